//! Holds the format to its specification, and the reader to files that no writer makes.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::mem::offset_of;
use std::path::{Path, PathBuf};

use super::layout::*;
use super::tile::TileHeader;
use super::*;
use crate::Runtime;
use crate::system::os;

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn open(bytes: &[u8]) -> crate::Result<Graph> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    Graph::from_file(file, Path::new("forged"))
}

#[test]
fn the_specification_gives_every_field_its_true_place() {
    let specification = std::fs::read_to_string(in_project("docs/format.md")).unwrap();
    // Each line up to its fourth bar, which in a table leaves the offset, the size and the name.
    let tables: String = specification
        .lines()
        .map(|line| line.split('|').take(4).collect::<Vec<_>>().join("|") + "\n")
        .collect();

    // Asserts that these are all the fields of a record, and that a table lists them as they lie.
    macro_rules! assert_specified {
        ($record:ty: $($field:ident)*) => {
            let record = <$record>::default();
            let mut table = String::new();
            let mut bytes = 0;
            $(
                let offset = offset_of!($record, $field);
                let size = size_of_val(&record.$field);
                table += &format!("| {offset} | {size} | `{}` \n", stringify!($field));
                bytes += size;
            )*
            assert!(tables.contains(&table), "docs/format.md lacks\n{table}");
            assert_eq!(bytes, size_of::<$record>());
        };
    }
    assert_specified!(Header:
        magic version version_checksum bytes nodes edges negative_edges dangling_nodes
        first_id id_kind id_width parts directory_checksum checksum
    );
    assert_specified!(Entry: offset stored decoded checksum kind block first count);
    assert_specified!(TileHeader: coding dictionary coded_edges coded_runs full_edges full_runs);

    assert!(specification.contains(&MAGIC.map(|byte| format!("{byte:02X}")).join(" ")));
    assert_eq!(VERSION, 1);
    assert_eq!(BLOCK, 65_536);
    assert_eq!(TILE_EDGES, 131_072);
    assert_eq!(PART_BYTES, 3 << 20);
}

/// The bytes of a packed fixture, or `None` for a file of another kind.
fn read_packed(path: &Path) -> Option<Vec<u8>> {
    let name = path.to_str().unwrap();
    if name.ends_with(".cosine") {
        return Some(std::fs::read(path).unwrap());
    }
    if !name.ends_with(".cosine.gz") {
        return None;
    }
    let mut bytes = Vec::new();
    let mut decoder = flate2::read::GzDecoder::new(std::fs::File::open(path).unwrap());
    decoder.read_to_end(&mut bytes).unwrap();
    Some(bytes)
}

#[test]
fn the_fixtures_hold_every_encoding() {
    let mut id_encodings = BTreeSet::new();
    let mut run_encodings = BTreeSet::new();
    for file in in_project("tests/fixtures/v1").read_dir().unwrap() {
        let Some(bytes) = read_packed(&file.unwrap().path()) else {
            continue;
        };
        let graph = open(&bytes).unwrap();
        let padded = graph.header.id_width > 0;
        id_encodings.insert(format!("kind {} padded {padded}", graph.header.id_kind));

        for index in graph.store.parts(PartKind::Tile) {
            let compressed = graph.store.entries[index].is_compressed();
            for run in Cursor::new(&graph.store, None).tile(index).unwrap().runs() {
                let coding = match run.weights {
                    Weights::InWord => "narrow",
                    Weights::Codes(_) => "wide",
                    Weights::Shared(_) => "grouped",
                    Weights::Full(_) => "full",
                };
                run_encodings.insert(format!("{coding} compressed {compressed}"));
            }
        }
    }
    // Four kinds of id, of which two can be padded. Four kinds of run, compressed or not.
    assert_eq!(id_encodings.len(), 4 + 2, "{id_encodings:?}");
    assert_eq!(run_encodings.len(), 4 * 2, "{run_encodings:?}");
}

#[test]
fn impossible_contents_with_right_checksums_are_errors() {
    let whole = std::fs::read(in_project("tests/fixtures/v1/names.cosine")).unwrap();
    let assert_refused = |at: usize, bytes: &[u8], cause: &str| {
        let mut forged = whole.clone();
        forged[at..at + bytes.len()].copy_from_slice(bytes);
        forge::reseal(&mut forged);
        let outcome = open(&forged).and_then(|graph| graph.verify(&Runtime::default()));
        let error = outcome.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    };
    let graph = open(&whole).unwrap();
    let first_part = |kind| graph.store.entries[graph.store.parts(kind).start];

    let nodes = offset_of!(Header, nodes);
    let negative_edges = offset_of!(Header, negative_edges);
    assert_refused(offset_of!(Header, version), &[2], "newer format version 2");
    assert_refused(nodes, &[0xff; 4], "the directory");
    assert_refused(nodes + 4, &[1], "counts are impossible");
    assert_refused(offset_of!(Header, parts) + 7, &[1], "longer than the file");
    assert_refused(negative_edges, &[0], "counts are not those of the edges");

    let ids = first_part(PartKind::Ids).offset as usize;
    assert_refused(ids, &[0xff; 4], "ids are impossible");

    // The tile is narrow, so it ends with its words.
    let tile = first_part(PartKind::Tile);
    let coded_edges = tile.offset as usize + offset_of!(TileHeader, coded_edges);
    let dictionary = tile.offset as usize + size_of::<TileHeader>();
    let first_word = tile.offset as usize + (tile.stored - 4 * tile.count) as usize;
    assert_refused(coded_edges, &[0xff; 4], "sections do not add up");
    assert_refused(dictionary, &f64::NAN.to_le_bytes(), "impossible weight");
    assert_refused(first_word, &[0xff; 2], "target beyond the last node");
    assert_refused(first_word + 2, &[0xff], "source outside its band");
    assert_refused(first_word + 3, &[0xff], "code outside its dictionary");

    let totals = first_part(PartKind::Totals).offset as usize;
    assert_refused(totals, &77f64.to_le_bytes(), "not the sums of the edges");
}

#[test]
fn keys_keep_the_files_order_up_to_the_last_node() {
    let shape = Shape::new(u32::MAX.into());
    let last = u32::MAX - 1;
    assert_eq!(shape.blocks(), 65_536);
    assert_eq!(shape.band_of(last), 63);
    assert_eq!(shape.band(63).end, u32::MAX as usize);

    let last_key = shape.edge_key(last, last);
    let keys = [
        shape.edge_key(0, 0),
        shape.edge_key(0, 65_535),
        shape.edge_key(last, 0),
        shape.edge_key(0, 65_536),
        shape.edge_key(1 << 31, last),
        last_key,
    ];
    assert!(keys.is_sorted_by(|a, b| a < b));
    assert_eq!(shape.source_of(last_key), last);
    assert_eq!(shape.cell_of(last_key), 64 * 65_536 - 1);
}

/// The packed file `small` with so many full tiles before its own parts. They are only a hole in a
/// sparse file, so they take no disk and cannot be read.
fn with_holes_in_front(small: &[u8], holes: u64) -> Graph {
    let graph = open(small).unwrap();
    let tile_bytes = 4 * TILE_EDGES as u64;
    let hole = |index| Entry {
        offset: HEADER_BYTES as u64 + index * tile_bytes,
        stored: tile_bytes as u32,
        kind: PartKind::Tile as u16,
        count: TILE_EDGES as u32,
        ..Entry::default()
    };
    let moved = graph.store.entries.iter().map(|entry| Entry {
        offset: entry.offset + holes * tile_bytes,
        ..*entry
    });
    let entries: Vec<_> = (0..holes).map(hole).chain(moved).collect();

    let parts = &small[HEADER_BYTES..small.len() - size_of_val(&graph.store.entries[..])];
    let directory = bytemuck::cast_slice(&entries);
    let tail = [parts, directory].concat();
    let tail_offset = HEADER_BYTES as u64 + holes * tile_bytes;
    let header = Header {
        bytes: tail_offset + tail.len() as u64,
        edges: graph.header.edges + holes * TILE_EDGES as u64,
        parts: entries.len() as u64,
        directory_checksum: crc32fast::hash(directory),
        ..graph.header
    };

    let file = tempfile::tempfile().unwrap();
    os::write_all_at(&file, bytemuck::bytes_of(&header.sealed()), 0).unwrap();
    os::write_all_at(&file, &tail, tail_offset).unwrap();
    Graph::from_file(file, Path::new("large")).unwrap()
}

#[test]
#[cfg_attr(windows, ignore = "NTFS would fill the hole with 16 GiB of zeros")]
fn counts_and_offsets_go_beyond_32_bits() {
    const HOLES: usize = 33_000;
    let bytes = std::fs::read(in_project("tests/fixtures/v1/range.cosine")).unwrap();
    let small = open(&bytes).unwrap();
    let large = with_holes_in_front(&bytes, HOLES as u64);
    let hole_edges = HOLES as u64 * TILE_EDGES as u64;
    assert_eq!(large.info().edges, small.info().edges + hole_edges);
    assert!(large.info().edges > 1 << 32);
    assert!(large.info().bytes > 1 << 34);

    let edges_and_strengths = |graph: &Graph, index| {
        let mut cursor = Cursor::new(&graph.store, None);
        let mut edges = Vec::new();
        let tile = cursor.tile(index).unwrap();
        tile.for_each(|source, target, weight| edges.push((source, target, weight)));
        let (strengths, _) = cursor.totals(0).unwrap();
        (edges, strengths.to_vec())
    };
    assert_eq!(
        edges_and_strengths(&large, HOLES),
        edges_and_strengths(&small, 0)
    );

    let mut cursor = Cursor::new(&large.store, None);
    let error = cursor.tile(HOLES - 1).err().unwrap().to_string();
    let offset = HEADER_BYTES as u64 + 4 * (hole_edges - TILE_EDGES as u64);
    assert!(error.contains(&format!("at byte {offset}")), "{error}");

    let (store, blocks) = (&large.store, 0..large.store.shape.blocks());
    let region = super::Region::into_blocks(store, blocks.clone());
    let tasks = super::Shares::new(store, &super::Tiers::new(store), &region)
        .of(blocks)
        .len();
    assert!((250..=256).contains(&tasks), "{tasks} shares");
}
