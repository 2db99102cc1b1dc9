//! Node ids. An id is text; one made of digits travels as a number that remembers its padding.

use std::cmp::Ordering;

/// The most digits that always fit a `u64`.
pub(crate) const MAX_DIGITS: usize = 19;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Id<'a> {
    /// `width` is the length of an id with leading zeros, and 0 for a plain integer.
    Digits { value: u64, width: u8 },
    /// UTF-8 that is not a run of up to [`MAX_DIGITS`] digits.
    Text(&'a [u8]),
}

impl<'a> Id<'a> {
    #[inline]
    pub fn plain(value: u64) -> Self {
        Self::Digits { value, width: 0 }
    }

    #[inline]
    pub fn parse(text: &'a [u8]) -> Self {
        if text.is_empty() || text.len() > MAX_DIGITS || !text.iter().all(u8::is_ascii_digit) {
            return Self::Text(text);
        }
        let value = text
            .iter()
            .fold(0, |value, digit| value * 10 + u64::from(digit - b'0'));
        let padded = text[0] == b'0' && text.len() > 1;
        Self::Digits {
            value,
            width: if padded { text.len() as u8 } else { 0 },
        }
    }

    /// Appends the id as it was written.
    #[inline]
    pub fn write(self, out: &mut Vec<u8>) {
        match self {
            Self::Text(text) => out.extend_from_slice(text),
            Self::Digits { value, width } => {
                let mut buffer = itoa::Buffer::new();
                let digits = buffer.format(value).as_bytes();
                out.resize(
                    out.len() + usize::from(width).saturating_sub(digits.len()),
                    b'0',
                );
                out.extend_from_slice(digits);
            }
        }
    }

    pub fn to_text(self) -> String {
        let mut text = Vec::new();
        self.write(&mut text);
        String::from_utf8_lossy(&text).into_owned()
    }
}

/// Whether `text` is a non-negative integer of any length, without padding.
pub(crate) fn is_plain_integer(text: &[u8]) -> bool {
    !text.is_empty() && text.iter().all(u8::is_ascii_digit) && (text[0] != b'0' || text.len() == 1)
}

/// Node order: by value if `numeric`, which for plain integers is by length first; else by bytes.
#[inline]
pub(crate) fn compare(numeric: bool, a: &[u8], b: &[u8]) -> Ordering {
    if numeric {
        a.len().cmp(&b.len()).then_with(|| a.cmp(b))
    } else {
        a.cmp(b)
    }
}

/// Many ids in one allocation.
#[derive(Clone, Default)]
pub(crate) struct IdList {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl IdList {
    #[inline]
    pub fn push(&mut self, id: Id) {
        id.write(&mut self.bytes);
        self.ends.push(self.bytes.len());
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len() + 8 * self.ends.len()
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }
}
