//! Text from a user's file, made safe to show in a message.

/// Text from a file as a message shows it: quoted, short, and free of control characters.
pub(crate) fn shown(text: impl AsRef<[u8]>) -> String {
    let text = String::from_utf8_lossy(text.as_ref());
    let mut out = String::from('`');
    for (count, c) in text.chars().enumerate() {
        match c {
            _ if count == 60 => {
                out.push('…');
                break;
            }
            _ if c.is_control() => out.extend(c.escape_default()),
            _ => out.push(c),
        }
    }
    out + "`"
}

/// Several texts from a file, as [`shown`], with commas between them.
pub(crate) fn listed<T: AsRef<[u8]>>(texts: impl IntoIterator<Item = T>) -> String {
    texts
        .into_iter()
        .take(20)
        .map(shown)
        .collect::<Vec<_>>()
        .join(", ")
}
