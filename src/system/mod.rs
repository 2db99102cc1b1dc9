//! The machine: the memory budget, worker threads, scratch files and atomic output.

pub(crate) mod column;
#[cfg(test)]
pub(crate) mod faults;
pub(crate) mod os;
pub(crate) mod output;
pub(crate) mod parallel;
pub(crate) mod prefetch;
pub(crate) mod runtime;
pub(crate) mod scratch;
pub(crate) mod sorter;
