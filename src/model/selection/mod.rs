//! From the scores at a horizon to its seeds.
//!
//! | File | Job |
//! |---|---|
//! | `selector`, `warnings` | The seeds of any method, with what must be said of them |
//! | `picking` | The best nodes of a vector, with errors that serve for them |
//! | `cosinemax` | The best seeds |
//! | `spending`, `knapsack/` | Seeds within a budget of costs |
//! | `account` | The seeds' scores and costs, and the effectiveness without them |
//! | `baselines`, `gains` | The other methods, and what their seeds gain |
//! | `ranking`, `seed_list` | Seeds as a caller gets them, and gives them |
//! | `vetting` | Whether a caller's own seeds keep the campaign's rules |
//! | `pick`, `lookup` | A chosen node; facts about a list of them, within the memory budget |

mod account;
mod baselines;
mod cosinemax;
mod gains;
mod knapsack;
mod lookup;
mod pick;
mod picking;
pub(super) mod ranking;
pub(super) mod seed_list;
mod selector;
mod spending;
mod vetting;
mod warnings;

pub(super) use account::{Detail, Unseeded};
pub(super) use baselines::{INDICATORS, Infmax, SAMPLING_STREAM, Sides, infmax};
pub(super) use knapsack::MEMORY as KNAPSACK_MEMORY;
pub(super) use pick::Pick;
pub(super) use picking::{Picked, Picking};
pub(super) use selector::{Picker, Selected, Selector};
pub(super) use vetting::Vetted;
pub(super) use warnings::{Told, Warnings};
