//! Rows to a packed file, within a memory budget, reading the input once.
//!
//! The file holds its edges sorted, and names their ends by *node*, the position of an id among all
//! ids. Neither order is known until the last row has been read, so the rows wait in scratch.
//!
//! | Phase, in reading order | Job |
//! |---|---|
//! | `collect/` | Parses the input, and writes each row to scratch with provisional keys for its ids |
//! | `numbering/` | Puts the ids in node order, and writes their table |
//! | `distribute/` | Turns keys into nodes, and moves each row to a bucket of adjacent cells |
//! | `assemble/` | Sorts each bucket, and makes tiles of it |
//!
//! Around them, `options` and `inputs` say what to pack, `resources` divides the memory, `summary`
//! counts the result, and `preview` estimates it. `packed/` has a shorter way for an input that is
//! a packed graph, and `subset` takes that way to keep only some nodes or edges.
//!
//! # The way of one row
//!
//! `input/mod.rs` shows its way from the bytes of a file to `Collector::edge`. From there:
//!
//! ```text
//! input      ada 7 -1
//!               │  Collector::edge, the Sink of the readers
//! segment    │ interned 0 │ small 7 │ code of −1 │           a record of 9 bytes, in scratch
//!               │  numbering::number finds that ada is node 5, and 7 is node 2
//!               │  Distributor::move_records
//! bucket     │ Shape::edge_key(5, 2) │ weight rank of −1 │   a row of 8 bytes, in scratch
//!               │  sort_into puts it beside any other rows from 5 to 2
//!               │  EdgeEncoder::extend merges those, and hands the edge to a TileEncoder
//! edge       Shape::edge_key(5, 2) and −1.0                  in memory, until its tile ends
//!               │  TileEncoder::flush, in format/encode, chooses the tile's codes and coding
//! tile       │ tile's code of −1 │ gap │ target 2 │          a word of 4 bytes
//!               │  the TileQueue calls Writer::tiles, in the order of the buckets
//! packed file
//! ```
//!
//! The gap is 5 minus the source of the edge before it in its run. The word shown is that of a
//! narrow tile, and `format/tile/mod.rs` shows the other codings.
//!
//! The file depends on the rows alone, never on how the workers happened to divide them.

mod assemble;
mod collect;
mod distribute;
mod inputs;
mod numbering;
mod options;
mod packed;
mod preview;
mod resources;
mod subset;
mod summary;

pub use assemble::duplicates::Duplicates;
pub use options::PackOptions;
pub use preview::{DISK_BYTES_PER_ROW, DISK_BYTES_PER_ROW_OF_DISTINCT_WEIGHT, Preview, preview};
pub(crate) use subset::{NodeChoice, pack_draw};
pub use summary::PackSummary;

use std::path::{Path, PathBuf};

use assemble::duplicates::PairCounts;
use collect::Collected;
use collect::segment::Segment;
use collect::weights::WeightTable;
use distribute::row::{CodedRow, PlacedRow, PlainRow, Row, RowKind};
use numbering::Numbering;
use packed::{Base, MappedBase, NodeMapper};
use resources::Resources;

use crate::error::{At, Error, Result, Setting, message};
use crate::format::{Graph, Provenance, Shape, Writer};
use crate::input::Input;
use crate::system::os;
use crate::system::output::{self, Output};
use crate::system::runtime::Runtime;

/// Converts edge lists into one packed file, which appears at `output` whole or not at all.
///
/// An input may be a packed graph, whose edges join those of the others. With
/// [`overwrite`](PackOptions::overwrite), the output may be such an input.
///
/// ```
/// use cosinemax::{Graph, Input, PackOptions, Runtime, pack};
///
/// let folder = tempfile::tempdir()?;
/// let output = folder.path().join("graph.cosine");
/// let inputs = ["docs/example/edges.csv"];
/// let summary = pack(inputs, &output, &PackOptions::default(), &Runtime::default())?;
///
/// assert_eq!(summary.edges, 10);
/// assert_eq!(Graph::open(&output)?.info().nodes, 6);
///
/// let inputs = [Input::from(&output), Input::reader("today", "ada zoe -1\n".as_bytes())];
/// let in_place = PackOptions::default().with_overwrite(true);
/// assert_eq!(pack(inputs, &output, &in_place, &Runtime::default())?.edges, 11);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn pack<I: Into<Input>>(
    inputs: impl IntoIterator<Item = I>,
    output: impl AsRef<Path>,
    options: &PackOptions,
    runtime: &Runtime,
) -> Result<PackSummary> {
    pack_chosen(inputs, output.as_ref(), options, None, runtime)
}

/// Like [`pack`], with only the nodes of a `choice` if there is one.
pub(crate) fn pack_chosen<I: Into<Input>>(
    inputs: impl IntoIterator<Item = I>,
    output: &Path,
    options: &PackOptions,
    choice: Option<NodeChoice>,
    runtime: &Runtime,
) -> Result<PackSummary> {
    let inputs = inputs::gather(inputs, options, runtime)?;
    if let Some(choice) = &choice {
        choice.check(&inputs)?;
    }
    // A packed input lives on in the output, so only that kind may be replaced.
    let paths = inputs.iter().filter_map(Input::file);
    let (packed, mut others): (Vec<_>, Vec<_>) = paths.partition(|path| Graph::has_magic(path));
    others.extend(
        choice
            .iter()
            .flat_map(|choice| &choice.files)
            .map(PathBuf::as_path),
    );
    let output = Output::start(output, &others, options.overwrite)?.updating(&packed)?;
    if output.is_stream() || output.path() == "-" {
        return Err(Error::argument(message!(
            "a packed graph cannot go to a pipe or a device; give {} a file",
            Setting::Output
        )));
    }

    let folder = runtime.scratch_folder(Some(output::folder_of(output.path())));
    let writer = Writer::durable(output.file(), output.path());
    let summary = match choice {
        Some(choice) => subset::write(inputs, choice, writer, &folder, options, runtime)?,
        None => write(
            Material::of(inputs, options, runtime)?,
            writer,
            &folder,
            options,
            runtime,
        )?,
    };

    runtime.check_cancelled()?;
    runtime.monitor().stage("syncing", None, "bytes");
    output.finish()?;
    Ok(summary)
}

impl Graph {
    /// Packs edge lists into a scratch file that goes away with the graph.
    ///
    /// ```
    /// use cosinemax::{Graph, PackOptions, Runtime};
    ///
    /// let inputs = ["docs/example/edges.csv"];
    /// let options = PackOptions::default();
    /// let (graph, summary) = Graph::pack_temporary(inputs, &options, &Runtime::default())?;
    ///
    /// assert_eq!(graph.info().nodes, 6);
    /// assert_eq!(summary.negative_edges, 5);
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn pack_temporary<I: Into<Input>>(
        inputs: impl IntoIterator<Item = I>,
        options: &PackOptions,
        runtime: &Runtime,
    ) -> Result<(Self, PackSummary)> {
        let inputs = inputs::gather(inputs, options, runtime)?;
        let material = Material::of(inputs, options, runtime)?;
        write_temporary(material, &runtime.scratch_folder(None), options, runtime)
    }
}

fn write_temporary(
    material: Material,
    folder: &Path,
    options: &PackOptions,
    runtime: &Runtime,
) -> Result<(Graph, PackSummary)> {
    let file = tempfile::tempfile_in(folder).at(folder, "create a scratch file here")?;
    let writer = Writer::temporary(&file, folder);
    let summary = write(material, writer, folder, options, runtime)?;
    Ok((Graph::from_file(file, folder)?, summary))
}

/// What a file is made from.
struct Material {
    inputs: Vec<Input>,
    /// What errors call them.
    names: Vec<PathBuf>,
    base: Option<Base>,
    /// The flags that have chosen a subset of the base, which is then the only input.
    subset_flags: Vec<String>,
}

impl Material {
    fn of(inputs: Vec<Input>, options: &PackOptions, runtime: &Runtime) -> Result<Self> {
        Ok(Self {
            names: inputs.iter().map(inputs::name).collect(),
            base: Base::choose(&inputs, options, runtime)?,
            inputs,
            subset_flags: Vec::new(),
        })
    }
}

/// Runs the phases, with scratch in `folder`. The heap is trimmed after each, or the memory that it
/// has freed would still count against the budget of the next.
fn write(
    material: Material,
    mut writer: Writer,
    folder: &Path,
    options: &PackOptions,
    runtime: &Runtime,
) -> Result<PackSummary> {
    let Material {
        inputs,
        names,
        base,
        subset_flags,
    } = material;
    let keeps_all = base.as_ref().is_none_or(|base| base.kept.is_all());
    let resources = Resources::new(
        options,
        runtime,
        folder,
        base.as_ref().map_or(0, |base| base.held_memory(runtime)),
    )?;
    preview::check_scratch_space(&inputs, base.as_ref(), &resources)?;

    let Collected {
        mut segments,
        small_ids,
        weights,
        base,
        origins,
        mut summary,
    } = collect::collect(inputs, base, &resources)?;
    summary.check_rows(&names[0])?;
    // The size of a stream is known only now.
    let in_files = resources
        .scratch
        .peak_bytes()
        .saturating_sub(Resources::scratch_memory(resources.room));
    runtime.warn_if_scratch_is_memory(folder, in_files);
    os::trim_heap();

    let mut mapper = base
        .as_ref()
        .map(|base| NodeMapper::new(&base.graph, &base.kept))
        .transpose()?;
    let numbering = numbering::number(
        &mut segments,
        small_ids,
        &mut writer,
        mapper.as_mut(),
        &resources,
    )?;
    summary.nodes = numbering.nodes;
    let shape = Shape::new(numbering.nodes);
    let mapped = base.as_ref().zip(mapper);
    let mapped = mapped
        .map(|(base, mapper)| base.mapped(mapper, shape))
        .transpose()?;
    os::trim_heap();

    let kind = RowKind::smallest(numbering.nodes, &weights, options.duplicates);
    let write_tiles = match kind {
        RowKind::Coded => distribute_and_assemble::<CodedRow>,
        RowKind::Plain => distribute_and_assemble::<PlainRow>,
        RowKind::Placed => distribute_and_assemble::<PlacedRow>,
    };
    let pairs = write_tiles(
        segments,
        numbering,
        &weights,
        mapped,
        &names,
        &mut writer,
        &resources,
    )?;
    drop(base);
    summary.count_edges(pairs, &writer);
    if keeps_all {
        summary.check_edges(&names[0], runtime)?;
        summary::note_if_one_way(&writer, runtime);
    }

    summary.scratch_bytes = resources.scratch.peak_bytes();
    summary.bytes = finish(
        writer,
        &origins.into_provenance(subset_flags, &summary),
        resources,
    )?;
    Ok(summary)
}

/// The two phases that are compiled for each kind of row.
fn distribute_and_assemble<R: Row>(
    segments: Vec<Segment>,
    numbering: Numbering,
    weights: &WeightTable,
    base: Option<MappedBase>,
    input_names: &[PathBuf],
    writer: &mut Writer,
    resources: &Resources,
) -> Result<PairCounts> {
    let shape = Shape::new(numbering.nodes);
    let base = base.as_ref();
    let buckets =
        distribute::distribute::<R>(segments, numbering, weights, shape, base, resources)?;
    os::trim_heap();
    assemble::assemble::<R>(
        buckets,
        weights,
        shape,
        base,
        input_names,
        writer,
        resources,
    )
}

/// Frees the scratch, completes the file and returns its size.
fn finish(writer: Writer, provenance: &Provenance, resources: Resources) -> Result<u64> {
    let scratch_files = resources.scratch.into_files();
    os::trim_heap();

    std::thread::scope(|scope| {
        // Freeing gigabytes of scratch keeps the system busy for a while, so another thread closes
        // the files. If no thread can be had, they are closed here with the closure.
        let _ = std::thread::Builder::new().spawn_scoped(scope, || drop(scratch_files));
        writer.finish(provenance, resources.runtime)
    })
}
