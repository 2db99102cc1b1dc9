use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::mem::offset_of;
use std::path::Path;

use super::layout::*;
use super::tile::TileHeader;
use super::*;
use crate::Runtime;
use crate::system::os;

fn project(path: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn open(bytes: &[u8]) -> crate::Result<Graph> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    Graph::from_file(file, Path::new("forged"))
}

#[test]
fn the_specification_gives_every_field_its_true_place() {
    let specification = std::fs::read_to_string(project("docs/format.md")).unwrap();
    macro_rules! pin {
        ($record:ty: $($field:ident)*) => {
            let (mut table, record) = (String::new(), <$record>::default());
            let mut rows = specification.lines().map(|line| line.split('|').take(4).collect::<Vec<_>>().join("|") + "\n");
            $(table += &format!("| {} | {} | `{}` \n", offset_of!($record, $field), size_of_val(&record.$field), stringify!($field));)*
            assert!(rows.by_ref().collect::<String>().contains(&table), "docs/format.md lacks\n{table}");
            assert_eq!(0 $(+ size_of_val(&record.$field))*, size_of::<$record>());
        };
    }
    pin!(Header: magic version version_checksum bytes nodes edges negative_edges dangling_nodes first_id id_kind id_width parts directory_checksum checksum);
    pin!(Entry: offset stored decoded checksum kind block first count);
    pin!(TileHeader: coding dictionary coded_edges coded_runs full_edges full_runs);
    assert!(specification.contains(&MAGIC.map(|byte| format!("{byte:02X}")).join(" ")));
    assert_eq!(
        (VERSION, BLOCK, TILE_EDGES, PART_BYTES),
        (1, 65_536, 131_072, 3 << 20)
    );
}

#[test]
fn the_fixtures_hold_every_encoding() {
    let mut seen = BTreeSet::new();
    for entry in project("tests/fixtures/v1").read_dir().unwrap() {
        let (path, mut bytes) = (entry.unwrap().path(), Vec::new());
        match path.to_str().unwrap() {
            name if name.ends_with(".cosine") => bytes = std::fs::read(&path).unwrap(),
            name if name.ends_with(".cosine.gz") => {
                _ = flate2::read::GzDecoder::new(std::fs::File::open(&path).unwrap())
                    .read_to_end(&mut bytes)
            }
            _ => continue,
        }
        let graph = open(&bytes).unwrap();
        seen.insert(format!(
            "ids {} padded {}",
            graph.header.id_kind,
            graph.header.id_width > 0
        ));
        for index in graph.store.parts(Kind::Tile) {
            let compressed = graph.store.entries[index].decoded > 0;
            for run in Cursor::new(&graph.store, None).tile(index).unwrap().runs() {
                let coding = match run.weights {
                    Weights::InWord => "narrow",
                    Weights::Codes(_) => "wide",
                    Weights::Shared(_) => "grouped",
                    Weights::Full(_) => "full",
                };
                seen.insert(format!("{coding} compressed {compressed}"));
            }
        }
    }
    assert_eq!(seen.len(), 6 + 8, "{seen:?}");
}

#[test]
fn impossible_contents_with_right_checksums_are_errors() {
    let whole = std::fs::read(project("tests/fixtures/v1/names.cosine")).unwrap();
    let graph = open(&whole).unwrap();
    let [ids, tile, totals] = [Kind::Ids, Kind::Tile, Kind::Totals]
        .map(|kind| graph.store.entries[graph.store.parts(kind).start]);
    let (start, words) = (
        tile.offset as usize,
        (tile.offset + u64::from(tile.stored - 4 * tile.count)) as usize,
    );
    let cases: [(usize, &[u8], &str); 12] = [
        (offset_of!(Header, version), &[2], "newer format version 2"),
        (offset_of!(Header, nodes), &[0xff; 4], "the directory"),
        (offset_of!(Header, nodes) + 4, &[1], "counts are impossible"),
        (offset_of!(Header, parts) + 7, &[1], "longer than the file"),
        (
            offset_of!(Header, negative_edges),
            &[0],
            "counts are not those of the edges",
        ),
        (ids.offset as usize, &[0xff; 4], "ids are impossible"),
        (
            start + offset_of!(TileHeader, coded_edges),
            &[0xff; 4],
            "sections do not add up",
        ),
        (
            start + size_of::<TileHeader>(),
            &f64::NAN.to_le_bytes(),
            "impossible weight",
        ),
        (words, &[0xff; 2], "target beyond the last node"),
        (words + 2, &[0xff], "source outside its band"),
        (words + 3, &[0xff], "code outside its dictionary"),
        (
            totals.offset as usize,
            &77f64.to_le_bytes(),
            "not the sums of the edges",
        ),
    ];
    for (at, bytes, cause) in cases {
        let mut forged = whole.clone();
        forged[at..at + bytes.len()].copy_from_slice(bytes);
        forge::reseal(&mut forged);
        let error = open(&forged)
            .and_then(|graph| graph.verify(&Runtime::default()))
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn keys_keep_the_files_order_up_to_the_last_node() {
    let (shape, last) = (Shape::new(u32::MAX.into()), u32::MAX - 1);
    assert_eq!(
        (shape.blocks(), shape.band_of(last), shape.band(63).end),
        (65_536, 63, u32::MAX as usize)
    );
    let keys = [
        (0, 0),
        (0, 65_535),
        (last, 0),
        (0, 65_536),
        (1 << 31, last),
        (last, last),
    ]
    .map(|(source, target)| shape.key(source, target));
    assert!(keys.is_sorted_by(|a, b| a < b));
    assert_eq!(
        (shape.source_of(keys[5]), shape.cell_of(keys[5])),
        (last, 64 * 65_536 - 1)
    );
}

/// The file is sparse: 33,000 full tiles are a hole, and real parts follow them.
#[test]
#[cfg(unix)]
fn counts_and_offsets_go_beyond_32_bits() {
    let small = std::fs::read(project("tests/fixtures/v1/range.cosine")).unwrap();
    let graph = open(&small).unwrap();
    let (holes, stored) = (33_000, 4 * TILE_EDGES as u64);
    let hole = |at| Entry {
        offset: HEADER_BYTES as u64 + at * stored,
        stored: stored as u32,
        kind: Kind::Tile as u16,
        count: TILE_EDGES as u32,
        ..Entry::default()
    };
    let moved = graph.store.entries.iter().map(|entry| Entry {
        offset: entry.offset + holes * stored,
        ..*entry
    });
    let entries: Vec<_> = (0..holes).map(hole).chain(moved).collect();
    let tail = [
        &small[HEADER_BYTES..small.len() - size_of_val(&graph.store.entries[..])],
        bytemuck::cast_slice(&entries),
    ]
    .concat();
    let header = Header {
        bytes: HEADER_BYTES as u64 + holes * stored + tail.len() as u64,
        edges: graph.header.edges + holes * TILE_EDGES as u64,
        parts: entries.len() as u64,
        directory_checksum: crc32fast::hash(bytemuck::cast_slice(&entries)),
        ..graph.header
    };
    let file = tempfile::tempfile().unwrap();
    os::write_all_at(&file, bytemuck::bytes_of(&header.sealed()), 0).unwrap();
    os::write_all_at(&file, &tail, header.bytes - tail.len() as u64).unwrap();

    let large = Graph::from_file(file, Path::new("large")).unwrap();
    assert!(
        large.info().edges == header.edges
            && large.info().edges > 1 << 32
            && large.info().bytes > 1 << 34
    );
    let contents = |graph: &Graph, tile| {
        let (mut cursor, mut edges) = (Cursor::new(&graph.store, None), Vec::new());
        cursor
            .tile(tile)
            .unwrap()
            .for_each(|source, target, weight| edges.push((source, target, weight)));
        (edges, cursor.totals(0).unwrap().0.to_vec())
    };
    assert_eq!(contents(&large, holes as usize), contents(&graph, 0));
    let error = Cursor::new(&large.store, None)
        .tile(holes as usize - 1)
        .err()
        .unwrap()
        .to_string();
    assert!(
        error.contains(&format!("at byte {}", hole(holes - 1).offset)),
        "{error}"
    );
    let tasks = crate::engine::backward_tasks(&large.store);
    assert!((250..=256).contains(&tasks), "{tasks} shares");
}
