//! Sums over the nodes of each class.
//!
//! There can be nearly as many classes as nodes. So a table holds a range of them, as many as the
//! memory allows, and the nodes are swept once for each range.

use std::ops::Range;

use bytemuck::Pod;

use super::label::Label;
use super::room::ROW_BYTES;
use super::search::Search;
use crate::error::Result;
use crate::system::column;
use crate::system::os::Pages;

/// A row for each of some classes, which starts as zeros.
pub(super) struct Table<Row> {
    first_class: usize,
    rows: Pages<Row>,
}

impl<Row: Pod> Table<Row> {
    /// The row of a node's class, if it is in this table.
    #[inline]
    pub fn row(&mut self, label: Label) -> Option<&mut Row> {
        self.rows
            .get_mut((label.goal as usize).wrapping_sub(self.first_class))
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }
}

impl Search<'_> {
    /// Calls `visit` with tables that hold all classes between them, in order.
    pub(super) fn for_tables<Row: Pod>(
        self,
        mut visit: impl FnMut(&mut Table<Row>) -> Result<()>,
    ) -> Result<()> {
        const { assert!(size_of::<Row>() as u64 <= ROW_BYTES) };
        let classes = self.structure.classes;
        let most_rows = (self.room.class_memory as usize / size_of::<Row>()).max(1);
        for first_class in (0..classes).step_by(most_rows) {
            let rows = Pages::sparse(most_rows.min(classes - first_class))?;
            visit(&mut Table { first_class, rows })?;
        }
        Ok(())
    }

    /// Calls `visit` with each stretch of nodes in turn, and their labels.
    pub(super) fn for_labels(
        self,
        mut visit: impl FnMut(Range<usize>, &[Label]) -> Result<()>,
    ) -> Result<()> {
        let mut labels = self.structure.labels.reader();
        for nodes in column::stretches(self.structure.labels.len()) {
            self.model.runtime.check_cancelled()?;
            visit(nodes.clone(), labels.read(nodes)?)?;
        }
        Ok(())
    }
}
