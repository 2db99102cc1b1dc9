//! Ids, numbers and the command line as the text of a page.

use cosinemax::Scaled;

use crate::terminal::text::printable;

pub fn escape(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Five significant digits or so.
pub fn rounded(value: Scaled) -> String {
    let (text, float) = (value.to_string(), value.to_f64());
    match text.split_once('e') {
        Some((digits, exponent)) => format!("{digits:.6}e{exponent}"),
        None if float == 0.0 => "0".into(),
        None => format!(
            "{float:.*}",
            (4.0 - float.abs().log10().floor()).max(0.0) as usize
        ),
    }
}

/// The command line, quoted so that a shell reads it back.
pub fn command() -> String {
    let quote = |argument: std::ffi::OsString| match argument.to_string_lossy() {
        plain
            if !plain.is_empty()
                && plain
                    .chars()
                    .all(|c| c.is_alphanumeric() || "%+,-./:=@_".contains(c)) =>
        {
            plain.into_owned()
        }
        other => format!("'{}'", other.replace('\'', r"'\''")),
    };
    ["cosine".into()]
        .into_iter()
        .chain(std::env::args_os().skip(1).map(quote))
        .collect::<Vec<_>>()
        .join(" ")
}
