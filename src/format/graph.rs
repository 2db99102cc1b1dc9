//! An open packed graph, and how it is opened.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::cursor::Cursor;
use super::directory::{read_directory, read_header, resembles_magic};
use super::info::{Info, LostRows, Provenance};
use super::layout::{Entry, Header, IdScheme, MAGIC, PartKind};
use super::shape::Shape;
use super::store::Store;
use crate::error::{At, Result};

/// An open packed graph. Opening reads the header and the directory only; every other part is
/// verified when it is first used.
///
/// An *id* is what the input called a user. A *node* is that user's number, counted from 0 in the
/// order of the ids. [`find`](Self::find) and [`ids`](Self::ids) translate between the two.
///
/// ```
/// use cosinemax::{Graph, PackOptions, Runtime};
///
/// let edges = ["docs/example/edges.csv"];
/// let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &Runtime::default())?;
///
/// assert_eq!(graph.info().nodes, 6);
/// assert_eq!(graph.find(["ben"])?, [Some(1)]);
/// assert_eq!(graph.ids([1])?, ["ben"]);
/// # Ok::<(), cosinemax::Error>(())
/// ```
pub struct Graph {
    pub(crate) store: Store,
    pub(super) scheme: IdScheme,
    pub(super) header: Header,
    /// `None` if the file does not tell.
    pub(crate) lost_rows: Option<LostRows>,
    info: Info,
}

impl Graph {
    /// Opens a file that `cosine-pack` or [`pack`](crate::pack()) wrote.
    ///
    /// ```
    /// use cosinemax::{Graph, PackOptions, Runtime, pack};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("example.cosine");
    /// pack(["docs/example/edges.csv"], &path, &PackOptions::default(), &Runtime::default())?;
    /// let graph = Graph::open(&path)?;
    /// assert_eq!(graph.info().edges, 10);
    ///
    /// // An edge list must be packed first.
    /// assert!(Graph::open("docs/example/edges.csv").is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_file(File::open(path).at(path, "open")?, path)
    }

    /// Whether `path` is meant as a packed file, whole or not, rather than as an edge list.
    ///
    /// ```
    /// use cosinemax::Graph;
    ///
    /// assert!(Graph::is_packed("graph.cosine"));
    /// assert!(!Graph::is_packed("docs/example/edges.csv"));
    /// ```
    pub fn is_packed(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        if path.extension() == Some("cosine".as_ref()) {
            return true;
        }
        // Only a regular file is read, since a pipe would lose the bytes.
        path.is_file() && read_start(path).is_ok_and(|start| resembles_magic(&start))
    }

    /// Whether `path` is a regular file that starts exactly as a packed one does.
    pub(crate) fn has_magic(path: &Path) -> bool {
        path.is_file() && read_start(path).is_ok_and(|start| start == MAGIC)
    }

    /// Opens `file`, which errors call `path`.
    pub(crate) fn from_file(file: File, path: &Path) -> Result<Self> {
        let (header, scheme) = read_header(&file, path)?;
        let entries = read_directory(&file, path, &header, scheme)?;
        let store = Store::new(file, path, Shape::new(header.nodes), entries)?;
        let provenance = read_provenance(&store)?;
        let lost_rows = provenance.lost_rows(header.edges);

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
            compressed: store.has_compressed_tiles(),
            fingerprint: fingerprint(&header, &store.entries),
            sources: provenance.sources,
            options: provenance.options,
        };
        Ok(Self {
            store,
            scheme,
            header,
            lost_rows,
            info,
        })
    }

    /// Another handle on the same file, which need not have a name.
    pub(crate) fn open_again(&self) -> Result<Self> {
        let Store { file, path, .. } = &self.store;
        self.store.check_unchanged()?;
        Self::from_file(file.try_clone().at(path, "open")?, path)
    }

    /// The graph's counts and origin.
    ///
    /// ```
    /// # use cosinemax::{Graph, PackOptions, Runtime};
    /// # let runtime = Runtime::default();
    /// # let edges = ["docs/example/edges.csv"];
    /// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
    /// let info = graph.info();
    /// assert_eq!((info.nodes, info.edges, info.negative_edges), (6, 10, 5));
    /// assert_eq!(info.sources[0].name, "edges.csv");
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn info(&self) -> &Info {
        &self.info
    }

    pub(crate) fn nodes(&self) -> usize {
        self.store.shape.nodes
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Graph({:?}, {} nodes, {} edges)",
            self.store.path, self.info.nodes, self.info.edges
        )
    }
}

/// The bytes where a packed file has its magic, or fewer if the file is shorter.
fn read_start(path: &Path) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    File::open(path)?
        .take(MAGIC.len() as u64)
        .read_to_end(&mut start)?;
    Ok(start)
}

fn read_provenance(store: &Store) -> Result<Provenance> {
    let index = store.parts(PartKind::Provenance).start;
    let mut cursor = Cursor::new(store, None);
    let json = cursor.part(index, |_| Ok(()))?;
    serde_json::from_slice(json).map_err(|_| store.damaged(index, "it is not the JSON expected"))
}

/// The directory holds the checksum of every part, so this depends on the whole file.
fn fingerprint(header: &Header, entries: &[Entry]) -> String {
    let mut hash = xxhash_rust::xxh3::Xxh3::new();
    hash.update(bytemuck::bytes_of(header));
    hash.update(bytemuck::cast_slice(entries));
    format!("{:032x}", hash.digest128())
}
