//! Rows to a packed file, within a memory budget, reading the input once.
//!
//! 1. `collect` parses rows into scratch, with ids as provisional keys.
//! 2. `numbering` puts the ids in node order.
//! 3. `distribute` turns keys into nodes and deals the rows into buckets of adjacent cells.
//! 4. `assemble` sorts each bucket, merges repeated pairs and writes the tiles.
//!
//! Small integer ids are marked in a map (`small_ids`). All others pass through an `interner`, become
//! sorted `dictionary` files, and get their nodes in a `merge`.
//!
//! The file depends on the rows alone, never on how the workers happened to share them.

mod assemble;
mod collect;
mod dictionary;
mod distribute;
mod duplicates;
mod edges;
mod id_key;
mod inputs;
mod interner;
mod job;
mod merge;
mod numbering;
mod options;
mod place;
mod preview;
mod record;
mod respell;
mod row;
mod runs;
mod segment;
mod small_ids;
mod sort;
mod summary;
mod texts;
mod tile_queue;
mod weights;

use std::fs::File;
use std::path::{Path, PathBuf};

use collect::Collected;
pub use duplicates::Duplicates;
use duplicates::PairCounts;
use inputs::gather;
use job::Job;
use numbering::Numbering;
pub use options::PackOptions;
pub use preview::{DISK_BYTES_PER_ROW, DISK_BYTES_PER_ROW_OF_DISTINCT_WEIGHT, Preview, preview};
use row::{CodedRow, PlacedRow, PlainRow, Row, RowKind};
use segment::Segment;
pub use summary::PackSummary;
use weights::WeightTable;

use crate::error::{At, Error, Message, Result, Setting, Value, message};
use crate::format::{Graph, Provenance, Shape, Writer};
use crate::input::{Input, LineCounts};
use crate::system::os;
use crate::system::output::{self, Output};
use crate::system::runtime::Runtime;

/// Converts edge lists into one packed file, which appears at `output` whole or not at all.
pub fn pack<I: Into<Input>>(
    inputs: impl IntoIterator<Item = I>,
    output: impl AsRef<Path>,
    options: &PackOptions,
    runtime: &Runtime,
) -> Result<PackSummary> {
    let inputs = gather(inputs, options)?;
    let paths: Vec<_> = inputs.iter().filter_map(Input::file).collect();
    let output = Output::start(output.as_ref(), &paths, options.overwrite)?;
    if output.is_stream() || output.path() == "-" {
        return Err(Error::argument(message!(
            "a packed graph cannot go to a pipe or a device; give {} a file",
            Setting::Output
        )));
    }
    let scratch = runtime.scratch_folder(Some(output::folder_of(output.path())));
    let summary = write(
        inputs,
        Writer::new(output.file(), output.path(), true),
        &scratch,
        options,
        runtime,
    )?;
    runtime.check_cancelled()?;
    output.finish().map(|()| summary)
}

impl Graph {
    /// Packs edge lists into a scratch file that goes away with the graph.
    pub fn pack_temporary<I: Into<Input>>(
        inputs: impl IntoIterator<Item = I>,
        options: &PackOptions,
        runtime: &Runtime,
    ) -> Result<(Self, PackSummary)> {
        let (inputs, folder) = (gather(inputs, options)?, runtime.scratch_folder(None));
        let file: File =
            tempfile::tempfile_in(&folder).at(&folder, "create a scratch file here")?;
        let summary = write(
            inputs,
            Writer::new(&file, &folder, false),
            &folder,
            options,
            runtime,
        )?;
        Ok((Self::from_file(file, &folder)?, summary))
    }
}

fn write(
    inputs: Vec<Input>,
    mut writer: Writer,
    folder: &Path,
    options: &PackOptions,
    runtime: &Runtime,
) -> Result<PackSummary> {
    let job = Job::new(options, runtime, folder)?;
    preview::check_scratch_space(&inputs, &job)?;
    let names: Vec<_> = inputs
        .iter()
        .map(|input| {
            if input.path == Path::new("-") {
                "standard input".into()
            } else {
                input.path.clone()
            }
        })
        .collect();

    let Collected {
        mut segments,
        small_ids,
        weights,
        mut sources,
        mut summary,
    } = collect::collect(inputs, &job)?;
    let no_edges =
        |why: Message| Error::input(&names[0], None, message!("there are no edges: {}", why));
    match summary.lines {
        LineCounts { rows: 1.., .. } => {}
        LineCounts { skipped: 1.., .. } => {
            return Err(no_edges(message!(
                "every row was bad; run without {} to see why",
                Setting::SkipBad
            )));
        }
        LineCounts { comments: 1.., .. } => {
            return Err(no_edges(message!(
                "no line is a row; if the comment lines are rows, use {}",
                Setting::Comment.to(Value::Empty)
            )));
        }
        _ => {
            return Err(no_edges(
                "no line is a row; give a file of `source target weight` rows".into(),
            ));
        }
    }
    os::trim_heap();
    let numbering = numbering::number(&mut segments, small_ids, &mut writer, &job)?;
    summary.nodes = numbering.nodes;
    os::trim_heap();
    let write_tiles = match RowKind::smallest(numbering.nodes, &weights, options.duplicates) {
        RowKind::Coded => write_tiles::<CodedRow>,
        RowKind::Plain => write_tiles::<PlainRow>,
        RowKind::Placed => write_tiles::<PlacedRow>,
    };
    let counts = write_tiles(segments, numbering, &weights, &names, &mut writer, &job)?;
    (summary.merged, summary.zero, summary.cancelled) =
        (counts.merged, counts.zero, counts.cancelled);
    (summary.edges, summary.negative_edges) = writer.edges();
    if summary.edges == 0 {
        return Err(no_edges(message!(
            "every pair has the weight 0; check {} and {}",
            Setting::Columns,
            Setting::WeightMap
        )));
    } else if summary.negative_edges == 0 {
        runtime.note(message!(
            "no edge is negative; if the input has signs, show where with {} or {}",
            Setting::Columns,
            Setting::WeightMap
        ));
    }
    summary.scratch_bytes = job.scratch.peak_bytes();
    let files = job.scratch.into_files();
    os::trim_heap();

    let mut flags = options.edges.flags();
    flags.extend(
        (options.duplicates != Duplicates::Sum)
            .then(|| format!("--duplicates {}", options.duplicates)),
    );
    flags.extend(options.compress.then(|| "--compress".into()));
    sources.truncate(1000);
    summary.bytes = std::thread::scope(|scope| {
        // Freeing gigabytes of scratch keeps the system busy for a while. If no thread can be had,
        // the files are closed here with the closure.
        let _ = std::thread::Builder::new().spawn_scoped(scope, || drop(files));
        writer.finish(
            &Provenance {
                sources,
                options: flags,
            },
            runtime,
        )
    })?;
    Ok(summary)
}

fn write_tiles<R: Row>(
    segments: Vec<Segment>,
    numbering: Numbering,
    weights: &WeightTable,
    inputs: &[PathBuf],
    writer: &mut Writer,
    job: &Job,
) -> Result<PairCounts> {
    let shape = Shape::new(numbering.nodes);
    let buckets = distribute::distribute::<R>(segments, numbering, weights, shape, job)?;
    os::trim_heap();
    assemble::assemble::<R>(buckets, weights, shape, inputs, writer, job)
}
