//! Turns small integer ids into names, where they are mixed with names and too many for a table.
//!
//! Among names, integers fall in byte order, so each needs its node looked up at four bytes a piece.
//! If that table exceeds the budget, the rows are written once more with every id interned. From then
//! on they take the same path as any names, which needs no table for all nodes.

use super::job::Job;
use super::record::{LONGEST_ROW, for_rows, word};
use super::segment::{INTERNED, Segment, SegmentWriter};
use super::small_ids::SmallIds;
use super::texts::text_at;
use crate::error::Result;
use crate::system::scratch::{PAGE, StreamReader};

pub(super) fn respell(segments: Vec<Segment>, small: &SmallIds, job: &Job) -> Result<Vec<Segment>> {
    let rows = segments.iter().map(|segment| segment.count).sum();
    job.runtime
        .monitor()
        .stage("respelling ids", Some(rows), "rows");
    // An old dictionary is in memory beside the new one.
    let mut writer = SegmentWriter::new(&job.scratch, job.interner_memory() / 2);
    for segment in segments {
        respell_segment(segment, small, &mut writer, job)?;
    }
    writer.finish()
}

fn respell_segment(
    segment: Segment,
    small: &SmallIds,
    writer: &mut SegmentWriter,
    job: &Job,
) -> Result<()> {
    let texts = job.scratch.load::<u8>(segment.dictionary.texts)?;
    let mut offsets = Vec::with_capacity(segment.dictionary.count);
    let mut offset = 0;
    while offset < texts.len() {
        // Every name is interned, since one may be a node without a row.
        writer.interner.intern(text_at(&texts, offset))?;
        writer.close_if_full()?;
        offsets.push(offset as u32);
        offset += 2 + text_at(&texts, offset).len();
    }

    let mut spelling = Vec::new();
    let mut rewrite = |record: &[u8]| {
        let pair = word(record, 0);
        let mut keys = [(pair >> 32) as u32, pair as u32];
        for key in &mut keys {
            let text = if *key & INTERNED == 0 {
                spelling.clear();
                small.id((*key).into()).write(&mut spelling);
                &spelling
            } else {
                text_at(&texts, offsets[(*key & !INTERNED) as usize] as usize)
            };
            *key = INTERNED | writer.interner.intern(text)?;
        }
        writer.push(keys, |key, out| {
            out[..record.len()].copy_from_slice(record);
            out[..8].copy_from_slice(&key.to_le_bytes());
            record.len()
        })?;
        writer.close_if_full()
    };
    let mut reader = StreamReader::new(&job.scratch, segment.rows, 4 * PAGE);
    loop {
        let mut outcome = job.runtime.check_cancelled();
        let read = for_rows(
            reader.peek(LONGEST_ROW)?,
            job.options.duplicates.needs_places(),
            |record| {
                rewrite(record)
                    .map_err(|error| outcome = Err(error))
                    .is_ok()
            },
        );
        outcome?;
        if read == 0 {
            job.runtime.monitor().advance(segment.count);
            return Ok(());
        }
        reader.consume(read);
    }
}
