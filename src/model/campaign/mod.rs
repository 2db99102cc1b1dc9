//! A campaign: the paper's question with values, prior opinions, costs and stubborn nodes.
//!
//! | File | Job |
//! |---|---|
//! | `groups`, `labels`, `numbers`, `stubbornness` | What a caller gives for each node |
//! | `term`, `terms` | The list of what a campaign can change; one campaign's choices |
//! | `worth`, `initial`, `choice` | What the scores and the opinions start from |

pub(super) mod choice;
pub(super) mod groups;
mod initial;
pub(super) mod labels;
mod numbers;
mod stubbornness;
mod term;
mod terms;
mod worth;

pub(super) use initial::Seeding;
pub use numbers::{NodeNumbers, Quantity};
pub use stubbornness::Stubbornness;
pub use term::Term;
pub(crate) use terms::{PAPERS_TERMS, Terms};
pub(super) use worth::{Origin, Worth};

use super::Model;
use crate::compute::Sweeper;
use crate::error::{Error, Result};
use crate::format::Graph;
use crate::system::runtime::Runtime;
use groups::Groups;

/// Whose opinions count, what people think already, what seeds cost, and who holds to their views.
/// Its methods are those of [`Model`], with the campaign in place of the groups.
///
/// ```
/// # use cosinemax::*;
/// # let runtime = Runtime::default();
/// # let edges = ["docs/example/edges.csv"];
/// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
/// // Spread the opinion 1 among everyone, with 4 to spend. Ben's price is beyond that.
/// let costs = NodeNumbers::new(&graph, Quantity::Cost, vec![2.0, 5.0, 1.0, 1.0, 1.0, 1.0])?;
/// let campaign = Campaign::of_everyone(&graph, &runtime)?
///     .with_opinion(1)
///     .with_costs(costs)
///     .with_stubbornness(Stubbornness::Uniform(0.5));
///
/// let query = Query::new(Budget::spending(4.0)?, [Horizon::LongRun]);
/// let best = &campaign.seeds(&Model::new(&graph, &runtime), &query)?[0];
/// assert_eq!(best.cost, Some(4.0));
/// assert!(best.seeds.iter().all(|seed| seed.opinion == 1 && seed.node != 1));
/// # Ok::<(), cosinemax::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Campaign {
    groups: Groups,
    pub(crate) terms: Terms,
}

impl Campaign {
    /// The paper's campaign: group 1 is to hold the opinion 1, and group 2 its opposite.
    pub fn of_groups(groups: Groups) -> Self {
        let terms = PAPERS_TERMS.clone();
        Self { groups, terms }
    }

    /// Every node is to hold the opinion 1.
    pub fn of_everyone(graph: &Graph, runtime: &Runtime) -> Result<Self> {
        let mut signs = Groups::empty_column(graph.nodes(), runtime)?;
        Sweeper::new(runtime, graph.nodes()).overwrite(&mut signs, |_, signs| {
            signs.fill(1);
            Ok(())
        })?;
        let mut campaign = Self::of_groups(Groups::from_column(signs)?);
        campaign.terms.has_implied_groups = true;
        Ok(campaign)
    }

    /// Each node's holding the opinion 1 is worth its [value](crate::Quantity::Value).
    pub fn of_values(values: NodeNumbers, runtime: &Runtime) -> Result<Self> {
        let mut signs = Groups::empty_column(values.nodes(), runtime)?;
        Sweeper::new(runtime, values.nodes()).overwrite(&mut signs, |at, signs| {
            for (sign, &value) in signs.iter_mut().zip(&*at.read(values.column())?) {
                *sign = i8::from(value > 0.0) - i8::from(value < 0.0);
            }
            Ok(())
        })?;

        let mut campaign = Self::of_groups(Groups::from_column(signs)?);
        if campaign.groups.members() == 0 {
            return Err(Error::argument("no node has a value other than 0"));
        }
        campaign.terms.values = Some(values);
        campaign.terms.has_implied_groups = true;
        Ok(campaign)
    }

    /// Lets seeds have only this opinion, 1 or −1.
    #[must_use]
    pub fn with_opinion(mut self, opinion: i8) -> Self {
        self.terms.opinion = Some(opinion);
        self
    }

    /// Sets each node's [opinion](crate::Quantity::Opinion) before the campaign.
    #[must_use]
    pub fn with_initial(mut self, opinions: NodeNumbers) -> Self {
        self.terms.initial = Some(opinions);
        self
    }

    /// Sets each node's [cost](crate::Quantity::Cost). A query then needs a
    /// [`Budget::spending`](crate::Budget::spending).
    #[must_use]
    pub fn with_costs(mut self, costs: NodeNumbers) -> Self {
        self.terms.costs = Some(costs);
        self
    }

    /// Sets how firmly nodes hold to the opinion with which they start, be it a seed's or their own.
    #[must_use]
    pub fn with_stubbornness(mut self, stubbornness: Stubbornness) -> Self {
        let is_none = matches!(stubbornness, Stubbornness::Uniform(0.0));
        self.terms.stubbornness = (!is_none).then_some(stubbornness);
        self
    }

    /// The groups. With values, they are the nodes of positive and of negative value.
    pub fn groups(&self) -> &Groups {
        &self.groups
    }

    /// The model under this campaign's terms, for the pieces of a cluster.
    #[doc(hidden)]
    pub fn applied_to<'a>(&'a self, model: &Model<'a>) -> Result<Model<'a>> {
        self.terms.check(model.graph)?;
        Ok(model.under(&self.terms))
    }
}
