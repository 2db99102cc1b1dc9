//! Tables that name nodes, read into the model's values.
//!
//! | Part, in reading order | Job |
//! |---|---|
//! | `table/` | What all such tables have in common: the node of each row |
//! | `groups/`, `numbers/` | A label or a number for each node |
//! | `array` | Either of those from a NumPy array |
//! | `seeds`, `candidates` | Lists of some nodes |
//! | `attributes` | Any further columns, for the nodes of such a list |
//! | `campaign` | A whole campaign from its files |

mod array;
mod attributes;
mod campaign;
mod candidates;
mod groups;
mod numbers;
mod seeds;
mod table;

pub use attributes::Attributes;
pub(crate) use campaign::NEEDS_ONE_AIM;
pub use campaign::{CampaignFiles, StubbornnessSource};
pub(crate) use groups::GroupFile;
pub use groups::GroupOptions;
pub use table::ListOptions;
pub(crate) use table::spelling::{as_count, parse_clear_sign};
