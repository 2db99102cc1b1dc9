//! The comments that open a KONECT file.

use crate::input::text::head::Head;

/// The first comments of a KONECT file, such as `% sym signed` and `% 58 16 16`.
pub(super) struct Konect {
    pub(super) kind: String,
    pub(super) weights: String,
    pub(super) rows: Option<u64>,
}

impl Konect {
    pub(super) fn read(head: &Head) -> Option<Self> {
        let words = |at: usize| {
            let comment = String::from_utf8_lossy(head.comments.get(at)?.1.strip_prefix(b"%")?)
                .to_lowercase();
            Some(
                comment
                    .split_whitespace()
                    .map(String::from)
                    .collect::<Vec<_>>(),
            )
        };
        let first = words(0).filter(|words| {
            (1..=2).contains(&words.len()) && ["sym", "asym", "bip"].contains(&&*words[0])
        })?;
        let rows = words(1).and_then(|words| words.first()?.parse().ok());
        Some(Self {
            kind: first[0].clone(),
            weights: first.get(1).cloned().unwrap_or_default(),
            rows,
        })
    }
}
