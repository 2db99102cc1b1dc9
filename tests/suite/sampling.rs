//! Sampled runs against the exact Markov chain.

use std::collections::BTreeMap;

use cosinemax::{
    Budget, Candidates, Dangling, Horizon, Model, Runtime, Sampling, SeedList, Spread, Wave,
};

use crate::dense::{Edge, Network};
use crate::plans::{Aim, Plan, Stubborn, dot};

const NODES: usize = 5;
const RUNS: u64 = 40_000;
const STEPS: u64 = 3;
const SEEDS: [(u32, i8); 1] = [(0, 1)];

/// The states of all nodes, with a set bit for +1.
type State = usize;
const STATES: usize = 1 << NODES;

/// It has distrust, a loop, uneven weights, and a node that listens to nobody.
fn network() -> Network {
    let rows = [
        (0, 1, 1.0),
        (0, 2, -3.0),
        (1, 0, 2.0),
        (1, 1, 1.0),
        (1, 4, 0.5),
        (2, 0, -1.0),
        (3, 1, -1.0),
        (3, 2, 6.0),
        (3, 4, 1.0),
    ];
    let rows = rows.map(|(source, target, weight)| Edge::new(source, target, weight));
    Network::new(NODES, rows.into(), vec![1; NODES])
}

/// Every state has an outcome of its own, so the outcomes show the whole distribution.
fn plan(stubborn: Stubborn, dangling: Dangling) -> Plan {
    Plan {
        aim: Aim::Values(vec![1.0, -2.0, 4.0, 8.0, -16.0]),
        opinion: None,
        initial: Some(vec![-1.0, 0.5, 0.0, -0.4, 0.2]),
        costs: None,
        stubborn,
        dangling,
    }
}

fn signs(state: State) -> Vec<f64> {
    (0..NODES)
        .map(|node| if state >> node & 1 == 1 { 1.0 } else { -1.0 })
        .collect()
}

/// The probability of a state, if the nodes are independent and have these means.
fn probability(state: State, means: &[f64]) -> f64 {
    signs(state)
        .iter()
        .zip(means)
        .map(|(sign, mean)| (1.0 + sign * mean) / 2.0)
        .product()
}

/// The probability of each state at each step. `after(step, state)` is what a wave makes of a state.
fn exact_chain(plan: &Plan, after: impl Fn(u64, State) -> State) -> Vec<Vec<f64>> {
    let network = network();
    let rates = plan.rates(&network);
    let mut steps = vec![vec![0.0; STATES]; STEPS as usize + 1];
    for first in 0..STATES {
        let mut now = vec![0.0; STATES];
        now[after(0, first)] = probability(first, &plan.start(&network, &SEEDS));
        for (step, total) in (1..).zip(&mut steps) {
            let mut next = vec![0.0; STATES];
            for (state, &chance) in now.iter().enumerate() {
                total[state] += chance;
                let heard =
                    network.step(&signs(state), cosinemax::Direction::Forward, plan.dangling);
                let mean = |node: usize| {
                    rates[node] * signs(first)[node] + (1.0 - rates[node]) * heard[node]
                };
                let means: Vec<f64> = (0..NODES).map(mean).collect();
                for to in 0..STATES {
                    next[after(step, to)] += chance * probability(to, &means);
                }
            }
            now = next;
        }
    }
    steps
}

fn sample(plan: &Plan, sampling: Sampling, candidates: impl Fn(u32) -> bool) -> Vec<Spread> {
    let runtime = Runtime::default();
    let (graph, groups) = network().pack(&runtime);
    let model = Model::new(&graph, &runtime).with_dangling(plan.dangling);
    let sampling = sampling.with_candidates(Candidates::from_fn(&graph, candidates));
    let campaign = plan.campaign(&graph, &groups, &runtime);
    campaign
        .sample(&model, &SeedList::new(SEEDS).unwrap(), &sampling)
        .unwrap()
}

/// Each outcome's count must be within 4.5 standard deviations, and an impossible one never occur.
#[track_caller]
fn assert_same_distribution(plan: &Plan, sampled: &[Spread], exact: &[Vec<f64>]) {
    assert_eq!(sampled.len(), exact.len());
    for (spread, exact) in sampled.iter().zip(exact) {
        let mut counts = BTreeMap::<i64, f64>::new();
        for &outcome in &spread.outcomes {
            *counts.entry(outcome as i64).or_default() += 1.0;
        }
        for (state, &chance) in exact.iter().enumerate() {
            let outcome = dot(&plan.worths(&network()), &signs(state)) as i64;
            let count = counts.remove(&outcome).unwrap_or(0.0);
            let expected = RUNS as f64 * chance;
            let allowed = 4.5 * (expected * (1.0 - chance)).sqrt() + f64::from(chance > 1e-12);
            assert!(
                (count - expected).abs() <= allowed + 1e-6,
                "t = {}: {count} for {expected}",
                spread.t
            );
        }
        assert!(counts.is_empty());
    }
}

#[test]
fn outcomes_have_the_distribution_of_the_exact_chain() {
    for plan in [
        plan(Stubborn::Never, Dangling::Zero),
        plan(Stubborn::Never, Dangling::Keep),
        plan(Stubborn::Degree, Dangling::Zero),
        plan(
            Stubborn::PerNode(vec![0.3, 0.0, 1.0, 0.1, 0.6]),
            Dangling::Keep,
        ),
    ] {
        let sampled = sample(&plan, Sampling::new(STEPS).with_runs(RUNS), |_| true);
        assert_same_distribution(&plan, &sampled, &exact_chain(&plan, |_, state| state));
    }
}

#[test]
fn each_wave_turns_the_nodes_that_gain_its_run_most() {
    for (opinion, barred) in [(None, NODES), (Some(1), 2)] {
        let plan = Plan {
            opinion,
            ..plan(Stubborn::Never, Dangling::Keep)
        };
        let waves = [(1, 2), (2, 1)];
        let after = |step: u64, mut state: State| {
            let Some(&(_, k)) = waves.iter().find(|wave| wave.0 == step) else {
                return state;
            };
            let scores = plan.exact_scores(&network(), Horizon::Steps(STEPS - step));
            let signs = signs(state);
            let mut wrong: Vec<usize> = (0..NODES)
                .filter(|&node| scores[node] * signs[node] < 0.0)
                .collect();
            wrong.retain(|&node| {
                node != barred && opinion.is_none_or(|only| f64::from(only) == -signs[node])
            });
            wrong.sort_by(|&a, &b| scores[b].abs().total_cmp(&scores[a].abs()));
            wrong.iter().take(k).for_each(|node| state ^= 1 << node);
            state
        };
        let turned: Vec<Vec<State>> = (0..=STEPS + 1)
            .map(|step| (0..STATES).map(|state| after(step, state)).collect())
            .collect();

        let waves = waves.map(|(step, k)| Wave::new(step, Budget::Nodes(k as u64)));
        let sampling = Sampling::new(STEPS).with_runs(RUNS).with_waves(waves);
        let sampled = sample(&plan, sampling, |node| node as usize != barred);
        let exact = exact_chain(&plan, |step, state| turned[step as usize][state]);
        assert_same_distribution(&plan, &sampled, &exact);
    }
}

#[test]
fn the_random_seed_fixes_each_run_whatever_their_number() {
    let plan = plan(Stubborn::Degree, Dangling::Zero);
    let last = |runs, rng_seed| {
        let sampling = Sampling::new(STEPS).with_runs(runs).with_rng_seed(rng_seed);
        sample(&plan, sampling, |_| true)
            .remove(STEPS as usize)
            .outcomes
    };
    let many = last(200, 7);
    assert_eq!(last(70, 7), many[..70]);
    assert_ne!(last(70, 8), many[..70]);
    assert_ne!(many[..64], many[64..128]);
}

#[test]
fn the_mean_on_a_graph_of_several_blocks_is_the_effectiveness() {
    let network = Network::random(2, 140_000, 500_000);
    let runtime = Runtime::default();
    let (graph, groups) = network.pack(&runtime);
    let model = Model::new(&graph, &runtime);
    let best = &model
        .seeds(&groups, &crate::queries::query(30_000, "2"))
        .unwrap()[0];

    let campaign = cosinemax::Campaign::of_groups(groups);
    let last = campaign
        .sample(&model, &best.into(), &Sampling::new(2))
        .unwrap()
        .remove(2);
    let error_of_mean = last.sd.unwrap() / 8.0;
    assert!((last.mean - best.effectiveness.to_f64()).abs() < 4.0 * error_of_mean);
    assert!(last.mean > 100.0 * error_of_mean);
}
