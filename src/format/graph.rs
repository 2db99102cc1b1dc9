//! Opening a packed file: nothing in it is believed until it has been checked.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::cursor::Cursor;
use super::directory::{check_directory, read_directory, read_header, resembles_magic};
use super::info::{Info, Provenance};
use super::layout::*;
use super::shape::Shape;
use super::store::Store;
use crate::error::{At, Error, Result};
use crate::limits;

/// An open packed graph. Opening reads the header and the directory only; every other part is
/// verified when it is first used.
pub struct Graph {
    pub(crate) store: Store,
    pub(super) scheme: IdScheme,
    pub(super) header: Header,
    info: Info,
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
