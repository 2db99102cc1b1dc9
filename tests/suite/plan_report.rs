//! What the page of `cosine explain --report` says. A browser looks at it in the Python tests.

use crate::sandbox::{Sandbox, assert_contains};

fn page(sandbox: &Sandbox, seeds: &str, flags: &str) -> String {
    sandbox.write("seeds", seeds);
    sandbox
        .run(&format!(
            "cosine explain edges --seeds seeds --report plan.html {flags}"
        ))
        .ok();
    let page = sandbox.text("plan.html");
    assert!(!page.contains("NaN"), "{page}");
    assert_eq!(page.matches("<figcaption>").count(), 3);
    page
}

#[test]
fn it_opens_with_the_finding_in_the_groups_own_labels() {
    let sandbox = Sandbox::new();
    sandbox.write("groups", "ann Red\nbob Pink\ncy Blue\ndee Blue\n");
    let flags = "--groups groups --group1 Red,Pink --group2 Blue";
    let best = page(&sandbox, "ann\nbob\n", &format!("{flags} -t 1"));
    assert_contains(
        &best,
        &[
            "<h1>2 seeds to set Pink and Red against Blue</h1>",
            "At step 1, the plan gains 2.25 in all.</b> No other 2 seeds gain more.",
            "it moves Blue (2 members) the wanted way, for a gain of 2.00.",
            "the plan holds only at step 1.</b> At step 2 it gains nothing, where other seeds would gain 0.750.",
        ],
    );
    assert!(!best.contains("the wrong way.</b>"));
    // The next step is tried whichever horizons are asked for.
    let far = page(
        &sandbox,
        "ann\nbob\n",
        &format!("{flags} -t 1 --horizons 0,1,inf"),
    );
    assert!(far.contains("At step 2 it gains nothing") && !far.contains("need not be exact"));

    assert_contains(
        &page(&sandbox, "cy -1\n", &format!("{flags} -t 2")),
        &[
            "<b>On balance, the plan moves Blue the wrong way.</b>",
            "does harm: it loses 0.500",
        ],
    );
}

#[test]
fn it_tells_of_circles_and_of_trials() {
    let sandbox = Sandbox::new();
    let followers: String = (0..10).map(|node| format!("n{node} a 1\n")).collect();
    sandbox.write("edges", followers + "a b 1\nb a 1\n");
    assert_contains(
        &page(
            &sandbox,
            "a\nb\nn0\n",
            "--everyone -t 4 --draws 2 --drop 0%",
        ),
        &[
            "The aim is to win everyone for an idea.",
            "The plan has 2 seeds in closed circles.",
            "Such seeds bring 100% of the gain.",
            "from step 1 to step 9",
            "the plan reached 100% of what the best seeds for each trial gain. Of its 3 seeds, 2 stayed",
        ],
    );
}

#[test]
fn it_takes_any_campaign_and_any_horizon() {
    let sandbox = Sandbox::new();
    sandbox.write("numbers", "ann 0.5\nbob 1\ndee 0.25\n");
    sandbox.write("values", "ann -3\ndee -1\n");
    for (flags, phrase) in [
        (
            "--values values -t 0",
            "turn those of negative value against an idea",
        ),
        (
            "--everyone --costs numbers --initial numbers --stubbornness numbers -t 3",
            "That costs 1.5.",
        ),
        ("--groups groups -t 4000", "e-120"),
        (
            "--groups groups -t 3 --horizons 9",
            "group 1 against group −1",
        ),
    ] {
        assert_contains(&page(&sandbox, "ann -1\nbob 1\n", flags), &[phrase]);
    }
}

#[test]
fn it_says_if_the_plan_breaks_the_rules_that_its_rivals_keep() {
    let sandbox = Sandbox::new();
    sandbox.write("costs", "ann 1\nbob 4\ncy 1\n");
    let barred = page(
        &sandbox,
        "bob\n",
        "--groups groups -t 1 --exclude seeds --draws 1 --drop 0.001%",
    );
    assert_contains(
        &barred,
        &[
            "bar 1 seed of the plan",
            "from 3 candidates",
            "0.001% of the ties",
        ],
    );
    assert!(!barred.contains("about as well"));

    let dear = |budget| {
        page(
            &sandbox,
            "bob\n",
            &format!("--groups groups -t 1 --costs costs --budget {budget}"),
        )
    };
    assert!(dear(3).contains("more than the budget") && !dear(4).contains("more than the budget"));
}

#[test]
fn a_seed_is_called_by_a_column_only_if_that_is_surely_its_name() {
    let sandbox = Sandbox::new();
    for (header, first_cells) in [
        ("Konto,party,surname", ["Lee", "1"]),
        ("id,party_name,surname", ["bob", "Greens"]),
    ] {
        sandbox.write("people", format!("{header}\nbob,Greens,Lee\n"));
        let cells = first_cells.map(|text| format!("<td class=\"text\">{text}</td>"));
        let page = page(
            &sandbox,
            "bob\n",
            "--groups groups -t 1 --attributes people",
        );
        assert_contains(&page, &[&format!("<tr>{}", cells.concat())]);
    }
}
