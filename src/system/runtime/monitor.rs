//! How a job reports its progress and is told to stop.

use crate::error::Message;

/// Receives progress and notes from a job, and can stop it. Called from any thread.
pub trait Monitor: Send + Sync {
    /// A stage begins. `total` is its size in `unit`s (`"bytes"`, `"rows"`, `"edges"`), if known.
    fn stage(&self, _name: &str, _total: Option<u64>, _unit: &str) {}
    /// The current stage has done `amount` more units.
    fn advance(&self, _amount: u64) {}
    /// Something that was decided for the user, such as which label is group 1.
    fn note(&self, _message: &str) {}
    /// Something that may make the answer differ from what the user meant.
    fn warn(&self, _message: &str) {}
    /// A note with its remedies as data, for a front end that words them itself. The library calls
    /// this, which by default calls [`note`](Self::note) with the programs' flags in the text.
    fn note_message(&self, message: &Message) {
        self.note(&message.with_flags());
    }
    /// Likewise for a warning and [`warn`](Self::warn).
    fn warn_message(&self, message: &Message) {
        self.warn(&message.with_flags());
    }
    /// Polled often; `true` ends the job with [`Error::Cancelled`](crate::Error::Cancelled).
    fn cancelled(&self) -> bool {
        false
    }
}

pub(super) struct Silent;
impl Monitor for Silent {}
