//! Runs a job without the GIL, while the calling thread shows its progress and listens for Ctrl-C.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use cosinemax::{Error, Message, Monitor, Runtime};
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::wording::Caller;

/// The ordinary exception for an error, with the library's message in the caller's terms.
pub fn exception(error: Error, caller: Caller) -> PyErr {
    let message = caller.word(&error.message());
    match error {
        Error::Io { cause, .. } => std::io::Error::new(cause.kind(), message).into(),
        Error::Memory { .. } => PyMemoryError::new_err(message),
        Error::Cancelled => PyKeyboardInterrupt::new_err(message),
        Error::Input { .. } | Error::Packed { .. } | Error::Argument(_) => {
            PyValueError::new_err(message)
        }
        _ => PyRuntimeError::new_err(message),
    }
}

/// A kind (`stage`, `note` or `warning`), its text, and for a stage its total and unit.
type Event = (&'static str, String, Option<u64>, String);

struct Mailbox {
    caller: Caller,
    events: Mutex<Vec<Event>>,
    done: AtomicU64,
    cancelled: AtomicBool,
}

impl Mailbox {
    fn new(caller: Caller) -> Self {
        Self {
            caller,
            events: Mutex::default(),
            done: AtomicU64::default(),
            cancelled: AtomicBool::default(),
        }
    }

    fn events(&self) -> std::sync::MutexGuard<'_, Vec<Event>> {
        self.events.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Monitor for Mailbox {
    fn stage(&self, name: &str, total: Option<u64>, unit: &str) {
        self.done.store(0, Relaxed);
        self.events()
            .push(("stage", name.into(), total, unit.into()));
    }
    fn advance(&self, amount: u64) {
        self.done.fetch_add(amount, Relaxed);
    }
    fn note_message(&self, message: &Message) {
        self.events()
            .push(("note", self.caller.word(message), None, String::new()));
    }
    fn warn_message(&self, message: &Message) {
        self.events()
            .push(("warning", self.caller.word(message), None, String::new()));
    }
    fn cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Resources {
    memory: Option<String>,
    threads: Option<usize>,
    tmp: Option<PathBuf>,
    caller: Caller,
    /// Called with the new events and the units done.
    watch: Py<PyAny>,
}

impl Resources {
    pub fn run<T: Send>(
        &self,
        py: Python,
        job: impl FnOnce(&Runtime) -> cosinemax::Result<T> + Send,
    ) -> PyResult<T> {
        let mailbox = Arc::new(Mailbox::new(self.caller));
        let mut runtime = Runtime::default().with_monitor(mailbox.clone());
        if let Some(memory) = &self.memory {
            runtime = runtime.with_memory(
                Runtime::parse_memory(memory).map_err(|error| exception(error, self.caller))?,
            );
        }
        if let Some(threads) = self.threads {
            runtime = runtime.with_threads(threads);
        }
        if let Some(folder) = &self.tmp {
            runtime = runtime.with_scratch(folder);
        }
        let report = |py: Python| {
            py.check_signals()?;
            let events = std::mem::take(&mut *mailbox.events());
            self.watch
                .call1(py, (events, mailbox.done.load(Relaxed)))
                .map(drop)
        };
        let result = py.detach(|| {
            std::thread::scope(|scope| {
                let (sender, receiver) = channel();
                std::thread::Builder::new()
                    .spawn_scoped(scope, move || _ = sender.send(job(&runtime)))?;
                loop {
                    match receiver.recv_timeout(Duration::from_millis(50)) {
                        Ok(result) => return Ok(result),
                        Err(RecvTimeoutError::Timeout) => Python::attach(report)
                            .inspect_err(|_| mailbox.cancelled.store(true, Relaxed))?,
                        Err(RecvTimeoutError::Disconnected) => {
                            return Err(PyRuntimeError::new_err("the job ended without a result"));
                        }
                    }
                }
            })
        })?;
        report(py)?;
        result.map_err(|error| exception(error, self.caller))
    }
}
