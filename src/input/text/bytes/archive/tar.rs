//! A tar archive, in one pass. It has no directory, so a second member that could be the one shows
//! only after the first has been read, and is an error then.

use std::io::{self, Cursor, Read};

use super::{Choice, Member, damaged};
use crate::error::{Message, is_explained};
use crate::input::text::bytes::input::ByteStream;
use crate::input::text::bytes::padding::pass_padding;

/// Headers have this size, and members are padded to a multiple of it.
const RECORD_BYTES: u64 = 512;

/// The most that the headers of one member may take, with its long name and its attributes.
const MOST_HEADER_BYTES: u64 = 1 << 20;

/// A member up to this size is put aside while the others are looked at. If it is not the edges but
/// a list of notes, the error then lists the members, and is not about its first line.
const MOST_BYTES_ASIDE: u64 = 1 << 20;

pub(in crate::input::text::bytes) fn has_mark(start: &[u8]) -> bool {
    /// Where the header of the first member has its mark and version.
    const MARK: std::ops::Range<usize> = 257..265;

    // The NUL tells the mark from a word such as `mustard` in a text.
    let mark = start.get(MARK);
    mark.is_some_and(|mark| mark.starts_with(b"ustar") && mark.contains(&0))
}

pub(in crate::input::text::bytes) fn open(bytes: ByteStream, choice: Choice) -> io::Result<Member> {
    let mut archive = Archive {
        bytes,
        choice,
        left: 0,
        padding: 0,
        is_at_end: false,
    };
    // At the end, it is an error that none was found.
    let name = archive.go_to_possible()?.unwrap_or_default();
    let len = archive.left;
    let bytes: ByteStream = if len <= MOST_BYTES_ASIDE {
        let mut aside = Vec::new();
        archive.read_to_end(&mut aside)?;
        Box::new(Cursor::new(aside))
    } else {
        Box::new(archive)
    };
    Ok(Member {
        name,
        bytes,
        len,
        memory: 0,
    })
}

/// It reads as the present member, and then checks the rest.
struct Archive {
    bytes: ByteStream,
    choice: Choice,
    /// The bytes of the present member that have not been read, and those that pad it.
    left: u64,
    padding: u64,
    is_at_end: bool,
}

impl Archive {
    /// Goes on to the first member that could be the one, and returns its name, or else to the end.
    fn go_to_possible(&mut self) -> io::Result<Option<String>> {
        loop {
            for len in [self.left, self.padding] {
                if io::copy(&mut (&mut self.bytes).take(len), &mut io::sink())? < len {
                    return Err(damaged("it ends within a member"));
                }
            }
            (self.left, self.padding) = (0, 0);
            match self.read_header()? {
                Header::File(name) if self.choice.is_first(&name) => return Ok(Some(name)),
                Header::File(_) | Header::Other => {}
                Header::End => break,
            }
        }
        self.is_at_end = true;
        // A decoder checks its checksum only at the very end. Data there is another archive's.
        let mut rest = io::BufReader::new(&mut self.bytes);
        pass_padding(&mut rest).map_err(in_words)?;
        self.choice.check().map_err(|why| why.into_io())?;
        Ok(None)
    }

    /// The crate's reader borrows its stream, so one is made for each header. It reads no further.
    fn read_header(&mut self) -> io::Result<Header> {
        let mut bytes = (&mut self.bytes).take(MOST_HEADER_BYTES);
        let mut reader = tar::Archive::new(&mut bytes);
        let Some(entry) = reader.entries()?.next().transpose().map_err(in_words)? else {
            let has_end_mark = bytes.limit() < MOST_HEADER_BYTES;
            return if has_end_mark {
                Ok(Header::End)
            } else {
                Err(damaged("it has no end"))
            };
        };

        let kind = entry.header().entry_type();
        if kind.is_gnu_sparse() {
            return Err(Message::from("it has a sparse member; unpack it with `tar`").into_io());
        }
        self.left = entry.size();
        self.padding = self.left.wrapping_neg() % RECORD_BYTES;
        Ok(
            if (kind.is_file() || kind.is_contiguous()) && self.left > 0 {
                Header::File(String::from_utf8_lossy(&entry.path_bytes()).into())
            } else {
                Header::Other
            },
        )
    }
}

enum Header {
    File(String),
    /// A folder, a link, or a file without a byte.
    Other,
    End,
}

impl Read for Archive {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = (&mut self.bytes).take(self.left).read(buffer)?;
        self.left -= read as u64;
        if read == 0 && !buffer.is_empty() && !self.is_at_end {
            self.go_to_possible()?;
        }
        Ok(read)
    }
}

fn in_words(error: io::Error) -> io::Error {
    if is_explained(&error) {
        error
    } else {
        damaged(error)
    }
}
