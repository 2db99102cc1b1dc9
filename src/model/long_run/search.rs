//! What all the work on one part of the limit shares.

use super::label::Part;
use super::passes::Passes;
use super::room::Room;
use super::structure::Structure;
use crate::model::Model;

/// The search for one part of the limit.
#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    pub model: &'a Model<'a>,
    pub room: &'a Room<'a>,
    pub passes: &'a Passes<'a>,
    pub structure: &'a Structure,
    pub part: Part,
    pub tolerance: f64,
}
