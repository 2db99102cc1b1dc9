//! Scores, limits and metrics against exact arithmetic: each is right, or comes with a caveat.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cosinemax::{
    Budget, Caveat, Dangling, Direction, Horizon, Metrics, Model, Monitor, Query, Runtime, Scaled,
    SeedList, Selection, Uncertainty,
};
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use crate::dense::Network;
use crate::exact::{Transition, Vector, Weights, exact, floats, small_network};

/// The networks for each kind of weights. `COSINE_NETWORKS` asks for more.
const NETWORKS: u64 = 120;
/// Later networks that are always tried. In the first, a sum fades while it is 0 at most steps. In
/// the second, the only positive opinion is far below the error of the others.
const HARD_NETWORKS: [u64; 2] = [587, 1723];
/// What a result without a caveat is promised to be within, as a share of it.
const PRECISION: f64 = 1e-3;
/// The same for a long run at the default tolerance, as a share of the whole limit.
const PRECISION_OF_LIMIT: f64 = 1e-9;
/// A caveat is a false alarm if the result would have been this precise without any check.
const AMPLE_PRECISION: f64 = 1e-7;
const STEPS: [u64; 7] = [1, 2, 5, 20, 45, 80, 150];
const LONG_RUNS: [Horizon; 3] = [Horizon::LongRun, Horizon::LongRunEven, Horizon::LongRunOdd];

#[derive(Default)]
struct WarningCount(AtomicUsize);

impl Monitor for WarningCount {
    fn warn(&self, _message: &str) {
        self.0.fetch_add(1, Relaxed);
    }
}

#[derive(Debug, Default)]
struct Tally {
    results: u32,
    caveats: u32,
    false_alarms: u32,
    estimates: u32,
    /// The estimated errors that the true error exceeds.
    low_estimates: u32,
}

impl Tally {
    /// Checks a value against its stated error. `wanted` is itself rounded once.
    #[track_caller]
    fn value(&mut self, got: Scaled, error: Uncertainty, wanted: f64, case: &str) {
        let distance = (got.to_f64() - wanted).abs() - f64::EPSILON / 2.0 * wanted.abs();
        let is_within = distance <= error.size().unwrap().to_f64();
        if matches!(error, Uncertainty::Proven(_)) {
            assert!(is_within, "{case}: {got} ± {error:?} against {wanted}");
        } else {
            self.estimates += 1;
            self.low_estimates += u32::from(!is_within);
        }
    }

    fn result(&mut self, caveat: Option<Caveat>, was_right_anyway: bool) {
        self.results += 1;
        self.caveats += u32::from(caveat.is_some());
        self.false_alarms += u32::from(caveat.is_some() && was_right_anyway);
    }

    /// The shares are the most that may be false alarms, and low estimates.
    #[track_caller]
    fn assert_few(&self, false_alarms: f64, low_estimates: f64) {
        println!("{self:?}");
        assert!(
            f64::from(self.false_alarms) <= false_alarms * f64::from(self.results),
            "{self:?}"
        );
        assert!(
            f64::from(self.low_estimates) <= low_estimates * f64::from(self.estimates),
            "{self:?}"
        );
    }
}

/// One network under one rule for dangling nodes.
struct Case<'a> {
    name: String,
    network: &'a Network,
    model: Model<'a>,
    groups: &'a cosinemax::Groups,
    transition: Transition,
    warnings: &'a WarningCount,
}

fn for_cases(weights: Weights, mut visit: impl FnMut(&Case)) {
    let networks = std::env::var("COSINE_NETWORKS").map_or(NETWORKS, |text| text.parse().unwrap());
    let warnings = Arc::new(WarningCount::default());
    let runtime = Runtime::default()
        .with_threads(1)
        .with_monitor(warnings.clone());
    for seed in (0..networks).chain(HARD_NETWORKS) {
        let network = small_network(seed, weights);
        let (graph, groups) = network.pack(&runtime);
        for dangling in [Dangling::Zero, Dangling::Keep] {
            if dangling == Dangling::Keep && network.dangling.is_empty() {
                continue;
            }
            visit(&Case {
                name: format!("network {seed}, {weights:?}, {dangling}"),
                network: &network,
                model: Model::new(&graph, &runtime).with_dangling(dangling),
                groups: &groups,
                transition: Transition::new(&network, dangling),
                warnings: &warnings,
            });
        }
    }
}

impl Case<'_> {
    /// Runs `work`, and checks that it warns if it returns a result with a caveat.
    fn warned<T>(
        &self,
        work: impl FnOnce() -> Vec<T>,
        caveat: impl Fn(&T) -> Option<Caveat>,
    ) -> Vec<T> {
        let before = self.warnings.0.load(Relaxed);
        let results = work();
        if results.iter().any(|result| caveat(result).is_some()) {
            assert!(self.warnings.0.load(Relaxed) > before, "{}", self.name);
        }
        results
    }

    /// Checks the seeds for k = 2 and for all nodes, against the true scores at each horizon.
    fn check_seeds(&self, horizons: &[Horizon], truths: &[Vector], tally: &mut Tally) {
        for k in [2, self.network.nodes as u64] {
            let query = Query::new(Budget::Nodes(k), horizons.iter().copied());
            let seeds = |model: Model| model.seeds(self.groups, &query).unwrap();
            let checked = self.warned(|| seeds(self.model), |selection| selection.caveat);
            let unchecked = seeds(self.model.with_unchecked(true));

            for ((selection, unchecked), truth) in checked.iter().zip(&unchecked).zip(truths) {
                let name = format!("{}, k = {k}, t = {}", self.name, selection.horizon);
                let truth = floats(truth);
                for seed in &selection.seeds {
                    assert!(
                        Some(seed.score) > seed.error.size() || seed.opinion < 0,
                        "{name}"
                    );
                    tally.value(seed.score, seed.error, truth[seed.node as usize], &name);
                }
                let precision = match selection.horizon {
                    Horizon::Steps(_) => PRECISION,
                    _ => PRECISION_OF_LIMIT,
                };
                let is_right = is_best(selection, &truth, precision);
                assert!(
                    is_right || selection.caveat.is_some(),
                    "{name}: {selection:?} against {truth:?}"
                );
                tally.result(
                    selection.caveat,
                    is_best(unchecked, &truth, AMPLE_PRECISION),
                );
            }
        }
    }
}

/// Whether each seed has its true score, and they achieve what the best k do, within `precision`.
fn is_best(selection: &Selection, truth: &[f64], precision: f64) -> bool {
    let mut sizes: Vec<f64> = truth.iter().map(|score| score.abs()).collect();
    sizes.sort_by(|a, b| b.total_cmp(a));
    let best: f64 = sizes.iter().take(selection.k as usize).sum();
    let whole: f64 = sizes.iter().sum();

    let mut achieved = 0.0;
    for seed in &selection.seeds {
        let wanted = truth[seed.node as usize];
        let allowed = (precision * whole).min(PRECISION * wanted.abs());
        if (seed.score.to_f64() - wanted).abs() > allowed {
            return false;
        }
        achieved += f64::from(seed.opinion) * wanted;
    }
    achieved >= best - precision * whole
}

fn check_steps(weights: Weights) -> Tally {
    let mut tally = Tally::default();
    for_cases(weights, |case| {
        let truths = case
            .transition
            .steps(&exact(case.network.rho()), Direction::Backward, &STEPS);
        case.check_seeds(&STEPS.map(Horizon::Steps), &truths, &mut tally);
    });
    tally
}

fn check_limits(weights: Weights) -> Tally {
    let mut tally = Tally::default();
    for_cases(weights, |case| {
        let rho = exact(case.network.rho());
        let truths = LONG_RUNS.map(|horizon| case.transition.limit(&rho, horizon));
        case.check_seeds(&LONG_RUNS, &truths, &mut tally);
    });
    tally
}

#[test]
fn no_wrong_score_comes_without_a_caveat() {
    for weights in [Weights::Whole, Weights::Decimal] {
        let tally = check_steps(weights);
        assert!(tally.caveats > 20, "the cases are too easy: {tally:?}");
        tally.assert_few(0.01, 0.01);
    }
}

#[test]
fn no_wrong_limit_comes_without_a_caveat() {
    for weights in [Weights::Whole, Weights::Decimal] {
        check_limits(weights).assert_few(0.01, 0.01);
    }
}

#[test]
fn no_wrong_limit_comes_without_a_caveat_where_opinion_barely_leaks() {
    let tally = check_limits(Weights::Extreme);
    assert!(tally.caveats > 20, "the cases are too easy: {tally:?}");
    tally.assert_few(0.1, 0.02);
}

/// The true sums of `a = ρ · C_t`.
struct TrueSums {
    signed: f64,
    positive: f64,
    absolute: f64,
}

impl TrueSums {
    fn new(opinions: &Vector, groups: &[i8]) -> Self {
        // They share a denominator, and adding them as fractions would reduce each sum.
        let agreements = opinions
            .iter()
            .zip(groups)
            .map(|(c, &sign)| c.numer() * sign);
        let fraction = |top| floats(&[BigRational::new_raw(top, opinions[0].denom().clone())])[0];
        Self {
            signed: fraction(agreements.clone().sum()),
            positive: fraction(agreements.clone().filter(Signed::is_positive).sum()),
            absolute: fraction(agreements.map(|a| a.abs()).sum()),
        }
    }
}

fn are_right(metrics: &Metrics, own: &TrueSums, everyone: &TrueSums, precision: f64) -> bool {
    let is_near = |got: Option<Scaled>, wanted: Option<f64>| match (got, wanted) {
        // A ratio has the errors of two values.
        (Some(got), Some(wanted)) => {
            (got.to_f64() - wanted).abs() <= 2.0 * precision * wanted.abs()
        }
        _ => got.is_none() && wanted.is_none(),
    };
    let percent = |part: f64, whole: f64| (whole > 0.0).then(|| 100.0 * part / whole);
    let aligned = percent(own.positive, everyone.absolute);
    // A positive part that is within the error of the other opinions is given as 0.
    let error = metrics.error.size().unwrap_or_default().to_f64();
    let is_aligned_negligible =
        own.positive <= error && metrics.aligned_percent == Some(Scaled::default());
    is_near(metrics.known_effectiveness(), Some(own.signed))
        && is_near(
            metrics.influence_percent,
            percent(own.signed, everyone.signed),
        )
        && (is_near(metrics.aligned_percent, aligned) || is_aligned_negligible)
}

#[test]
fn no_wrong_metric_comes_without_a_caveat() {
    let mut tally = Tally::default();
    for_cases(Weights::Whole, |case| {
        let mut start = vec![BigRational::zero(); case.network.nodes];
        start[1..3].clone_from_slice(&exact([1.0, -1.0]));
        let seeds = SeedList::new([(1, 1), (2, -1)]).unwrap();
        let truths = |start| case.transition.steps(start, Direction::Forward, &STEPS);
        let rho = exact(case.network.rho());

        let simulate = |model: Model| {
            model
                .simulate(case.groups, &seeds, STEPS[STEPS.len() - 1], 0.5)
                .unwrap()
        };
        let checked = case.warned(|| simulate(case.model), |metrics| metrics.caveat);
        let unchecked = simulate(case.model.with_unchecked(true));

        for ((t, own), everyone) in STEPS.into_iter().zip(truths(&start)).zip(truths(&rho)) {
            let name = format!("{}, t = {t}", case.name);
            let metrics = &checked[t as usize];
            let own = TrueSums::new(&own, &case.network.groups);
            let everyone = TrueSums::new(&everyone, &case.network.groups);
            tally.value(metrics.effectiveness, metrics.error, own.signed, &name);
            let is_right = are_right(metrics, &own, &everyone, PRECISION);
            assert!(
                is_right || metrics.caveat.is_some(),
                "{name}: {metrics:?} against {} of {}",
                own.signed,
                everyone.signed
            );
            let was_right_anyway =
                are_right(&unchecked[t as usize], &own, &everyone, AMPLE_PRECISION);
            tally.result(metrics.caveat, was_right_anyway);
        }
    });
    assert!(tally.caveats > 20, "the cases are too easy: {tally:?}");
    tally.assert_few(0.02, 0.01);
}
