//! A table, made column by column.

use super::page::Page;
use super::text::escape;

/// Stands for a value that does not exist.
pub(super) const NOTHING: &str = "–";

const COLUMNS_ON_A_PHONE: usize = 5;

pub(super) struct Table<'r, Row> {
    rows: &'r [Row],
    columns: Vec<Column>,
}

struct Column {
    heading: String,
    /// The attribute of its cells.
    class: &'static str,
    cells: Vec<String>,
}

impl<'r, Row> Table<'r, Row> {
    pub fn new(rows: &'r [Row]) -> Self {
        let columns = Vec::new();
        Self { rows, columns }
    }

    /// Adds a column that is aligned to the left.
    pub fn texts(&mut self, heading: &str, cell: impl Fn(&Row) -> String) {
        self.add(heading, " class=\"text\"", cell);
    }

    /// Adds one that is aligned to the right.
    pub fn numbers(&mut self, heading: &str, cell: impl Fn(&Row) -> String) {
        self.add(heading, "", cell);
    }

    /// The same for numbers that some rows lack. It adds none if all do.
    pub fn numbers_if_any(&mut self, heading: &str, cell: impl Fn(&Row) -> Option<String>) {
        if self.rows.iter().any(|row| cell(row).is_some()) {
            self.numbers(heading, |row| cell(row).unwrap_or(NOTHING.into()));
        }
    }

    fn add(&mut self, heading: &str, class: &'static str, cell: impl Fn(&Row) -> String) {
        self.columns.push(Column {
            heading: escape(heading),
            class,
            cells: self.rows.iter().map(|row| escape(&cell(row))).collect(),
        });
    }

    pub fn write(self, page: &mut Page) {
        let line = |cell: &dyn Fn(&Column) -> String| {
            format!(
                "<tr>{}</tr>",
                self.columns.iter().map(cell).collect::<String>()
            )
        };
        if self.columns.len() > COLUMNS_ON_A_PHONE {
            page.markup("<p class=\"on-phones\">The table scrolls sideways.</p>");
        }
        // It can take the focus, so that the keyboard scrolls it.
        page.markup("<div class=\"scroll\" tabindex=\"0\"><table><thead>");
        page.markup(&line(&|column| {
            format!("<th{}>{}</th>", column.class, column.heading)
        }));
        page.markup("</thead><tbody>");
        for row in 0..self.rows.len() {
            page.markup(&line(&|column| {
                format!("<td{}>{}</td>", column.class, column.cells[row])
            }));
        }
        page.markup("</tbody></table></div>");
    }
}
