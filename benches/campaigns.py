"""What a campaign's terms, its knapsack and its sampled runs cost, under `--memory 1G`."""

import json
from pathlib import Path

import numpy as np
from harness import Run, Settings, delete, info, run, show, show_ratio, show_runs, start

#: A step's time is the difference between two runs that are so many steps apart.
TIMED_STEPS = 16
TIMED_SAMPLED_STEPS = 3

PLAIN = "--groups tagged.groups"
CAMPAIGNS = {
    "values and initial opinions": "--values values.npy --initial initial.npy",
    "stubbornness for all": f"{PLAIN} --stubbornness 0.1",
    "stubbornness by degree": f"{PLAIN} --stubbornness degree",
    "stubbornness for each": f"{PLAIN} --stubbornness stubbornness.npy",
}


def step_seconds(line: str, steps: int) -> tuple[float, Run]:
    """The seconds of one step, and the longer run."""
    short = run(f"{line} --memory 1G -t 1")
    long = run(f"{line} --memory 1G -t {1 + steps}")
    return (long.seconds - short.seconds) / steps, long


def plain_step(graph: str) -> float:
    return step_seconds(f"cosine seeds {graph} {PLAIN} -k 1%", TIMED_STEPS)[0]


def steps(settings: Settings) -> None:
    """Backward steps with each term, against plain ones."""
    graph = settings.graph("tagged")
    nodes = info(graph)["nodes"]
    rng = np.random.default_rng(0)
    np.save("values.npy", rng.lognormal(size=nodes))
    np.save("initial.npy", rng.uniform(-1, 1, nodes))
    np.save("stubbornness.npy", rng.uniform(0, 0.2, nodes))

    for name, flags in CAMPAIGNS.items():
        plain = []
        own = []
        for _ in range(settings.rounds):
            plain.append(plain_step(graph))
            # Whether random values need a second vector says nothing about the time of a step.
            line = f"cosine seeds {graph} {flags} -k 1% --unchecked"
            seconds, longer = step_seconds(line, TIMED_STEPS)
            own.append(seconds)
        show_ratio(f"a step with {name}, peak {longer.peak_mib:.0f} MiB", own, plain)
    delete("values.npy", "initial.npy", "stubbornness.npy")


def knapsack(settings: Settings) -> None:
    """The time that costs add to a run, with the reading of their file of text."""
    graph = settings.graph("tagged")
    line = f"cosine seeds {graph} {PLAIN} -t 2 --memory 1G --format json"
    run(f"{line} -k 1 --scores scores.npy")
    sizes = np.abs(np.load("scores.npy"))
    rng = np.random.default_rng(0)
    kinds = {
        "from 1 to 100": rng.integers(1, 101, len(sizes)),
        "in cents, near the score": np.round(1 + sizes * rng.lognormal(0, 0.3, len(sizes)), 2),
        # A known hard case: all items have nearly the same gain per cost.
        "the score plus 1": sizes + 1,
    }
    for name, costs in kinds.items():
        rows = (f"{node},{cost}\n" for node, cost in enumerate(costs.tolist()))
        Path("costs.csv").write_text("node,cost\n" + "".join(rows))
        added = []
        for _ in range(settings.rounds):
            bought = run(f"{line} --costs costs.csv --budget {round(costs.sum() / 100)}")
            result = json.loads(bought.out)["runs"][0]
            added.append(bought.seconds - run(f"{line} -k {len(result['seeds'])}").seconds)
        share = result["gap"] / result["effectiveness"]
        facts = f"{len(result['seeds'])} seeds, gap {share:.1e}, peak {bought.peak_mib:.0f} MiB"
        show(f"costs {name}: {facts}", added, "s")
    delete("costs.csv", "scores.npy")


def sample(settings: Settings) -> None:
    """A step of 64 runs, against a plain one."""
    graph = settings.graph("tagged")
    run(f"cosine seeds {graph} {PLAIN} -k 1% -t 1 -o seeds.csv")
    line = f"cosine sample {graph} {PLAIN} --seeds seeds.csv"
    plain = []
    sampled = []
    for _ in range(settings.rounds):
        plain.append(plain_step(graph))
        sampled.append(step_seconds(line, TIMED_SAMPLED_STEPS))
    show_runs(f"{1 + TIMED_SAMPLED_STEPS} steps of 64 runs", [longer for _, longer in sampled])
    show("a step of 64 runs", [seconds for seconds, _ in sampled], "s")
    show_ratio("a step of 64 runs, in plain steps", [seconds for seconds, _ in sampled], plain)
    delete("seeds.csv")


def friedkin_johnsen(settings: Settings) -> None:
    """The passes on Epinions, for everyone and for odd and even ids as the groups."""
    if not settings.epinions:
        print("friedkin_johnsen needs --epinions")
        return
    run(f"cosine-pack {settings.epinions} -fo epinions.cosine")
    np.save("groups.npy", 1 - np.arange(info("epinions.cosine")["nodes"]) % 2 * 2)
    line = "cosine seeds epinions.cosine --stubbornness degree -k 1% -t inf --format json"
    for aim in ["--groups groups.npy", "--everyone"]:
        for tolerance in ["1e-12", "1e-9"]:
            done = run(f"{line} {aim} --tolerance {tolerance}")
            print(f"{aim}, to {tolerance}: {json.loads(done.out)['runs'][0]['steps']} passes")
    delete("epinions.cosine", "groups.npy")


def main() -> None:
    settings = start()
    for part in [steps, knapsack, sample, friedkin_johnsen]:
        if settings.wants(part.__name__):
            part(settings)


if __name__ == "__main__":
    main()
