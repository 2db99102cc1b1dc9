//! Tables that name nodes, read into the model's values: groups, seeds, candidates and jobs.
//!
//! | Files | Job |
//! |---|---|
//! | `node_table` | The node of each row |
//! | `header`, `id_column` | Where a table has its ids |
//! | `groups`, `group_table`, `labels` | Groups, from a table or an array of labels |
//! | `seeds`, `candidates` | Lists of nodes |
//! | `jobs`, `batch` | A table of jobs, and running them |

mod batch;
mod candidates;
mod group_table;
mod groups;
mod header;
mod id_column;
mod jobs;
mod labels;
mod node_table;
mod seeds;

pub use jobs::Job;
pub use labels::GroupOptions;
pub use node_table::ListOptions;
