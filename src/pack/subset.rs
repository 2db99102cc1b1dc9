//! A pack that keeps only some of the nodes and the edges among them, or only some of the edges.
//!
//! A list of nodes can only be read against a graph. So rows are first packed whole, to scratch. The
//! subset is then made from that graph, or from a packed input, as its base.

use std::path::{Path, PathBuf};

use super::inputs::{self, STANDARD_INPUT};
use super::options::PackOptions;
use super::packed::Base;
use super::summary::PackSummary;
use super::{Material, write_temporary};
use crate::error::{At, Error, Result};
use crate::format::{Graph, Writer};
use crate::input::Input;
use crate::input::packed::Kept;
use crate::random::PairCoins;
use crate::system::os;
use crate::system::runtime::Runtime;

/// Gives a bit for each node of the whole graph: whether to keep it.
type ReadBits<'a> = Box<dyn FnOnce(&Graph) -> Result<Vec<u64>> + 'a>;

/// Which nodes to keep.
pub(crate) struct NodeChoice<'a> {
    pub read: ReadBits<'a>,
    /// The files that it reads.
    pub files: Vec<PathBuf>,
    /// What the packed file records of it.
    pub flags: Vec<String>,
}

impl NodeChoice<'_> {
    /// Finds a list that cannot be read before any work is done.
    pub(super) fn check(&self, inputs: &[Input]) -> Result<()> {
        let lists = || self.files.iter().map(PathBuf::as_path);
        let all = lists().chain(inputs.iter().filter_map(Input::file));
        if all.filter(|&path| path == STANDARD_INPUT).count() > 1 {
            return Err(Error::argument("only one input can be standard input (-)"));
        }
        for path in lists().filter(|&path| path != STANDARD_INPUT) {
            path.metadata().at(path, "open")?;
        }
        Ok(())
    }
}

pub(super) fn write(
    inputs: Vec<Input>,
    choice: NodeChoice,
    writer: Writer,
    folder: &Path,
    options: &PackOptions,
    runtime: &Runtime,
) -> Result<PackSummary> {
    let name = inputs::name(&inputs[0]);
    let is_alone = inputs.len() == 1;
    let packed = inputs[0]
        .file()
        .filter(|path| is_alone && Graph::has_magic(path));
    let (graph, of_rows) = match packed {
        Some(path) => (Graph::open(path)?, None),
        None => {
            let plain = options.clone().with_compress(false);
            let rows = Material::of(inputs, &plain, runtime)?;
            let (graph, summary) = write_temporary(rows, folder, &plain, runtime)?;
            (graph, Some(summary))
        }
    };
    // The options for rows have been applied, if there were any rows.
    let options = match of_rows {
        Some(_) => PackOptions::default().with_compress(options.compress),
        None => options.clone(),
    };

    runtime.monitor().stage("reading nodes", None, "rows");
    let bits = (choice.read)(&graph)?;
    if bits.iter().all(|&word| word == 0) {
        return Err(nothing_left(&name, "node"));
    }
    os::trim_heap();

    let whole = graph.info().clone();
    let kept = Kept {
        nodes: Some(bits),
        coins: None,
    };
    let material = Material {
        inputs: Vec::new(),
        names: vec![name.clone()],
        base: Some(Base::subset(graph, kept)),
        subset_flags: choice.flags,
    };
    let mut summary = super::write(material, writer, folder, &options, runtime)?;
    if summary.edges == 0 {
        return Err(nothing_left(&name, "edge"));
    }
    summary.dropped_nodes = whole.nodes - summary.nodes;
    summary.dropped_edges = whole.edges - summary.edges;
    Ok(match of_rows {
        Some(rows) => PackSummary {
            lines: rows.lines,
            mirrored: rows.mirrored,
            merged: rows.merged,
            zero: rows.zero,
            cancelled: rows.cancelled,
            scratch_bytes: rows.bytes + rows.scratch_bytes.max(summary.scratch_bytes),
            ..summary
        },
        None => summary,
    })
}

/// Packs all nodes of a `graph`, and the edges that some `coins` keep, into a scratch file. There may
/// be no such edge.
pub(crate) fn pack_draw(graph: &Graph, coins: PairCoins, runtime: &Runtime) -> Result<Graph> {
    let kept = Kept {
        nodes: None,
        coins: Some(coins),
    };
    let material = Material {
        inputs: Vec::new(),
        names: vec![graph.store.path.clone()],
        base: Some(Base::subset(graph.open_again()?, kept)),
        subset_flags: Vec::new(),
    };
    let options = PackOptions::default().with_compress(graph.info().compressed);
    let (drawn, _) = write_temporary(material, &runtime.scratch_folder(None), &options, runtime)?;
    Ok(drawn)
}

fn nothing_left(input: &Path, what: &str) -> Error {
    let why = format!("no {what} is left; keep more nodes, or drop fewer");
    Error::input(input, None, why)
}
