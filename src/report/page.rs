//! A page of HTML, from its top to its end.

use super::text::escape;

/// The page up to its title. The policy forbids every script and request.
const PREAMBLE: &str = "<!doctype html>\n\
    <html lang=\"en\">\n\
    <meta charset=\"utf-8\">\n\
    <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
    <meta http-equiv=\"Content-Security-Policy\" \
    content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n\
    <link rel=\"icon\" href=\"data:,\">\n";

pub(super) struct Page {
    html: String,
}

/// A figure that stands in a box of its own.
pub(super) struct Fact {
    name: &'static str,
    value: String,
}

impl Fact {
    pub fn new(name: &'static str, value: String) -> Self {
        Self { name, value }
    }
}

impl Page {
    pub fn new(title: &str) -> Self {
        let mut page = Self {
            html: PREAMBLE.into(),
        };
        page.element("title", title);
        page.markup(concat!("<style>\n", include_str!("style.css"), "</style>"));
        page.element("h1", title);
        page
    }

    /// Adds a line of HTML as it is.
    pub fn markup(&mut self, html: &str) {
        self.html += html;
        self.html.push('\n');
    }

    fn element(&mut self, tag: &str, text: &str) {
        self.markup(&format!("<{tag}>{}</{tag}>", escape(text)));
    }

    pub fn heading(&mut self, text: &str) {
        self.element("h2", text);
    }

    pub fn paragraph(&mut self, text: &str) {
        self.element("p", text);
    }

    pub fn list(&mut self, items: &[String]) {
        self.markup("<ul>");
        items.iter().for_each(|item| self.element("li", item));
        self.markup("</ul>");
    }

    /// A paragraph that starts with a `lead` in bold.
    pub fn statement(&mut self, lead: &str, text: &str) {
        self.markup(&format!("<p><b>{}</b> {}</p>", escape(lead), escape(text)));
    }

    /// The same in a box.
    pub fn caveat(&mut self, lead: &str, text: &str) {
        self.markup("<div class=\"caveat\">");
        self.statement(lead, text);
        self.markup("</div>");
    }

    pub fn facts(&mut self, facts: &[Fact]) {
        self.markup("<dl>");
        for Fact { name, value } in facts {
            self.markup("<div>");
            self.element("dt", name);
            self.element("dd", value);
            self.markup("</div>");
        }
        self.markup("</dl>");
    }

    pub fn finish(mut self, command: Option<&str>) -> String {
        if let Some(command) = command {
            self.heading("Command");
            self.element("pre", command);
        }
        self.paragraph(concat!(
            "Made by cosinemax ",
            env!("CARGO_PKG_VERSION"),
            "."
        ));
        self.markup("</html>");
        self.html
    }
}
