//! Tables that name nodes, read into the model's values: groups, numbers, seeds, candidates and jobs.
//!
//! | Files | Job |
//! |---|---|
//! | `node_table` | The node of each row |
//! | `header`, `id_column`, `spelling` | Where a table has its ids, and how it writes them |
//! | `groups`, `group_table`, `labels`, `array` | Groups, from a table or an array of labels |
//! | `numbers/`, `campaign` | A number for each node; a whole campaign from its files |
//! | `seeds`, `candidates`, `mask` | Lists of nodes, and which of their rows count |
//! | `jobs`, `job_row`, `batch` | A table of jobs, and running them |

mod array;
mod batch;
mod campaign;
mod candidates;
mod group_table;
mod groups;
mod header;
mod id_column;
mod job_row;
mod jobs;
mod labels;
mod mask;
mod node_table;
mod numbers;
mod seeds;
mod spelling;

pub use campaign::{CampaignFiles, StubbornnessSource};
pub use jobs::Job;
pub use labels::GroupOptions;
pub use node_table::ListOptions;
