//! Lines as SVG. Colour and marker both tell the lines apart.
//!
//! Lengths are in pixels, and were tuned by eye.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use crate::scaled::Scaled;

const SIZE: (u32, u32) = (480, 310);
/// That of a line's key in a legend.
const KEY_SIZE: (i32, i32) = (26, 20);
const FONT: (&str, u32) = ("sans-serif", 18);
const GRID_COLOUR: RGBColor = RGBColor(228, 232, 236);
const LINE_WIDTH: u32 = 2;
const BAND_OPACITY: f64 = 0.22;
/// The most labels on an axis.
const AXIS_LABELS: usize = 7;
/// About the most markers on a line.
const MARKERS_PER_LINE: usize = 12;

/// The room around the data, as a share of its span.
const X_MARGIN: f64 = 0.02;
const Y_MARGIN: f64 = 0.05;
/// Larger values and smaller spans are left out, so that scaling them to pixels cannot overflow.
const LARGEST_VALUE: f64 = 1e290;
const SMALLEST_SPAN: f64 = 1e-290;
/// How far rounding may have moved a tick from a round value.
const TICK_ERROR: f64 = 1e-9;

/// The corners of each marker, around its point.
const OCTAGON: &[(i32, i32)] = &[
    (-4, -2),
    (-2, -4),
    (2, -4),
    (4, -2),
    (4, 2),
    (2, 4),
    (-2, 4),
    (-4, 2),
];
const TRIANGLE_DOWN: &[(i32, i32)] = &[(-4, -3), (4, -3), (0, 4)];
const SQUARE: &[(i32, i32)] = &[(-3, -3), (3, -3), (3, 3), (-3, 3)];
const TRIANGLE_UP: &[(i32, i32)] = &[(-4, 3), (4, 3), (0, -4)];
const DIAMOND: &[(i32, i32)] = &[(-4, 0), (0, -5), (4, 0), (0, 5)];
const TRIANGLE_LEFT: &[(i32, i32)] = &[(3, -4), (3, 4), (-4, 0)];
const TRIANGLE_RIGHT: &[(i32, i32)] = &[(-3, -4), (-3, 4), (4, 0)];
const PENTAGON: &[(i32, i32)] = &[(0, -5), (5, -1), (3, 4), (-3, 4), (-5, -1)];

/// The colours are from Okabe and Ito's palette, which people with any common colour blindness can
/// tell apart. Two greys stand for its yellow and its black.
const STYLES: [Style; 8] = [
    Style::new(RGBColor(0, 114, 178), OCTAGON),
    Style::new(RGBColor(90, 90, 90), TRIANGLE_DOWN),
    Style::new(RGBColor(230, 159, 0), SQUARE),
    Style::new(RGBColor(0, 158, 115), TRIANGLE_UP),
    Style::new(RGBColor(204, 121, 167), DIAMOND),
    Style::new(RGBColor(213, 94, 0), PENTAGON),
    Style::new(RGBColor(86, 180, 233), TRIANGLE_LEFT),
    Style::new(RGBColor(165, 165, 165), TRIANGLE_RIGHT),
];

type Result<T> = std::result::Result<T, DrawingAreaErrorKind<std::io::Error>>;
type Canvas<'svg> = DrawingArea<SVGBackend<'svg>, Shift>;
type Chart<'a, 'svg> =
    ChartContext<'a, SVGBackend<'svg>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
/// x and y, as plotters takes them.
type Point = (f64, f64);

pub struct Line {
    pub name: String,
    /// Lines with the same number look the same in every plot.
    pub style: usize,
    /// From left to right.
    pub samples: Vec<Sample>,
}

pub struct Sample {
    pub x: f64,
    /// `None` breaks the line.
    pub y: Option<f64>,
}

impl Sample {
    /// A value as a `y`, unless it is so small that it would be drawn as 0.
    pub fn height(value: Scaled) -> Option<f64> {
        Some(value.to_f64()).filter(|y| value.is_zero() || y.abs() > SMALLEST_SPAN)
    }
}

/// The range of some values at one x.
pub struct Band {
    pub x: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Clone, Copy)]
struct Style {
    colour: RGBColor,
    corners: &'static [(i32, i32)],
    /// The factor on the marker's size.
    zoom: i32,
}

impl Style {
    const fn new(colour: RGBColor, corners: &'static [(i32, i32)]) -> Self {
        Self {
            colour,
            corners,
            zoom: 1,
        }
    }

    fn of(line: &Line) -> Self {
        Self {
            // A lone point would be overlooked.
            zoom: if line.samples.len() == 1 { 2 } else { 1 },
            ..STYLES[line.style % STYLES.len()]
        }
    }

    fn stroke(self) -> ShapeStyle {
        self.colour.stroke_width(LINE_WIDTH)
    }

    fn marker(self) -> Polygon<(i32, i32)> {
        let corners = self
            .corners
            .iter()
            .map(|&(x, y)| (self.zoom * x, self.zoom * y));
        Polygon::new(corners.collect::<Vec<_>>(), self.colour.filled())
    }
}

/// The plot as SVG, or `None` if no line has a value.
pub fn draw(lines: &[Line], band: &[Band], x_label: &str, y_label: &str) -> Option<String> {
    let mut points: Vec<Point> = lines
        .iter()
        .flat_map(|line| drawable_points(&line.samples))
        .collect();
    if points.is_empty() {
        return None;
    }

    let lows = band.iter().map(|range| (range.x, range.low));
    let highs = band.iter().rev().map(|range| (range.x, range.high));
    let outline: Vec<Point> = lows.chain(highs).collect();
    points.extend(&outline);

    Some(as_svg(SIZE, |canvas| {
        let mut chart = chart_around(canvas, &points)?;
        draw_axes(&mut chart, &points, x_label, y_label)?;
        if !outline.is_empty() {
            let colour = Style::of(&lines[0]).colour.mix(BAND_OPACITY);
            chart.draw_series([Polygon::new(outline, colour.filled())])?;
        }
        // The first line is drawn last, so that nothing hides it.
        let mut last_first = lines.iter().rev();
        last_first.try_for_each(|line| draw_line(&mut chart, line))
    }))
}

/// A short piece of a line with its marker, as SVG.
pub fn draw_key(line: &Line) -> String {
    let style = Style::of(line);
    let (width, height) = KEY_SIZE;
    let reach = if line.samples.len() > 1 { width / 2 } else { 0 };
    let key = EmptyElement::at((width / 2, height / 2))
        + PathElement::new([(-reach, 0), (reach, 0)], style.stroke())
        + style.marker();
    as_svg((width as u32, height as u32), |canvas| canvas.draw(&key))
}

fn as_svg(size: (u32, u32), draw: impl FnOnce(&Canvas) -> Result<()>) -> String {
    let mut svg = String::new();
    let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    let drawn = draw(&canvas).and_then(|()| canvas.present());
    drawn.expect("writing to a string cannot fail");
    drop(canvas);
    svg
}

fn drawable_points(samples: &[Sample]) -> Vec<Point> {
    let mut points = Vec::new();
    for sample in samples {
        if let Some(y) = sample.y
            && y.abs() < LARGEST_VALUE
        {
            points.push((sample.x, y));
        }
    }
    points
}

/// A chart that holds all `points` and y = 0, with room for the labels.
fn chart_around<'a, 'svg>(canvas: &'a Canvas<'svg>, points: &[Point]) -> Result<Chart<'a, 'svg>> {
    let xs = axis_range(points.iter().map(|&(x, _)| x), X_MARGIN);
    let ys = axis_range(points.iter().map(|&(_, y)| y).chain([0.0]), Y_MARGIN);
    let chart = ChartBuilder::on(canvas)
        .margin(14)
        .margin_left(2)
        .x_label_area_size(44)
        .y_label_area_size(78)
        .build_cartesian_2d(xs, ys)?;
    Ok(chart)
}

/// The range of `values`, with a margin at each end. An axis that starts at 0 gets none there.
fn axis_range(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let mut least = f64::INFINITY;
    let mut most = f64::NEG_INFINITY;
    for value in values {
        least = least.min(value);
        most = most.max(value);
    }

    let span = most - least;
    if span > SMALLEST_SPAN {
        let above = margin * span;
        let below = if least == 0.0 { 0.0 } else { above };
        least - below..most + above
    } else {
        least - 1.0..most + 1.0
    }
}

fn draw_axes(chart: &mut Chart, points: &[Point], x_label: &str, y_label: &str) -> Result<()> {
    // Steps and seeds are whole, so a tick between two of them gets no label.
    let xs_are_whole = points.iter().all(|(x, _)| x.fract() == 0.0);
    let x_text = |x: &f64| {
        if xs_are_whole && (x - x.round()).abs() > TICK_ERROR {
            String::new()
        } else {
            tick_text(*x)
        }
    };

    let largest_y = points.iter().fold(0.0, |most, (_, y)| y.abs().max(most));
    let y_text = |y: &f64| {
        let is_zero = y.abs() < largest_y * TICK_ERROR;
        tick_text(if is_zero { 0.0 } else { *y })
    };

    chart
        .configure_mesh()
        .x_desc(x_label)
        .y_desc(y_label)
        .x_labels(AXIS_LABELS)
        .y_labels(AXIS_LABELS)
        .x_label_formatter(&x_text)
        .y_label_formatter(&y_text)
        .label_style(FONT)
        .axis_desc_style(FONT)
        .max_light_lines(0)
        .bold_line_style(GRID_COLOUR)
        .draw()?;
    Ok(())
}

/// A number in few characters.
fn tick_text(value: f64) -> String {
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

fn draw_line(chart: &mut Chart, line: &Line) -> Result<()> {
    let style = Style::of(line);
    for unbroken in line.samples.split(|sample| sample.y.is_none()) {
        let points = drawable_points(unbroken);
        chart.draw_series(LineSeries::new(points.iter().copied(), style.stroke()))?;

        // The stride is odd, so that a line which alternates has markers on both its sides.
        let stride = if points.len() > MARKERS_PER_LINE {
            (line.samples.len() / MARKERS_PER_LINE) | 1
        } else {
            1
        };
        let marked = points.iter().step_by(stride);
        chart.draw_series(marked.map(|&point| EmptyElement::at(point) + style.marker()))?;
    }
    Ok(())
}
