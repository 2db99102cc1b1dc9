//! Measures how fast this machine reads its memory and its disk.

use std::hint::black_box;
use std::time::Instant;

use crate::error::{At, Result};
use crate::format::Graph;
use crate::model::Model;
use crate::system::os::{self, Pages};
use crate::system::parallel;
use crate::system::runtime::Runtime;

/// One read from the disk, which is also the least size of the buffer.
const DISK_READ_BYTES: usize = 8 << 20;
/// No more of the file is read, to keep the benchmark short.
const MOST_DISK_BYTES: u64 = 4 << 30;
/// A buffer of this size is well beyond the processor's caches.
const MOST_BUFFER_BYTES: u64 = 512 << 20;
/// The words that a thread reads in one task: 2 MiB.
const TASK_WORDS: usize = 1 << 18;
/// The memory is read so many times, and the fastest counts.
const MEMORY_ROUNDS: usize = 5;

/// The rates that no step can beat, in bytes a second.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Machine {
    /// Reading memory with all threads.
    pub memory_read: f64,
    /// Reading the packed file in order, past the page cache, where the system allows that.
    pub disk_read: Option<f64>,
}

/// Measures this machine's memory, and the disk under the graph on up to 4 GiB of it.
pub(crate) fn time_machine(model: &Model) -> Result<Machine> {
    let runtime = model.runtime;
    // The buffer takes half of the budget, and at least one read.
    let least = DISK_READ_BYTES as u64;
    let room = runtime.spare(2 * least, "the benchmark")? / 2 + least;
    let words = room.min(MOST_BUFFER_BYTES) as usize / size_of::<u64>();
    let mut buffer = Pages::<u64>::dense(words)?;
    // Pages that were never written would all be the system's one page of zeros.
    buffer.fill(1);

    let memory_read = memory_rate(&buffer, runtime)?;
    let one_read = &mut bytemuck::cast_slice_mut(&mut buffer)[..DISK_READ_BYTES];
    let disk_read = disk_rate(model.graph, one_read, runtime)?;
    Ok(Machine {
        memory_read,
        disk_read,
    })
}

/// The bytes a second at which all threads together read `buffer`.
fn memory_rate(buffer: &[u64], runtime: &Runtime) -> Result<f64> {
    let mut workers = vec![(); runtime.threads()];
    let mut fastest = f64::INFINITY;
    for _ in 0..MEMORY_ROUNDS {
        let began = Instant::now();
        let tasks = buffer.chunks(TASK_WORDS);
        parallel::for_each(runtime, &mut workers, tasks, |(), words| {
            black_box(words.iter().fold(0, |all, word| all ^ word));
            Ok(())
        })?;
        fastest = fastest.min(began.elapsed().as_secs_f64());
    }
    Ok(size_of_val(buffer) as f64 / fastest)
}

/// The bytes a second at which the graph's file is read past the page cache, if it can be.
fn disk_rate(graph: &Graph, buffer: &mut [u8], runtime: &Runtime) -> Result<Option<f64>> {
    let path = &graph.store.path;
    let Some(file) = os::open_direct(path) else {
        return Ok(None);
    };
    // A file that opens for direct reads may still refuse them.
    if os::read_at(&file, buffer, 0).is_err() {
        return Ok(None);
    }

    let bytes = graph.info().bytes.min(MOST_DISK_BYTES);
    let began = Instant::now();
    for offset in (0..bytes).step_by(buffer.len()) {
        runtime.check_cancelled()?;
        os::read_at(&file, buffer, offset).at(path, "read")?;
    }
    Ok(Some(bytes as f64 / began.elapsed().as_secs_f64()))
}
