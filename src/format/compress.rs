//! A tile as one zstd frame.
//!
//! Words and weights are first split into byte planes, and each plane ends a zstd block. So gaps
//! and codes get entropy tables of their own, and the near-random targets cost no time to decode.

use std::io::{self, Write};

use zstd::zstd_safe::{CCtx, CParameter};

use super::tile::TileHeader;

pub(super) struct Compressor {
    context: CCtx<'static>,
    plane: Vec<u8>,
}

impl Compressor {
    pub fn new() -> io::Result<Self> {
        let mut context = CCtx::create();
        // Chance matches in a plane of few values cost more than they save, so look for few.
        for parameter in [
            CParameter::CompressionLevel(1),
            CParameter::MinMatch(7),
            CParameter::HashLog(6),
        ] {
            context
                .set_parameter(parameter)
                .map_err(|code| io::Error::other(zstd::zstd_safe::get_error_name(code)))?;
        }
        Ok(Self {
            context,
            plane: Vec::new(),
        })
    }

    pub fn compress(
        &mut self,
        header: &TileHeader,
        tile: &[u8],
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        let mut frame = zstd::Encoder::with_context(out, &mut self.context);
        let mut rest = tile;
        for (len, width) in planes(header) {
            let section;
            (section, rest) = rest.split_at(len);
            for byte in 0..width {
                self.plane.clear();
                self.plane
                    .extend(section.chunks_exact(width).map(|value| value[byte]));
                frame.write_all(&self.plane)?;
                frame.flush()?;
            }
        }
        frame.finish().map(drop)
    }
}

/// The length and the value width of each stretch of a tile.
fn planes(header: &TileHeader) -> [(usize, usize); 4] {
    let [head, dictionary, runs, full, words, codes] = header.sections().map(|len| len as usize);
    [
        (head + dictionary + runs, 1),
        (full, 8),
        (words, 4),
        (codes, 1),
    ]
}

#[derive(Default)]
pub(super) struct Decompressor {
    context: Option<zstd::bulk::Decompressor<'static>>,
    planes: Vec<u8>,
    tile: Vec<u64>,
}

impl Decompressor {
    /// The tile's `len` plain bytes, aligned to 8.
    pub fn decompress(&mut self, frame: &[u8], len: usize) -> Result<&[u8], &'static str> {
        let mut tile = std::mem::take(&mut self.tile);
        if 8 * tile.len() < len {
            tile = vec![0; len.div_ceil(8)];
        }
        self.decompress_into(frame, &mut bytemuck::cast_slice_mut(&mut tile)[..len])?;
        self.tile = tile;
        Ok(&bytemuck::cast_slice(&self.tile)[..len])
    }

    /// Fills `to`, which has the tile's stated length, with its plain bytes.
    pub fn decompress_into(&mut self, frame: &[u8], mut to: &mut [u8]) -> Result<(), &'static str> {
        if self.planes.len() < to.len() {
            self.planes = vec![0; to.len()];
        }
        let mut from = &mut self.planes[..to.len()];
        if self
            .context
            .get_or_insert_default()
            .decompress_to_buffer(frame, from)
            .ok()
            != Some(to.len())
        {
            return Err("it does not decompress to its stated length");
        }
        for (len, width) in planes(&TileHeader::read(from)?) {
            let (split, joined);
            ((split, from), (joined, to)) = (from.split_at_mut(len), to.split_at_mut(len));
            match width {
                8 => interleave::<8>(split, joined),
                4 => interleave::<4>(split, joined),
                _ => joined.copy_from_slice(split),
            }
        }
        Ok(())
    }
}

fn interleave<const WIDTH: usize>(split: &[u8], joined: &mut [u8]) {
    let values = joined.as_chunks_mut::<WIDTH>().0;
    let count = values.len();
    let planes: [&[u8]; WIDTH] = std::array::from_fn(|byte| &split[byte * count..][..count]);
    for (index, value) in values.iter_mut().enumerate() {
        *value = std::array::from_fn(|byte| planes[byte][index]);
    }
}
