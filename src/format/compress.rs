//! A tile as one zstd frame.
//!
//! Words and weights are first split into byte planes, and each plane ends a zstd block. So gaps
//! and codes get entropy tables of their own, and the near-random targets cost no time to decode.
//!
//! ```text
//! words    a0 a1 a2 a3  b0 b1 b2 b3  c0 c1 c2 c3
//! planes   a0 b0 c0 | a1 b1 c1 | a2 b2 c2 | a3 b3 c3
//! ```

use std::io::{self, Write};

use zstd::zstd_safe::{CCtx, CParameter};

use super::tile::{Sections, TileHeader};

const WEIGHT_BYTES: usize = size_of::<f64>();
const WORD_BYTES: usize = size_of::<u32>();

/// A stretch of a tile that is split into one plane for each byte of its values.
struct Stretch {
    len: usize,
    /// 1 for bytes that stay in their order.
    value_bytes: usize,
}

/// The stretches that make up a tile. The header is not split, so it can be read from the planes.
fn stretches(sections: Sections) -> [Stretch; 4] {
    let stretch = |len: u64, value_bytes| Stretch {
        len: len as usize,
        value_bytes,
    };
    [
        stretch(sections.header + sections.dictionary + sections.runs, 1),
        stretch(sections.full_weights, WEIGHT_BYTES),
        stretch(sections.words, WORD_BYTES),
        stretch(sections.codes, 1),
    ]
}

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

    /// Appends the frame of `tile`, which has these `sections`, to `out`.
    pub fn compress(
        &mut self,
        sections: Sections,
        tile: &[u8],
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        let mut frame = zstd::Encoder::with_context(out, &mut self.context);
        let mut start = 0;
        for Stretch { len, value_bytes } in stretches(sections) {
            let stretch = &tile[start..start + len];
            for byte in 0..value_bytes {
                self.plane.clear();
                self.plane
                    .extend(stretch.chunks_exact(value_bytes).map(|value| value[byte]));
                frame.write_all(&self.plane)?;
                // Flushing ends the zstd block.
                frame.flush()?;
            }
            start += len;
        }
        frame.finish()?;
        Ok(())
    }
}

/// Allocates nothing until it meets a compressed tile.
#[derive(Default)]
pub(super) struct Decompressor {
    context: Option<zstd::bulk::Decompressor<'static>>,
    planes: Vec<u8>,
    /// The bytes of the last tile, held as `u64`s for their alignment.
    tile: Vec<u64>,
}

impl Decompressor {
    /// The tile's `len` plain bytes, aligned to 8.
    pub fn decompress(&mut self, frame: &[u8], len: usize) -> Result<&[u8], &'static str> {
        // The buffer is taken out while `decompress_into` borrows all of `self`.
        let mut tile = std::mem::take(&mut self.tile);
        if size_of_val(&tile[..]) < len {
            tile = vec![0; len.div_ceil(size_of::<u64>())];
        }
        self.decompress_into(frame, &mut bytemuck::cast_slice_mut(&mut tile)[..len])?;
        self.tile = tile;
        Ok(&bytemuck::cast_slice(&self.tile)[..len])
    }

    /// Fills `tile`, which has the tile's stated length, with its plain bytes.
    pub fn decompress_into(&mut self, frame: &[u8], tile: &mut [u8]) -> Result<(), &'static str> {
        if self.planes.len() < tile.len() {
            self.planes = vec![0; tile.len()];
        }
        let planes = &mut self.planes[..tile.len()];
        let context = self.context.get_or_insert_default();
        if context.decompress_to_buffer(frame, planes).ok() != Some(tile.len()) {
            return Err("it does not decompress to its stated length");
        }

        let (header, coding) = TileHeader::read(planes)?;
        let mut start = 0;
        for Stretch { len, value_bytes } in stretches(header.sections(coding)) {
            let split = &planes[start..start + len];
            let joined = &mut tile[start..start + len];
            match value_bytes {
                WEIGHT_BYTES => interleave::<WEIGHT_BYTES>(split, joined),
                WORD_BYTES => interleave::<WORD_BYTES>(split, joined),
                _ => joined.copy_from_slice(split),
            }
            start += len;
        }
        Ok(())
    }
}

/// Joins `WIDTH` planes into values of `WIDTH` bytes.
fn interleave<const WIDTH: usize>(split: &[u8], joined: &mut [u8]) {
    let (values, _) = joined.as_chunks_mut::<WIDTH>();
    let count = values.len();
    let planes: [&[u8]; WIDTH] = std::array::from_fn(|byte| &split[byte * count..][..count]);
    for (index, value) in values.iter_mut().enumerate() {
        *value = std::array::from_fn(|byte| planes[byte][index]);
    }
}
