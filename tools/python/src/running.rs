//! Runs a job without the GIL, while the calling thread shows its progress and listens for Ctrl-C.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use cosinemax::{Error, Message, Monitor, Runtime};
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::wording::Caller;

/// How often the calling thread shows progress and looks for Ctrl-C: too often for a user to notice
/// a delay.
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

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

/// Something for Python to show.
#[derive(IntoPyObject)]
struct Event {
    /// `stage`, `note` or `warning`.
    kind: &'static str,
    /// The name of a stage, or the message.
    text: String,
    /// The size of a stage in `unit`s, if it is known.
    total: Option<u64>,
    unit: String,
}

/// The job's [`Monitor`]. It queues what the job's threads report, so that none of them needs the
/// GIL, and Python shows it from the calling thread.
struct EventQueue {
    caller: Caller,
    events: Mutex<Vec<Event>>,
    /// The units that the current stage has done.
    done: AtomicU64,
    cancelled: AtomicBool,
}

impl EventQueue {
    fn new(caller: Caller) -> Self {
        Self {
            caller,
            events: Mutex::default(),
            done: AtomicU64::default(),
            cancelled: AtomicBool::default(),
        }
    }

    fn events(&self) -> MutexGuard<'_, Vec<Event>> {
        self.events.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn push_message(&self, kind: &'static str, message: &Message) {
        let text = self.caller.word(message);
        self.events().push(Event {
            kind,
            text,
            total: None,
            unit: String::new(),
        });
    }
}

impl Monitor for EventQueue {
    fn stage(&self, name: &str, total: Option<u64>, unit: &str) {
        self.done.store(0, Relaxed);
        self.events().push(Event {
            kind: "stage",
            text: name.into(),
            total,
            unit: unit.into(),
        });
    }

    fn advance(&self, amount: u64) {
        self.done.fetch_add(amount, Relaxed);
    }

    fn note_message(&self, message: &Message) {
        self.push_message("note", message);
    }

    fn warn_message(&self, message: &Message) {
        self.push_message("warning", message);
    }

    fn cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }
}

/// What a call may use, and whom it tells of its progress.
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
    /// Runs `job` on a thread of its own. Python handles signals only on its main thread, so the
    /// calling thread has to stay free to look for them.
    pub fn run<T: Send>(
        &self,
        py: Python,
        job: impl FnOnce(&Runtime) -> cosinemax::Result<T> + Send,
    ) -> PyResult<T> {
        let to_exception = |error| exception(error, self.caller);
        let queue = Arc::new(EventQueue::new(self.caller));
        let runtime = self.runtime(queue.clone()).map_err(to_exception)?;

        let outcome = py.detach(|| {
            let (sender, receiver) = channel();
            let work = move || _ = sender.send(job(&runtime));
            std::thread::scope(|scope| {
                std::thread::Builder::new().spawn_scoped(scope, work)?;
                self.report_until_done(receiver, &queue)
            })
        })?;

        self.report(py, &queue)?;
        outcome.map_err(to_exception)
    }

    fn runtime(&self, monitor: Arc<EventQueue>) -> cosinemax::Result<Runtime> {
        let mut runtime = Runtime::default().with_monitor(monitor);
        if let Some(memory) = &self.memory {
            runtime = runtime.with_memory(Runtime::parse_memory(memory)?);
        }
        if let Some(threads) = self.threads {
            runtime = runtime.with_threads(threads);
        }
        if let Some(folder) = &self.tmp {
            runtime = runtime.with_scratch(folder);
        }
        Ok(runtime)
    }

    /// Waits for the job's outcome. An exception meanwhile, as from Ctrl-C, cancels the job.
    fn report_until_done<T>(&self, outcome: Receiver<T>, queue: &EventQueue) -> PyResult<T> {
        loop {
            match outcome.recv_timeout(REPORT_INTERVAL) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("the job ended without a result"));
                }
            }
            if let Err(raised) = Python::attach(|py| self.report(py, queue)) {
                queue.cancelled.store(true, Relaxed);
                return Err(raised);
            }
        }
    }

    /// Lets Python handle its signals, and show what has happened since the last report.
    fn report(&self, py: Python, queue: &EventQueue) -> PyResult<()> {
        py.check_signals()?;
        let events = std::mem::take(&mut *queue.events());
        self.watch.call1(py, (events, queue.done.load(Relaxed)))?;
        Ok(())
    }
}
