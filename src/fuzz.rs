//! What must hold for any bytes whatever. The fuzzers in `tests/fuzz` call these functions, and the
//! tests below call them on seeded mutations of the same samples. A panic is a finding.

use std::io::{Cursor, Write};
use std::path::Path;
use std::sync::LazyLock;

use crate::id::Id;
use crate::input::{Opened, Reading, Sink, npy, read_edges};
use crate::*;

static RUNTIME: LazyLock<Runtime> =
    LazyLock::new(|| Runtime::default().with_memory(64 << 20).with_threads(1));
static GRAPH: LazyLock<Graph> = LazyLock::new(|| {
    let edges = Input::reader("edges", &b"a b 1\nb 1 -1\n=c a 1\n"[..]);
    Graph::pack_temporary([edges], &PackOptions::default(), &RUNTIME)
        .expect("a small graph packs")
        .0
});

fn input(bytes: &[u8]) -> Input {
    Input::reader("fuzz", Cursor::new(bytes.to_vec()))
}

#[derive(Debug, Default, PartialEq)]
struct Edges(Vec<(String, String, u64, u64)>);

impl Sink for Edges {
    fn edge(&mut self, source: Id, target: Id, weight: f64, line: u64) {
        for id in [source, target] {
            assert!(
                !matches!(id, Id::Text(text) if text.is_empty() || str::from_utf8(text).is_err())
            );
        }
        assert!(weight == 0.0 || crate::limits::WEIGHTS.contains(&weight.abs()));
        self.0
            .push((source.to_text(), target.to_text(), weight.to_bits(), line));
    }
    fn node(&mut self, _: Id) {}
    fn check(&mut self) -> Result<()> {
        Ok(())
    }
    /// More than any sample has, and it spares the declaring of billions of nodes.
    fn enough(&self) -> Option<u64> {
        Some(1 << 20)
    }
}

/// The fast and the general path agree, and in plain text every line is accounted for.
fn edges(bytes: &[u8], options: &EdgeOptions) {
    let read = |runtime: &Runtime| {
        let (mut sinks, scratch) = ([Edges::default()], std::env::temp_dir());
        let read = read_edges(
            Opened::new(input(bytes), runtime)?,
            &Reading {
                options,
                runtime,
                scratch: &scratch,
            },
            &mut sinks,
        )?;
        Ok((read.format, read.tally.lines, sinks))
    };
    let [fast, general] = [false, true].map(|portable| {
        read(&RUNTIME.clone().with_portable_kernels(portable))
            .map_err(|error: Error| error.to_string())
    });
    assert_eq!(fast, general);
    if let Ok((format, lines, _)) = fast
        && format.starts_with("text")
        && bytes.is_ascii()
    {
        assert_eq!(
            lines.total(),
            String::from_utf8_lossy(bytes)
                .replace("\r\n", "\n")
                .replace('\r', "\n")
                .lines()
                .count() as u64
        );
    }
}

/// Text as edges, groups, seeds and candidates.
pub fn text(bytes: &[u8]) {
    let mut options = EdgeOptions::default();
    edges(bytes, &options);
    options.skip_bad = true;
    match bytes.len() % 4 {
        0 => options.columns = [2, 3, 1].map(Column::Number).into(),
        1 => options.weight_map = vec![("1".into(), -1.0), ("x".into(), 2.0)],
        2 => {
            options.dialect = Dialect {
                header: Some(true),
                comment: Some("/".into()),
                ..Dialect::default()
            }
        }
        _ => {}
    }
    edges(bytes, &options);
    let groups = Groups::from_signs(&GRAPH, vec![1, -1, 0, 1]).expect("there are four nodes");
    let _ = Groups::read(&GRAPH, input(bytes), &GroupOptions::default(), &RUNTIME);
    let _ = SeedList::read(
        &GRAPH,
        input(bytes),
        &groups,
        1,
        &ListOptions::default(),
        &RUNTIME,
    );
}

/// The rest of a Matrix Market banner, and the file after it.
pub fn matrix_market(bytes: &[u8]) {
    edges(
        &[b"%%MatrixMarket ", bytes].concat(),
        &EdgeOptions {
            skip_bad: bytes.len().is_multiple_of(4),
            ..EdgeOptions::default()
        },
    );
}

/// An array: on its own, as groups, and as each member of a SciPy matrix in turn.
pub fn npy(bytes: &[u8]) {
    if let Ok(mut array) = npy::Array::open(bytes) {
        let read = (0..)
            .take_while(|at| {
                [
                    array.number().is_ok(),
                    array.index().is_ok(),
                    array.text().is_ok(),
                ][at % 3]
            })
            .count();
        assert!(read <= bytes.len() && read as u64 <= array.len());
    }
    let _ = Groups::read(&GRAPH, input(bytes), &GroupOptions::default(), &RUNTIME);
    let integers = |values: &[i64]| {
        [
            &npy::header("<i8", &[values.len() as u64]),
            bytemuck::cast_slice(values),
        ]
        .concat()
    };
    let format = [
        npy::header("|S3", &[]),
        [b"csr", b"csc", b"coo"][bytes.len() / 8 % 3].to_vec(),
    ]
    .concat();
    let (mut zip, some) = (
        zip::ZipWriter::new(Cursor::new(Vec::new())),
        integers(&[0, 1, 2, 2]),
    );
    let members = [
        ("shape", integers(&[3, 3])),
        ("indptr", integers(&[0, 1, 2, 4])),
        ("indices", some.clone()),
        ("data", some.clone()),
        ("row", some.clone()),
        ("col", some),
        ("format", format),
    ];
    for (at, (name, usual)) in members.iter().enumerate() {
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        zip.start_file(format!("{name}.npy"), stored)
            .expect("memory takes a member");
        zip.write_all(if at == bytes.len() % 7 { bytes } else { usual })
            .expect("memory takes its bytes");
    }
    edges(
        &zip.finish().expect("memory takes an archive").into_inner(),
        &EdgeOptions::default(),
    );
}

/// A packed file whose checksums are right. If it verifies, everything else works on it too.
pub fn packed(bytes: &[u8]) {
    let (mut bytes, mut file) = (
        bytes.to_vec(),
        tempfile::tempfile().expect("a scratch file"),
    );
    format::forge::reseal(&mut bytes);
    file.write_all(&bytes).expect("room for a scratch file");
    let Ok(graph) = Graph::from_file(file, Path::new("fuzz")) else {
        return;
    };
    let (model, groups) = (
        Model::new(&graph, &RUNTIME),
        Groups::from_signs(&graph, vec![1; graph.nodes()]).expect("a sign for each node"),
    );
    let binned = RUNTIME.clone().with_pass(Some(Pass::Binned));
    let in_bins = |direction| {
        Model::new(&graph, &binned).multiply(direction, &mut [&mut vec![1.0; graph.nodes()]])
    };
    let used = [
        in_bins(Direction::Backward),
        in_bins(Direction::Forward),
        model
            .seeds(&groups, &Query::new(Budget::Nodes(3), [Horizon::Steps(2)]))
            .map(drop),
        model.multiply(
            Direction::Forward,
            &mut [&mut vec![1.0; graph.nodes()], &mut vec![0.5; graph.nodes()]],
        ),
        model.balance(&groups).map(drop),
        graph.export(
            Export::Edges,
            std::io::sink(),
            Path::new("nowhere"),
            &RUNTIME,
        ),
        graph.find(["1", "a", "007"]).map(drop),
    ];
    if graph.verify(&RUNTIME).is_ok() {
        used.into_iter()
            .for_each(|used| used.expect("a file that verifies can be used"));
    }
}

#[cfg(test)]
mod tests {
    use crate::random::draw;

    fn mutate(folder: &str, rounds: u64, check: fn(&[u8])) {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests")
            .join(folder);
        let mut paths: Vec<_> = folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .collect();
        paths.sort();
        paths.retain(|path| {
            path.extension()
                .is_none_or(|kind| kind != "gz" && kind != "edges" && kind != "csv")
        });
        let samples: Vec<_> = paths
            .iter()
            .map(|path| std::fs::read(path).unwrap())
            .collect();
        samples.iter().for_each(|sample| check(sample));
        for round in 0..rounds {
            let mut bytes = samples[round as usize % samples.len()].clone();
            for edit in 0..=round % 3 {
                let dice = draw(round, edit) as usize;
                let (at, other) = ((dice >> 8) % bytes.len(), bytes[(dice >> 32) % bytes.len()]);
                match dice % 6 {
                    0 => bytes.insert(at, other),
                    1 if bytes.len() > 1 => drop(bytes.drain(at..=at)),
                    2 => bytes[at] = other,
                    3 => bytes[at] = b"\"\n\r\t ,;#0-\xff{"[(dice >> 40) % 12],
                    _ => bytes[at] ^= 1 << ((dice >> 40) % 8),
                }
            }
            check(&bytes);
        }
    }

    #[test]
    fn mutated_text() {
        mutate("samples/text", 3000, super::text);
    }

    #[test]
    fn mutated_matrix_market() {
        mutate("samples/matrix_market", 5000, super::matrix_market);
    }

    #[test]
    fn mutated_npy() {
        mutate("samples/npy", 3000, super::npy);
    }

    #[test]
    fn mutated_packed_files_with_right_checksums() {
        mutate("fixtures/v1", 4000, super::packed);
    }
}
