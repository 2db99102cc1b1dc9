"""What error bounds cost, and how many passes a long run takes."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from harness import (
    GRAPHS,
    Run,
    Settings,
    Shape,
    delete,
    info,
    run,
    seconds_of,
    show_ratio,
    show_runs,
    start,
)

#: No signs, and groups that the edges ignore: the scores cancel within a few steps.
UNSIGNED = "--negative 0 --balance 0"


def first_result(done: Run) -> Any:
    return json.loads(done.out)["runs"][0]


def against_unchecked(settings: Settings, what: str, line: str) -> None:
    checked = []
    unchecked = []
    for _ in range(settings.rounds):
        checked.append(run(f"{line} --format json"))
        unchecked.append(run(f"{line} --format json --unchecked"))

    needs_second_vector = first_result(unchecked[0])["error"] is None
    what += "" if needs_second_vector else " (the free bound is enough)"
    show_runs(f"{what}, checked", checked)
    show_runs(f"{what}, unchecked", unchecked)
    show_ratio(f"{what}, checked against unchecked", seconds_of(checked), seconds_of(unchecked))


def free_bound(settings: Settings) -> None:
    """With `--against` a commit that has no error bounds, this shows what the free one costs."""
    line = f"cosine seeds {settings.graph('tagged')} --groups tagged.groups -k 1% -t 30"
    # Brings the file into the cache.
    run(f"{line} --unchecked")
    settings.in_turns("t = 30", lambda build: run(line, build))


def second_vector(settings: Settings) -> None:
    for name in ["tagged", "medium"]:
        unsigned = f"{name}-unsigned"
        graph = settings.graph(unsigned, shape=replace(GRAPHS[name], flags=UNSIGNED))
        line = f"cosine seeds {graph} --groups {unsigned}.groups -k 1% -t 30"
        against_unchecked(settings, f"{unsigned}, t = 30", line)


def slow_decay(settings: Settings) -> None:
    """Scores that shrink by a tenth a step show only late that the free bound will not do."""
    graph = settings.graph("slow", shape=Shape(1_000_000, 30_000_000))
    for horizon in [100, 150, 300]:
        line = f"cosine seeds {graph} --groups slow.groups -k 1% -t {horizon}"
        against_unchecked(settings, f"slow decay, t = {horizon}", line)


def long_run(settings: Settings) -> None:
    """The passes on Epinions, with odd and even ids as the groups."""
    if not settings.epinions:
        print("long_run needs --epinions")
        return
    run(f"cosine-pack {settings.epinions} -fo epinions.cosine")
    rows = [f"{node},{1 + node % 2}\n" for node in range(info("epinions.cosine")["nodes"])]
    Path("epinions.groups").write_text("".join(rows))

    seeds = "cosine seeds epinions.cosine --groups epinions.groups -k 1% --format json"
    for horizon in ["inf", "inf-even"]:
        for dangling in ["zero", "keep"]:
            done = run(f"{seeds} -t {horizon} --dangling {dangling} --tolerance 1e-9")
            print(f"{horizon}, {dangling}: {first_result(done)['steps']} passes, {done}")
    delete("epinions.cosine", "epinions.groups")


def main() -> None:
    settings = start()
    for part in [free_bound, second_vector, slow_decay, long_run]:
        if settings.wants(part.__name__):
            part(settings)


if __name__ == "__main__":
    main()
