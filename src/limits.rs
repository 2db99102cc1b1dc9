//! The limits on input, all far above real use. `docs/guarantees.md` states them.

/// Nodes in a graph.
pub(crate) const NODES: u64 = u32::MAX as u64;

/// Bytes in a line, or in a record whose quotes span lines.
pub(crate) const LINE_BYTES: usize = 1 << 20;

/// Bytes in an id.
pub(crate) const ID_BYTES: usize = 1 << 14;

/// Columns in a row.
pub(crate) const COLUMNS: usize = 4096;

/// Entries that a header may declare.
pub(crate) const ENTRIES: u64 = 1 << 48;

/// Input files in one pack.
pub(crate) const FILES: usize = 1 << 16;

/// Steps in one run.
pub(crate) const STEPS: u64 = 10_000_000;

/// Horizons in a list, rows in a sweep, steps in a simulation, jobs in a batch, draws, and labels that
/// are explained.
pub(crate) const ROWS: usize = 100_000;

/// Runs in a sample.
pub(crate) const RUNS: u64 = 10_000_000;

/// Worker threads.
pub const THREADS: usize = 1024;

/// Magnitudes of a weight. Inside them no sum overflows and no share of a row is lost.
pub(crate) const WEIGHTS: std::ops::RangeInclusive<f64> = 1e-200..=1e200;

/// The size of a value, a cost or a budget of costs. A long run's solver adds up squares of such.
pub(crate) const LARGEST_SIZE: f64 = 1e50;

/// The decoders, or the reader of a binary format, may take one part in so many of the budget.
pub(crate) const READER_BUDGET_PARTS: u64 = 3;
