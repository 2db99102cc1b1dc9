//! What must hold for any bytes whatever. The fuzzers in `tests/fuzz` call these functions, and the
//! `tests` call them on seeded mutations of the same samples. A panic is a finding.
//!
//! A check that can run in several ways picks one by the length of its input. So the fuzzer reaches
//! all of them, and each sample is still an ordinary file.

use std::fmt::Debug;
use std::io::{Cursor, Read, Write};
use std::path::Path;
use std::sync::LazyLock;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::export::npy_header;
use crate::id::Id;
use crate::input::packed::{Kept, read_graph};
use crate::input::{Opened, Reading, Sink, npy, read_edges};
use crate::*;

static RUNTIME: LazyLock<Runtime> =
    LazyLock::new(|| Runtime::default().with_memory(64 << 20).with_threads(1));

/// The graph of four nodes to which groups and seeds refer.
static GRAPH: LazyLock<Graph> = LazyLock::new(|| pack_text(b"a b 1\nb 1 -1\n=c a 1\n"));
static GRAPH_OF_INTEGERS: LazyLock<Graph> = LazyLock::new(|| pack_text(b"1 2 1\n2 30 -1\n"));

fn pack_text(edges: &[u8]) -> Graph {
    let (graph, _) = Graph::pack_temporary([input(edges)], &PackOptions::default(), &RUNTIME)
        .expect("a small graph packs");
    graph
}

/// Text as edges, groups and seeds.
pub fn text(bytes: &[u8]) {
    check_edges(bytes, &EdgeOptions::default());

    let mut options = EdgeOptions {
        skip_bad: true,
        ..EdgeOptions::default()
    };
    match bytes.len() % 7 {
        0 => options.columns = [2, 3, 1].map(Column::Number).into(),
        1 => options.weight_map = vec![("1".into(), -1.0), ("x".into(), 2.0)],
        2 => {
            options.dialect = Dialect {
                header: Some(true),
                comment: Some("/".into()),
                ..Dialect::default()
            }
        }
        3 => options.columns = ["1", "2", "3-4"].map(Column::from).into(),
        4 => options.columns = ["1", "2", "4*3"].map(Column::from).into(),
        5 => {
            options.count_line = true;
            options.dialect.backslash_escapes = true;
        }
        _ => {}
    }
    check_edges(bytes, &options);

    read_as_groups(bytes);
    read_as_seeds(bytes);
    read_as_numbers(bytes);
    if bytes.len().is_multiple_of(3) {
        read_as_attributes(bytes);
    }
}

/// The rest of a Matrix Market banner, and the file after it.
pub fn matrix_market(bytes: &[u8]) {
    let file = [b"%%MatrixMarket ", bytes].concat();
    let options = EdgeOptions {
        skip_bad: bytes.len().is_multiple_of(4),
        ..EdgeOptions::default()
    };
    check_edges(&file, &options);
}

/// An array: on its own, as groups, and as one member of a SciPy matrix.
pub fn npy(bytes: &[u8]) {
    check_array_ends(bytes);
    read_as_groups(bytes);
    check_edges(&scipy_matrix_around(bytes), &EdgeOptions::default());
}

/// A file as it is downloaded: an archive, or compressed. What is read of bzip2 by blocks must be what
/// that library reads of the whole.
pub fn download(bytes: &[u8]) {
    let mut options = EdgeOptions::default();
    if bytes.len().is_multiple_of(3) {
        options.member = Some("*e*".into());
    }
    check_edges(bytes, &options);
    read_as_groups(bytes);

    let mut by_blocks = Vec::new();
    if let Ok(mut opened) = Opened::new(input(bytes), &RUNTIME)
        && opened.layers == ["bzip2"]
        && opened.bytes.read_to_end(&mut by_blocks).is_ok()
    {
        // The library has read all by the time that it refuses zeros at the end. It also refuses a
        // block that is longer than its header allows.
        let mut whole = Vec::new();
        let outcome = bzip2::read::MultiBzDecoder::new(bytes).read_to_end(&mut whole);
        assert!(by_blocks.starts_with(&whole) && (outcome.is_err() || by_blocks == whole));
    }
}

/// A packed file whose checksums are right. If it verifies, everything else works on it too.
pub fn packed(bytes: &[u8]) {
    let mut bytes = bytes.to_vec();
    format::forge::reseal(&mut bytes);
    let mut file = tempfile::tempfile().expect("a scratch file");
    file.write_all(&bytes).expect("room for a scratch file");
    let Ok(graph) = Graph::from_file(file, Path::new("fuzz")) else {
        return;
    };

    // Use the file before verifying it: one that is damaged may give errors, but no panic.
    let outcomes = use_in_every_way(&graph);
    if graph.verify(&RUNTIME).is_ok() {
        for outcome in outcomes {
            outcome.expect("a file that verifies can be used");
        }
    }
}

fn input(bytes: &[u8]) -> Input {
    Input::reader("fuzz", Cursor::new(bytes.to_vec()))
}

#[derive(Debug, PartialEq)]
struct Edge {
    source: String,
    target: String,
    /// As bits, so that equal means identical.
    weight_bits: u64,
    line: u64,
}

/// Collects edges, and asserts what a reader promises of each.
#[derive(Debug, Default, PartialEq)]
struct Edges(Vec<Edge>);

impl Sink for Edges {
    fn edge(&mut self, source: Id, target: Id, weight: f64, line: u64) {
        for id in [source, target] {
            if let Id::Text(text) = id {
                assert!(!text.is_empty());
                assert!(str::from_utf8(text).is_ok());
            }
        }
        assert!(weight == 0.0 || crate::limits::WEIGHTS.contains(&weight.abs()));

        self.0.push(Edge {
            source: source.to_text(),
            target: target.to_text(),
            weight_bits: weight.to_bits(),
            line,
        });
    }

    fn node(&mut self, _: Id) {}

    fn check(&mut self) -> Result<()> {
        Ok(())
    }

    /// More than any sample has, and it spares the declaring of billions of nodes.
    fn enough_rows(&self) -> Option<u64> {
        Some(1 << 20)
    }
}

/// Takes all nodes and edges, and keeps none.
struct Discarded;

impl Sink for Discarded {
    fn edge(&mut self, _: Id, _: Id, _: f64, _: u64) {}

    fn node(&mut self, _: Id) {}

    fn check(&mut self) -> Result<()> {
        Ok(())
    }
}

/// All that a reader made of a file of edges.
#[derive(Debug, PartialEq)]
struct Parsed {
    format: String,
    lines: LineCounts,
    edges: Edges,
}

fn parse_edges(bytes: &[u8], options: &EdgeOptions, runtime: &Runtime) -> Result<Parsed> {
    let scratch = std::env::temp_dir();
    let reading = Reading::new(options, runtime, &scratch);
    let mut sinks = [Edges::default()];
    let read = read_edges(reading.open(input(bytes))?, &reading, &mut sinks)?;
    let [edges] = sinks;
    Ok(Parsed {
        format: read.format,
        lines: read.tally.lines,
        edges,
    })
}

/// Reads by the fast and by the general path, which must agree.
fn by_both_paths<T: PartialEq + Debug>(read: impl Fn(&Runtime) -> Result<T>) -> Result<T, String> {
    let [fast, general] = [false, true].map(|portable| {
        read(&RUNTIME.clone().with_portable_kernels(portable)).map_err(|error| error.to_string())
    });
    assert_eq!(fast, general);
    fast
}

/// In plain text every line is accounted for.
fn check_edges(bytes: &[u8], options: &EdgeOptions) {
    if let Ok(parsed) = by_both_paths(|runtime| parse_edges(bytes, options, runtime))
        && parsed.format.starts_with("text")
        && bytes.is_ascii()
    {
        assert_eq!(parsed.lines.total(), count_lines(bytes));
    }
}

/// Counts lines that end in LF, CR LF or CR, without the help of the parser.
fn count_lines(bytes: &[u8]) -> u64 {
    let text = String::from_utf8_lossy(bytes);
    let with_line_feeds = text.replace("\r\n", "\n").replace('\r', "\n");
    with_line_feeds.lines().count() as u64
}

/// Any error will do, if both paths give it.
fn read_as_groups(bytes: &[u8]) {
    for graph in [&GRAPH, &GRAPH_OF_INTEGERS] {
        let _ = by_both_paths(|runtime| {
            Groups::read(graph, input(bytes), &GroupOptions::default(), runtime)
        });
    }
}

/// Any error will do, if both paths give it.
fn read_as_seeds(bytes: &[u8]) {
    let groups = Groups::from_signs(&GRAPH, vec![1, -1, 0, 1]).expect("there are four nodes");
    let steps = 1;
    let options = ListOptions::default();
    let _ = by_both_paths(|runtime| {
        SeedList::read(&GRAPH, input(bytes), &groups, steps, &options, runtime)
    });
}

/// Whatever is accepted has a field in every column.
fn read_as_attributes(bytes: &[u8]) {
    let seeds = SeedList::new([(0, 1), (2, 1)]).expect("their opinions are 1");
    let options = ListOptions::default();
    if let Ok(attributes) = Attributes::read(&GRAPH, input(bytes), &seeds, &options, &RUNTIME) {
        for node in 0..4 {
            let fields = attributes.of(node).expect("the texts are in memory");
            assert_eq!(fields.len(), attributes.names().len());
        }
    }
}

/// Whatever is accepted must be within its quantity's range.
fn read_as_numbers(bytes: &[u8]) {
    let quantities = [
        Quantity::Value,
        Quantity::Opinion,
        Quantity::Cost,
        Quantity::Stubbornness,
    ];
    let quantity = quantities[bytes.len() % quantities.len()];
    let read = NodeNumbers::read(
        &GRAPH,
        quantity,
        input(bytes),
        &ListOptions::default(),
        &RUNTIME,
    );
    if let Ok(numbers) = read.and_then(|numbers| numbers.to_vec()) {
        assert!(NodeNumbers::new(&GRAPH, quantity, numbers).is_ok());
    }
}

/// An array runs out no later than its header and the size of its file allow.
fn check_array_ends(bytes: &[u8]) {
    let Ok(mut array) = npy::Array::open(bytes) else {
        return;
    };
    let mut rounds = 0;
    loop {
        // A round reads in all three ways, and they take turns at deciding whether to go on.
        let succeeded = [
            array.number().is_ok(),
            array.index().is_ok(),
            array.text().is_ok(),
        ];
        if !succeeded[rounds % succeeded.len()] {
            break;
        }
        rounds += 1;
    }
    assert!(rounds <= bytes.len());
    assert!(rounds as u64 <= array.len());
}

/// The `.npz` archive of a sound 3 by 3 matrix, with `bytes` in place of one of its members.
fn scipy_matrix_around(bytes: &[u8]) -> Vec<u8> {
    // The remainder of the length picks the member, so its higher bits pick the layout.
    let layouts = [b"csr", b"csc", b"coo"];
    let layout = layouts[bytes.len() / 8 % layouts.len()];
    let four_entries = integer_array(&[0, 1, 2, 2]);
    let members = [
        ("shape", integer_array(&[3, 3])),
        ("indptr", integer_array(&[0, 1, 2, 4])),
        ("indices", four_entries.clone()),
        ("data", four_entries.clone()),
        ("row", four_entries.clone()),
        ("col", four_entries),
        ("format", [&npy_header("|S3", &[])[..], layout].concat()),
    ];
    let replaced = bytes.len() % members.len();

    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (at, (name, sound)) in members.iter().enumerate() {
        let contents = if at == replaced { bytes } else { sound };
        archive
            .start_file(format!("{name}.npy"), stored)
            .expect("memory takes a member");
        archive.write_all(contents).expect("memory takes its bytes");
    }
    let written = archive.finish().expect("memory takes an archive");
    written.into_inner()
}

/// The `.npy` file of these integers.
fn integer_array(values: &[i64]) -> Vec<u8> {
    let mut file = npy_header("<i8", &[values.len() as u64]);
    file.extend_from_slice(bytemuck::cast_slice(values));
    file
}

/// Steps through a graph in both directions, with and without bins, and reads its edges and ids.
fn use_in_every_way(graph: &Graph) -> Vec<Result<()>> {
    let nodes = graph.nodes();
    let model = Model::new(graph, &RUNTIME);
    let groups = Groups::from_signs(graph, vec![1; nodes]).expect("a sign for each node");
    let query = Query::new(Budget::Nodes(3), [Horizon::Steps(2)]);

    let binned = RUNTIME.clone().with_pass(Some(Pass::Binned));
    let step_in_bins =
        |direction| Model::new(graph, &binned).multiply(direction, &mut [&mut vec![1.0; nodes]]);
    let mut ones = vec![1.0; nodes];
    let mut halves = vec![0.5; nodes];

    vec![
        step_in_bins(Direction::Backward),
        step_in_bins(Direction::Forward),
        model.seeds(&groups, &query).map(drop),
        model.multiply(Direction::Forward, &mut [&mut ones, &mut halves]),
        model.balance(&groups).map(drop),
        graph.export(
            Export::Edges,
            std::io::sink(),
            Path::new("nowhere"),
            &RUNTIME,
        ),
        graph.find(["1", "a", "007"]).map(drop),
        read_graph(graph, &Kept::ALL, &mut [Discarded], &RUNTIME).map(drop),
    ]
}

#[cfg(test)]
mod tests;
