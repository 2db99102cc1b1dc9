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
            "It moves Blue the wanted way, for a gain of 2.00 among 2 members.",
            "the plan holds only at step 1.</b> At step 2 it gains nothing, where other seeds would gain 0.750.",
        ],
    );
    assert!(!best.contains("moves Blue the wrong way"));

    assert_contains(
        &page(&sandbox, "cy -1\n", &format!("{flags} -t 2")),
        &[
            "<b>The plan moves Blue the wrong way.</b>",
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
            "Closed circles hold 2 of the 3 seeds.",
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
