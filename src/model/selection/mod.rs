//! From the scores at a horizon to its seeds.
//!
//! | File | Job |
//! |---|---|
//! | `selector`, `warnings` | The seeds of any method, with what must be said of them |
//! | `picking` | The best nodes of a vector, with errors that serve for them. This is COSiNeMax |
//! | `baselines`, `gains` | The other methods, and what their seeds gain |
//! | `top` | The k largest keys, within the memory budget |

mod baselines;
mod gains;
mod picking;
mod selector;
mod top;
mod warnings;

pub(super) use baselines::{Indicators, Infmax, SAMPLING_STREAM, infmax};
pub(super) use picking::{Picked, Picking};
pub(super) use selector::{EPSILON, FIRST_INDICATOR, Picker, Selected, Selector};
pub(super) use top::Pick;
