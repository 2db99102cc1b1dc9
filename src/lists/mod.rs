//! Tables that name nodes, read into the model's values: groups, seeds, candidates and jobs.

mod batch;
mod candidates;
mod groups;
mod jobs;
mod labels;
mod node_table;
mod seeds;

pub use jobs::Job;
pub use labels::GroupOptions;
pub use node_table::ListOptions;
