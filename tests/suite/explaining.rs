//! Explanations in the library, against their definition.

use std::collections::BTreeSet;
use std::io::Cursor;

use cosinemax::{
    Attributes, Breakdown, Budget, Campaign, Candidates, Explanation, Graph, GroupOptions, Groups,
    Horizon, Input, Inquiry, ListOptions, Model, Pass, Query, Runtime, Scaled, SeedList,
    Stubbornness,
};

use crate::campaigns::COMBINATIONS;
use crate::dense::{Edge, Network, assert_close};
use crate::dice::Dice;
use crate::exact::{Weights, small_network};
use crate::plans::{Aim, Plan, dot};

const T: u64 = 3;
/// The node that is no candidate.
const BARRED: u32 = 1;

/// Any two seeds under any campaign.
struct Case {
    network: Network,
    plan: Plan,
    seeds: [(u32, i8); 2],
}

impl Case {
    fn new(number: u64) -> Self {
        let network = small_network(number, Weights::Whole);
        let mut dice = Dice::new(number);
        let other = 1 + dice.below(network.nodes - 1) as u32;
        let seeds = [0, other].map(|node| (node, dice.pick(&[1, -1])));
        let mut plan = Plan::random(number, network.nodes);
        if let Some(costs) = &mut plan.costs {
            for (node, _) in seeds {
                costs[node as usize].get_or_insert(7);
            }
        }
        Self {
            network,
            plan,
            seeds,
        }
    }

    fn explain(&self, inquiry: Inquiry) -> Explanation {
        let runtime = Runtime::default();
        let (graph, groups) = self.network.pack(&runtime);
        let model = Model::new(&graph, &runtime).with_dangling(self.plan.dangling);
        let inquiry = inquiry.with_candidates(Candidates::from_fn(&graph, |node| node != BARRED));
        let campaign = self.plan.campaign(&graph, &groups, &runtime);
        campaign
            .explain(&model, &SeedList::new(self.seeds).unwrap(), &inquiry)
            .unwrap()
    }

    fn opinions(&self, seeds: &[(u32, i8)], t: u64) -> Vec<f64> {
        let start = self.plan.start(&self.network, seeds);
        self.plan
            .opinions(&self.network, &start, t)
            .remove(t as usize)
    }

    /// The gain of some seeds, and its parts from group 1 and from group 2.
    fn effect(&self, seeds: &[(u32, i8)], t: u64) -> [f64; 3] {
        let (with, without) = (self.opinions(seeds, t), self.opinions(&[], t));
        let parts: [fn(f64) -> f64; 3] = [
            |worth| worth,
            |worth| worth.max(0.0),
            |worth| worth.min(0.0),
        ];
        parts.map(|part| {
            let worths: Vec<f64> = self
                .plan
                .worths(&self.network)
                .into_iter()
                .map(part)
                .collect();
            dot(&worths, &with) - dot(&worths, &without)
        })
    }

    /// The most that allowed seeds gain within the list's size or cost, if these are the `scores`.
    fn best(&self, scores: &[f64]) -> f64 {
        let price = |node: u32| {
            self.plan
                .costs
                .as_ref()
                .map_or(Some(1), |costs| costs[node as usize])
        };
        let budget: u32 = self
            .seeds
            .iter()
            .map(|&(node, _)| price(node).unwrap())
            .sum();
        let before = self.plan.start(&self.network, &[]);

        let mut best_for = vec![0.0_f64; budget as usize + 1];
        for node in (0..self.network.nodes).filter(|&node| node != BARRED as usize) {
            let opinions = [1, -1]
                .into_iter()
                .filter(|&each| self.plan.opinion.is_none_or(|only| only == each));
            let gains = opinions.map(|opinion| (f64::from(opinion) - before[node]) * scores[node]);
            let gain = gains.fold(0.0, f64::max);
            let price = price(node as u32).unwrap_or(budget + 1) as usize;
            for spent in (price..best_for.len()).rev() {
                best_for[spent] = best_for[spent].max(best_for[spent - price] + gain);
            }
        }
        best_for[budget as usize]
    }

    /// All nodes that a node hears in some steps.
    fn heard_by(&self, node: usize) -> BTreeSet<usize> {
        let mut heard = BTreeSet::new();
        for _ in 0..self.network.nodes {
            for edge in &self.network.shares {
                if edge.source == node || heard.contains(&edge.source) {
                    heard.insert(edge.target);
                }
            }
        }
        heard
    }
}

fn floats<const N: usize>(values: [Scaled; N]) -> [f64; N] {
    values.map(Scaled::to_f64)
}

#[test]
fn each_seeds_row_is_that_of_the_definition_for_any_combination_of_terms() {
    let mut circles = 0;
    for case in (0..COMBINATIONS).map(Case::new) {
        let explanation = case.explain(Inquiry::new(Horizon::Steps(T), Breakdown::Seed));
        let parts = |effect: cosinemax::Effect| floats([effect.gain, effect.group1, effect.group2]);
        assert_close(
            &parts(explanation.effect),
            &case.effect(&case.seeds, T),
            1e-12,
        );

        let rows = explanation.by_seed.read(0..9).unwrap();
        assert!(rows.len() == 2 && rows[0].effect.gain >= rows[1].effect.gain);
        for row in rows {
            assert!(case.seeds.contains(&(row.node, row.opinion)));
            assert_close(
                &parts(row.effect),
                &case.effect(&[(row.node, row.opinion)], T),
                1e-12,
            );

            let node = row.node as usize;
            let listeners = case
                .network
                .shares
                .iter()
                .filter(|edge| edge.target == node);
            assert_eq!(row.listeners as usize, listeners.count());
            let heard = case.heard_by(node);
            let is_circle =
                heard.contains(&node) && heard.iter().all(|&other| case.heard_by(other) == heard);
            assert_eq!(row.circle, is_circle.then_some(heard.len() as u32));
            circles += u32::from(is_circle);
        }
    }
    assert!(circles > 0);
}

#[test]
fn each_labels_row_is_that_of_the_definition_for_any_combination_of_terms() {
    for case in (0..COMBINATIONS).map(Case::new) {
        let explanation = case.explain(Inquiry::new(Horizon::Steps(T), Breakdown::Label));
        let effect = explanation.effect;
        assert_close(
            &floats([effect.gain, effect.group1, effect.group2]),
            &case.effect(&case.seeds, T),
            1e-12,
        );

        let worths = case.plan.worths(&case.network);
        let all: u64 = explanation.by_label.iter().map(|label| label.members).sum();
        assert_eq!(all as usize, case.network.nodes);
        for label in explanation.by_label {
            let has_it =
                |&node: &usize| worths[node].partial_cmp(&0.0) == Some(label.group.cmp(&0));
            let members: Vec<usize> = (0..case.network.nodes).filter(has_it).collect();
            let mean = |seeds| {
                let opinions = case.opinions(seeds, T);
                members.iter().map(|&node| opinions[node]).sum::<f64>() / members.len() as f64
            };
            assert_eq!(label.members as usize, members.len());
            let said = floats([label.without.unwrap(), label.with.unwrap()]);
            assert_close(&said, &[mean(&[]), mean(&case.seeds)], 1e-12);
            assert_eq!(
                label.label == "everyone",
                matches!(case.plan.aim, Aim::Everyone)
            );
        }
    }
}

#[test]
fn each_horizons_row_is_that_of_the_definition_for_any_combination_of_terms() {
    for case in (0..COMBINATIONS).map(Case::new) {
        let horizons = Horizon::parse_list("0,1,4,inf").unwrap();
        let inquiry =
            Inquiry::new(Horizon::Steps(T), Breakdown::Horizon).with_horizons(horizons.clone());
        let rows = case.explain(inquiry).by_horizon;
        assert_eq!(
            rows.iter().map(|row| row.horizon).collect::<Vec<_>>(),
            horizons
        );

        for row in rows {
            let scores = case.plan.exact_scores(&case.network, row.horizon);
            let of = |seeds| dot(&scores, &case.plan.start(&case.network, seeds));
            let (gain, best) = (of(&case.seeds) - of(&[]), case.best(&scores));
            assert_close(&floats([row.gain, row.best]), &[gain, best], 1e-9);
            if best > 1e-6 {
                assert_close(&[row.share.unwrap()], &[gain / best], 1e-6);
            }
        }
    }
}

/// The pairs that have an edge.
fn pairs_of(graph: &Graph, runtime: &Runtime) -> BTreeSet<(usize, usize)> {
    let nodes = graph.info().nodes as usize;
    let mut pairs = BTreeSet::new();
    for target in 0..nodes {
        let mut column = vec![0.0; nodes];
        column[target] = 1.0;
        let model = Model::new(graph, runtime);
        model
            .multiply(cosinemax::Direction::Forward, &mut [&mut column])
            .unwrap();
        pairs.extend(
            (0..nodes)
                .filter(|&source| column[source] != 0.0)
                .map(|source| (source, target)),
        );
    }
    pairs
}

fn only(network: &Network, pairs: &BTreeSet<(usize, usize)>) -> Network {
    let rows = network
        .rows
        .iter()
        .filter(|row| pairs.contains(&(row.source, row.target)));
    Network::new(
        network.nodes,
        rows.copied().collect(),
        network.groups.clone(),
    )
}

#[test]
fn a_draw_is_a_pack_of_the_edges_that_it_keeps() {
    let runtime = Runtime::default();
    let mut dice = Dice::new(1);
    let all_pairs = (0..60).flat_map(|source| (0..60).map(move |target| (source, target)));
    let rows = all_pairs
        .map(|(source, target)| Edge::new(source, target, dice.pick(&[1.0, -1.0, 0.3, 7.5])));
    let network = Network::new(60, rows.collect(), vec![1; 60]);
    let (graph, _) = network.pack(&runtime);

    let inquiry = Inquiry::new(Horizon::Steps(T), Breakdown::Seed).with_draws(2, 0.3);
    let mut seen = BTreeSet::new();
    for (inquiry, number) in [
        (inquiry.clone(), 0),
        (inquiry.clone(), 1),
        (inquiry.with_rng_seed(9), 0),
    ] {
        let draw = inquiry.draw(number, &graph, &runtime).unwrap();
        draw.verify(&runtime).unwrap();
        let kept = pairs_of(&draw, &runtime);
        assert!(
            kept.iter()
                .all(|&(source, target)| kept.contains(&(target, source)))
        );
        assert!(
            (0.65..0.75).contains(&(kept.len() as f64 / 3600.0)),
            "{}",
            kept.len()
        );

        let (packed, groups) = only(&network, &kept).pack(&runtime);
        let query = crate::queries::query(1, "1,4");
        let scores = |graph| crate::queries::scores(&Model::new(graph, &runtime), &groups, &query);
        assert_eq!(scores(&draw), scores(&packed));
        assert_eq!(draw.info().negative_edges, packed.info().negative_edges);
        assert!(seen.insert(kept));
    }
}

#[test]
fn kept_and_retained_follow_from_the_best_seeds_of_each_draw() {
    const DRAWS: u64 = 3;
    let runtime = Runtime::default();
    // A stride of 5 meets every kind of term.
    for case in (0..COMBINATIONS).step_by(5).map(Case::new) {
        let inquiry = Inquiry::new(Horizon::Steps(T), Breakdown::Seed).with_draws(DRAWS, 0.4);
        let explanation = case.explain(inquiry.clone());
        let (graph, groups) = case.network.pack(&runtime);

        let (mut shares, mut best_seeds) = (Vec::new(), Vec::new());
        for number in 0..DRAWS {
            let draw = inquiry.draw(number, &graph, &runtime).unwrap();
            let on_draw = Case {
                network: only(&case.network, &pairs_of(&draw, &runtime)),
                plan: case.plan.clone(),
                seeds: case.seeds,
            };
            let best = on_draw.best(&case.plan.exact_scores(&on_draw.network, inquiry.horizon));
            shares.extend((best > 1e-9).then(|| on_draw.effect(&case.seeds, T)[0] / best));

            let budget = explanation
                .cost
                .map_or(Budget::Nodes(2), |cost| Budget::spending(cost).unwrap());
            let query = Query::new(budget, [inquiry.horizon])
                .with_candidates(Candidates::from_fn(&draw, |node| node != BARRED));
            let model = Model::new(&draw, &runtime).with_dangling(case.plan.dangling);
            let selections = case
                .plan
                .campaign(&draw, &groups, &runtime)
                .seeds(&model, &query)
                .unwrap();
            best_seeds.extend(
                selections[0]
                    .seeds
                    .iter()
                    .map(|seed| (seed.node, seed.opinion)),
            );
        }

        let retained =
            (!shares.is_empty()).then(|| shares.iter().sum::<f64>() / shares.len() as f64);
        assert_close(explanation.retained.as_slice(), retained.as_slice(), 1e-9);
        for row in explanation.by_seed.read(0..2).unwrap() {
            let kept = best_seeds
                .iter()
                .filter(|&&seed| seed == (row.node, row.opinion))
                .count();
            assert_eq!(row.kept, Some(kept as f64 / DRAWS as f64));
        }
    }
}

#[test]
fn an_explanation_has_the_same_bits_from_scratch_files_and_on_any_threads() {
    let mut rows = Network::random(1, 70_000, 120_000).rows;
    // Node 2 is a circle.
    rows.retain(|row| row.source != 2);
    rows.push(Edge::new(2, 2, 1.0));
    let network = Network::new(70_000, rows, vec![1; 70_000]);
    let (graph, _) = network.pack(&Runtime::default());
    let labels: String = (0..network.nodes)
        .map(|node| format!("{node} p{}\n", node % 5))
        .collect();
    // So many seeds take another way to their circles if memory is short.
    let seeds = SeedList::new((0..70_000).step_by(2).map(|node| (node, 1))).unwrap();
    let inquiry = Inquiry::new(Horizon::Steps(2), Breakdown::Seed)
        .with_report(true)
        .with_horizons([Horizon::Steps(1)])
        .with_draws(1, 0.2);

    let everything = |runtime: Runtime| {
        let options = GroupOptions::default()
            .with_group1(["p0", "p1"])
            .with_group2(["p2"])
            .with_labels_kept(true);
        let file = Input::reader("labels", Cursor::new(labels.clone()));
        let groups = Groups::read(&graph, file, &options, &runtime).unwrap();
        let campaign = Campaign::of_groups(groups).with_stubbornness(Stubbornness::Degree);
        let all = campaign
            .explain(&Model::new(&graph, &runtime), &seeds, &inquiry)
            .unwrap();
        let by_seed = all.by_seed.read(0..usize::MAX).unwrap();
        assert!(by_seed.iter().any(|seed| seed.circle.is_some()));
        (
            by_seed,
            all.by_label,
            all.by_horizon,
            all.effect,
            all.retained,
        )
    };
    let plain = Runtime::default()
        .with_threads(1)
        .with_portable_kernels(true);
    let streamed = Runtime::default()
        .with_threads(3)
        .with_pass(Some(Pass::Streamed));
    assert!(everything(plain) == everything(streamed));
}

#[test]
fn each_seed_gets_its_first_row_of_attributes_from_memory_or_from_scratch() {
    let (graph, _) = Network::random(1, 70_000, 10).pack(&Runtime::default());
    let seeds = SeedList::new((0..70_000).step_by(7).map(|node| (node, 1))).unwrap();
    let rows = |word| {
        (0..70_000)
            .rev()
            .filter(|node| node % 3 > 0)
            .map(move |node| format!("{node},{word}{node}\n"))
    };
    let table: String = rows("first").chain(rows("later")).collect();

    for pass in [None, Some(Pass::Streamed)] {
        let runtime = Runtime::default().with_threads(3).with_pass(pass);
        let file = Input::reader("people", Cursor::new(format!("node,name\n{table}")));
        let attributes =
            Attributes::read(&graph, file, &seeds, &ListOptions::default(), &runtime).unwrap();
        for node in (0..70_000).step_by(23) {
            let has_row = node % 7 == 0 && node % 3 > 0;
            let wanted = if has_row {
                format!("first{node}")
            } else {
                String::new()
            };
            assert_eq!(attributes.of(node).unwrap(), [wanted]);
        }
    }
}
