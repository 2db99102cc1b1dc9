//! COSiNeMax against the baselines, over horizons, budgets and shares of the groups.
//!
//! Each method first chooses all its seed sets, alone and timed, and parks them in scratch. Then
//! all sets run forward together, as many in a pass as the budget holds.

use std::time::Instant;

use super::Model;
use super::baselines::{fill_indicators, infmax};
use super::groups::Groups;
use super::query::{Budget, Horizon, Method, Percent, Query};
use super::ranking::{Ranking, Seed, Selection};
use super::seed_list::{Choice, fill_seeds};
use super::seeds::best;
use super::simulate::{Metrics, check_threshold, passes};
use super::top::Pick;
use crate::defaults;
use crate::engine::{Engine, Reserved};
use crate::error::{Error, Result};
use crate::limits;
use crate::random::draw;
use crate::scaled::Scaled;
use crate::system::column::Column;
use crate::system::scratch::{PAGE, Scratch, Stream, StreamReader, StreamWriter};
use crate::system::sorter::Sorter;

/// The most vectors in a pass. Sets end at different steps, and a pass lasts as long as its longest.
const LANES: usize = 8;

/// What to compare.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sweep {
    /// The values of k.
    pub budgets: Vec<Budget>,
    /// The values of t.
    pub steps: Vec<u64>,
    /// The methods; all by default.
    pub methods: Vec<Method>,
    /// The shares of each group to keep as targets, drawn at random; 100% by default.
    pub targets: Vec<Percent>,
    /// How many draws to average where anything is random.
    pub runs: u64,
    /// The seed of the first run; each later run adds 1.
    pub rng_seed: u64,
    /// The probability above which a member counts as correct.
    pub threshold: f64,
}

impl Sweep {
    /// Every method, once, on the whole groups.
    pub fn new(budgets: Vec<Budget>, steps: Vec<u64>) -> Self {
        Self {
            budgets,
            steps,
            methods: Method::all(),
            targets: vec![Percent::ALL],
            runs: defaults::RUNS,
            rng_seed: defaults::RNG_SEED,
            threshold: defaults::THRESHOLD,
        }
    }

    /// Sets [`methods`](Self::methods).
    #[must_use]
    pub fn with_methods(mut self, methods: impl IntoIterator<Item = Method>) -> Self {
        self.methods = methods.into_iter().collect();
        self
    }

    /// Sets [`targets`](Self::targets).
    #[must_use]
    pub fn with_targets(mut self, targets: impl IntoIterator<Item = Percent>) -> Self {
        self.targets = targets.into_iter().collect();
        self
    }

    /// Sets [`runs`](Self::runs).
    #[must_use]
    pub fn with_runs(mut self, runs: u64) -> Self {
        self.runs = runs;
        self
    }

    /// Sets [`rng_seed`](Self::rng_seed).
    #[must_use]
    pub fn with_rng_seed(mut self, rng_seed: u64) -> Self {
        self.rng_seed = rng_seed;
        self
    }

    /// Sets [`threshold`](Self::threshold).
    #[must_use]
    pub fn with_threshold(mut self, threshold: f64) -> Self {
        self.threshold = threshold;
        self
    }
}

/// One method at one t, k and share of targets.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ComparisonRow {
    /// The method.
    pub method: Method,
    /// The budget as a number.
    pub k: u64,
    /// The share of the groups.
    pub targets: Percent,
    /// The means over the runs. A percentage is `None` if it is in any run.
    pub metrics: Metrics,
    /// The time that choosing these seeds takes.
    pub seconds: f64,
}

/// The result of a sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// By share of targets, then method, t and k.
    pub rows: Vec<ComparisonRow>,
    /// The seeds of COSiNeMax at the largest t, k and share, in the first run, if it took part and
    /// the memory budget holds them.
    pub best: Option<Selection>,
    /// The same seeds, whatever their number.
    pub ranking: Option<Ranking>,
}

/// A seed set, and the times at which it is judged.
struct Set<'a> {
    seeds: Stream,
    times: &'a [u64],
    /// Its row at the first of those times.
    row: usize,
    seconds: f64,
}

fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    items
        .into_iter()
        .collect::<std::collections::BTreeSet<_>>()
        .into_iter()
        .collect()
}

fn uses_scores(method: Method) -> bool {
    matches!(method, Method::Cosinemax | Method::Infmax)
}

/// A sweep, checked and in order.
struct Grid {
    methods: Vec<Method>,
    steps: Vec<u64>,
    budgets: Vec<u64>,
    lanes: usize,
    reserved: Reserved,
}

impl Grid {
    /// A repeat on the whole groups would change only the random method.
    fn methods(&self, share: Percent, run: u64) -> impl Iterator<Item = (usize, Method)> {
        let repeated = move |&(_, method): &(usize, Method)| {
            run == 0 || share != Percent::ALL || method == Method::Random
        };
        self.methods.iter().copied().enumerate().filter(repeated)
    }

    fn passes(&self, share: Percent, run: u64) -> u64 {
        let (last, mut backward) = (self.steps[self.steps.len() - 1], 0);
        let mut ends = Vec::new();
        for (_, method) in self.methods(share, run) {
            backward += if uses_scores(method) {
                last
            } else {
                u64::from(method == Method::InWeight)
            };
            ends.extend(
                if uses_scores(method) {
                    &self.steps[..]
                } else {
                    &self.steps[self.steps.len() - 1..]
                }
                .repeat(self.budgets.len()),
            );
        }
        ends.extend(ends.first().map(|_| last));
        ends.sort_unstable_by(|a, b| b.cmp(a));
        backward + passes(&ends, self.lanes)
    }
}

impl Model<'_> {
    /// Refuses a sweep that is wrong or too large for the budget or the disk, before its groups are read.
    pub fn check_sweep(&self, sweep: &Sweep) -> Result<()> {
        self.grid(sweep).map(drop)
    }

    fn grid(&self, sweep: &Sweep) -> Result<Grid> {
        check_threshold(sweep.threshold)?;
        let (steps, shares) = (
            distinct(sweep.steps.iter().copied()),
            distinct(sweep.targets.iter().copied()),
        );
        let budgets = distinct(
            sweep
                .budgets
                .iter()
                .map(|budget| budget.resolve(self.nodes())),
        );
        let mut methods = Vec::new();
        sweep
            .methods
            .iter()
            .for_each(|method| methods.extend((!methods.contains(method)).then_some(*method)));
        let sizes = [
            steps.len(),
            budgets.len(),
            methods.len(),
            shares.len(),
            sweep.runs.min(u32::MAX.into()) as usize,
        ];
        if !(1..=limits::SWEEP).contains(&sizes.into_iter().fold(1, usize::saturating_mul)) {
            return Err(Error::argument(format!(
                "a sweep has 1 to {} combinations of method, t, k, targets and run, the limit",
                limits::SWEEP
            )));
        }
        Query::new(
            Budget::Nodes(budgets[0]),
            steps.iter().map(|&t| Horizon::Steps(t)),
        )
        .check()?;
        let most = budgets[budgets.len() - 1].min(self.nodes());
        let per_share = methods.len() * steps.len() * budgets.len();
        let reserved = |model: &Model| {
            const BYTES_PER_ROW: u64 = 600;
            let sample = Groups::reserved(model.graph.nodes(), model.runtime);
            let rows = Reserved::memory(BYTES_PER_ROW * (per_share * shares.len()) as u64);
            let sets = methods
                .iter()
                .map(|&method| {
                    if uses_scores(method) {
                        steps.len() as u64
                    } else {
                        1
                    }
                })
                .sum::<u64>();
            let seeds = budgets.iter().map(|&k| k.min(model.nodes())).sum::<u64>();
            let parked = Reserved {
                scratch: sets * seeds * size_of::<Choice>() as u64,
                ..Reserved::default()
            };
            model.selecting(most) + sample + rows + parked
        };
        self.plan_job(|model| {
            model.plan(
                1 + usize::from(methods.contains(&Method::Infmax)),
                reserved(model),
            )
        })?;
        let reserved = reserved(self);
        Ok(Grid {
            methods,
            steps,
            budgets,
            lanes: self.lanes(LANES, reserved)?,
            reserved,
        })
    }

    /// Runs a sweep. Each method chooses its seeds anew for each t and k.
    pub fn compare(&self, groups: &Groups, sweep: &Sweep) -> Result<Comparison> {
        self.check_groups(groups)?;
        let (grid, shares) = (self.grid(sweep)?, distinct(sweep.targets.iter().copied()));
        let per_share = grid.methods.len() * grid.steps.len() * grid.budgets.len();

        let rounds = || {
            shares
                .iter()
                .flat_map(|&share| (0..sweep.runs).map(move |run| (share, run)))
        };
        let total = rounds().map(|(share, run)| grid.passes(share, run)).sum();
        self.runtime.note(format!(
            "the sweep needs {total} passes over the graph, with up to {} vectors in each",
            grid.lanes
        ));
        self.stage("comparing", Some(total));

        let (scratch, mut ranking) = (Scratch::new(&self.runtime.scratch_folder(None))?, None);
        let mut rows = Vec::new();
        for &share in &shares {
            let mut results: Vec<Vec<(Metrics, f64)>> = vec![Vec::new(); per_share];
            for run in (0..sweep.runs).filter(|&run| grid.methods(share, run).next().is_some()) {
                let seed = sweep.rng_seed.wrapping_add(run);
                let groups = groups.sample(share, draw(seed, 1), self.runtime)?;
                let mut sets = Vec::new();
                for (index, method) in grid.methods(share, run) {
                    let found =
                        self.choose_sets(method, index, &groups, seed, &grid, &scratch, &mut sets)?;
                    ranking = found.filter(|_| run == 0).or(ranking);
                }
                self.judge(
                    sets,
                    &groups,
                    sweep.threshold,
                    &grid,
                    &scratch,
                    &mut results,
                )?;
            }
            rows.extend(results.iter().enumerate().map(|(row, runs)| ComparisonRow {
                method: grid.methods[row / (grid.steps.len() * grid.budgets.len())],
                k: grid.budgets[row % grid.budgets.len()],
                targets: share,
                metrics: mean(runs),
                seconds: runs.iter().map(|run| run.1).sum::<f64>() / runs.len() as f64,
            }));
        }
        // The seeds may take half of what is free, which leaves the caller room to go on.
        let fits = |ranking: &&Ranking| {
            let bytes = ranking.len() * size_of::<Seed>() as u64;
            self.runtime
                .spare(grid.reserved.memory + 2 * bytes, "")
                .is_ok()
        };
        let best = ranking
            .as_ref()
            .filter(fits)
            .map(Ranking::to_selection)
            .transpose()?;
        Ok(Comparison {
            rows,
            best,
            ranking,
        })
    }

    /// Adds a method's seed sets to `sets`. For COSiNeMax, also returns the last of them.
    #[expect(clippy::too_many_arguments)]
    fn choose_sets<'g>(
        &self,
        method: Method,
        index: usize,
        groups: &Groups,
        seed: u64,
        grid: &'g Grid,
        scratch: &Scratch,
        sets: &mut Vec<Set<'g>>,
    ) -> Result<Option<Ranking>> {
        let (steps, budgets, began) = (&grid.steps, &grid.budgets, Instant::now());
        let most = budgets[budgets.len() - 1];
        let mut park = |picks: &Column<Pick>, times: &'g [u64], t: usize, k: usize, seconds| {
            let seeds = self.store_in_node_order(picks, budgets[k], scratch)?;
            sets.push(Set {
                seeds,
                times,
                row: (index * steps.len() + t) * budgets.len() + k,
                seconds,
            });
            Ok::<_, Error>(())
        };
        if let Some(ranked) = self.rank_members(method, groups, most, None, seed, grid.reserved)? {
            // These rankings know no t, and a smaller budget takes the head of a larger one's.
            let seconds = began.elapsed().as_secs_f64();
            (0..budgets.len()).try_for_each(|at| park(&ranked, steps, 0, at, seconds))?;
            return Ok(None);
        }
        let query = Query::new(
            Budget::Nodes(most),
            steps.iter().map(|&t| Horizon::Steps(t)),
        );
        let is_infmax = method == Method::Infmax;
        let plan = self.plan(if is_infmax { 2 } else { 1 }, grid.reserved)?;
        let start = |engine: &mut Engine| {
            if is_infmax {
                fill_indicators(engine, 0, groups)
            } else {
                groups.fill(engine, 0)
            }
        };
        let (mut t, mut stepping, mut resumed, mut last) = (0, 0.0, began, None);
        self.for_scores(
            &query,
            &query.horizons,
            plan,
            start,
            |horizon, taken, scores| {
                stepping += resumed.elapsed().as_secs_f64();
                for (at, &k) in budgets.iter().enumerate() {
                    let began = Instant::now();
                    let picks = if is_infmax {
                        infmax(scores, k, None, self.runtime)
                    } else {
                        best(scores[0], k, None, self.runtime)
                    }?;
                    park(
                        &picks,
                        &steps[t..=t],
                        t,
                        at,
                        stepping + began.elapsed().as_secs_f64(),
                    )?;
                    if !is_infmax && t + 1 == steps.len() && k == most {
                        last = Some(Ranking::new(horizon, taken, k, picks, scores[0].exponent)?);
                    }
                }
                (t, resumed) = (t + 1, Instant::now());
                Ok::<_, Error>(())
            },
        )?;
        Ok(last)
    }

    /// Moves the first `k` picks to scratch, in the order in which a vector is filled.
    fn store_in_node_order(
        &self,
        picks: &Column<Pick>,
        k: u64,
        scratch: &Scratch,
    ) -> Result<Stream> {
        let count = k.min(picks.len() as u64) as usize;
        let mut sorter = Sorter::new(count, self.runtime);
        let mut picks = picks.reader();
        for rank in 0..count {
            let Pick { node, opinion, .. } = picks.get(rank)?;
            sorter.push(Choice { node, opinion })?;
        }
        let mut stream = StreamWriter::new(scratch);
        sorter.drain(|choice| stream.write(bytemuck::bytes_of(&choice)))?;
        stream.finish()
    }

    fn judge(
        &self,
        mut sets: Vec<Set>,
        groups: &Groups,
        threshold: f64,
        grid: &Grid,
        scratch: &Scratch,
        results: &mut [Vec<(Metrics, f64)>],
    ) -> Result<()> {
        sets.sort_by_key(|set| std::cmp::Reverse(set.times.last().copied()));
        let times: Vec<&[u64]> = [&grid.steps[..]]
            .into_iter()
            .chain(sets.iter().map(|set| set.times))
            .collect();
        let start = |run: usize, engine: &mut Engine, lane| {
            let Some(set) = run.checked_sub(1) else {
                return groups.fill(engine, lane);
            };
            let mut seeds = StreamReader::new(scratch, std::mem::take(&mut sets[set].seeds), PAGE);
            fill_seeds(engine, lane, || seeds.next())
        };
        let sums = self.run_forward(
            groups,
            &times,
            threshold,
            (grid.lanes, grid.reserved),
            start,
            |_, _| Ok::<_, Error>(()),
        )?;
        for (set, own) in sets.iter().zip(&sums[1..]) {
            for (at, (&t, own)) in set.times.iter().zip(own).enumerate() {
                let everyone = sums[0][grid.steps.partition_point(|&earlier| earlier < t)];
                results[set.row + at * grid.budgets.len()]
                    .push((own.metrics(everyone, t), set.seconds));
            }
        }
        Ok(())
    }
}

fn mean(runs: &[(Metrics, f64)]) -> Metrics {
    let share = 1.0 / runs.len() as f64;
    let mean = |value: fn(&Metrics) -> Option<Scaled>| {
        runs.iter()
            .try_fold(Scaled::default(), |sum, run| Some(sum.plus(value(&run.0)?)))
            .map(|sum| sum.times(share))
    };
    Metrics {
        t: runs[0].0.t,
        effectiveness: mean(|metrics| Some(metrics.effectiveness)).unwrap_or_default(),
        expected_correct: runs.iter().map(|run| run.0.expected_correct).sum::<f64>()
            / runs.len() as f64,
        influence_percent: mean(|metrics| metrics.influence_percent),
        aligned_percent: mean(|metrics| metrics.aligned_percent),
    }
}
