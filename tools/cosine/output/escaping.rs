//! A user's text, made safe for CSV and JSON.

/// A negative whole number is safe. An id that looks guarded is guarded again, to read back as itself.
pub fn is_formula(id: &str) -> bool {
    let negative = id.strip_prefix('-').is_some_and(|digits| {
        !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit())
    });
    !negative
        && id
            .trim_start_matches('\'')
            .starts_with(['=', '+', '-', '@', '\t'])
}

/// JSON lets DEL and the C1 controls stand raw; a terminal should not get them.
pub fn escape_controls(json: &str) -> String {
    json.chars()
        .map(|c| {
            if c.is_control() && c != '\n' {
                format!("\\u{:04x}", c as u32)
            } else {
                c.into()
            }
        })
        .collect()
}

pub fn json_string(text: &str) -> String {
    let json = serde_json::Value::from(text).to_string();
    if json.contains(char::is_control) {
        escape_controls(&json)
    } else {
        json
    }
}
