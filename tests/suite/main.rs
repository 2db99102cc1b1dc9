//! The library and the real programs, tested from outside: a module for each topic.

mod analysis;
mod batch;
mod commands;
mod compatibility;
#[cfg(unix)]
mod crashes;
mod damage;
mod dense;
mod dialects;
mod docs;
mod first_release;
mod formats;
mod groups;
mod layers;
mod limits;
mod model;
mod packing;
mod reference;
mod rows;
mod sandbox;
mod streaming;
mod writers;
