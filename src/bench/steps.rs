//! Times steps on random vectors, with the file in the page cache or read from the disk.

use std::time::Instant;

use crate::compute::{Direction, Isa, Lanes, Needs};
use crate::error::{Error, Result, Setting, message};
use crate::format::Graph;
use crate::model::Model;
use crate::random::{draw, unit};
use crate::system::os;

// These limits are simply generous.
const MOST_VECTORS: usize = 64;
const MOST_REPEATS: usize = 10_000;
const MOST_STEPS: u64 = 10_000;

/// The times of repeated steps.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timing {
    /// The seconds of each step, or of the mean step of each run, in rising order.
    pub seconds: Vec<f64>,
    /// The workers that ran, which a small budget can make fewer than the threads.
    pub workers: usize,
    /// The instructions used: `portable`, `avx2`, `avx512` or `neon`.
    pub kernel: &'static str,
    /// How the steps were taken: `direct`, `binned`, `mixed` or `streamed`.
    pub pass: &'static str,
    /// The bytes that a step fetched from the disk, on average, where the system tells.
    pub disk_bytes: Option<u64>,
    /// The peak resident size of the process so far, where the system tells.
    pub peak_memory: Option<u64>,
    /// Whether the steps were halved.
    pub is_halved: bool,
    /// The share of the file's tiles that a step read, on average, from memory or from the disk.
    pub share_read: f64,
}

/// What is timed.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Trial {
    pub direction: Direction,
    pub vectors: usize,
    /// The steps of a run, which is planned as a job's is. Without it, single plain steps are timed.
    pub steps: Option<u64>,
    /// Whether the file is dropped from the page cache before each run.
    pub is_cold: bool,
    pub repeats: usize,
}

impl Timing {
    /// The median time of a step, in seconds.
    pub fn median(&self) -> f64 {
        let count = self.seconds.len();
        (self.seconds[(count - 1) / 2] + self.seconds[count / 2]) / 2.0
    }

    /// The time of the fastest step.
    pub fn least(&self) -> f64 {
        self.seconds[0]
    }

    /// The time of the slowest step.
    pub fn most(&self) -> f64 {
        self.seconds[self.seconds.len() - 1]
    }
}

/// Times some runs, after one step that is not timed. A cold trial fails if its runs do not read the
/// disk.
pub(crate) fn time_trial(model: &Model, trial: Trial) -> Result<Timing> {
    trial.check()?;
    let Trial {
        direction,
        vectors,
        repeats,
        ..
    } = trial;
    let backward_steps = trial.steps.filter(|_| direction == Direction::Backward);
    let work = model.workspace(|_| Needs {
        backward_steps: backward_steps.unwrap_or(0),
        ..Needs::lanes(vectors)
    })?;
    let mut lanes = work.lanes()?;
    let step = |lanes: &mut Lanes| work.multiply(lanes, model.transition(), direction);
    let steps = trial.steps.unwrap_or(1);
    let all_steps = steps * repeats as u64;
    model.announce_progress("timing", Some(all_steps + 1));

    // The first step also verifies the file, so it is not timed.
    set_random_lanes(&mut lanes, vectors)?;
    if trial.is_cold {
        work.evict()?;
    }
    step(&mut lanes)?;

    let mut seconds = Vec::new();
    let read_before = work.bytes_read();
    let from_disk_before = os::bytes_from_disk();
    for run in 0..repeats {
        if run == 0 || trial.steps.is_some() {
            set_random_lanes(&mut lanes, vectors)?;
        }
        if trial.is_cold {
            work.evict()?;
        }
        let began = Instant::now();
        (0..steps).try_for_each(|_| step(&mut lanes))?;
        seconds.push(began.elapsed().as_secs_f64() / steps as f64);
    }
    seconds.sort_by(f64::total_cmp);

    let from_disk = os::bytes_from_disk().zip(from_disk_before);
    let from_disk = from_disk.map(|(after, before)| after - before);
    if trial.is_cold {
        check_was_cold(model.graph, from_disk.map(|bytes| bytes / repeats as u64))?;
    }
    let store = &model.graph.store;
    let bytes_per_step = (work.bytes_read() - read_before) as f64 / all_steps as f64;
    Ok(Timing {
        seconds,
        workers: work.workers(),
        kernel: Isa::of(model.runtime).name(),
        pass: work.plan().pass_name(store, direction),
        disk_bytes: from_disk.map(|bytes| bytes / all_steps),
        peak_memory: os::peak_memory(),
        is_halved: work.plan().halves(),
        share_read: bytes_per_step / store.tile_bytes().max(1) as f64,
    })
}

impl Trial {
    fn check(self) -> Result<()> {
        if !(1..=MOST_VECTORS).contains(&self.vectors)
            || !(1..=MOST_REPEATS).contains(&self.repeats)
        {
            return Err(Error::argument(format!(
                "a benchmark takes 1 to {MOST_VECTORS} vectors and 1 to {MOST_REPEATS} repeats"
            )));
        }
        if self
            .steps
            .is_some_and(|steps| !(1..=MOST_STEPS).contains(&steps))
        {
            let fault = format!("a benchmark takes runs of 1 to {MOST_STEPS} steps");
            return Err(Error::argument(fault));
        }
        Ok(())
    }
}

/// Gives each vector values between −0.5 and 0.5, the same ones every time.
fn set_random_lanes(lanes: &mut Lanes, vectors: usize) -> Result<()> {
    for lane in 0..vectors {
        lanes.set(lane, 0, |at, values| {
            for (node, value) in at.nodes().zip(values) {
                *value = unit(draw(lane as u64, node as u64)) - 0.5;
            }
            Ok(())
        })?;
    }
    Ok(())
}

/// Dropping the page cache is only an attempt. A run counts as cold if its `disk_bytes` come to
/// nine tenths of the tiles.
fn check_was_cold(graph: &Graph, disk_bytes: Option<u64>) -> Result<()> {
    let store = &graph.store;
    if disk_bytes.is_some_and(|read| read >= store.tile_bytes() / 10 * 9) {
        return Ok(());
    }

    let read = disk_bytes.unwrap_or(0);
    let bytes = graph.info().bytes;
    let message = message!(
        "a cold step read only {read} of its {bytes} bytes from a disk; {} \
         needs Linux, a file on a local disk, and no other process that maps it",
        Setting::Cold
    );
    Err(Error::input(&store.path, None, message))
}
