//! Tables that name nodes, read into the model's values: groups, seeds, candidates and jobs.
//!
//! | Files | Job |
//! |---|---|
//! | `node_table` | The node of each row |
//! | `header`, `id_column`, `spelling` | Where a table has its ids, and how it writes them |
//! | `groups`, `group_table`, `labels` | Groups, from a table or an array of labels |
//! | `seeds`, `candidates`, `mask` | Lists of nodes, and which of their rows count |
//! | `jobs`, `batch` | A table of jobs, and running them |

mod batch;
mod candidates;
mod group_table;
mod groups;
mod header;
mod id_column;
mod jobs;
mod labels;
mod mask;
mod node_table;
mod seeds;
mod spelling;

pub use jobs::Job;
pub use labels::GroupOptions;
pub use node_table::ListOptions;
