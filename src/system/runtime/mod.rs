//! What a job may use (memory, threads, scratch space) and whom it tells of its progress.

mod monitor;
mod transcript;

pub(crate) use transcript::Transcript;
mod pass;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use crate::error::{Error, Message, Result, Setting, message};
use crate::limits;
use crate::system::{os, output};
use monitor::{Muted, Recorder, Silent};

pub use monitor::Monitor;
pub use pass::Pass;

/// The program's code, stacks and small buffers: the part of a budget that no job can use.
const RESERVE: u64 = 14 << 20;

/// One list may take the budget divided by this. The share is small because a job has a handful of
/// lists, and the vectors gain more from the memory.
const LIST_MEMORY_DIVISOR: u64 = 32;

/// Scratch files are large if they exceed the budget divided by this.
const LARGE_SCRATCH_DIVISOR: u64 = 10;

/// The units of a size. Each is 1024 times the one before.
const SIZE_UNITS: [&str; 5] = ["", "k", "m", "g", "t"];

/// Larger sizes are read as this one, which is beyond any machine.
const LARGEST_SIZE: u64 = 1 << 60;

const MEBIBYTE: u64 = 1 << 20;

/// The resources of a job. No result depends on them.
///
/// A job stays within the memory budget, or fails with an error that names a budget that would do.
///
/// ```
/// use cosinemax::{Error, Graph, PackOptions, Runtime};
///
/// let edges = ["docs/example/edges.csv"];
/// let options = PackOptions::default();
///
/// let runtime = Runtime::default().with_memory(256 << 20).with_threads(2);
/// let (graph, _) = Graph::pack_temporary(edges, &options, &runtime)?;
/// assert_eq!(graph.info().nodes, 6);
///
/// let too_small = runtime.with_memory(1 << 20);
/// let refused = Graph::pack_temporary(edges, &options, &too_small);
/// assert!(matches!(refused, Err(Error::Memory { .. })));
/// # Ok::<(), cosinemax::Error>(())
/// ```
#[derive(Clone)]
pub struct Runtime {
    /// The budget, in bytes.
    memory: u64,
    threads: usize,
    /// The folder for scratch files, if the user chose one.
    scratch: Option<PathBuf>,
    /// Whether only the plain code paths may run.
    portable: bool,
    /// The kind of pass that a test or a benchmark has forced.
    pub(crate) pass: Option<Pass>,
    /// Likewise, whether backward steps are halved.
    pub(crate) halving: Option<bool>,
    /// Whether the user has been told that the vectors do not fit this budget.
    told_of_streaming: Arc<AtomicBool>,
    /// Whether the user has been told that the scratch folder is in memory.
    told_of_scratch: Arc<AtomicBool>,
    monitor: Arc<dyn Monitor>,
    /// The worker threads. They start on first use, and clones of the runtime share them.
    pool: Arc<OnceLock<rayon::ThreadPool>>,
}

impl Default for Runtime {
    /// Three quarters of the memory, and all of the CPUs, that this process may use.
    fn default() -> Self {
        Self {
            memory: os::usable_memory() / 4 * 3,
            threads: os::usable_threads(),
            scratch: None,
            portable: false,
            pass: None,
            halving: None,
            told_of_streaming: Arc::default(),
            told_of_scratch: Arc::default(),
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
    /// Bounds the resident size of a process that runs one job, mapped pages included. What the
    /// caller brings or asks for in memory comes on top, such as groups made from signs, or a
    /// `Selection`.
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
            told_of_scratch: Arc::default(),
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
    ///
    /// ```
    /// use cosinemax::Runtime;
    ///
    /// assert_eq!(Runtime::parse_memory("1.5GiB")?, 1536 << 20);
    /// assert!(Runtime::parse_memory("plenty").is_err());
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn parse_memory(text: &str) -> Result<u64> {
        let size = text.trim().to_ascii_lowercase();
        let unit_start = size.find(char::is_alphabetic).unwrap_or(size.len());
        let (number, unit) = size.split_at(unit_start);

        if let Ok(number) = number.trim().parse::<f64>()
            && number > 0.0
            && let Some(unit_bytes) = bytes_in_unit(unit)
        {
            let bytes = number * unit_bytes as f64;
            return Ok(bytes.min(LARGEST_SIZE as f64) as u64);
        }
        Err(Error::argument(format!(
            "`{text}` is not a size; write 512M or 2G"
        )))
    }
}

// What the rest of the library asks of a runtime.
impl Runtime {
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
        let muted = Muted(self.monitor.clone());
        self.clone().with_monitor(Arc::new(muted))
    }

    /// Runs `work` in what is left of the budget while the caller holds so many bytes.
    pub(crate) fn beside<T>(&self, held: u64, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        let mut outcome = work(&self.clone().with_memory(self.memory.saturating_sub(held)));
        if let Err(Error::Memory { needed, budget, .. }) = &mut outcome {
            *needed += held;
            *budget = self.memory;
        }
        outcome
    }

    /// Runs `work` with the same resources, and returns the warnings that it gave.
    pub(crate) fn warnings_of(
        &self,
        work: impl FnOnce(&Self) -> Result<()>,
    ) -> Result<Vec<Message>> {
        let recorder = Arc::new(Recorder {
            listener: self.monitor.clone(),
            warnings: Default::default(),
        });
        work(&self.clone().with_monitor(recorder.clone()))?;
        let warnings = recorder.warnings.lock();
        Ok(warnings
            .unwrap_or_else(std::sync::PoisonError::into_inner)
            .clone())
    }

    /// Whether [`with_portable_kernels`](Self::with_portable_kernels) forced the plain code paths.
    pub(crate) fn portable(&self) -> bool {
        self.portable
    }

    pub(crate) fn forced_pass(&self) -> Option<Pass> {
        self.pass
    }

    /// The most memory for one list beside the vectors, such as the candidates or the seeds. A
    /// longer list goes to scratch.
    pub(crate) fn list_memory(&self) -> u64 {
        if self.pass == Some(Pass::Streamed) {
            0
        } else {
            self.memory / LIST_MEMORY_DIVISOR
        }
    }

    /// What a job leaves free for more workers to write a long table, and for a mapping of the ids.
    /// It is nothing in a tight budget.
    pub(crate) fn writing_memory(&self) -> u64 {
        const UNIT: u64 = 8 * MEBIBYTE;

        self.memory / LIST_MEMORY_DIVISOR / UNIT * UNIT
    }

    /// Gives the note that the vectors are in scratch files, once however many passes a job has.
    pub(crate) fn note_streaming(&self, message: Message) {
        let already_told = self.told_of_streaming.swap(true, Relaxed);
        if !already_told {
            self.note(message);
        }
    }

    /// Runs `plan`, and makes sure that a refusal names a budget that works. The lists' memory
    /// grows with the budget, so the size that one attempt names may itself be refused.
    pub(crate) fn plan<T>(&self, plan: impl Fn(&Self) -> Result<T>) -> Result<T> {
        let mut outcome = plan(self);
        if let Err(Error::Memory { needed, .. }) = &mut outcome {
            loop {
                // The message rounds the size up to whole mebibytes, so that is the budget to try.
                let suggested = self.clone().with_memory(needed.next_multiple_of(MEBIBYTE));
                match plan(&suggested) {
                    Err(Error::Memory { needed: more, .. }) => *needed = more,
                    _ => break,
                }
            }
        }
        outcome
    }

    /// Where scratch files go: the chosen folder, else `beside`, else the system's.
    pub(crate) fn scratch_folder(&self, beside: Option<&Path>) -> PathBuf {
        match self.scratch.as_deref().or(beside) {
            Some(folder) => folder.to_path_buf(),
            None => std::env::temp_dir(),
        }
    }

    /// Refuses a job whose scratch files, of so many `bytes`, the disk cannot hold.
    pub(crate) fn check_scratch(&self, bytes: u64) -> Result<()> {
        if bytes == 0 {
            return Ok(());
        }
        let folder = self.scratch_folder(None);
        self.warn_if_scratch_is_memory(&folder, bytes);
        output::check_space(&folder, bytes)
    }

    /// Warns, once, if many `bytes` of scratch files go to a `folder` that is itself in memory.
    pub(crate) fn warn_if_scratch_is_memory(&self, folder: &Path, bytes: u64) {
        if bytes > self.memory / LARGE_SCRATCH_DIVISOR
            && os::is_in_memory(folder)
            && !self.told_of_scratch.swap(true, Relaxed)
        {
            let mebibytes = bytes.div_ceil(MEBIBYTE);
            self.warn(message!(
                "{} is kept in memory, so {mebibytes} MiB of scratch files or more come on top of \
                 the budget; give {} a folder on a disk",
                folder.display(),
                Setting::Scratch
            ));
        }
    }

    /// Fails if the monitor has asked the job to stop.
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

    /// The worker threads, which the first call starts.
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

/// The bytes in a unit such as `m`, `mb` or `mib`, which all mean the same.
fn bytes_in_unit(unit: &str) -> Option<u64> {
    let prefix = unit
        .strip_suffix("ib")
        .or(unit.strip_suffix('b'))
        .unwrap_or(unit);
    let power = SIZE_UNITS.iter().position(|&known| known == prefix)?;
    Some(1024u64.pow(power as u32))
}
