//! The provably best seed users in a signed social network, at a billion edges on a laptop.
//!
//! An edge `i j w` says that **i listens to j**: with trust if `w > 0`, with distrust if `w < 0`.
//! [`pack()`] converts edge lists, once, into a file that [`Graph::open`] maps. A [`Model`] streams
//! that file, within the memory budget of a [`Runtime`], to choose seeds and to judge them.
//!
//! ```
//! use cosinemax::{Budget, Graph, Groups, Horizon, Input, Model, PackOptions, Query, Runtime};
//!
//! let edges = "ann bob 1\nann cy -3\nbob cy 2\ncy ann -1\ndee bob -1\n";
//! let runtime = Runtime::default().with_memory(256 << 20);
//! let inputs = [Input::reader("edges", edges.as_bytes())];
//! let (graph, _) = Graph::pack_temporary(inputs, &PackOptions::default(), &runtime)?;
//!
//! let groups = Groups::from_signs(&graph, vec![1, 1, -1, -1])?;
//! let query = Query::new(Budget::Nodes(2), [Horizon::Steps(1)]);
//! let best = &Model::new(&graph, &runtime).seeds(&groups, &query)?[0];
//!
//! assert_eq!(graph.ids(best.seeds.iter().map(|seed| seed.node))?, ["bob", "ann"]);
//! assert_eq!(best.effectiveness.to_f64(), 2.25);
//! # Ok::<(), cosinemax::Error>(())
//! ```
//!
//! The library never prints or exits: progress, warnings and cancellation go through a [`Monitor`].
//! An [`Error`] names its remedy, which a [`Message`] also holds as data.

#![warn(
    missing_docs,
    missing_debug_implementations,
    clippy::undocumented_unsafe_blocks
)]

mod bench;
mod compute;
mod defaults;
mod draws;
mod error;
mod export;
mod format;
mod id;
mod input;
mod jobs;
mod limits;
mod lists;
mod model;
mod named;
mod numeric;
mod pack;
mod random;
#[cfg(feature = "report")]
mod report;
mod scaled;
mod subset;
mod synth;
mod system;

pub use compute::{Dangling, Direction};
pub use error::{Error, Message, Remedy, Result, Setting, Value};
pub use export::Export;
pub use format::{Graph, Info, Source};
pub use input::{Column, Dialect, EdgeOptions, Input, LineCounts};
pub use jobs::Job;
pub use lists::{Attributes, CampaignFiles, GroupOptions, ListOptions, StubbornnessSource};
pub use model::{
    Amount, Balance, Breakdown, Budget, CampOptions, Campaign, Camps, Candidates, Comparison,
    ComparisonRow, DegreeSpread, Description, EdgeTotals, Effect, Explanation, Groups, Horizon,
    HorizonEffect, Inquiry, LabelEffect, Method, Metrics, Model, NodeNumbers, NodeShape, Objective,
    Percent, Quantity, Query, Ranking, Sampling, Seed, SeedEffect, SeedEffects, SeedList,
    Selection, Spread, Stubbornness, Sweep, Values, Wave,
};
pub use numeric::{Caveat, Uncertainty};
pub use pack::{Duplicates, PackOptions, PackSummary, Preview, pack, preview};
#[cfg(feature = "report")]
pub use report::Report;
pub use scaled::Scaled;
pub use subset::{Subset, pack_subset};
pub use synth::{Generator, Preset};
pub use system::runtime::{Monitor, Runtime};

#[doc(hidden)]
pub mod internal;
// Programs written against the first release find these at the root.
#[doc(hidden)]
pub use internal::{Machine, Output, Pass, Slice, Timing};

#[cfg(test)]
mod fault_tests;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
