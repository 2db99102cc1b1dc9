//! How a job reports its progress and is told to stop.

use std::sync::{Arc, Mutex, PoisonError};

use crate::error::Message;

/// Receives progress and notes from a job, and can stop it. Called from any thread.
///
/// Every method has a default, so a monitor implements only those that it needs. This one keeps
/// the notes:
///
/// ```
/// use std::sync::{Arc, Mutex};
///
/// use cosinemax::{Graph, Monitor, PackOptions, Runtime};
///
/// #[derive(Default)]
/// struct Notes(Mutex<Vec<String>>);
///
/// impl Monitor for Notes {
///     fn note(&self, message: &str) {
///         self.0.lock().unwrap().push(message.to_owned());
///     }
/// }
///
/// let monitor = Arc::new(Notes::default());
/// let runtime = Runtime::default().with_monitor(monitor.clone());
/// Graph::pack_temporary(["docs/example/edges.csv"], &PackOptions::default(), &runtime)?;
///
/// let notes = monitor.0.lock().unwrap();
/// assert!(notes.iter().any(|note| note.contains("line 1 is taken for the header")));
/// # Ok::<(), cosinemax::Error>(())
/// ```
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

/// Ignores everything, and never cancels.
pub(super) struct Silent;

impl Monitor for Silent {}

/// Ignores progress and messages, but cancels when the monitor inside it does.
pub(super) struct Muted(pub Arc<dyn Monitor>);

impl Monitor for Muted {
    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }
}

/// Passes everything on, and keeps a copy of the warnings.
pub(super) struct Recorder {
    pub listener: Arc<dyn Monitor>,
    pub warnings: Mutex<Vec<Message>>,
}

impl Monitor for Recorder {
    fn stage(&self, name: &str, total: Option<u64>, unit: &str) {
        self.listener.stage(name, total, unit);
    }

    fn advance(&self, amount: u64) {
        self.listener.advance(amount);
    }

    fn note_message(&self, message: &Message) {
        self.listener.note_message(message);
    }

    fn warn_message(&self, message: &Message) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.push(message.clone());
        drop(warnings);
        self.listener.warn_message(message);
    }

    fn cancelled(&self) -> bool {
        self.listener.cancelled()
    }
}
