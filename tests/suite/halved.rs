//! Runs of halved steps give what plain ones do, and a batch takes as few steps as it can.

use std::io::Cursor;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use cosinemax::{
    Budget, Campaign, CampaignFiles, Dangling, Error, Generator, Graph, Groups, Horizon, Input,
    Job, Model, Monitor, NodeNumbers, Objective, PackOptions, Pass, Preset, Quantity, Query,
    Runtime, Selection, Stubbornness, StubbornnessSource,
};

use crate::dice::Dice;
use crate::queries::query;
use crate::sandbox::Sandbox;

/// Three blocks, and enough edges for a tier each.
const NODES: usize = 190_000;
const EDGES: u64 = 1_700_000;

static GRAPH: LazyLock<Graph> = LazyLock::new(|| {
    let mut generator = Generator::new(Preset::Tagged);
    generator.nodes = NODES as u64;
    generator.edges = EDGES;
    let runtime = Runtime::default();
    let mut text = Vec::new();
    generator
        .write_edges(&mut text, "edges".as_ref(), &runtime)
        .unwrap();
    let input = Input::reader("edges", Cursor::new(text));
    Graph::pack_temporary([input], &PackOptions::default(), &runtime)
        .unwrap()
        .0
});

/// Counts the edges of the stages of scoring.
#[derive(Default)]
struct Scoring {
    announced: AtomicU64,
    is_under_way: AtomicU64,
    done: AtomicU64,
}

impl Monitor for Scoring {
    fn stage(&self, name: &str, total: Option<u64>, _unit: &str) {
        let is_scoring = name == "scoring";
        self.is_under_way.store(is_scoring.into(), Relaxed);
        if is_scoring {
            self.announced.fetch_add(total.unwrap(), Relaxed);
        }
    }

    fn advance(&self, edges: u64) {
        self.done
            .fetch_add(edges * self.is_under_way.load(Relaxed), Relaxed);
    }
}

/// Groups that the edges ignore, so that scores cancel and soon need a second vector.
fn random_campaign(dice: &mut Dice) -> Campaign {
    let signs = (0..GRAPH.info().nodes)
        .map(|_| dice.pick(&[1, -1, 0]))
        .collect();
    Campaign::of_groups(Groups::from_signs(&GRAPH, signs).unwrap())
}

/// The seeds with their errors, and the bits of all scores, at each horizon.
fn results(model: &Model, campaign: &Campaign, query: &Query) -> Vec<(Selection, Vec<u64>)> {
    let mut results = Vec::new();
    let outcome = campaign.for_rankings(model, query, |ranking, scores| {
        let bits = scores.floats()?.map(f64::to_bits).collect();
        results.push((ranking.to_selection()?, bits));
        Ok::<_, Error>(())
    });
    outcome.unwrap();
    results
}

#[test]
fn every_horizon_objective_and_stubbornness_has_the_bits_of_plain_steps() {
    let mut dice = Dice::new(0);
    let rates = (0..GRAPH.info().nodes)
        .map(|_| dice.pick(&[0.0, 0.0, 0.3, 1.0]))
        .collect();
    let per_node = NodeNumbers::new(&GRAPH, Quantity::Stubbornness, rates).unwrap();
    let kinds = [
        Stubbornness::Uniform(0.0),
        Stubbornness::Uniform(0.25),
        Stubbornness::Degree,
        Stubbornness::PerNode(per_node),
    ];

    for (case, stubbornness) in kinds.iter().cycle().take(8).enumerate() {
        let campaign = random_campaign(&mut dice).with_stubbornness(stubbornness.clone());
        let query = query(50, ["1..5", "2,6"][case / 2 % 2])
            .with_objective([Objective::Final, Objective::Average][case / 4])
            .with_all_scores_checked(case % 3 == 0);
        let dangling = dice.pick(&[Dangling::Zero, Dangling::Keep]);
        let on = |runtime: Runtime| {
            results(
                &Model::new(&GRAPH, &runtime).with_dangling(dangling),
                &campaign,
                &query,
            )
        };

        let halving = Runtime::default()
            .with_halving(Some(true))
            .with_threads(dice.pick(&[1, 2, 16]))
            .with_memory(dice.pick(&[96 << 20, 1 << 30]))
            .with_pass(Some([Pass::Direct, Pass::Binned][case % 2]));
        let plain = on(Runtime::default().with_halving(Some(false)));
        assert!(on(halving) == plain, "case {case}");
    }
}

#[test]
fn a_long_horizon_is_rescaled_and_checked_as_in_plain_steps() {
    let campaign = random_campaign(&mut Dice::new(1));
    let on = |halving| {
        let runtime = Runtime::default().with_halving(Some(halving));
        campaign
            .seeds(&Model::new(&GRAPH, &runtime), &query(20, "90,91"))
            .unwrap()
    };
    assert!(on(true) == on(false));
}

/// Decoding is what a halved step saves most surely, on any machine.
#[test]
fn the_plan_halves_a_run_on_a_compressed_file_but_no_single_step() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!(
            "cosine generate --nodes {NODES} --edges {EDGES} -o e"
        ))
        .ok();
    sandbox.run("cosine-pack e -o g.cosine --compress").ok();
    let bench = "cosine bench g.cosine --vectors 1 --thread-counts 1 --directions backward \
                 --repeats 1 --memory 64M --format csv";
    assert!(
        sandbox
            .run(&format!("{bench} --steps 20"))
            .ok()
            .out
            .contains(",20,halved,")
    );
    assert!(
        sandbox
            .run(&format!("{bench} --steps 1"))
            .ok()
            .out
            .contains(",1,plain,")
    );
}

#[test]
fn halved_steps_report_all_of_their_progress() {
    let monitor = Arc::new(Scoring::default());
    let runtime = Runtime::default()
        .with_halving(Some(true))
        .with_monitor(monitor.clone());
    let model = Model::new(&GRAPH, &runtime).with_unchecked(true);
    random_campaign(&mut Dice::new(2))
        .seeds(&model, &query(5, "5"))
        .unwrap();
    assert_eq!(monitor.done.load(Relaxed), 5 * GRAPH.info().edges);
}

#[test]
fn a_run_in_the_benchmark_says_how_much_of_the_file_it_read() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!(
            "cosine generate --nodes {NODES} --edges {EDGES} -o e"
        ))
        .ok();
    sandbox.run("cosine-pack e -o g.cosine").ok();
    let bench = "cosine bench g.cosine --vectors 1 --thread-counts 2 --repeats 2 --memory 64M";
    let run = sandbox
        .run(&format!("{bench} --steps 5 --schedule halved --format csv"))
        .ok();

    let lines: Vec<&str> = run.out.lines().collect();
    assert!(lines[0].ends_with(",pass,steps,schedule,share_read,share_from_disk"));
    assert!(lines[1].starts_with("backward") && lines[1].contains(",5,halved,0.6"));
    assert!(lines[2].starts_with("forward") && lines[2].contains(",5,plain,1,"));
    assert!(
        sandbox
            .run(&format!("{bench} --steps 0"))
            .err
            .contains("runs of 1 to")
    );
}

/// The steps that a batch takes. Each job must get what it does alone.
fn steps_of_batch(jobs: &[Job], runtime: Runtime) -> u64 {
    let selections = |jobs: &[Job], runtime: &Runtime| {
        let mut by_job = vec![Vec::new(); jobs.len()];
        let outcome = Model::new(&GRAPH, runtime).batch(jobs, |job, selection, is_last| {
            by_job[job].push((selection, is_last));
            Ok::<_, Error>(())
        });
        outcome.unwrap();
        by_job
    };
    let monitor = Arc::new(Scoring::default());
    let together = selections(jobs, &runtime.with_monitor(monitor.clone()));

    let runtime = Runtime::default();
    for (job, found) in jobs.iter().zip(together) {
        let groups = Some(job.groups.as_path());
        let campaign = job
            .campaign
            .read(&GRAPH, groups, &job.options, &runtime)
            .unwrap();
        let query = Query::new(job.budget, job.horizons.clone());
        let alone = campaign
            .seeds(&Model::new(&GRAPH, &runtime), &query)
            .unwrap();
        assert_eq!(found.len(), alone.len());
        for (place, ((selection, is_last), alone)) in found.iter().zip(&alone).enumerate() {
            assert!(selection.seeds == alone.seeds, "{}", job.name);
            assert_eq!(*is_last, place + 1 == found.len());
        }
    }
    monitor.announced.load(Relaxed) / GRAPH.info().edges
}

#[test]
fn jobs_share_vectors_and_steps_whatever_their_terms() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, value: &dyn Fn(usize) -> f64| {
        let rows = (0..GRAPH.info().nodes as usize).map(|node| format!("{node} {}\n", value(node)));
        let path = folder.path().join(name);
        std::fs::write(&path, rows.collect::<String>()).unwrap();
        path
    };
    let thirds = file("thirds", &|node| [1.0, 1.0, 2.0][node % 3]);
    let halves = file("halves", &|node| [1.0, 2.0][node % 2]);
    let numbers = file("numbers", &|node| (1 + node % 7) as f64 / 8.0);
    let job = |groups, k, horizons: &str, change: &dyn Fn(&mut CampaignFiles)| {
        let mut campaign = CampaignFiles::default();
        change(&mut campaign);
        let budget = match campaign.costs {
            Some(_) => Budget::spending(k as f64).unwrap(),
            None => Budget::Nodes(k),
        };
        let name = format!("k{k}");
        Job::new(name, groups, budget, Horizon::parse_list(horizons).unwrap())
            .with_campaign(campaign)
    };
    let stubborn = |word: &std::path::Path| Some(StubbornnessSource::of(word));

    let alike = [
        job(&thirds, 3, "2,4", &|_| ()),
        job(&thirds, 40, "3", &|terms| terms.opinion = Some(1)),
        job(&thirds, 5, "1..4", &|_| ()),
    ];
    // Vectors in scratch files share no steps, so these are the steps of one vector.
    let streamed = Runtime::default().with_pass(Some(Pass::Streamed));
    assert_eq!(steps_of_batch(&alike, streamed), 4);

    let various = [
        job(&thirds, 3, "2,4", &|_| ()),
        job(&thirds, 4, "4", &|terms| {
            terms.costs = Some(numbers.clone())
        }),
        job(&halves, 5, "1,3", &|terms| {
            terms.initial = Some(numbers.clone())
        }),
        job(&thirds, 6, "3", &|terms| {
            terms.stubbornness = stubborn(&numbers)
        }),
        job(&thirds, 7, "2,3", &|terms| {
            terms.stubbornness = stubborn("degree".as_ref())
        }),
        job(&halves, 8, "3", &|terms| {
            terms.stubbornness = stubborn("0.5".as_ref())
        }),
    ];
    assert_eq!(steps_of_batch(&various, Runtime::default()), 4 + 3);
}
