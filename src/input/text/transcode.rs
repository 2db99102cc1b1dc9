//! Turns text into UTF-8.

use std::io::{self, BufReader, Cursor, Read};

use super::input::Bytes;

/// UTF-8 from another encoding. A malformed sequence becomes a byte that UTF-8 forbids, rather than
/// a replacement character, so that it fails at its line instead of merging two ids.
pub(super) struct Transcoded {
    pub(super) bytes: BufReader<Bytes>,
    pub(super) decoder: Option<encoding_rs::Decoder>,
    pub(super) ready: Cursor<Vec<u8>>,
}

impl Read for Transcoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        use encoding_rs::DecoderResult::{InputEmpty, Malformed};
        use io::BufRead;
        while let Some(decoder) = self
            .decoder
            .as_mut()
            .filter(|_| self.ready.position() == self.ready.get_ref().len() as u64)
        {
            let (input, out) = (self.bytes.fill_buf()?, self.ready.get_mut());
            let last = input.is_empty();
            out.resize(1 << 12, 0);
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(input, out, last);
            out.truncate(written);
            match result {
                Malformed(..) => out.push(0xff),
                InputEmpty if last => self.decoder = None,
                _ => {}
            }
            self.bytes.consume(read);
            self.ready.set_position(0);
        }
        self.ready.read(buffer)
    }
}
