//! From a path or a stream to bytes whose kind is known.
//!
//! | File, in reading order | Job |
//! |---|---|
//! | `input` | What the user gives |
//! | `opened` | Opens it, and knows it by its first bytes |
//! | `decompress`, `bzip2/`, `transcode` | Undo its compression, and its encoding |
//! | `archive/` | Finds the member of an archive that is to be read |
//! | `padding` | Passes the zeros after either |
//! | `file_cursor` | Lets several readers share a file |
//! | `foreign` | Names the formats that cannot be read, each with its remedy |

pub(in crate::input) mod archive;
mod bzip2;
mod decompress;
pub(in crate::input) mod file_cursor;
pub(in crate::input) mod foreign;
pub(in crate::input) mod input;
pub(in crate::input) mod opened;
mod padding;
mod transcode;
