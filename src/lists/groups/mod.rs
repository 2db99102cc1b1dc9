//! Reads ρ from labels in a table or from a NumPy array.
//!
//! Each row first gets the code of its label. What the codes mean is known only when all labels
//! have been seen, and a file that has been read once can then give the groups of many jobs.
//!
//! | File, in reading order | Job |
//! |---|---|
//! | `options` | What the user has said |
//! | `labels` | The code of each label |
//! | `grouping` | The group of each code |
//! | `table` | The column of the labels, and the nodes that have several |
//! | `kept` | Every label with its nodes, for an explanation |

mod grouping;
mod kept;
mod labels;
mod options;
mod table;

pub use options::GroupOptions;
pub(super) use table::LABEL_NAMES;

use std::path::PathBuf;

use grouping::{Class, Grouping, Meaning};
use labels::{Code, Labels};

use super::array::open_array;
use super::table::{AtLine, Earliest, NodeRows};
use crate::error::{At, Error, Message, Result, Setting, message, shown};
use crate::format::{Graph, IdBuffers};
use crate::input::{Content, Input, Opened, open_table};
use crate::model::{Groups, NodeNumbers};
use crate::system::column::{Column, Place, Start};
use crate::system::runtime::Runtime;

impl Groups {
    /// Reads `id label` rows, or a `.npy` array with a label for each node in node order.
    ///
    /// ```
    /// # use cosinemax::*;
    /// # let runtime = Runtime::default();
    /// # let edges = ["docs/example/edges.csv"];
    /// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
    /// let options = GroupOptions::default().with_group1(["right"]).with_group2(["left"]);
    /// let groups = Groups::read(&graph, "docs/example/groups.csv", &options, &runtime)?;
    /// assert_eq!(groups.signs(), [-1, -1, -1, 1, 1, 1]);
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn read(
        graph: &Graph,
        input: impl Into<Input>,
        options: &GroupOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        GroupFile::read(graph, input.into(), options, &[], runtime)?.groups(options, runtime)
    }
}

/// A file of groups that has been read.
pub(crate) struct GroupFile<'a> {
    path: PathBuf,
    graph: &'a Graph,
    labels: Labels,
    codes: Codes<'a>,
}

enum Codes<'a> {
    OfRows(Box<NodeRows<'a, Code>>),
    /// From an array.
    OfNodes(Column<Code>),
}

impl<'a> GroupFile<'a> {
    /// Reads a file for the groups under `options`, and under `further` ones that differ from them
    /// only in their labels.
    pub fn read(
        graph: &'a Graph,
        input: Input,
        options: &GroupOptions,
        further: &[&GroupOptions],
        runtime: &Runtime,
    ) -> Result<Self> {
        runtime.plan(|runtime| {
            let needed = Groups::reserved(graph.nodes(), runtime).memory + IdBuffers::memory(graph);
            runtime.spare(needed, "reading the groups")
        })?;
        // A fault in the options should not wait for a long file.
        Grouping::new(options)?;

        let labels = Labels::new(further.iter().copied().chain([options]));
        let opened = open_table(input, runtime)?;
        let path = opened.path.clone();
        let codes = match opened.content {
            Content::Npy => Codes::OfNodes(read_array(opened, graph, &labels, runtime)?),
            _ => Codes::OfRows(table::read(opened, graph, options, &labels, runtime)?.into()),
        };
        Ok(Self {
            path,
            graph,
            labels,
            codes,
        })
    }

    /// The groups under one of the options for which the file was read.
    pub fn groups(&self, options: &GroupOptions, runtime: &Runtime) -> Result<Groups> {
        let path = &self.path;
        let mut grouping = Grouping::new(options)?;
        let classes = grouping.classify(&self.labels);
        let meaning = self.meaning(&grouping, runtime);
        let sign_of_class = meaning.as_ref().ok().and_then(|meaning| meaning.signs);
        let sign_of = |class: Class| match &sign_of_class {
            Some(signs) => signs[usize::from(class as u8)],
            None => class,
        };

        let mut signs = Groups::empty_column(self.graph.nodes(), runtime)?;
        let mut conflict = Earliest::default();
        match &self.codes {
            Codes::OfRows(rows) => {
                conflict = table::write_signs(rows, &classes, sign_of, &mut signs, runtime)?;
            }
            Codes::OfNodes(codes) => {
                let mut codes = codes.reader();
                signs.update(Start::Zeros, |nodes, signs| {
                    for (sign, &code) in signs.iter_mut().zip(codes.read(nodes)?) {
                        *sign = sign_of(classes[code as usize]);
                    }
                    Ok(())
                })?;
            }
        }

        // The labels matter only once some ids have turned out to be in the graph, and two labels
        // for a node only once the labels have turned out to be usable.
        let meaning = meaning.map_err(|why| Error::input(path, None, why))?;
        if let Some(AtLine { line, item }) = conflict.first() {
            let message = format!(
                "{} is in another group at line {}; a node can be in one only, so remove one row",
                shown(&self.graph.ids([item.node])?[0]),
                item.first_line
            );
            return Err(Error::input(path, *line, message));
        }
        if let Some(note) = meaning.note {
            runtime.note(message!("{}: {}", path.display(), note));
        }

        let mut groups = Groups::from_column(signs)?;
        if groups.sizes() == (0, 0) {
            let why = "no node of the graph is in either group; check the ids and labels";
            return Err(Error::input(path, None, why));
        }
        if options.keeps_labels {
            let group_of = |code: Code| sign_of(classes[code as usize]);
            groups.labels = Some(self.node_labels(group_of, runtime)?.into());
        }
        Ok(groups)
    }

    /// An array of 1 and 0 is ρ as it stands, whereas such labels in a table may mean two groups.
    fn meaning(&self, grouping: &Grouping, runtime: &Runtime) -> Result<Meaning, Message> {
        if let Codes::OfNodes(_) = self.codes
            && grouping.is_binary()
            && let Some(meaning) = grouping.as_signs()
        {
            runtime.warn(message!(
                "{}: group 2 is empty; if 0 stands for it, use {} {}",
                self.path.display(),
                Setting::Group1.to(1),
                Setting::Group2.to(0)
            ));
            return Ok(meaning);
        }
        grouping.meaning()
    }
}

/// The code of each node's label.
fn read_array(
    opened: Opened,
    graph: &Graph,
    labels: &Labels,
    runtime: &Runtime,
) -> Result<Column<Code>> {
    /// The first distinct values are remembered, so that they are turned into text only once. They
    /// are few, because each node searches them all.
    const MOST_REMEMBERED: usize = 16;
    struct Remembered {
        value_bits: u64,
        code: Code,
    }

    let path = &opened.path.clone();
    let mut array = open_array(opened, graph.nodes())?;
    // A campaign's groups are read before its numbers, so the memory of one set of those is free.
    let bytes = (graph.nodes() * size_of::<Code>()) as u64;
    let place = Place::fitting(bytes, NodeNumbers::allowed_memory(runtime));
    let mut codes = Column::zeros(graph.nodes(), place, runtime)?;

    let mut remembered: Vec<Remembered> = Vec::new();
    codes.update(Start::Zeros, |nodes, codes| {
        for (node, slot) in nodes.zip(codes) {
            let value = array.number().at(path, "read")?;
            let value_bits = value.to_bits();
            if let Some(known) = remembered
                .iter()
                .find(|known| known.value_bits == value_bits)
            {
                *slot = known.code;
                continue;
            }
            let code = labels.learn(value.to_string().as_bytes(), node as u64);
            if remembered.len() < MOST_REMEMBERED {
                remembered.push(Remembered { value_bits, code });
            }
            *slot = code;
        }
        Ok(())
    })?;
    array.finish().at(path, "read")?;
    Ok(codes)
}
