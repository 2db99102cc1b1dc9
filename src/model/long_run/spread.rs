//! Lets labels spread over the edges, pass by pass, until none changes.
//!
//! In a pass, each node *learns* from the labels that its neighbours had before the pass. A rule for
//! learning must give the same in any order of the edges. Then no label, and no count of passes,
//! depends on the threads or the memory.
//!
//! The tiles are cut by bands of sources and blocks of targets, so one of those is the unit that
//! learns, and the other the unit that teaches. A worker takes some learning units in hand, and
//! reads past them each teaching unit that changed in the last pass. The more it holds, the less
//! often labels in scratch are read.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::label::Label;
use super::passes::Passes;
use super::room::{Room, Spreading};
use crate::error::Result;
use crate::format::{BLOCK, Cursor, Store};
use crate::model::Model;
use crate::system::column::{self, Column, Place, Start};
use crate::system::os::Pages;
use crate::system::parallel;
use crate::system::runtime::Runtime;

/// Which end of each edge learns from the other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Learners {
    /// So a node learns of all that it can reach.
    Sources,
    /// So a node learns of all that can reach it.
    Targets,
}

/// The labels of all nodes, and room for their next ones.
pub(super) struct Spreader<'a> {
    store: &'a Store,
    runtime: &'a Runtime,
    passes: &'a Passes<'a>,
    spreading: Spreading,
    pub labels: Column<Label>,
    next: Column<Label>,
}

/// What all workers of a pass share.
struct Pass<'a, Rule> {
    store: &'a Store,
    runtime: &'a Runtime,
    learners: Learners,
    rule: &'a Rule,
    labels: &'a Column<Label>,
    /// For each teaching unit, whether a label in it changed in the last pass.
    has_news: &'a [bool],
    /// The same for this pass.
    has_changed: &'a [AtomicBool],
}

struct Worker<'a> {
    cursor: Cursor<'a>,
    /// For the labels in hand, if they lie in scratch.
    buffer: Pages<Label>,
}

impl Learners {
    fn learning_unit(self, store: &Store) -> usize {
        match self {
            Self::Sources => store.shape.band_nodes(),
            Self::Targets => BLOCK,
        }
    }

    fn teaching_unit(self, store: &Store) -> usize {
        match self {
            Self::Sources => BLOCK,
            Self::Targets => store.shape.band_nodes(),
        }
    }
}

impl<'a> Spreader<'a> {
    /// Its labels are all zero.
    pub fn new(model: &Model<'a>, room: &Room, passes: &'a Passes<'a>) -> Result<Self> {
        let spreading = room.spreading;
        Ok(Self {
            store: &model.graph.store,
            runtime: model.runtime,
            passes,
            spreading,
            labels: room.column(spreading.place)?,
            next: room.column(spreading.place)?,
        })
    }

    pub fn into_labels(self) -> Column<Label> {
        self.labels
    }

    /// Applies `rule(own, neighbour's, whether the edge is negative)` until no label changes.
    pub fn spread<Rule>(&mut self, learners: Learners, rule: Rule) -> Result<()>
    where
        Rule: Fn(Label, Label, bool) -> Label + Sync,
    {
        let store = self.store;
        let in_hand = self.nodes_in_hand(learners);
        let mut workers = self.workers(in_hand)?;
        let mut has_news = vec![true; store.shape.nodes.div_ceil(learners.teaching_unit(store))];

        while has_news.contains(&true) {
            self.passes.begin(Passes::UNKNOWN_DISTANCE)?;
            let has_changed: Vec<_> = has_news.iter().map(|_| AtomicBool::new(false)).collect();
            let pass = Pass {
                store,
                runtime: self.runtime,
                learners,
                rule: &rule,
                labels: &self.labels,
                has_news: &has_news,
                has_changed: &has_changed,
            };
            let parts = self.next.parts(in_hand).into_iter().enumerate();
            parallel::for_each(
                self.runtime,
                &mut workers,
                parts,
                |worker, (number, mut part)| {
                    part.update(Start::Zeros, &mut worker.buffer, |own| {
                        pass.learn(&mut worker.cursor, number * in_hand, own)
                    })
                },
            )?;
            store.check_unchanged()?;

            std::mem::swap(&mut self.labels, &mut self.next);
            has_news = has_changed
                .into_iter()
                .map(AtomicBool::into_inner)
                .collect();
        }
        Ok(())
    }

    /// A whole number of learning units.
    fn nodes_in_hand(&self, learners: Learners) -> usize {
        let unit = learners.learning_unit(self.store);
        let share_of_worker = self.store.shape.nodes.div_ceil(self.spreading.workers);
        let units = (self.spreading.labels_in_hand / unit).min(share_of_worker.div_ceil(unit));
        units.max(1) * unit
    }

    fn workers(&self, in_hand: usize) -> Result<Vec<Worker<'a>>> {
        let buffered = match self.spreading.place {
            Place::Memory => 0,
            Place::Scratch => in_hand,
        };
        let worker = |_| {
            Ok(Worker {
                cursor: Cursor::scattered(self.store),
                buffer: Pages::sparse(buffered)?,
            })
        };
        let is_small = self.store.bytes < Store::BYTES_FOR_ONE_WORKER;
        let workers = if is_small { 1 } else { self.spreading.workers };
        (0..workers).map(worker).collect()
    }
}

impl<Rule: Fn(Label, Label, bool) -> Label> Pass<'_, Rule> {
    /// Works out the next labels of the nodes from `first` on.
    fn learn(&self, cursor: &mut Cursor, first: usize, own: &mut [Label]) -> Result<()> {
        let mut old = self.labels.reader();
        for within in column::stretches(own.len()) {
            let nodes = first + within.start..first + within.end;
            own[within].copy_from_slice(old.read(nodes)?);
        }

        let learning_unit = self.learners.learning_unit(self.store);
        let learning = first / learning_unit..(first + own.len()).div_ceil(learning_unit);
        for teaching in (0..self.has_news.len()).filter(|&unit| self.has_news[unit]) {
            self.runtime.check_cancelled()?;
            let teachers = self.nodes_of_teaching(teaching);
            for learning in learning.clone() {
                let tiles = match self.learners {
                    Learners::Sources => self.store.tiles_of_cell(teaching, learning),
                    Learners::Targets => self.store.tiles_of_cell(learning, teaching),
                };
                for tile in tiles {
                    let theirs = old.read(teachers.clone())?;
                    self.learn_from_tile(cursor, tile, (first, own), (teachers.start, theirs))?;
                }
            }
        }
        self.note_changes(first, own)
    }

    fn nodes_of_teaching(&self, unit: usize) -> Range<usize> {
        match self.learners {
            Learners::Sources => self.store.shape.block(unit),
            Learners::Targets => self.store.shape.band(unit),
        }
    }

    /// Each side is its first node, and the labels from there on.
    fn learn_from_tile(
        &self,
        cursor: &mut Cursor,
        tile: usize,
        (first_own, own): (usize, &mut [Label]),
        (first_theirs, theirs): (usize, &[Label]),
    ) -> Result<()> {
        let entry = &self.store.entries[tile];
        let first_target = usize::from(entry.block) * BLOCK;
        let mut is_sound = true;
        let mut learn = |learner: usize, teacher: usize, weight: f64| {
            let own = own.get_mut(learner.wrapping_sub(first_own));
            match (own, theirs.get(teacher.wrapping_sub(first_theirs))) {
                (Some(own), Some(&theirs)) => *own = (self.rule)(*own, theirs, weight < 0.0),
                _ => is_sound = false,
            }
        };

        let edges = cursor.tile(tile)?;
        let node_of = |target: u16| first_target + usize::from(target);
        match self.learners {
            Learners::Sources => {
                edges.for_each(|source, target, weight| learn(source, node_of(target), weight));
            }
            Learners::Targets => {
                edges.for_each(|source, target, weight| learn(node_of(target), source, weight));
            }
        }
        self.runtime.monitor().advance(entry.count.into());
        if is_sound {
            Ok(())
        } else {
            Err(self.store.changed(tile))
        }
    }

    fn note_changes(&self, first: usize, own: &[Label]) -> Result<()> {
        let teaching_unit = self.learners.teaching_unit(self.store);
        // Units and stretches are powers of two, so no piece lies in two units.
        let piece = teaching_unit
            .min(self.learners.learning_unit(self.store))
            .min(column::STRETCH);
        let mut old = self.labels.reader();
        for (number, new) in own.chunks(piece).enumerate() {
            let start = first + number * piece;
            if old.read(start..start + new.len())? != new {
                self.has_changed[start / teaching_unit].store(true, Relaxed);
            }
        }
        Ok(())
    }
}
