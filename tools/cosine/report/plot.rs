//! A line for each method, as SVG. Colour and marker both tell the lines apart.

use anyhow::Result;
use cosinemax::Method;
use plotters::prelude::*;

const SIZE: (u32, u32) = (480, 350);
const FONT: (&str, u32) = ("sans-serif", 18);
/// From Okabe and Ito's palette, which people with any common colour blindness can tell apart.
const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(90, 90, 90),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
];
const MARKERS: [&[(i32, i32)]; 5] = [
    &[
        (-4, -2),
        (-2, -4),
        (2, -4),
        (4, -2),
        (4, 2),
        (2, 4),
        (-2, 4),
        (-4, 2),
    ],
    &[(-4, -3), (4, -3), (0, 4)],
    &[(-3, -3), (3, -3), (3, 3), (-3, 3)],
    &[(-4, 3), (4, 3), (0, -4)],
    &[(-4, 0), (0, -5), (4, 0), (0, 5)],
];

/// A method's values; `None` breaks the line.
pub type Line = (Method, Vec<(f64, Option<f64>)>);

/// A number in few characters.
pub fn short(value: f64) -> String {
    let trim = |number: f64| {
        format!("{number:.4}")
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned()
    };
    match value.abs() {
        0.0 => "0".into(),
        1e12.. | ..1e-3 => format!("{value:.2e}").replace(".00e", "e"),
        1e6.. => trim(value / 1e6) + "M",
        1e4.. => trim(value / 1e3) + "k",
        _ => trim(value),
    }
}

fn range(values: impl Iterator<Item = f64>, margin: f64) -> std::ops::Range<f64> {
    let (least, most) = values.fold(
        (f64::INFINITY, f64::NEG_INFINITY),
        |(least, most), value| (least.min(value), most.max(value)),
    );
    match most - least {
        span if span > 1e-290 => {
            least - margin * span * f64::from(least != 0.0)..most + margin * span
        }
        _ => least - 1.0..most + 1.0,
    }
}

/// `None` if no line has a value.
pub fn draw(lines: &[Line], x_label: &str, y_label: &str) -> Result<Option<String>> {
    let points = |line: &[(f64, Option<f64>)]| {
        line.iter()
            .filter_map(|&(x, y)| Some((x, y.filter(|y| y.abs() < 1e290)?)))
            .collect::<Vec<_>>()
    };
    let all: Vec<_> = lines.iter().flat_map(|line| points(&line.1)).collect();
    if all.is_empty() {
        return Ok(None);
    }
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
    page.fill(&WHITE)?;
    let (xs, ys) = (
        range(all.iter().map(|point| point.0), 0.02),
        range(all.iter().map(|point| point.1).chain([0.0]), 0.05),
    );
    let mut chart = ChartBuilder::on(&page)
        .margin(14)
        .margin_left(2)
        .margin_top(52)
        .x_label_area_size(44)
        .y_label_area_size(78)
        .build_cartesian_2d(xs, ys)?;
    let whole = all.iter().all(|point| point.0.fract() == 0.0);
    let x_text = |x: &f64| {
        if whole && (x - x.round()).abs() > 1e-9 {
            String::new()
        } else {
            short(*x)
        }
    };
    let largest = all.iter().fold(0.0, |most, point| point.1.abs().max(most));
    let y_text = |y: &f64| short(if y.abs() < largest * 1e-9 { 0.0 } else { *y });
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(x_label)
        .y_desc(y_label)
        .x_labels(7)
        .y_labels(7)
        .x_label_formatter(&x_text)
        .y_label_formatter(&y_text);
    mesh.label_style(FONT)
        .axis_desc_style(FONT)
        .max_light_lines(0)
        .bold_line_style(RGBColor(228, 232, 236))
        .draw()?;

    // The first line is drawn last, so that nothing hides it.
    for (place, (method, line)) in lines.iter().enumerate().rev() {
        let look = Method::all()
            .iter()
            .position(|own| own == method)
            .unwrap_or(0)
            % COLOURS.len();
        let (colour, marker) = (COLOURS[look], || {
            Polygon::new(MARKERS[look], COLOURS[look].filled())
        });
        for stretch in line.split(|point| point.1.is_none()).map(points) {
            let every = if stretch.len() > 12 {
                (line.len() / 12) | 1
            } else {
                1
            };
            chart.draw_series(LineSeries::new(
                stretch.iter().copied(),
                colour.stroke_width(2),
            ))?;
            chart.draw_series(
                stretch
                    .iter()
                    .step_by(every)
                    .map(|&point| EmptyElement::at(point) + marker()),
            )?;
        }
        let key = EmptyElement::at((98 + 130 * (place as i32 % 3), 13 + 21 * (place as i32 / 3)));
        page.draw(
            &(key
                + PathElement::new([(-12, 0), (12, 0)], colour.stroke_width(2))
                + marker()
                + Text::new(method.to_string(), (18, -6), FONT)),
        )?;
    }
    page.present()?;
    drop((chart, page));
    Ok(Some(svg))
}
