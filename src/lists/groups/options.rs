//! How to read groups.

use crate::input::Column;
use crate::lists::table::ListOptions;

/// How to read groups.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GroupOptions {
    /// How the file is written.
    pub list: ListOptions,
    /// The labels of group 1. If neither group has any, the labels must speak for themselves.
    pub group1: Vec<String>,
    /// The labels of group 2.
    pub group2: Vec<String>,
    /// The column of the labels; by default the one after the ids.
    pub column: Option<Column>,
    /// Whether the groups keep every label, for an explanation [by label](crate::Breakdown::Label).
    pub keeps_labels: bool,
}

impl GroupOptions {
    /// Sets [`list`](Self::list).
    #[must_use]
    pub fn with_list(mut self, list: ListOptions) -> Self {
        self.list = list;
        self
    }

    /// Sets [`group1`](Self::group1).
    #[must_use]
    pub fn with_group1(mut self, group1: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.group1 = group1.into_iter().map(Into::into).collect();
        self
    }

    /// Sets [`group2`](Self::group2).
    #[must_use]
    pub fn with_group2(mut self, group2: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.group2 = group2.into_iter().map(Into::into).collect();
        self
    }

    /// Sets [`keeps_labels`](Self::keeps_labels).
    #[must_use]
    pub fn with_labels_kept(mut self, keeps_labels: bool) -> Self {
        self.keeps_labels = keeps_labels;
        self
    }

    /// Sets [`column`](Self::column).
    #[must_use]
    pub fn with_column(mut self, column: impl Into<Column>) -> Self {
        self.column = Some(column.into());
        self
    }
}
