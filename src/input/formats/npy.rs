//! NumPy's `.npy`: a short header, then numbers, read in order and never all at once.

use std::io::{self, Read};

use crate::error::shown;
use crate::limits;

pub(crate) struct Array<R> {
    pub shape: Vec<u64>,
    pub fortran_order: bool,
    /// The elements not yet taken from `reader`.
    left: u64,
    kind: u8,
    size: usize,
    big_endian: bool,
    reader: R,
    buffer: Vec<u8>,
    at: usize,
}

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}

fn fill(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<()> {
    reader
        .read_exact(buffer)
        .map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                invalid("an array has fewer values than its header declares; the file is cut short")
            }
            _ => error,
        })
}

impl<R: Read> Array<R> {
    pub fn open(mut reader: R) -> io::Result<Self> {
        let mut start = [0; 8];
        fill(&mut reader, &mut start)?;
        let length_bytes = match start {
            [0x93, b'N', b'U', b'M', b'P', b'Y', version @ 1..=3, 0] => {
                if version == 1 {
                    2
                } else {
                    4
                }
            }
            _ => {
                return Err(invalid(
                    "an array is not in a known .npy format; save it again with NumPy",
                ));
            }
        };
        let mut len = [0; 4];
        fill(&mut reader, &mut len[..length_bytes])?;
        let mut header = vec![0; u32::from_le_bytes(len).min(1 << 16) as usize];
        fill(&mut reader, &mut header)?;
        let header = String::from_utf8_lossy(&header)
            .replace('"', "'")
            .replace(' ', "");
        let value = |key: &str| {
            header
                .split_once(&format!("'{key}':"))
                .map(|(_, rest)| rest)
        };
        let unreadable = || {
            invalid(format!(
                "the array header {} cannot be read; save it again with NumPy",
                shown(&header)
            ))
        };

        let dimensions = value("shape")
            .and_then(|rest| rest.strip_prefix('(')?.split_once(')'))
            .ok_or_else(unreadable)?
            .0;
        let dimensions = dimensions
            .split(',')
            .filter(|len| !len.is_empty())
            .map(|len| len.trim_end_matches('L').parse().ok());
        let shape: Vec<u64> = dimensions
            .collect::<Option<_>>()
            .filter(|_| u32::from_le_bytes(len) <= 1 << 16)
            .ok_or_else(unreadable)?;
        let left = shape
            .iter()
            .try_fold(1u64, |count, &len| count.checked_mul(len))
            .filter(|&count| count <= limits::ENTRIES);
        let left = left.ok_or_else(|| {
            invalid("an array declares more than 2^48 values, the limit; the file is damaged")
        })?;
        let kind = value("descr")
            .and_then(|rest| rest.strip_prefix('\'')?.split_once('\''))
            .map_or("structured", |found| found.0);
        let (order, code) = kind.split_at_checked(1).unwrap_or_default();
        let (letter, size) = (
            code.bytes().next().unwrap_or(0),
            code.get(1..)
                .and_then(|size| size.parse().ok())
                .unwrap_or(0),
        );
        let size = match (letter, size) {
            _ if !["<", ">", "|", "="].contains(&order) => 0,
            (b'b', 1) | (b'i' | b'u', 1 | 2 | 4 | 8) | (b'f', 4 | 8) | (b'S', 1..=64) => size,
            (b'U', 1..=64) => 4 * size,
            _ => 0,
        };
        if size == 0 {
            return Err(invalid(format!(
                "an array has the type {}; save it as integers, float32 or float64",
                shown(kind)
            )));
        }
        let fortran_order = value("fortran_order").is_some_and(|rest| rest.starts_with("True"));
        Ok(Self {
            shape,
            fortran_order,
            left,
            kind: letter,
            size,
            big_endian: order == ">",
            reader,
            buffer: Vec::new(),
            at: 0,
        })
    }

    /// The elements in all.
    pub fn len(&self) -> u64 {
        self.shape.iter().product()
    }

    #[inline]
    fn element(&mut self) -> io::Result<&[u8]> {
        if self.at == self.buffer.len() {
            self.refill()?;
        }
        self.at += self.size;
        Ok(&self.buffer[self.at - self.size..self.at])
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        let count = self.left.min(1 << 12);
        if count == 0 {
            return Err(invalid(
                "an array is shorter than the matrix needs; the file is damaged",
            ));
        }
        self.buffer.resize(count as usize * self.size, 0);
        fill(&mut self.reader, &mut self.buffer)?;
        if self.big_endian && self.kind != b'U' {
            self.buffer.chunks_mut(self.size).for_each(<[u8]>::reverse);
        }
        (self.left, self.at) = (self.left - count, 0);
        Ok(())
    }

    #[inline]
    fn bits(&mut self) -> io::Result<u64> {
        Ok(match *self.element()? {
            [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
            [a, b, c, d, e, f, g, h] => u64::from_le_bytes([a, b, c, d, e, f, g, h]),
            ref short => short
                .iter()
                .rev()
                .fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
        })
    }

    #[inline]
    pub fn number(&mut self) -> io::Result<f64> {
        let bits = self.bits()?;
        Ok(match (self.kind, self.size) {
            (b'f', 4) => f32::from_bits(bits as u32).into(),
            (b'f', _) => f64::from_bits(bits),
            (b'i', size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            (b'u' | b'b', _) => bits as f64,
            _ => {
                return Err(invalid(
                    "an array holds text where numbers belong; save it as numbers",
                ));
            }
        })
    }

    #[inline]
    pub fn index(&mut self) -> io::Result<u64> {
        match (self.bits()?, self.kind) {
            (bits, b'u') => Ok(bits),
            (bits, b'i') if bits >> (8 * self.size - 1) == 0 => Ok(bits),
            _ => Err(invalid(
                "an index is negative or not an integer; the file is damaged",
            )),
        }
    }

    /// An ASCII string, stored as bytes or as Unicode.
    pub fn text(&mut self) -> io::Result<String> {
        Ok(self
            .element()?
            .iter()
            .filter(|&&byte| byte != 0)
            .map(|&byte| char::from(byte))
            .collect())
    }

    /// Reads to the end, which is where an archive checks its checksum.
    pub fn finish(mut self) -> io::Result<()> {
        let unread = self.left * self.size as u64;
        match io::copy(&mut self.reader.by_ref().take(unread + 1), &mut io::sink())? {
            read if read == unread => Ok(()),
            _ => Err(invalid(
                "an array's length is not what its header declares; the file is damaged",
            )),
        }
    }
}

/// The header of a little-endian array of the NumPy type `kind`, such as `<f8`.
pub(crate) fn header(kind: &str, shape: &[u64]) -> Vec<u8> {
    let shape: String = shape.iter().map(|len| format!("{len},")).collect();
    let text = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}");
    let len = (text.len() + 11).next_multiple_of(64) - 10;
    [
        b"\x93NUMPY\x01\0",
        &(len as u16).to_le_bytes()[..],
        format!("{text:<0$}\n", len - 1).as_bytes(),
    ]
    .concat()
}
