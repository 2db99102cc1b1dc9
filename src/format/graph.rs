//! Opening a packed file: nothing in it is believed until it has been checked.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::cursor::Cursor;
use super::layout::*;
use super::store::Store;
use crate::error::{At, Error, Message, Remedy, Result, message};
use crate::limits;
use crate::system::os;

/// An open packed graph. Opening reads the header and the directory only; every other part is
/// verified when it is first used.
pub struct Graph {
    pub(crate) store: Store,
    pub(super) scheme: IdScheme,
    pub(super) header: Header,
    info: Info,
}

/// The facts about a packed graph that are known without reading its edges.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// The number of nodes.
    pub nodes: u64,
    /// The number of directed edges.
    pub edges: u64,
    /// The edges of distrust.
    pub negative_edges: u64,
    /// The nodes without an out-edge.
    pub dangling_nodes: u64,
    /// The size of the file.
    pub bytes: u64,
    /// The version of the file's format.
    pub format_version: u32,
    /// Whether every id is a plain non-negative integer of up to 19 digits.
    pub integer_ids: bool,
    /// Whether any tile is compressed.
    pub compressed: bool,
    /// A hash of the file's checksums, which tells packed files apart.
    pub fingerprint: String,
    /// What the graph was packed from; the first 1,000 files.
    pub sources: Vec<Source>,
    /// The flags of `cosine-pack` that shaped the graph.
    pub options: Vec<String>,
}

/// One input of a pack.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Source {
    /// The file's name, without its folder.
    pub name: String,
    /// How it was read, in words.
    pub format: String,
    /// Its rows of edges.
    pub rows: u64,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Provenance {
    pub sources: Vec<Source>,
    pub options: Vec<String>,
}

impl Graph {
    /// Opens a file that `cosine-pack` or [`pack`](crate::pack) wrote.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_file(File::open(path).at(path, "open")?, path)
    }

    /// Whether `path` is meant as a packed file, whole or not, rather than as an edge list.
    pub fn is_packed(path: impl AsRef<Path>) -> bool {
        let (path, mut start) = (path.as_ref(), Vec::new());
        let read = || File::open(path)?.take(8).read_to_end(&mut start);
        path.extension()
            .is_some_and(|extension| extension == "cosine")
            || path.is_file() && { read }().is_ok() && resembles_magic(&start)
    }

    pub(crate) fn from_file(file: File, path: &Path) -> Result<Self> {
        let header = read_header(&file, path)?;
        let impossible = |cause| Error::damaged(path, "the header", cause);
        if !(1..=limits::NODES).contains(&header.nodes)
            || header.negative_edges > header.edges
            || header.dangling_nodes > header.nodes
        {
            return Err(impossible("its counts are impossible"));
        }
        let scheme = IdScheme::load(&header).ok_or_else(|| impossible("its ids are impossible"))?;
        let entries = read_directory(&file, path, &header)?;
        let shape = Shape::new(header.nodes);
        check_directory(&entries, &header, scheme)
            .map_err(|cause| Error::damaged(path, "the directory", cause))?;

        let mut hash = xxhash_rust::xxh3::Xxh3::new();
        hash.update(bytemuck::bytes_of(&header));
        hash.update(bytemuck::cast_slice(&entries));
        let store = Store::new(file, path, shape, entries)?;
        let last = store.entries.len() - 1;
        let provenance: Provenance = Cursor::new(&store, None)
            .part(last, |_| Ok(()))
            .map(serde_json::from_slice)?
            .map_err(|_| {
                Error::damaged(path, store.entries[last], "it is not the JSON expected")
            })?;
        let info = Info {
            nodes: header.nodes,
            edges: header.edges,
            negative_edges: header.negative_edges,
            dangling_nodes: header.dangling_nodes,
            bytes: header.bytes,
            format_version: header.version,
            integer_ids: matches!(
                scheme,
                IdScheme::Range { width: 0, .. } | IdScheme::Integers { width: 0 }
            ),
            compressed: store.longest.1 > 0,
            fingerprint: format!("{:032x}", hash.digest128()),
            sources: provenance.sources,
            options: provenance.options,
        };
        Ok(Self {
            store,
            scheme,
            header,
            info,
        })
    }

    /// The graph's counts and origin.
    pub fn info(&self) -> &Info {
        &self.info
    }

    pub(crate) fn nodes(&self) -> usize {
        self.store.shape.nodes
    }
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Graph({:?}, {} nodes, {} edges)",
            self.store.path, self.info.nodes, self.info.edges
        )
    }
}

/// The magic, its beginning, or the magic with one byte damaged.
fn resembles_magic(start: &[u8]) -> bool {
    let wrong = start.iter().zip(MAGIC).filter(|&(a, b)| *a != b).count();
    !start.is_empty() && wrong <= usize::from(start.len() >= MAGIC.len())
}

fn read_header(file: &File, path: &Path) -> Result<Header> {
    let refuse = |reason: Message| Err(Error::packed(path, reason));
    let bytes = file.metadata().at(path, "read")?.len();
    let mut header = Header::default();
    let start = &mut bytemuck::bytes_of_mut(&mut header)[..bytes.min(HEADER_BYTES as u64) as usize];
    os::read_exact_at(file, start, 0).at(path, "read")?;
    if bytes > 0 && !resembles_magic(start) {
        return refuse(message!(
            "is not a packed graph; make one with {}",
            Remedy::Pack
        ));
    }
    let sealed = header.sealed();
    if bytes >= 16 && header.version > VERSION && header.version_checksum == sealed.version_checksum
    {
        let version = header.version;
        return refuse(message!(
            "has the newer format version {version}, and this program reads up to {VERSION}; upgrade cosinemax"
        ));
    }
    if bytes < HEADER_BYTES as u64 {
        return refuse(message!(
            "is cut short, at {bytes} bytes; copy the file again or pack it anew"
        ));
    }
    if bytemuck::bytes_of(&header) != bytemuck::bytes_of(&sealed)
        || (header.magic, header.version) != (MAGIC, VERSION)
    {
        return Err(Error::damaged(path, "the header", "its checksum is wrong"));
    }
    match header.bytes {
        whole if bytes < whole => refuse(message!(
            "is cut short, at {bytes} of {whole} bytes; copy the file again or pack it anew"
        )),
        whole if bytes > whole => Err(Error::damaged(
            path,
            "its end",
            format!("{} bytes follow it", bytes - whole),
        )),
        _ => Ok(header),
    }
}

/// Reads in steps, so that memory grows only with lines that chain up, whatever the header claims.
fn read_directory(file: &File, path: &Path, header: &Header) -> Result<Vec<Entry>> {
    let damaged = |cause| Error::damaged(path, "the directory", cause);
    let len = header.parts.checked_mul(size_of::<Entry>() as u64);
    let start = len
        .and_then(|len| header.bytes.checked_sub(len))
        .ok_or_else(|| damaged("it is longer than the file"))?;
    let (mut entries, mut end) = (Vec::<Entry>::new(), HEADER_BYTES as u64);
    while (entries.len() as u64) < header.parts {
        let read = entries.len();
        entries.resize(
            read + (header.parts - read as u64).min(4096) as usize,
            Entry::default(),
        );
        let offset = start + (read * size_of::<Entry>()) as u64;
        os::read_exact_at(file, bytemuck::cast_slice_mut(&mut entries[read..]), offset)
            .at(path, "read")?;
        for entry in &entries[read..] {
            if entry.offset != end
                || entry.stored == 0
                || entry.stored.max(entry.decoded) as usize > PART_BYTES
            {
                return Err(damaged("its parts do not follow one another"));
            }
            end = entry.range().end;
        }
    }
    if crc32fast::hash(bytemuck::cast_slice(&entries)) != header.directory_checksum {
        return Err(damaged("its checksum is wrong"));
    }
    if end == start {
        Ok(entries)
    } else {
        Err(damaged("its parts do not fill the file"))
    }
}

fn check_directory(
    entries: &[Entry],
    header: &Header,
    scheme: IdScheme,
) -> Result<(), &'static str> {
    let shape = Shape::new(header.nodes);
    let mut counts = [0u64; 4];
    if !entries.is_sorted_by_key(|entry| (entry.kind, entry.block, entry.first)) {
        return Err("its parts are out of order");
    }
    for entry in entries {
        let kind = *KINDS
            .get(usize::from(entry.kind))
            .ok_or("it lists an unknown kind of part")?;
        let (seen, count) = (&mut counts[kind as usize], u64::from(entry.count));
        let plain = entry.decoded == 0 && entry.block == 0 && u64::from(entry.first) == *seen;
        let possible = match kind {
            Kind::Tile => {
                usize::from(entry.block) < shape.blocks()
                    && u64::from(entry.first) < header.nodes
                    && (1..=TILE_EDGES as u64).contains(&count)
            }
            Kind::Ids => plain && (1..=BLOCK as u64).contains(&count),
            Kind::Totals => {
                let expected = header.nodes.saturating_sub(*seen).min(BLOCK as u64);
                plain && count == expected && u64::from(entry.stored) == 12 * count
            }
            Kind::Provenance => plain && count == 1,
        };
        if !possible {
            return Err("it lists an impossible part");
        }
        *seen += count;
    }
    let ids = if matches!(scheme, IdScheme::Range { .. }) {
        0
    } else {
        header.nodes
    };
    if counts == [ids, header.edges, header.nodes, 1] {
        Ok(())
    } else {
        Err("its parts do not add up to the header's counts")
    }
}
