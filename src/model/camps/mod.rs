//! Two camps from the signs alone: the least frustration, or the greatest polarity.
//!
//! Both are NP-hard, so this is a search. It touches the edges only by whole products with A + Aᵀ.
//!
//! ```text
//! balanced? ── yes ───────────────────────┐
//!     └─ no ── relax the signs ── settle ─┴─ if polarised: peel ── refine
//!                    └──────── again, while that is cheap ────────────┘
//! ```
//!
//! Every random choice follows from the seed and the node, and the effort from the graph's size. So
//! no budget and no number of threads changes the result.
//!
//! | File | Job |
//! |---|---|
//! | `result` | What a caller chooses, and gets |
//! | `search` | The sides of the nodes, the pull on them, and the best sides so far |
//! | `paths` | The exact answer, if no edge need be frustrated |
//! | `frustration`, `polarity` | The two searches |

mod frustration;
mod paths;
mod polarity;
mod result;
mod search;

pub use result::{CampOptions, Camps, Member};

use super::Model;
use super::campaign::groups::Groups;
use crate::compute::{EdgeEnds, Needs, Reserved, Total, Workspace};
use crate::error::Result;
use crate::system::column::Column;
use frustration::Beginning;
use paths::PathSigns;
use result::{Chance, LEAST_MEMBERS_TO_JUDGE, is_lopsided};
use search::{Best, Search};

/// The search's five, one for its sets of signs, and one to spare while the weights are found.
const ARRAYS: u64 = 7;

/// Further attempts gain a few parts in a thousand, so a graph above this size gets none. Their number
/// grows with the square root of how much smaller it is, which keeps them within a second or two.
const SIZE_FOR_FURTHER_ATTEMPTS: u64 = 8_000_000;
/// The work on a node is about that on so many edges.
const EDGES_PER_NODE: u64 = 8;
const MOST_ATTEMPTS: u64 = 16;

/// Two camps are preferred to one if they frustrate no more than this many times as much.
const RUNNER_UP_FACTOR: f64 = 1.05;

/// The estimate for random signs is rough, so camps must beat it by this factor.
const MARGIN_OVER_CHANCE: f64 = 1.15;
/// Cores have been chosen for agreeing, so they must beat it by this.
const CORES_MARGIN_OVER_CHANCE: f64 = 2.0;

impl Model<'_> {
    /// Finds two groups from the signs of the edges. They are the best that a search has found, and
    /// are not proven to be the best.
    ///
    /// ```
    /// # use cosinemax::*;
    /// # let runtime = Runtime::default();
    /// # let edges = ["docs/example/edges.csv"];
    /// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
    /// let camps = Model::new(&graph, &runtime).camps(&CampOptions::default())?;
    /// assert_eq!(camps.groups.signs(), [1, 1, 1, -1, -1, -1]);
    /// assert_eq!(camps.frustration, 0.0);
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn camps(&self, options: &CampOptions) -> Result<Camps> {
        let work = self.workspace(|model| Needs {
            arrays: ARRAYS,
            bytes_at_edge_ends: size_of::<u64>(),
            reserved: model.reserved_for_campaign()
                + Reserved::for_sum_over_edges::<Weights>(model.graph),
            ..Needs::lanes(1)
        })?;
        self.announce_progress("finding camps", None);

        let size = self.graph.info().edges + EDGES_PER_NODE * self.nodes();
        let attempts = MOST_ATTEMPTS.min(1 + (SIZE_FOR_FURTHER_ATTEMPTS / size).isqrt());
        let paths = paths::find(&work, attempts == 1)?;
        let mut search = Search::new(&work, options.rng_seed)?;
        let Found {
            everyone,
            overtaken,
            cores,
        } = search_camps(&mut search, &paths, attempts, options)?;

        let mut groups = self.larger_first(&search, &cores.as_ref().unwrap_or(&everyone).signs)?;
        let mut is_runner_up = false;
        if !options.is_polarised
            && !paths.is_balanced
            && let Some(split) = self.runner_up(&mut search, &everyone, &groups, overtaken)?
        {
            groups = split;
            is_runner_up = true;
        }
        let chance = match paths.is_balanced {
            true => Chance::Beaten,
            false => against_chance(&mut search, &everyone, cores.as_ref(), groups.members())?,
        };
        let nodes_with_edges = search.nodes_with_edges as f64;
        let passes = paths.passes + search.into_passes();
        drop((paths, everyone, cores));

        let weights = work.sum_over_edges(groups.column(), Weights::add)?;
        let camps = Camps {
            is_polarised: options.is_polarised,
            frustration: weights.frustrated,
            polarity: (weights.fitting - weights.frustrated) / groups.members() as f64,
            one_camp: match options.is_polarised {
                true => (weights.positive - weights.negative) / nodes_with_edges,
                false => weights.negative,
            },
            passes: passes + 1,
            chance,
            is_runner_up,
            members: list_members(&work, &groups)?.into(),
            groups,
        };
        if !camps.are_two() {
            self.runtime.note(camps.meaning());
        }
        Ok(camps)
    }

    /// Two real camps that are nearly as good as the `best`, if its `groups` are all but one camp. Where
    /// trust outweighs distrust, one camp can win narrowly even though the signs are far from random.
    fn runner_up(
        &self,
        search: &mut Search,
        best: &Best,
        groups: &Groups,
        overtaken: Option<Best>,
    ) -> Result<Option<Groups>> {
        if !is_lopsided(groups) || groups.members() < LEAST_MEMBERS_TO_JUDGE {
            return Ok(None);
        }
        let split = match overtaken {
            Some(split) if !is_lopsided(&self.larger_first(search, &split.signs)?) => split,
            _ => {
                let mut split = Best::new(search)?;
                frustration::relax(search, Beginning::Hub, best.value / search.total_weight)?;
                frustration::settle(search, &mut split)?;
                split
            }
        };

        let frustration = |found: &Best| (search.total_weight - found.value) / 2.0;
        if frustration(&split) > RUNNER_UP_FACTOR * frustration(best) {
            return Ok(None);
        }
        let groups = self.larger_first(search, &split.signs)?;
        Ok((!is_lopsided(&groups)).then_some(groups))
    }

    /// The groups of some `signs`, with the larger as group 1. Of two equal ones, that has the first member.
    fn larger_first(&self, search: &Search, signs: &Column<i8>) -> Result<Groups> {
        let sweeper = search.work.sweeper();
        let (surplus, first_signs): (f64, Vec<i8>) = sweeper.sweep(|at| {
            let signs = at.read(signs)?;
            let surplus: i32 = signs.iter().map(|&sign| i32::from(sign)).sum();
            let first = signs.iter().copied().find(|&sign| sign != 0);
            Ok((f64::from(surplus), Vec::from_iter(first)))
        })?;
        let turn = if surplus == 0.0 {
            first_signs[0]
        } else {
            surplus.signum() as i8
        };

        let mut turned = Groups::empty_column(signs.len(), self.runtime)?;
        sweeper.overwrite(&mut turned, |at, turned| {
            for (turned, sign) in turned.iter_mut().zip(&*at.read(signs)?) {
                *turned = turn * sign;
            }
            Ok(())
        })?;
        Groups::from_column(turned)
    }
}

/// The best of all attempts.
struct Found {
    /// The least frustrated sides. Their value is their agreement.
    everyone: Best,
    /// The best of the attempts, if one camp has beaten it.
    overtaken: Option<Best>,
    /// The most polarised, if they were asked for.
    cores: Option<Best>,
}

fn search_camps(
    search: &mut Search,
    paths: &PathSigns,
    attempts: u64,
    options: &CampOptions,
) -> Result<Found> {
    let mut everyone = Best::new(search)?;
    if let Some(signs) = &paths.signs {
        search.take_sides(signs)?;
        match paths.is_balanced {
            true => _ = everyone.offer(search, search.total_weight)?,
            false => frustration::settle(search, &mut everyone)?,
        }
    }

    let mut cores: Option<Best> = None;
    for attempt in 0..attempts {
        if paths.is_balanced {
            search.take_sides(&everyone.signs)?;
        } else {
            let beginning = match attempt {
                0 => Beginning::Hub,
                _ if attempt % 2 == 0 && attempt > 2 => Beginning::Random,
                _ => Beginning::Near(&everyone.signs),
            };
            frustration::relax(search, beginning, 0.0)?;
            frustration::settle(search, &mut everyone)?;
        }
        if options.is_polarised {
            let found = polarity::peel_and_refine(search, attempt)?;
            if cores.as_ref().is_none_or(|best| found.value > best.value) {
                cores = Some(found);
            }
        }
    }

    let mut overtaken = None;
    if !options.is_polarised
        && !paths.is_balanced
        && let Some(better) = frustration::from_one_camp(search, &everyone)?
    {
        overtaken = Some(std::mem::replace(&mut everyone, better));
    }
    Ok(Found {
        everyone,
        overtaken,
        cores,
    })
}

/// Whether the signs hold more than noise: among `everyone`, or else among the `members` of the cores.
fn against_chance(
    search: &mut Search,
    everyone: &Best,
    cores: Option<&Best>,
    members: u64,
) -> Result<Chance> {
    if search.nodes_with_edges < LEAST_MEMBERS_TO_JUDGE {
        return Ok(Chance::Unknown);
    }
    let mut is_beaten =
        everyone.value > MARGIN_OVER_CHANCE * search.agreement_by_chance(&everyone.signs)?;
    if !is_beaten && let Some(cores) = cores {
        let agreement = cores.value * members as f64;
        is_beaten =
            agreement > CORES_MARGIN_OVER_CHANCE * search.agreement_by_chance(&cores.signs)?;
    }
    Ok(if is_beaten {
        Chance::Beaten
    } else {
        Chance::AsGood
    })
}

fn list_members(work: &Workspace, groups: &Groups) -> Result<Column<Member>> {
    work.list(groups.members() as usize, |at| {
        let signs = at.read(groups.column())?;
        let members = at.nodes().zip(&*signs).filter(|&(_, &sign)| sign != 0);
        let member = |(node, &sign): (usize, &i8)| Member {
            node: node as u32,
            group: sign.into(),
        };
        Ok(members.map(member).collect())
    })
}

/// Sums of the absolute weights of edges that are no loops. They come from the edges themselves, so
/// that a frustration of 0 is exactly that.
#[derive(Default)]
struct Weights {
    /// Of the edges between members.
    fitting: f64,
    frustrated: f64,
    /// Of all edges.
    positive: f64,
    negative: f64,
}

impl Weights {
    #[inline(always)]
    fn add(&mut self, edge: EdgeEnds<i8>) {
        let weight = if edge.is_loop { 0.0 } else { edge.weight };
        let agreement = weight * f64::from(edge.source * edge.target);
        self.fitting += agreement.max(0.0);
        self.frustrated -= agreement.min(0.0);
        self.positive += weight.max(0.0);
        self.negative -= weight.min(0.0);
    }
}

impl Total for Weights {
    fn merge(&mut self, next: Self) {
        self.fitting += next.fitting;
        self.frustrated += next.frustrated;
        self.positive += next.positive;
        self.negative += next.negative;
    }
}
