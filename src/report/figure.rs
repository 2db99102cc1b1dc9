//! A plot with its legend and its caption, and a grid of them.

use super::page::Page;
use super::plot::{self, Band, Line};
use super::text::escape;

pub(super) struct Figure {
    pub lines: Vec<Line>,
    /// It lies behind the lines, and may be empty.
    pub band: Vec<Band>,
    pub x_label: &'static str,
    /// What is plotted.
    pub name: &'static str,
    /// How to read it.
    pub caption: String,
}

impl Page {
    pub fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) {
        self.markup("<div class=\"plots\">");
        figures.into_iter().for_each(|figure| self.figure(&figure));
        self.markup("</div>");
    }

    fn figure(&mut self, figure: &Figure) {
        let Figure { x_label, name, .. } = figure;
        self.markup("<figure>");
        match plot::draw(&figure.lines, &figure.band, x_label, &name.to_lowercase()) {
            Some(svg) => {
                self.legend(&figure.lines);
                let label = format!("{name} against {x_label}");
                self.markup(&format!(
                    "<div role=\"img\" aria-label=\"{label}\">{svg}</div>"
                ));
            }
            None => self
                .paragraph("There is nothing to draw: the values are not defined, or too small."),
        }
        let caption = escape(&figure.caption);
        self.markup(&format!(
            "<figcaption><b>{name}.</b> {caption}</figcaption></figure>"
        ));
    }

    /// It is no part of the plot, so that long names can wrap.
    fn legend(&mut self, lines: &[Line]) {
        self.markup("<div class=\"legend\">");
        for line in lines {
            let (key, name) = (plot::draw_key(line), escape(&line.name));
            self.markup(&format!("<span>{key}{name}</span>"));
        }
        self.markup("</div>");
    }
}
