//! What a job may use (memory, threads, scratch space) and whom it tells of its progress.

mod monitor;
mod pass;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use crate::error::{Error, Message, Result, Setting};
use crate::limits;
use crate::system::os;
use monitor::Silent;

pub use monitor::Monitor;
pub use pass::Pass;

/// The program's code, stacks and small buffers: the part of a budget that no job can use.
const RESERVE: u64 = 14 << 20;

/// The resources of a job. No result depends on them.
#[derive(Clone)]
pub struct Runtime {
    memory: u64,
    threads: usize,
    scratch: Option<PathBuf>,
    portable: bool,
    /// The kind of pass that a test or a benchmark has forced.
    pub(crate) pass: Option<Pass>,
    /// Whether the user has been told that the vectors do not fit this budget.
    told_of_streaming: Arc<AtomicBool>,
    monitor: Arc<dyn Monitor>,
    pool: Arc<OnceLock<rayon::ThreadPool>>,
}

impl Default for Runtime {
    /// Three quarters of the memory, and all of the CPUs, that this process may use.
    fn default() -> Self {
        Self {
            memory: os::usable_memory() / 4 * 3,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            scratch: None,
            portable: false,
            pass: None,
            told_of_streaming: Arc::default(),
            monitor: Arc::new(Silent),
            pool: Arc::default(),
        }
    }
}

impl std::fmt::Debug for Runtime {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Runtime({} bytes, {} threads)",
            self.memory, self.threads
        )
    }
}

impl Runtime {
    /// Bounds the resident size of a process that runs one job, mapped pages included. What the caller
    /// brings or asks for in memory comes on top, such as groups made from signs, or a `Selection`.
    #[must_use]
    pub fn with_memory(self, bytes: u64) -> Self {
        Self {
            memory: bytes,
            told_of_streaming: Arc::default(),
            ..self
        }
    }

    /// Sets the most worker threads. Fewer run if the budget cannot hold their buffers.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self {
            threads: threads.clamp(1, limits::THREADS),
            pool: Arc::default(),
            ..self
        }
    }

    /// Sets the folder for scratch files.
    #[must_use]
    pub fn with_scratch(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            scratch: Some(folder.into()),
            ..self
        }
    }

    /// Forces the plain code paths: no optional CPU instructions, and no word-at-a-time parsing.
    /// They give the same bits.
    #[must_use]
    pub fn with_portable_kernels(self, portable: bool) -> Self {
        Self { portable, ..self }
    }

    /// Sets who hears of progress, notes and warnings. By default nobody does.
    #[must_use]
    pub fn with_monitor(self, monitor: Arc<dyn Monitor>) -> Self {
        Self {
            monitor,
            told_of_streaming: Arc::default(),
            ..self
        }
    }

    /// The memory budget in bytes.
    pub fn memory(&self) -> u64 {
        self.memory
    }

    /// The most worker threads.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Reads a size such as `512M` or `1.5GiB`, in binary units.
    pub fn parse_memory(text: &str) -> Result<u64> {
        let lower = text.trim().to_ascii_lowercase();
        let (number, unit) = lower.split_at(lower.find(char::is_alphabetic).unwrap_or(lower.len()));
        let unit = unit
            .strip_suffix("ib")
            .or(unit.strip_suffix('b'))
            .unwrap_or(unit);
        let power = ["", "k", "m", "g", "t"].iter().position(|&u| u == unit);
        match (number.trim().parse::<f64>(), power) {
            (Ok(number), Some(power)) if number > 0.0 => {
                Ok((number * (1u64 << (10 * power)) as f64).min(2f64.powi(60)) as u64)
            }
            _ => Err(Error::argument(format!(
                "`{text}` is not a size; write 512M or 2G"
            ))),
        }
    }

    pub(crate) fn monitor(&self) -> &dyn Monitor {
        &*self.monitor
    }

    /// Tells the user of something that was decided for them.
    pub(crate) fn note(&self, message: impl Into<Message>) {
        self.monitor.note_message(&message.into());
    }

    /// Tells the user of something that may make the answer differ from what they meant.
    pub(crate) fn warn(&self, message: impl Into<Message>) {
        self.monitor.warn_message(&message.into());
    }

    /// The same resources, for a step whose messages the user has already had.
    pub(crate) fn muted(&self) -> Self {
        struct Muted(Arc<dyn Monitor>);
        impl Monitor for Muted {
            fn cancelled(&self) -> bool {
                self.0.cancelled()
            }
        }
        self.clone()
            .with_monitor(Arc::new(Muted(self.monitor.clone())))
    }

    pub(crate) fn portable(&self) -> bool {
        self.portable
    }

    pub(crate) fn forced_pass(&self) -> Option<Pass> {
        self.pass
    }

    /// The most memory for one list beside the vectors, such as the candidates or the seeds. A longer
    /// list goes to scratch. A job has a handful of them, and the vectors gain more from the memory.
    pub(crate) fn list_memory(&self) -> u64 {
        if self.pass == Some(Pass::Streamed) {
            0
        } else {
            self.memory / 32
        }
    }

    /// Gives the note that the vectors are in scratch files, once however many passes a job has.
    pub(crate) fn note_streaming(&self, message: Message) {
        if !self.told_of_streaming.swap(true, Relaxed) {
            self.note(message);
        }
    }

    /// Runs `plan`, and makes sure that a refusal names a budget that works. The lists' memory grows
    /// with the budget, so the size that one attempt names may itself be refused.
    pub(crate) fn plan<T>(&self, plan: impl Fn(&Self) -> Result<T>) -> Result<T> {
        let mut outcome = plan(self);
        if let Err(Error::Memory { needed, .. }) = &mut outcome {
            let whole_mebibytes =
                |bytes: u64| self.clone().with_memory(bytes.next_multiple_of(1 << 20));
            while let Err(Error::Memory { needed: more, .. }) = plan(&whole_mebibytes(*needed)) {
                *needed = more;
            }
        }
        outcome
    }

    /// Where scratch files go: the chosen folder, else `beside`, else the system's.
    pub(crate) fn scratch_folder(&self, beside: Option<&Path>) -> PathBuf {
        self.scratch
            .clone()
            .or(beside.map(Path::to_path_buf))
            .unwrap_or_else(std::env::temp_dir)
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.monitor.cancelled() {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }

    /// What is left of the budget after `bytes`, or the refusal that names the size needed.
    pub(crate) fn spare(&self, bytes: u64, purpose: &str) -> Result<u64> {
        let needed = bytes.saturating_add(RESERVE);
        self.memory
            .checked_sub(needed)
            .ok_or_else(|| Error::Memory {
                needed,
                budget: self.memory,
                purpose: purpose.into(),
            })
    }

    pub(crate) fn pool(&self) -> Result<&rayon::ThreadPool> {
        if let Some(pool) = self.pool.get() {
            return Ok(pool);
        }
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .build()
            .map_err(std::io::Error::other)
            .map_err(|cause| Error::refused(Setting::Threads, "start that many threads", cause))?;
        Ok(self.pool.get_or_init(|| pool))
    }
}
