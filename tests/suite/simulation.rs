//! Opinions run forward from a list of seeds, and their metrics.

use cosinemax::*;

use crate::dense::{Network, assert_close};
use crate::dice::Dice;
use crate::sandbox::Sandbox;

#[test]
fn individual_voters_agree_with_the_computed_opinions() {
    let (network, runtime, mut dice) =
        (Network::random(4, 12, 50), Runtime::default(), Dice::new(9));
    let (seeds, trials, mut sums) = ([(0, 1), (3, -1), (7, 1), (11, -1)], 40_000, vec![0.0; 12]);
    for _ in 0..trials {
        let mut votes: Vec<f64> = (0..12).map(|_| dice.pick(&[1.0, -1.0])).collect();
        seeds
            .iter()
            .for_each(|&(node, opinion)| votes[node as usize] = f64::from(opinion));
        for _ in 0..3 {
            let mut listen = |node| {
                let mut left = dice.unit();
                let heard = network
                    .shares
                    .iter()
                    .filter(|edge| edge.0 == node)
                    .find(|edge| (left -= edge.2.abs(), left < 0.0).1);
                heard.map_or(dice.pick(&[1.0, -1.0]), |edge| {
                    edge.2.signum() * votes[edge.1]
                })
            };
            votes = (0..12).map(&mut listen).collect();
        }
        sums.iter_mut()
            .zip(votes)
            .for_each(|(sum, vote)| *sum += vote / f64::from(trials));
    }
    let ((graph, groups), mut opinions) = (network.pack(false, &runtime), Vec::new());
    let keep = |values: Values| values.floats().map(|values| opinions.extend(values));
    Model::new(&graph, &runtime)
        .simulate_with(&groups, &SeedList::new(seeds).unwrap(), 3, 0.5, keep)
        .unwrap();
    assert!(opinions.iter().any(|opinion| opinion.abs() > 0.1));
    // Four standard errors.
    assert_close(&sums, &opinions, 0.02);
}

#[test]
fn simulate_gives_the_metrics_worked_by_hand() {
    let sandbox = Sandbox::new();
    sandbox.write("mine", "bob\nann\n");
    let run = sandbox
        .run("cosine simulate edges --groups groups --seeds mine -t 1 --opinions final.csv")
        .ok();
    assert_eq!(
        run.out,
        "t,effectiveness,expected_correct,influence_percent,aligned_percent\n0,2,2,50,50\n1,2.25,2.625,112.5,56.25\n"
    );
    assert_eq!(
        sandbox.text("final.csv"),
        "t,node,opinion\n1,ann,0.25\n1,bob,0\n1,cy,-1\n1,dee,-1\n"
    );
    assert_eq!(
        sandbox
            .run("cosine simulate edges --groups groups --seeds mine -t 1 --threshold 0.7")
            .ok()
            .column("expected_correct"),
        ["2", "2"]
    );

    sandbox
        .run("cosine seeds edges --groups groups -k 2 -t 1,2,3000 -o best.csv")
        .ok();
    let run = sandbox
        .run("cosine simulate edges --groups groups --seeds best.csv -t 2")
        .ok();
    assert_eq!(
        (
            run.column("effectiveness")[2],
            run.column("influence_percent")[2]
        ),
        ("0.75", "")
    );
    let run = sandbox
        .run("cosine simulate edges --groups groups --seeds best.csv -t 3000")
        .ok();
    assert!(
        run.column("effectiveness")[3000].ends_with("e-899")
            && run.numbers("expected_correct")[3000] >= 0.5
    );
    sandbox
        .run("cosine simulate edges --groups groups --seeds best.csv -t 4")
        .fails(1, &["horizons `1`, `2`, `3000`"]);
}
