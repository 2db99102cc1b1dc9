//! A plot with its caption, and a section of them.

use std::fmt::Write;

use anyhow::Result;

use super::plot::{self, Band, Line};

/// Starts a section of figures, which the caller ends with `</div>`.
pub fn open_section(page: &mut String, heading: &str, setting: &str) -> std::fmt::Result {
    writeln!(
        page,
        "<h2>{heading}</h2>\n<p>At {setting}.</p>\n<div class=\"plots\">"
    )
}

pub struct Figure<'a> {
    pub lines: &'a [Line],
    /// It lies behind the lines, and may be empty.
    pub band: &'a [Band],
    pub x_label: &'a str,
    /// What is plotted.
    pub name: &'a str,
    /// How to read it.
    pub caption: &'a str,
}

impl Figure<'_> {
    pub fn write(self, page: &mut String) -> Result<()> {
        let Self {
            x_label,
            name,
            caption,
            ..
        } = self;
        let picture = match plot::draw(self.lines, self.band, x_label, &name.to_lowercase())? {
            Some(svg) => {
                format!("<div role=\"img\" aria-label=\"{name} against {x_label}\">{svg}</div>")
            }
            None => "<p>Not defined at any point of this sweep.</p>".into(),
        };
        writeln!(
            page,
            "<figure>{picture}<figcaption><b>{name}.</b> {caption}</figcaption></figure>"
        )?;
        Ok(())
    }
}
