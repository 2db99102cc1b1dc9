//! The dictionary at the end of a row from NetworkX.

use super::names::plain_name;

/// The keys and values of a flat Python or JSON dictionary.
pub(super) fn attributes(field: &[u8]) -> Option<Vec<(String, String)>> {
    let text = String::from_utf8_lossy(field);
    let inner = text.strip_prefix('{')?.strip_suffix('}')?;
    let (mut pieces, mut quote, mut depth, mut escaped) = (vec![String::new()], None, 0, false);
    for c in inner.chars() {
        match (c, quote) {
            _ if std::mem::take(&mut escaped) => {}
            ('\\', Some(_)) => escaped = true,
            (_, Some(open)) if c == open => quote = None,
            ('\'' | '"', None) => quote = Some(c),
            ('(' | '[' | '{', None) => depth += 1,
            (')' | ']' | '}', None) => depth -= 1,
            (',' | ':', None) if depth == 0 => {
                pieces.push(String::new());
                continue;
            }
            _ => {}
        }
        pieces.last_mut()?.push(c);
    }
    let bare = |piece: &String| {
        // NumPy 2 prints its scalars as `np.float64(-2.0)`.
        let piece = piece.trim();
        let scalar = piece
            .strip_prefix("np.")
            .and_then(|call| call.split_once('(')?.1.strip_suffix(')'));
        scalar.unwrap_or(piece).trim_matches(['\'', '"']).to_owned()
    };
    let (pairs, rest) = pieces.as_chunks::<2>();
    let whole = quote.is_none() && depth == 0 && rest.iter().all(|piece| piece.trim().is_empty());
    whole.then(|| {
        pairs
            .iter()
            .map(|[key, value]| (plain_name(&bare(key)), bare(value)))
            .collect()
    })
}
