//! Times the memory and the disk.

use std::hint::black_box;
use std::time::Instant;

use crate::error::{At, Result};
use crate::model::Model;
use crate::system::os::{self, Pages};
use crate::system::parallel;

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
    const READ: usize = 8 << 20;
    let room = model.runtime.spare(2 * READ as u64, "the benchmark")? / 2 + READ as u64;
    let mut buffer = Pages::<u64>::dense(room.min(512 << 20) as usize / 8)?;
    buffer.fill(1);
    let mut fastest = f64::INFINITY;
    for _ in 0..5 {
        let began = Instant::now();
        parallel::for_each(
            model.runtime,
            &mut vec![(); model.runtime.threads()],
            buffer.chunks(1 << 18),
            |(), words| {
                black_box(words.iter().fold(0, |all, word| all ^ word));
                Ok(())
            },
        )?;
        fastest = fastest.min(began.elapsed().as_secs_f64());
    }
    let memory_read = 8.0 * buffer.len() as f64 / fastest;

    let (path, buffer) = (
        &model.graph.store.path,
        &mut bytemuck::cast_slice_mut(&mut buffer)[..READ],
    );
    let Some(file) = os::open_direct(path).filter(|file| os::read_at(file, buffer, 0).is_ok())
    else {
        return Ok(Machine {
            memory_read,
            disk_read: None,
        });
    };
    let (bytes, began) = (model.graph.info().bytes.min(4 << 30), Instant::now());
    for offset in (0..bytes).step_by(READ) {
        model.runtime.check_cancelled()?;
        os::read_at(&file, buffer, offset).at(path, "read")?;
    }
    Ok(Machine {
        memory_read,
        disk_read: Some(bytes as f64 / began.elapsed().as_secs_f64()),
    })
}
