//! A program written against the first release, commit 11777eb. It uses every public name of that
//! commit's Rust API, and must keep passing unchanged. Test later additions elsewhere.
//!
//! It needs nothing else from this suite, so it can be copied into that commit's `tests/` and run.

use std::fmt::{Debug, Display};
use std::io::Write;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use cosinemax::{
    Balance, Budget, Candidates, Column, Comparison, ComparisonRow, Dangling, Dialect, Direction,
    Duplicates, EdgeOptions, EdgeTotals, Error, Export, Generator, Graph, GroupOptions, Groups,
    Horizon, Info, Input, Job, LineCounts, ListOptions, Machine, Method, Metrics, Model, Monitor,
    Objective, Output, PackOptions, PackSummary, Percent, Preset, Preview, Query, Result, Runtime,
    Scaled, Seed, SeedList, Selection, Slice, Source, Sweep, Timing, Values, pack, preview,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

const EDGES: &str = "ann bob 1\nann cy -3\nbob cy 2\ncy ann -1\ndee bob -1\n";
const SIGNS: [i8; 4] = [1, 1, -1, -1];
/// The scores of ann, bob, cy and dee after one step.
const SCORES: [f64; 4] = [1.0, 1.25, 0.25, 0.0];
/// Their opinions one step after ann and bob start with 1.
const OPINIONS: [f64; 4] = [0.25, 0.0, -1.0, -1.0];

fn text(content: &'static str) -> Input {
    Input::reader("text", content.as_bytes())
}

struct Example {
    runtime: Runtime,
    graph: Graph,
    groups: Groups,
}

impl Example {
    fn new() -> Result<Self> {
        let runtime = Runtime::default();
        let (graph, _) = Graph::pack_temporary([text(EDGES)], &PackOptions::default(), &runtime)?;
        let groups = Groups::from_signs(&graph, SIGNS.to_vec())?;
        Ok(Self {
            runtime,
            graph,
            groups,
        })
    }

    fn model(&self) -> Model<'_> {
        Model::new(&self.graph, &self.runtime)
    }

    fn chosen(&self, query: &Query) -> Result<Vec<String>> {
        let selections = self.model().seeds(&self.groups, query)?;
        self.graph
            .ids(selections[0].seeds.iter().map(|seed| seed.node))
    }
}

fn two_seeds_for_one_step() -> Query {
    Query::new(Budget::Nodes(2), [Horizon::Steps(1)])
}

#[test]
fn packing_with_every_option() -> Result<()> {
    let rows = "; a comment\nto|from|kind\nb|a|likes\n\nb|a|blocks\nc|b|likes\nbad\n";
    let mut dialect = Dialect::default();
    dialect.delimiter = Some('|');
    dialect.header = Some(true);
    dialect.comment = Some(String::from(";"));
    dialect.encoding = Some(String::from("utf-8"));
    let mut edges = EdgeOptions::default();
    edges.dialect = dialect;
    edges.columns = vec![
        Column::Number(1),
        Column::Name("from".into()),
        "3".parse().unwrap(),
    ];
    edges.weight_map = vec![("likes".into(), 1.0), ("blocks".into(), -2.0)];
    edges.skip_bad = true;
    edges.undirected = false;
    edges.reverse = true;
    let mut options = PackOptions::default();
    options.edges = edges;
    options.duplicates = Duplicates::Last;
    options.compress = true;
    options.overwrite = true;

    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("rows");
    let output = folder.path().join("g.cosine");
    std::fs::write(&input, rows).unwrap();
    std::fs::write(&output, "old").unwrap();
    let runtime = Runtime::default();

    let previews: Vec<Preview> = preview([&input], &options, &runtime)?;
    assert_eq!(previews[0].edges[0], ("a".into(), "b".into(), 1.0));
    assert_eq!(previews[0].source.rows, 3);
    assert!(previews[0].rows > Some(0));
    assert!(previews[0].packed_bytes > Some(0));
    assert!(previews[0].scratch_bytes > Some(0));

    let summary: PackSummary = pack([Input::from(&input)], &output, &options, &runtime)?;
    assert_eq!(
        [summary.nodes, summary.edges, summary.negative_edges],
        [3, 2, 1]
    );
    assert_eq!(
        [
            summary.mirrored,
            summary.merged,
            summary.zero,
            summary.cancelled
        ],
        [0, 1, 0, 0]
    );
    assert!(summary.scratch_bytes > 0);
    let lines: LineCounts = summary.lines;
    assert_eq!([lines.rows, lines.comments, lines.headers], [3, 1, 1]);
    assert_eq!(
        [lines.blank, lines.skipped, lines.continued, lines.total()],
        [1, 1, 0, 7]
    );

    assert!(Graph::is_packed(&output) && !Graph::is_packed(&input));
    let graph = Graph::open(&output)?;
    graph.verify(&runtime)?;
    let info: &Info = graph.info();
    assert_eq!(
        [
            info.nodes,
            info.edges,
            info.negative_edges,
            info.dangling_nodes
        ],
        [3, 2, 1, 1]
    );
    assert_eq!(info.bytes, summary.bytes);
    assert_eq!(info.format_version, 1);
    assert!(!info.integer_ids && !info.fingerprint.is_empty());
    let _: bool = info.compressed;
    assert!(info.options.contains(&"--reverse".into()));
    let source: &Source = &info.sources[0];
    assert!(source.name.ends_with("rows") && source.format.starts_with("text"));
    Ok(())
}

#[test]
fn ids_and_export() -> Result<()> {
    let Example { graph, runtime, .. } = Example::new()?;
    assert_eq!(graph.find(["cy", "zoe"])?, [Some(2), None]);
    assert_eq!(graph.ids([3, 0])?, ["dee", "ann"]);
    let mut visited = Vec::new();
    graph.for_ids([1], |node: u32, id: &str| {
        visited.push(format!("{node} {id}"));
        Ok::<_, Error>(())
    })?;
    assert_eq!(visited, ["1 bob"]);

    let exported = |what: Export| {
        let mut bytes = Vec::new();
        graph
            .export(what, &mut bytes, Path::new("out"), &runtime)
            .map(|()| bytes)
    };
    let table = format!("source target weight\n{EDGES}").replace(' ', "\t");
    assert_eq!(exported(Export::Edges)?, table.as_bytes());
    assert!(exported(Export::Adjacency)?.starts_with(b"PK"));
    assert_ne!(exported(Export::Adjacency)?, exported(Export::Transition)?);
    Ok(())
}

#[test]
fn groups_and_balance() -> Result<()> {
    let example = Example::new()?;
    let mut list = ListOptions::default();
    list.dialect.delimiter = Some(',');
    list.verbatim_ids = true;
    let mut options = GroupOptions::default();
    options.list = list;
    options.group1 = vec![String::from("red")];
    options.group2 = vec![String::from("blue")];
    options.column = Some(Column::Name("hue".into()));
    let rows = text("id,hue\nann,red\nbob,red\ncy,blue\ndee,blue\n");
    let groups = Groups::read(&example.graph, rows, &options, &example.runtime)?;
    assert_eq!(groups, example.groups);
    assert_eq!(groups.signs(), SIGNS);
    assert_eq!(groups.sizes(), (2, 2));

    let balance: Balance = example.model().balance(&groups)?;
    let across: EdgeTotals = balance.across;
    assert_eq!([across.positive_edges, across.negative_edges], [1, 3]);
    assert_eq!([across.positive_weight, across.negative_weight], [2.0, 5.0]);
    assert_eq!(
        [balance.group2, balance.neutral],
        [EdgeTotals::default(); 2]
    );
    assert_eq!(balance.rows()[0], ("group1", balance.group1));
    assert_eq!(balance.by_weight(), Some(0.5));
    assert_eq!(balance.by_count(), Some(0.6));
    assert!(!balance.meaning().is_empty());
    Ok(())
}

#[test]
fn seeds_and_scores() -> Result<()> {
    let example = Example::new()?;
    let mut query = two_seeds_for_one_step();
    assert_eq!(query.budget, Budget::Nodes(2));
    assert_eq!(query.horizons, [Horizon::Steps(1)]);
    assert_eq!(query.method, Method::Cosinemax);
    assert_eq!(query.objective, Objective::Final);
    assert_eq!([query.rng_seed, query.max_steps], [0, 100_000]);
    assert_eq!(query.tolerance, 1e-12);
    example.model().check_query(&query)?;

    let mut selections = Vec::new();
    example.model().for_seeds(
        &example.groups,
        &query,
        |selection: Selection, scores: Values| {
            assert!(scores.iter().map(Scaled::to_f64).eq(SCORES));
            assert!(scores.floats()?.eq(SCORES));
            selections.push(selection);
            Ok::<_, Error>(())
        },
    )?;
    let selection = &selections[0];
    assert_eq!(selection.horizon, Horizon::Steps(1));
    assert_eq!([selection.k, selection.steps], [2, 1]);
    assert_eq!(selection.effectiveness, Scaled::from(2.25));
    let best: Seed = selection.seeds[0];
    assert_eq!((best.node, best.opinion), (1, 1));
    assert_eq!(best.score.to_string(), "1.25");
    let (mantissa, exponent) = best.score.parts();
    assert_eq!(mantissa * 2f64.powi(exponent as i32), 1.25);
    assert!(best.score > selection.seeds[1].score);

    let Example { graph, runtime, .. } = &example;
    let options = ListOptions::default();
    let candidates = Candidates::all(graph)
        .only(graph, text("ann\nbob\ncy\n"), &options, runtime)?
        .without(graph, text("bob\n"), &options, runtime)?;
    assert_eq!(candidates, Candidates::from_fn(graph, |node| node % 2 == 0));
    query.candidates = Some(candidates);
    assert_eq!(example.chosen(&query)?, ["ann", "cy"]);
    Ok(())
}

#[test]
fn simulation_and_products() -> Result<()> {
    let example = Example::new()?;
    let Example {
        graph,
        runtime,
        groups,
    } = &example;
    let model = example.model().with_dangling(Dangling::Keep);
    let seeds = SeedList::new([(0, 1), (1, 1)])?;
    let options = ListOptions::default();
    let listed = SeedList::read(graph, text("ann\nbob\n"), groups, 1, &options, runtime)?;
    let chosen = SeedList::from(&model.seeds(groups, &two_seeds_for_one_step())?[0]);
    assert_eq!(listed, seeds);

    model.check_simulation(1)?;
    let steps: Vec<Metrics> = model.simulate(groups, &seeds, 1, 0.5)?;
    assert_eq!(steps[1].t, 1);
    assert_eq!(steps[1].effectiveness.to_f64(), 2.25);
    assert_eq!(steps[1].expected_correct, 2.625);
    assert_eq!(steps[0].influence_percent, Some(50.0.into()));
    assert_eq!(steps[0].aligned_percent, Some(50.0.into()));
    let mut opinions = Vec::new();
    let again = model.simulate_with(groups, &chosen, 1, 0.5, |last: Values| {
        last.floats().map(|last| opinions.extend(last))
    })?;
    assert_eq!(again, steps);
    assert_eq!(opinions, OPINIONS);

    for (direction, mut vector, product) in [
        (Direction::Backward, SIGNS.map(f64::from), SCORES),
        (Direction::Forward, [1.0, 1.0, 0.0, 0.0], OPINIONS),
    ] {
        // Callers may match on a direction without a wildcard.
        let (Direction::Backward | Direction::Forward) = direction;
        model.multiply(direction, &mut [&mut vector])?;
        assert_eq!(vector, product);
    }
    Ok(())
}

#[test]
fn a_comparison() -> Result<()> {
    let example = Example::new()?;
    let sweep = Sweep::new(vec![Budget::Nodes(2)], vec![1]);
    assert_eq!(sweep.budgets, [Budget::Nodes(2)]);
    assert_eq!(sweep.steps, [1]);
    assert_eq!(sweep.methods, Method::all());
    assert_eq!(sweep.targets, [Percent::ALL]);
    assert_eq!([sweep.runs, sweep.rng_seed], [1, 0]);
    assert_eq!(sweep.threshold, 0.5);

    example.model().check_sweep(&sweep)?;
    let comparison: Comparison = example.model().compare(&example.groups, &sweep)?;
    let row: ComparisonRow = comparison.rows[0];
    assert_eq!(
        (row.method, row.k, row.targets),
        (Method::Cosinemax, 2, Percent::ALL)
    );
    assert_eq!(row.metrics.effectiveness.to_f64(), 2.25);
    assert!(row.seconds > 0.0);
    assert_eq!(
        comparison.best.unwrap().effectiveness,
        row.metrics.effectiveness
    );
    Ok(())
}

#[test]
fn a_batch() -> Result<()> {
    let example = Example::new()?;
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("jobs");
    let groups = folder.path().join("groups");
    std::fs::write(&table, "name,groups,k,t\nfirst,groups,2,1\n").unwrap();
    std::fs::write(&groups, "ann 1\nbob 1\ncy -1\ndee -1\n").unwrap();

    let mut jobs = Job::read_all(&table, &GroupOptions::default(), &example.runtime)?;
    assert_eq!(jobs[0].name, "first");
    assert_eq!(jobs[0].groups, groups);
    assert_eq!(jobs[0].budget, Budget::Nodes(2));
    assert_eq!(jobs[0].horizons, [Horizon::Steps(1)]);
    assert!(jobs[0].options.group1.is_empty());
    jobs.push(Job::new(
        "second",
        groups,
        Budget::Nodes(1),
        vec![Horizon::Steps(1)],
    ));

    let mut results = Vec::new();
    example
        .model()
        .batch(&jobs, |job: usize, selection: Selection, last: bool| {
            results.push((job, selection.effectiveness.to_f64(), last));
            Ok::<_, Error>(())
        })?;
    assert_eq!(results, [(0, 2.25, true), (1, 1.25, true)]);
    Ok(())
}

#[test]
fn the_generator() -> Result<()> {
    let mut generator = Generator::new(Preset::Epinions);
    generator.preset = Preset::Tagged;
    generator.nodes = 10;
    generator.edges = 20;
    generator.skew = 1.5;
    generator.negative = 1.0;
    generator.balance = 0.0;
    generator.rng_seed = 7;

    let mut edges = Vec::new();
    let mut groups = Vec::new();
    let runtime = Runtime::default();
    generator.write_edges(&mut edges, Path::new("edges"), &runtime)?;
    generator.write_groups(&mut groups, Path::new("groups"), &runtime)?;
    let reader = |bytes| Input::reader("generated", std::io::Cursor::new(bytes));
    let (graph, summary) = Graph::pack_temporary([reader(edges)], &Default::default(), &runtime)?;
    assert_eq!(
        [summary.nodes, summary.edges, summary.negative_edges],
        [10, 20, 20]
    );
    let groups = Groups::read(&graph, reader(groups), &Default::default(), &runtime)?;
    assert_eq!(groups.sizes(), (5, 5));
    Ok(())
}

#[test]
fn terms_as_text() -> Result<()> {
    fn assert_names<T: std::str::FromStr<Err = Error> + PartialEq + Debug>(
        names: &str,
        cases: &[T],
    ) {
        let parsed: Vec<T> = names.split(' ').map(|name| name.parse().unwrap()).collect();
        assert_eq!(parsed, cases);
    }
    use {Duplicates as D, Horizon as H, Method as M};
    assert_names("zero keep", &[Dangling::Zero, Dangling::Keep]);
    assert_names("final average", &[Objective::Final, Objective::Average]);
    assert_names(
        "epinions github tagged",
        &[Preset::Epinions, Preset::Github, Preset::Tagged],
    );
    assert_names(
        "sum first last mean error",
        &[D::Sum, D::First, D::Last, D::Mean, D::Error],
    );
    assert_names(
        "3 inf inf-even inf-odd",
        &[H::Steps(3), H::LongRun, H::LongRunEven, H::LongRunOdd],
    );
    let methods = [M::Cosinemax, M::Random, M::Degree, M::InWeight, M::Infmax];
    assert_names("cosinemax random degree in-weight infmax", &methods);

    let quarter: Percent = "25%".parse()?;
    assert_eq!(quarter.of(10), 2);
    assert_eq!(quarter.to_f64(), 25.0);
    assert_names("4 25%", &[Budget::Nodes(4), Budget::Share(quarter)]);
    assert_eq!(
        Budget::parse_list("1..2")?,
        [Budget::Nodes(1), Budget::Nodes(2)]
    );
    assert_eq!(Budget::Share(quarter).resolve(8), 2);
    assert_eq!(H::parse_list("inf,2")?, [H::Steps(2), H::LongRun]);
    assert_eq!([H::Steps(2).steps(), H::LongRun.steps()], [Some(2), None]);

    let terms: [&dyn Display; 6] = [
        &quarter,
        &Budget::Nodes(4),
        &H::LongRunOdd,
        &M::InWeight,
        &D::Mean,
        &Column::Number(2),
    ];
    assert_eq!(
        terms.map(ToString::to_string),
        ["25%", "4", "inf-odd", "in-weight", "mean", "2"]
    );
    Ok(())
}

#[derive(Default)]
struct Log(Mutex<Vec<&'static str>>);

impl Monitor for Log {
    fn stage(&self, _name: &str, _total: Option<u64>, _unit: &str) {
        self.0.lock().unwrap().push("stage");
    }
    fn advance(&self, _amount: u64) {
        self.0.lock().unwrap().push("advance");
    }
    fn note(&self, _message: &str) {
        self.0.lock().unwrap().push("note");
    }
    fn warn(&self, _message: &str) {
        self.0.lock().unwrap().push("warn");
    }
    fn cancelled(&self) -> bool {
        false
    }
}

#[test]
fn a_runtime_with_a_monitor() -> Result<()> {
    let log = Arc::new(Log::default());
    let runtime = Runtime::default()
        .with_memory(Runtime::parse_memory("64M")?)
        .with_threads(2)
        .with_scratch(std::env::temp_dir())
        .with_portable_kernels(true)
        .with_monitor(log.clone());
    assert_eq!(runtime.memory(), 64 << 20);
    assert_eq!(runtime.threads(), 2);

    let mut options = PackOptions::default();
    options.edges.skip_bad = true;
    Graph::pack_temporary([text("a b 1\nb c 1\nc a NaN\n")], &options, &runtime)?;
    for call in ["stage", "advance", "note", "warn"] {
        assert!(log.0.lock().unwrap().contains(&call), "{call}");
    }
    Ok(())
}

#[test]
fn errors_about_files() {
    let Err(Error::Io {
        path,
        action,
        cause,
        ..
    }) = Graph::open("missing")
    else {
        panic!("a missing file opened");
    };
    assert_eq!((path, action), (PathBuf::from("missing"), "open"));
    assert_eq!(cause.kind(), std::io::ErrorKind::NotFound);

    let bad_row = [text("a b 1\nb c NaN\n")];
    let packed = Graph::pack_temporary(bad_row, &Default::default(), &Runtime::default());
    let Err(Error::Input {
        path,
        line,
        message,
        ..
    }) = packed
    else {
        panic!("a bad row packed");
    };
    assert_eq!((path, line), (PathBuf::from("text"), Some(2)));
    assert!(message.ends_with("--skip-bad skips such rows"));

    let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join("Cargo.toml");
    let Err(Error::Packed { path, message, .. }) = Graph::open(&manifest) else {
        panic!("a text file opened");
    };
    assert_eq!(path, manifest);
    assert!(message.starts_with("is not a packed graph"));
}

#[test]
fn errors_about_a_run() -> Result<()> {
    struct Impatient;
    impl Monitor for Impatient {
        fn cancelled(&self) -> bool {
            true
        }
    }
    let example = Example::new()?;
    let run = |runtime: Runtime, query: &Query| {
        Model::new(&example.graph, &runtime).seeds(&example.groups, query)
    };
    let mut query = two_seeds_for_one_step();

    let starved = run(Runtime::default().with_memory(1 << 20), &query);
    let Err(Error::Memory {
        needed,
        budget,
        purpose,
        ..
    }) = starved
    else {
        panic!("1M was enough");
    };
    assert!(budget == 1 << 20 && needed > budget && !purpose.is_empty());

    let stopped = run(Runtime::default().with_monitor(Arc::new(Impatient)), &query);
    assert!(matches!(stopped, Err(Error::Cancelled)));

    query.horizons = vec![Horizon::LongRun];
    query.max_steps = 2;
    let Err(Error::NotConverged { steps, change, .. }) = run(Runtime::default(), &query) else {
        panic!("two steps were enough");
    };
    assert!(steps == 2 && change > query.tolerance);

    query.tolerance = 2.0;
    let Err(Error::Argument(message)) = run(Runtime::default(), &query) else {
        panic!("any tolerance passed");
    };
    assert_eq!(Error::Argument(message.clone()).to_string(), message);
    assert!(message.starts_with("--tolerance must be"));
    Ok(())
}

#[test]
fn the_items_hidden_from_the_documentation() -> Result<()> {
    let example = Example::new()?;
    let model = example.model();
    let timing: Timing = model.time_steps(Direction::Backward, 1, false, 3)?;
    assert!(timing.seconds.len() == 3 && timing.workers > 0 && !timing.kernel.is_empty());
    let _: [Option<u64>; 2] = [timing.disk_bytes, timing.peak_memory];
    let small = Runtime::default().with_memory(40 << 20);
    let machine: Machine = Model::new(&example.graph, &small).time_machine()?;
    assert!(machine.memory_read > 0.0 && machine.disk_read != Some(0.0));

    let start = SIGNS.map(f64::from);
    let nodes = model.ranges(1).remove(0);
    let next: Slice = model.step_slice(
        &[Slice {
            values: &start[..],
            exponent: 0,
        }],
        nodes,
    )?;
    let slices = [Slice {
        values: &next.values[..],
        exponent: next.exponent,
    }];
    let selection = model.select_from_slices(&slices, Budget::Nodes(2), 1)?;
    assert_eq!(selection.effectiveness.to_f64(), 2.25);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scores.npy");
    let mut output = Output::create(&path, &[])?;
    assert!(!output.is_terminal());
    model.for_seeds(&example.groups, &two_seeds_for_one_step(), |_, scores| {
        scores.write_npy(&mut output, &path, 0, 1)
    })?;
    output.flush().unwrap();
    output.finish()?;
    let written = std::fs::read(&path).unwrap();
    assert!(written.ends_with(SCORES.map(f64::to_le_bytes).as_flattened()));
    Ok(())
}

/// Compiles only while each type has the traits that callers may rely on.
const _: () = {
    macro_rules! assert_traits {
        ($($type:ty),+ => $($bounds:tt)+) => {{
            const fn check<T: $($bounds)+>() {}
            $(check::<$type>();)+
        }};
    }
    assert_traits!(Error => std::error::Error + Send + Sync + 'static);
    assert_traits!(Input, Output => Debug + Send);
    assert_traits!(Graph => Debug + Send + Sync);
    assert_traits!(Runtime => Clone + Default + Debug + Send + Sync);
    assert_traits!(Model, Values => Copy + Debug + Send + Sync);
    assert_traits!(
        Candidates, Comparison, Generator, Groups, Info, Job, Preview, Query, SeedList, Selection,
        Slice, Source, Sweep, Timing
        => Clone + Debug + Send + Sync + UnwindSafe + RefUnwindSafe
    );
    assert_traits!(
        Dialect, EdgeOptions, GroupOptions, ListOptions, PackOptions, PackSummary
        => Clone + Debug + Default + Send + Sync
    );
    assert_traits!(ComparisonRow, Machine => Copy + Debug);
    assert_traits!(Balance, EdgeTotals, Metrics, Scaled => Copy + Debug + Default + PartialEq);
    assert_traits!(Seed, Selection, Slice => PartialEq);
    assert_traits!(Candidates, Column, Groups, SeedList => Clone + Eq);
    assert_traits!(Budget, Direction, Export, Preset => Copy + Debug + Eq);
    assert_traits!(Dangling, Duplicates, LineCounts, Method, Objective => Copy + Default + Eq);
    assert_traits!(Horizon, Percent => Copy + Debug + Ord);
    assert_traits!(Balance, EdgeTotals, Info, LineCounts, PackSummary, Source => Serialize);
    assert_traits!(Source => DeserializeOwned);
};
