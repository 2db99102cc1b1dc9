//! What a pack would make of its inputs, judged from the first rows of each.

use std::collections::HashSet;
use std::sync::atomic::Ordering::Relaxed;

use super::inputs;
use super::job::Job;
use super::options::PackOptions;
use crate::error::Result;
use crate::format::Source;
use crate::id::Id;
use crate::input::{Input, Opened, Reading, Sink, read_edges};
use crate::system::output;
use crate::system::runtime::Runtime;

/// The disk space that a row takes, in scratch and in the packed file together: all that can be said
/// of a stream, whose rows cannot be counted ahead.
pub const DISK_BYTES_PER_ROW: u64 = 14;
/// Likewise where most weights differ, so that each is stored in full.
pub const DISK_BYTES_PER_ROW_OF_DISTINCT_WEIGHT: u64 = 30;

const SAMPLE_ROWS: u64 = 100_000;
/// Smaller inputs find a full disk soon enough by themselves.
const WORTH_FORESEEING: u64 = 64 << 20;

/// How one input would be read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Preview {
    /// The input and its format; `rows` counts those that were read for this preview.
    pub source: Source,
    /// The first edges, as listener, speaker and weight.
    pub edges: Vec<(String, String, f64)>,
    /// An estimate of all rows. `None` for a long stream, whose size is unknown.
    pub rows: Option<u64>,
    /// An estimate of the packed size, were no pair repeated.
    pub packed_bytes: Option<u64>,
    /// An estimate of the scratch space, which is needed at the same time.
    pub scratch_bytes: Option<u64>,
}

#[derive(Default)]
struct Sample {
    first: Vec<(String, String, f64)>,
    edges: u64,
    weights: HashSet<u64>,
    /// The bytes of the ids that will need a dictionary.
    text_bytes: u64,
}

impl Sink for Sample {
    fn edge(&mut self, source: Id, target: Id, weight: f64, _: u64) {
        if self.first.len() < 8 {
            self.first
                .push((source.to_text(), target.to_text(), weight));
        }
        self.edges += 1;
        self.weights.insert(weight.to_bits());
        for id in [source, target] {
            self.text_bytes += match id {
                Id::Text(text) => text.len() as u64 + 10,
                Id::Digits { value, .. } => 25 * u64::from(value >= 1 << 30),
            };
        }
    }
    fn node(&mut self, _: Id) {}
    fn check(&mut self) -> Result<()> {
        Ok(())
    }
    fn enough(&self) -> Option<u64> {
        Some(SAMPLE_ROWS)
    }
}

/// Reads the start of each input as [`pack`](super::pack) would, and writes nothing.
pub fn preview<I: Into<Input>>(
    inputs: impl IntoIterator<Item = I>,
    options: &PackOptions,
    runtime: &Runtime,
) -> Result<Vec<Preview>> {
    inputs::gather(inputs, options)?
        .into_iter()
        .map(|input| Ok(sample(input, options, runtime)?.0))
        .collect()
}

/// The preview, and the estimated number of edges before merging.
fn sample(
    input: Input,
    options: &PackOptions,
    runtime: &Runtime,
) -> Result<(Preview, Option<u64>)> {
    let (size, opened) = (input.bytes(), Opened::new(input, runtime)?);
    let (path, consumed, mut sinks) = (
        opened.path.clone(),
        opened.consumed.clone(),
        [Sample::default()],
    );
    let read = read_edges(
        opened,
        &Reading {
            options: &options.edges,
            runtime,
            scratch: &runtime.scratch_folder(None),
        },
        &mut sinks,
    )?;
    let ([sample], seen) = (sinks, read.tally.lines.rows);
    let scaled =
        size.map(|size| (seen as f64 * size as f64 / consumed.load(Relaxed).max(1) as f64) as u64);
    let rows = read
        .declared_rows
        .or((read.tally.lines.total() < SAMPLE_ROWS).then_some(seen))
        .or(scaled);
    let in_all =
        |sampled: u64| rows.map(|rows| (sampled as f64 * rows as f64 / seen.max(1) as f64) as u64);
    let full_weights = if sample.weights.len() as u64 > 256.max(sample.edges / 8) {
        8
    } else {
        0
    };
    let places = if options.duplicates.needs_places() {
        8
    } else {
        0
    };
    let preview = Preview {
        source: inputs::source(&path, read.format, seen),
        rows,
        packed_bytes: in_all(
            sample.edges * (if options.compress { 29 } else { 45 } + 10 * full_weights) / 10,
        ),
        scratch_bytes: in_all(sample.edges * (9 + full_weights + places) + sample.text_bytes),
        edges: sample.first,
    };
    Ok((preview, in_all(sample.edges)))
}

/// Refuses at the start a pack whose rows clearly cannot fit the scratch disk.
pub(super) fn check_scratch_space(inputs: &[Input], job: &Job) -> Result<()> {
    let large = inputs
        .iter()
        .filter(|input| input.bytes().is_some_and(|bytes| bytes >= WORTH_FORESEEING));
    let runtime = job.runtime.muted().with_scratch(job.folder);
    // A fault in a sample is left for the real pass to report.
    let edges: u64 = large
        .filter_map(|input| sample(input.file()?.into(), job.options, &runtime).ok()?.1)
        .sum();
    // The first rows may be shorter than the rest, so count half of the nine bytes a row.
    output::check_space(
        job.folder,
        (edges * 9 / 2).saturating_sub(Job::scratch_memory(job.room)),
    )
}
