//! Times steps, and the memory and disk that bound them.

mod machine;
mod steps;

pub use machine::Machine;
pub(crate) use machine::time_machine;
pub(crate) use steps::time_trial;
pub use steps::{Timing, Trial};
