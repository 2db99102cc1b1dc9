//! Times steps.

use std::time::Instant;

use crate::engine::{Direction, Reserved};
use crate::error::{Error, Result, Setting, message};
use crate::model::Model;
use crate::random::{draw, unit};
use crate::system::os;

/// The times of repeated steps.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timing {
    /// The seconds of each step, in rising order.
    pub seconds: Vec<f64>,
    /// The workers that ran, which a small budget can make fewer than the threads.
    pub workers: usize,
    /// The instructions used: `portable`, `avx2` or `avx512`.
    pub kernel: &'static str,
    /// How the steps were taken: `direct`, `binned`, `mixed` or `streamed`.
    pub pass: &'static str,
    /// The bytes that a step fetched from the disk, on average, where the system tells.
    pub disk_bytes: Option<u64>,
    /// The peak resident size of the process so far, where the system tells.
    pub peak_memory: Option<u64>,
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

/// Times `repeats` steps on so many `vectors`, after one step that is not timed. With `cold`,
/// the file is dropped from the page cache before each, and the call fails if that does not work.
pub(crate) fn time_steps(
    model: &Model,
    direction: Direction,
    vectors: usize,
    cold: bool,
    repeats: usize,
) -> Result<Timing> {
    if !(1..=64).contains(&vectors) || !(1..=10_000).contains(&repeats) {
        return Err(Error::argument(
            "a benchmark takes 1 to 64 vectors and 1 to 10000 repeats",
        ));
    }
    let mut engine = model.engine(model.plan_job(|job| job.plan(vectors, Reserved::default()))?)?;
    let bytes = model.graph.info().bytes;
    model.stage("timing", Some(repeats as u64 + 1));
    let (mut seconds, mut fetched) = (Vec::new(), Some(0));
    for repeat in 0..=repeats {
        if repeat < 2 {
            for lane in 0..vectors {
                engine.fill(lane, |nodes, values| {
                    nodes.zip(values).for_each(|(node, value)| {
                        *value = unit(draw(lane as u64, node as u64)) - 0.5
                    });
                    Ok(())
                })?;
            }
        }
        if cold {
            engine.evict()?;
        }
        let (before, began) = (os::bytes_from_disk(), Instant::now());
        engine.step(direction)?;
        if repeat > 0 {
            seconds.push(began.elapsed().as_secs_f64());
            fetched = (|| Some(fetched? + os::bytes_from_disk()? - before?))();
        }
    }
    let disk_bytes = fetched.map(|fetched| fetched / repeats as u64);
    let store = &model.graph.store;
    let tiles: u64 = store.entries[store.parts(crate::format::Kind::Tile)]
        .iter()
        .map(|tile| u64::from(tile.stored))
        .sum();
    if cold && disk_bytes.is_none_or(|read| read < tiles / 10 * 9) {
        let read = disk_bytes.unwrap_or(0);
        let message = message!(
            "a cold step read only {read} of its {bytes} bytes from a disk; {} \
                 needs Linux, a file on a local disk, and no other process that maps it",
            Setting::Cold
        );
        return Err(Error::input(&store.path, None, message));
    }
    seconds.sort_by(f64::total_cmp);
    Ok(Timing {
        seconds,
        workers: engine.workers(),
        kernel: engine.isa.name(),
        pass: engine.pass_name(direction),
        disk_bytes,
        peak_memory: os::peak_memory(),
    })
}
