//! Files that are not edge lists, recognised so that they are never read as rows.

use crate::error::{Message, Setting, message};

fn through_networkx(format: &str, reader: &str) -> String {
    format!(
        "is {format}, not an edge list; convert it with NetworkX: \
         nx.write_edgelist(nx.{reader}(FILE), 'edges.tsv', delimiter='\\t')"
    )
}

pub(crate) const WORKBOOK: &str = "is a workbook, not an edge list; save the sheet of edges as CSV";

pub(crate) fn dense_table() -> Message {
    message!(
        "looks like a dense table (an adjacency matrix), not an edge list; \
         convert it with pandas (`frame.stack().to_csv(…)`) or `scipy.sparse.save_npz`, \
         or name the edge columns with {}",
        Setting::Columns
    )
}

/// Why a file with these first bytes cannot be read, if it is a known binary format.
pub(crate) fn binary(start: &[u8]) -> Option<String> {
    let export =
        |format: &str| format!("is {format}, not an edge list; export its edges as CSV or Parquet");
    let unpack = |format: &str| {
        format!("is {format}; unpack it and give the file of edges, or pipe that file in as `-`")
    };
    Some(match start {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => WORKBOOK.into(),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            "is UTF-32 text; convert it with `iconv -f utf-32 -t utf-8`".into()
        }
        [0x80, 2..=5, ..] => export("a Python pickle"),
        [0x04, 0x22, 0x4d, 0x18, ..] => unpack("compressed with LZ4"),
        [b'7', b'z', 0xbc, 0xaf, ..] => unpack("a 7-Zip archive"),
        _ if start.starts_with(b"\x89HDF") || start.starts_with(b"MATLAB 5.0") => {
            export("HDF5 or MATLAB data")
        }
        _ if start.starts_with(b"ARROW1\0") => export("Arrow or Feather data"),
        _ if start.starts_with(b"SQLite format 3\0") => export("an SQLite database"),
        _ if start
            .get(257..265)
            .is_some_and(|tag| tag.starts_with(b"ustar") && tag.contains(&0)) =>
        {
            unpack("a tar archive")
        }
        _ => return None,
    })
}

/// Why text that starts like this cannot be read, if it is a known format of another kind.
pub(crate) fn text(start: &[u8]) -> Option<String> {
    let start = String::from_utf8_lossy(&start[..start.len().min(1 << 14)]).to_lowercase();
    let mut lines = start
        .split(['\n', '\r'])
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with(['#', '%']));
    let first = lines.next()?;
    let next: Vec<_> = lines.take(4).collect();
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| first.starts_with(prefix));
    let squeezed = format!("{first}{}", next.concat()).replace([' ', '\t'], "");
    let is_word = |word: &str| first.split([' ', '\t', '[']).next() == Some(word);
    Some(match () {
        _ if first.starts_with('<') && start.contains("<graphml") => through_networkx("GraphML", "read_graphml"),
        _ if first.starts_with('<') && start.contains("<gexf") => through_networkx("GEXF", "read_gexf"),
        _ if starts(&["<!doctype html", "<html"]) => "is a web page, not an edge list; download the raw file".into(),
        _ if starts(&["<?xml"]) => "is XML, not an edge list; export its edges as CSV".into(),
        _ if squeezed.contains("graph[") && ["graph", "creator", "version"].into_iter().any(is_word) => {
            through_networkx("GML", "read_gml")
        }
        _ if starts(&["*vertices", "*network", "*arcs", "*edges"]) => through_networkx("Pajek", "read_pajek"),
        _ if ["digraph", "graph", "strict"].into_iter().any(is_word)
            && (first.ends_with('{') || next.first() == Some(&"{")) =>
        {
            through_networkx("Graphviz DOT", "nx_pydot.read_dot")
        }
        _ if ["{\"", "[{", "[[", "[\""].iter().any(|prefix| squeezed.starts_with(prefix)) => {
            "is JSON, not an edge list; convert it with pandas: pd.read_json(FILE).to_csv('edges.csv')".into()
        }
        _ if starts(&["version https://git-lfs"]) => "is a Git LFS pointer; fetch the data with `git lfs pull`".into(),
        _ => return None,
    })
}
