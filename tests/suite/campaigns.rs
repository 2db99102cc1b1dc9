//! Campaigns in the library, against their definition.

use std::io::Cursor;

use cosinemax::{
    Budget, Campaign, Candidates, Error, Horizon, Input, ListOptions, Method, Model, NodeNumbers,
    Objective, Pass, Quantity, Query, Runtime, Sampling, SeedList, Selection, Stubbornness, Sweep,
    Wave,
};

use crate::dense::{Edge, Network, assert_close};
use crate::dice::Dice;
use crate::exact::{Weights, small_network};
use crate::plans::{Plan, Stubborn, dot};
use crate::queries::query;

/// The seeds from 0 up to this give every combination of terms.
pub const COMBINATIONS: u64 = 96;

/// What a campaign with costs may spend, in tenths; and how many seeds any other may have.
const TENTHS: u32 = 6;
const K: usize = 2;

/// The node that is no candidate.
const BARRED: u32 = 1;

fn budget_of(plan: &Plan) -> Budget {
    match plan.costs {
        Some(_) => Budget::spending(f64::from(TENTHS) / 10.0).unwrap(),
        None => Budget::Nodes(K as u64),
    }
}

fn is_allowed(plan: &Plan, seeds: &[(u32, i8)]) -> bool {
    let is_within_budget = match &plan.costs {
        None => seeds.len() <= K,
        Some(costs) => {
            let total: Option<u32> = seeds.iter().map(|&(node, _)| costs[node as usize]).sum();
            total.is_some_and(|total| total <= TENTHS)
        }
    };
    let has_right_opinion = |opinion| plan.opinion.is_none_or(|only| only == opinion);
    is_within_budget
        && seeds
            .iter()
            .all(|&(node, opinion)| node != BARRED && has_right_opinion(opinion))
}

fn all_seed_sets(plan: &Plan, nodes: usize) -> Vec<Vec<(u32, i8)>> {
    let mut sets = vec![Vec::new()];
    for node in 0..nodes as u32 {
        for set in sets.clone() {
            let larger = [1, -1].map(|opinion| [&set[..], &[(node, opinion)]].concat());
            sets.extend(larger.into_iter().filter(|set| is_allowed(plan, set)));
        }
    }
    sets
}

fn pairs(selection: &Selection) -> Vec<(u32, i8)> {
    selection
        .seeds
        .iter()
        .map(|seed| (seed.node, seed.opinion))
        .collect()
}

/// Asserts all that a selection says, given the true `effectiveness` of any start.
#[track_caller]
fn assert_is_best(
    selection: &Selection,
    plan: &Plan,
    network: &Network,
    effectiveness: impl Fn(&[f64]) -> f64,
) {
    let of = |seeds: &[(u32, i8)]| effectiveness(&plan.start(network, seeds));
    let best = all_seed_sets(plan, network.nodes)
        .iter()
        .map(|set| of(set))
        .fold(f64::MIN, f64::max);
    let own = pairs(selection);
    assert!(is_allowed(plan, &own), "{plan:?}");
    // Scores that cancel in the long run cannot be told from tiny ones.
    let has_died_out = own.is_empty() && selection.horizon.steps().is_none();
    assert!(selection.caveat.is_none() || has_died_out, "{plan:?}");

    let mut said = vec![
        selection.effectiveness,
        selection.effectiveness,
        selection.without_seeds,
        selection.gain,
    ];
    let mut wanted = vec![best, of(&own), of(&[]), best - of(&[])];
    for (seed, pair) in selection.seeds.iter().zip(own) {
        said.push(seed.gain);
        wanted.push(of(&[pair]) - of(&[]));
    }
    let said: Vec<f64> = said.iter().map(|value| value.to_f64()).collect();
    assert_close(&said, &wanted, 1e-9);
}

#[test]
fn brute_force_finds_nothing_better_for_any_combination_of_terms() {
    let runtime = Runtime::default();
    for seed in 0..2 * COMBINATIONS {
        let network = small_network(seed / 2 + seed % 2 * 7, Weights::Whole);
        let plan = Plan::random(seed, network.nodes);
        let (graph, groups) = network.pack(&runtime);
        let campaign = plan.campaign(&graph, &groups, &runtime);
        let model = Model::new(&graph, &runtime).with_dangling(plan.dangling);
        let worths = plan.worths(&network);
        let ask = |horizons: &str, objective| {
            let query = Query::new(budget_of(&plan), Horizon::parse_list(horizons).unwrap())
                .with_objective(objective)
                .with_candidates(Candidates::from_fn(&graph, |node| node != BARRED));
            campaign.seeds(&model, &query).unwrap()
        };

        for selection in ask("0,1,4", Objective::Final) {
            let t = selection.steps;
            let last = |start: &[f64]| dot(&worths, &plan.opinions(&network, start, t)[t as usize]);
            assert_is_best(&selection, &plan, &network, last);
        }
        let mean = |start: &[f64]| {
            let steps = plan.opinions(&network, start, 3);
            steps[1..]
                .iter()
                .map(|opinions| dot(&worths, opinions))
                .sum::<f64>()
                / 3.0
        };
        assert_is_best(&ask("3", Objective::Average)[0], &plan, &network, mean);

        let long_run = ["inf", "inf-even", "inf-odd"][seed as usize % 3];
        let selection = &ask(long_run, Objective::Final)[0];
        let scores = plan.exact_scores(&network, selection.horizon);
        assert_is_best(selection, &plan, &network, |start| dot(&scores, start));
    }
}

#[test]
fn no_score_of_a_campaign_is_further_from_the_exact_one_than_its_error() {
    let runtime = Runtime::default();
    for seed in 0..COMBINATIONS {
        let network = small_network(seed, Weights::Whole);
        let mut plan = Plan::random(seed, network.nodes);
        plan.costs = None;
        let (graph, groups) = network.pack(&runtime);
        let model = Model::new(&graph, &runtime).with_dangling(plan.dangling);
        let query = query(3, "30,150,inf").with_all_scores_checked(seed % 2 == 0);

        let campaign = plan.campaign(&graph, &groups, &runtime);
        let check = |ranking: cosinemax::Ranking, scores: cosinemax::Values| {
            let exact = plan.exact_scores(&network, ranking.horizon);
            for ((score, error), exact) in scores.iter().zip(scores.errors()).zip(exact) {
                // A score that is not above its error reads as 0, and so may be off by twice that.
                let allowed = 2.0 * error.size().unwrap().to_f64() + f64::EPSILON * exact.abs();
                let t = ranking.horizon;
                assert!(
                    (score.to_f64() - exact).abs() <= allowed,
                    "{seed} at {t}: {score} for {exact}"
                );
            }
            Ok::<_, Error>(())
        };
        campaign.for_rankings(&model, &query, check).unwrap();
    }
}

#[test]
fn a_simulation_has_the_opinions_and_metrics_of_the_definition() {
    let runtime = Runtime::default();
    for seed in (0..COMBINATIONS).step_by(2) {
        let network = small_network(seed, Weights::Decimal);
        let plan = Plan::random(seed, network.nodes);
        let (graph, groups) = network.pack(&runtime);
        let model = Model::new(&graph, &runtime).with_dangling(plan.dangling);
        let worths = plan.worths(&network);
        let seeds = [(0, -1), (2, 1)];
        let members = (0..).zip(&worths).filter(|(_, worth)| **worth != 0.0);
        let members: Vec<_> = members
            .map(|(node, worth)| (node, worth.signum() as i8))
            .collect();
        let own = plan.opinions(&network, &plan.start(&network, &seeds), 5);
        let reference = plan.opinions(&network, &plan.start(&network, &members), 5);

        let check_last = |last: cosinemax::Values| {
            assert_close(&last.floats()?.collect::<Vec<_>>(), &own[5], 1e-12);
            Ok::<_, Error>(())
        };
        // No opinion of these networks lies on this threshold.
        let threshold = 0.5617;
        let campaign = plan.campaign(&graph, &groups, &runtime);
        let seeds = SeedList::new(seeds).unwrap();
        let steps = campaign
            .simulate_with(&model, &seeds, 5, threshold, check_last)
            .unwrap();
        for (metrics, (own, reference)) in steps.iter().zip(own.iter().zip(&reference)) {
            let chances = members
                .iter()
                .map(|&(node, sign)| (1.0 + f64::from(sign) * own[node as usize]) / 2.0);
            let correct = chances.filter(|&chance| chance > threshold).sum();
            let said = [metrics.effectiveness.to_f64(), metrics.expected_correct];
            assert_close(&said, &[dot(&worths, own), correct], 1e-12);
            if dot(&worths, reference) > 1e-6 {
                let influence = 100.0 * dot(&worths, own) / dot(&worths, reference);
                assert_close(
                    &[metrics.influence_percent.unwrap().to_f64()],
                    &[influence],
                    1e-7,
                );
            }
        }
    }
}

#[test]
fn baselines_keep_to_a_campaigns_terms_and_never_do_better() {
    let runtime = Runtime::default();
    for seed in 0..COMBINATIONS {
        let network = small_network(seed, Weights::Whole);
        let plan = Plan::random(seed, network.nodes);
        let (graph, groups) = network.pack(&runtime);
        let model = Model::new(&graph, &runtime).with_dangling(plan.dangling);
        let campaign = plan.campaign(&graph, &groups, &runtime);
        let rows = campaign
            .compare(&model, &Sweep::new(vec![budget_of(&plan)], vec![2]))
            .unwrap()
            .rows;

        for row in &rows {
            let query = Query::new(budget_of(&plan), [Horizon::Steps(2)]).with_method(row.method);
            let selection = &campaign.seeds(&model, &query).unwrap()[0];
            let opinions = plan.opinions(&network, &plan.start(&network, &pairs(selection)), 2);
            let wanted = dot(&plan.worths(&network), &opinions[2]);
            let said = [
                selection.effectiveness.to_f64(),
                row.metrics.effectiveness.to_f64(),
            ];
            assert_close(&said, &[wanted; 2], 1e-12);
            assert!(wanted <= rows[0].metrics.effectiveness.to_f64() + 1e-12);

            let query = query.with_candidates(Candidates::from_fn(&graph, |node| node != BARRED));
            assert!(
                is_allowed(&plan, &pairs(&campaign.seeds(&model, &query).unwrap()[0])),
                "{plan:?}"
            );
        }
    }
}

#[test]
fn scores_that_never_reach_a_stubborn_node_shrink_beyond_a_float() {
    // Node 0 loses half of its score at every step. Nobody listens to node 2.
    let rows = vec![
        Edge::new(0, 0, 1.0),
        Edge::new(0, 1, 1.0),
        Edge::new(2, 0, 1.0),
    ];
    let network = Network::new(3, rows, vec![1, 0, 0]);
    let runtime = Runtime::default();
    let (graph, groups) = network.pack(&runtime);
    let mut plan = Plan::random(0, 3);
    plan.stubborn = Stubborn::PerNode(vec![0.0, 0.0, 0.5]);

    let campaign = plan.campaign(&graph, &groups, &runtime);
    let model = Model::new(&graph, &runtime);
    let selection = &campaign.seeds(&model, &query(1, "2000")).unwrap()[0];
    assert_eq!(selection.effectiveness.parts(), (1.0, -2000));
    let steps = campaign
        .simulate(&model, &selection.into(), 2000, 0.5)
        .unwrap();
    assert_eq!(steps[2000].effectiveness.parts(), (1.0, -2000));
}

/// The results of every kind of question, with every term read from a table.
fn everything(network: &Network, runtime: &Runtime) -> String {
    let (graph, _) = network.pack(&Runtime::default());
    let mut dice = Dice::new(5);
    let mut read = |quantity, least: f64, most: f64| {
        let row = |node| format!("{node} {:.2}\n", least + (most - least) * dice.unit());
        let rows: String = (0..network.nodes).rev().step_by(2).map(row).collect();
        let table = Input::reader("numbers", Cursor::new(rows));
        NodeNumbers::read(&graph, quantity, table, &ListOptions::default(), runtime).unwrap()
    };
    let free = Campaign::of_values(read(Quantity::Value, -1.0, 3.0), runtime)
        .unwrap()
        .with_initial(read(Quantity::Opinion, -1.0, 1.0));
    let stubborn = free.clone().with_stubbornness(Stubbornness::PerNode(read(
        Quantity::Stubbornness,
        0.5,
        1.0,
    )));
    let priced = stubborn.clone().with_costs(read(Quantity::Cost, 0.0, 9.0));
    let by_degree = free.clone().with_stubbornness(Stubbornness::Degree);

    let model = Model::new(&graph, runtime);
    let spending = Query::new(Budget::spending(20_000.0).unwrap(), [Horizon::Steps(2)]);
    let mut selections = by_degree
        .seeds(&model, &query(9000, "2,inf").with_tolerance(1e-3))
        .unwrap();
    for method in [Method::Cosinemax, Method::Degree, Method::Infmax] {
        selections.extend(
            priced
                .seeds(&model, &spending.clone().with_method(method))
                .unwrap(),
        );
    }
    assert!(
        selections
            .iter()
            .all(|selection| selection.seeds.len() > 2000)
    );

    let seeds = SeedList::from(&selections[0]);
    let steps = stubborn.simulate(&model, &seeds, 2, 0.5).unwrap();
    let sampling = Sampling::new(2).with_runs(70);
    let with_wave = sampling
        .clone()
        .with_waves([Wave::new(1, Budget::Nodes(9000))]);
    let spreads = [
        stubborn.sample(&model, &seeds, &sampling).unwrap(),
        free.sample(&model, &seeds, &with_wave).unwrap(),
    ];
    format!("{selections:?} {steps:?} {spreads:?}")
}

#[test]
fn a_campaign_has_the_same_bits_from_scratch_files_and_on_any_threads() {
    let network = Network::random(1, 70_000, 200_000);
    let plain = Runtime::default()
        .with_threads(1)
        .with_portable_kernels(true);
    let streamed = Runtime::default()
        .with_threads(3)
        .with_pass(Some(Pass::Streamed));
    assert!(everything(&network, &plain) == everything(&network, &streamed));
}

#[test]
fn terms_that_do_not_fit_are_refused() {
    let runtime = Runtime::default();
    let network = small_network(0, Weights::Whole);
    let (graph, groups) = network.pack(&runtime);
    let model = Model::new(&graph, &runtime);
    let ones = |quantity| NodeNumbers::new(&graph, quantity, vec![1.0; network.nodes]).unwrap();
    let plain = Campaign::of_groups(groups);
    let spending = Query::new(Budget::spending(1.0).unwrap(), [Horizon::Steps(1)]);

    for (campaign, query, phrase) in [
        (plain.clone(), spending, "--budget needs --costs"),
        (
            plain.clone().with_costs(ones(Quantity::Cost)),
            query(1, "1"),
            "--costs needs --budget",
        ),
        (
            plain.clone().with_initial(ones(Quantity::Cost)),
            query(1, "1"),
            "cannot be its opinion",
        ),
        (plain.clone().with_opinion(0), query(1, "1"), "1 or -1"),
        (
            plain.with_stubbornness(Stubbornness::Uniform(f64::NAN)),
            query(1, "1"),
            "from 0 to 1",
        ),
    ] {
        let error = campaign.seeds(&model, &query).unwrap_err().to_string();
        assert!(error.contains(phrase), "{error}");
    }
    assert!(Budget::spending(f64::NAN).is_err());
    assert!(NodeNumbers::new(&graph, Quantity::Opinion, vec![2.0; network.nodes]).is_err());
    assert!(NodeNumbers::new(&graph, Quantity::Opinion, vec![1.0; 99]).is_err());
}
