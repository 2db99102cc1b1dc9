//! Phase 1, the one pass over the input: each row goes to a segment in scratch, with a provisional
//! key for each id.
//!
//! | File, in reading order | Job |
//! |---|---|
//! | `side_by_side` | Reads several files at once, where one thread must decode each |
//! | `collector` | Takes one worker's rows from the readers |
//! | `segment`, `record` | Where it writes them, and the bytes of one |
//! | `id_key` | What stands for an id until it has a node |
//! | `small_ids` | The key of a small integer: a bit in a map |
//! | `interner`, `texts` | The key of any other id: a number; and how their texts are kept |
//! | `weights`, `place` | The code of a weight; the line of a row, if a rule needs that |

mod collector;
pub(super) mod id_key;
pub(super) mod interner;
pub(super) mod place;
pub(super) mod record;
pub(super) mod segment;
mod side_by_side;
pub(super) mod small_ids;
pub(super) mod texts;
pub(super) mod weights;

use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::inputs;
use super::packed::{Base, Origins, Position};
use super::resources::Resources;
use super::summary::PackSummary;
use crate::error::{Error, Result};
use crate::input::{Content, Input, Opened, ReadSummary, Reading, Sink, packed, read_edges};
use crate::limits::READER_BUDGET_PARTS;
use crate::system::parallel::lock;
use collector::Collector;
use segment::Segment;
use small_ids::{Ends, PLAIN, SmallIdMarker, SmallIds};
use weights::{RecordEncoder, WeightTable};

/// The memory for a worker's chunks of text and its buffers.
const WORKER_BYTES: u64 = 4 << 20;

/// All that the later phases know of the input.
pub(super) struct Collected<'a> {
    pub segments: Vec<Segment>,
    pub small_ids: SmallIds,
    pub weights: WeightTable,
    /// The base, unless it had to be read as rows.
    pub base: Option<Base>,
    pub origins: Origins<'a>,
    /// With only the lines and the mirrored rows counted.
    pub summary: PackSummary,
}

pub(super) fn collect<'a>(
    inputs: Vec<Input>,
    mut base: Option<Base>,
    resources: &Resources<'a>,
) -> Result<Collected<'a>> {
    let limit = SmallIds::limit(resources.room);
    let mut map = SmallIds::empty_map(limit)?;
    let shared_map = map.atomic();
    let width = AtomicU8::new(PLAIN);
    let coded_weights = Mutex::new(Vec::new());
    let mut collectors = Vec::new();
    for _ in 0..resources.workers {
        let marker = SmallIdMarker::new(shared_map, limit, &width, resources.workers)?;
        let encoder = RecordEncoder::new(&coded_weights);
        collectors.push(Collector::new(resources, marker, encoder));
    }

    let mut reader = InputReader {
        collectors: &mut collectors,
        fixed_memory: SmallIds::memory(limit) + resources.workers as u64 * WORKER_BYTES,
        summary: PackSummary::default(),
        resources,
    };
    let mut origins = Origins::new(resources.options);
    match &base {
        Some(base) if !base.kept.is_all() => {
            origins.add_graph(&base.graph, base.position, resources.runtime)?
        }
        _ => reader.read_all(inputs, base.as_ref(), &mut origins)?,
    }
    origins.check_flags(resources.runtime)?;
    if let Some(chosen) = base.take() {
        let has_padded_ids = width.load(Relaxed) != PLAIN;
        base = reader.read_base(chosen, has_padded_ids)?;
    }
    let summary = reader.summary;

    let all_weights_have_codes = base.is_none()
        && collectors
            .iter()
            .all(|collector| !collector.encoder.is_out_of_codes);
    let mut segments = Vec::new();
    let mut ends = Ends::default();
    for mut collector in collectors {
        collector.check()?;
        ends = ends.max(collector.marker.finish());
        segments.extend(collector.writer.finish()?);
    }

    let weights = WeightTable::new(&lock(&coded_weights), all_weights_have_codes);
    let small_ids = SmallIds {
        map,
        limit,
        width: width.into_inner(),
        ends,
    };
    Ok(Collected {
        segments,
        small_ids,
        weights,
        base,
        origins,
        summary,
    })
}

/// Reads one input after another into the collectors.
struct InputReader<'r, 'c> {
    collectors: &'r mut [Collector<'c>],
    /// What the phase takes, whatever the input.
    fixed_memory: u64,
    summary: PackSummary,
    resources: &'c Resources<'c>,
}

impl InputReader<'_, '_> {
    /// Reads every input but the `base`.
    fn read_all(
        &mut self,
        inputs: Vec<Input>,
        base: Option<&Base>,
        origins: &mut Origins,
    ) -> Result<()> {
        let resources = self.resources;
        let total_bytes: Option<u64> = inputs.iter().map(Input::bytes).sum();
        let base_bytes = base.map_or(0, |base| base.graph.info().bytes);
        let to_read = total_bytes.map(|bytes| bytes.saturating_sub(base_bytes));
        resources
            .runtime
            .monitor()
            .stage("reading", to_read, "bytes");
        if let Some(sharing) = side_by_side::plan(&inputs, resources) {
            let memory = self.fixed_memory + sharing.memory;
            let files = side_by_side::read(inputs, sharing, memory, self.collectors, resources)?;
            for file in files {
                self.add_rows(&file.path, file.summary, origins);
            }
            return Ok(());
        }

        let reading = Reading::new(
            &resources.options.edges,
            resources.runtime,
            resources.folder,
        );

        let count = inputs.len();
        for (index, input) in inputs.into_iter().enumerate() {
            let position = Position {
                index,
                inputs: count,
            };
            if let Some(base) = base.filter(|base| base.position.index == index) {
                origins.add_graph(&base.graph, position, resources.runtime)?;
                continue;
            }

            let mut opened = reading.open(input)?;
            self.begin_input(index, decoding_memory(&opened, resources)?)?;
            if opened.content == Content::Packed {
                let graph = opened.graph(resources.folder, resources.runtime)?;
                origins.add_graph(&graph, position, resources.runtime)?;
                self.summary.lines.rows += packed::read_graph(
                    &graph,
                    &packed::Kept::ALL,
                    self.collectors,
                    resources.runtime,
                )?;
                continue;
            }

            let path = opened.path.clone();
            let read = read_edges(opened, &reading, self.collectors)?;
            self.add_rows(&path, read, origins);
        }
        Ok(())
    }

    fn add_rows(&mut self, path: &Path, read: ReadSummary, origins: &mut Origins) {
        self.summary.lines.add(read.tally.lines);
        self.summary.mirrored += read.tally.mirrored;
        origins.add_rows(inputs::listing(path, read.format, read.tally.lines.rows));
    }

    /// Reads the base's ids, and returns it. But if its nodes come in another order in the new
    /// graph, or its map does not fit, it reads its edges too, and there is no base.
    fn read_base(&mut self, base: Base, has_padded_ids: bool) -> Result<Option<Base>> {
        let runtime = self.resources.runtime;
        let graph = &base.graph;
        self.summary.lines.rows += graph.info().edges;

        let has_names = self.collectors.iter().any(|collector| collector.has_names);
        let gains_names = graph.has_plain_integer_ids() && (has_names || has_padded_ids);
        if gains_names || !base.fits(runtime) || base.loses_all_names()? {
            let bytes = graph.info().bytes;
            runtime.monitor().stage("reading", Some(bytes), "bytes");
            self.begin_input(base.position.index, runtime.memory() / READER_BUDGET_PARTS)?;
            packed::read_graph(graph, &base.kept, self.collectors, runtime)?;
            return Ok(None);
        }
        self.begin_input(base.position.index, 0)?;
        packed::read_nodes(graph, &base.kept, &mut self.collectors[0], runtime)?;
        Ok(Some(base))
    }

    fn begin_input(&mut self, index: usize, decoding_memory: u64) -> Result<()> {
        for collector in self.collectors.iter_mut() {
            collector.begin_input(index, self.fixed_memory + decoding_memory)?;
        }
        Ok(())
    }
}

/// What it takes to decode a file. Refuses a window of compression that the budget cannot hold.
fn decoding_memory(opened: &Opened, resources: &Resources) -> Result<u64> {
    let most = resources.runtime.memory() / READER_BUDGET_PARTS;
    if opened.memory > most {
        return Err(Error::Memory {
            needed: READER_BUDGET_PARTS * opened.memory,
            budget: resources.runtime.memory(),
            purpose: format!("decompressing {}", opened.path.display()),
        });
    }
    if opened.content == Content::Text {
        Ok(opened.memory)
    } else {
        // The parts of a binary file are as large as its writer made them.
        Ok(most)
    }
}
