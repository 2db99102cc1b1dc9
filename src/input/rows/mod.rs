//! Records to edges: what the readers of all formats share.
//!
//! | File, in reading order | Job |
//! |---|---|
//! | `reading` | What every reader is given, and what it returns |
//! | `emit` | The `Emitter`, which makes edges of rows, and the `Sink` that takes them |
//! | `text_layout` | What the parsers are told about a text file |
//! | `read` | The loop over chunks of text, which switches between the two paths |
//! | `general_path` | Parses any record, and words every error |
//! | `fast_path` | Parses plain lines, which are most lines of a big file |
//! | `weight_cache` | The short weights that a worker has read before |

pub(super) mod emit;
mod fast_path;
pub(super) mod general_path;
pub(super) mod read;
pub(super) mod reading;
pub(super) mod text_layout;
mod weight_cache;
