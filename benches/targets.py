"""The engine against itself: threads, vectors, cold steps, small budgets, compression, batches."""

import csv
import io
import shutil
from pathlib import Path

import numpy as np
from harness import (
    Settings,
    bench,
    info,
    require,
    run,
    seconds_of,
    show,
    show_ratio,
    show_runs,
    start,
)


def medians(graph: str, flags: str, rounds: int) -> list[list[float]]:
    """For each row of `cosine bench`, its median in each round."""
    tables = [bench(graph, f"--directions backward {flags}")["rows"] for _ in range(rounds)]
    return [[row["median_seconds"] for row in rows] for rows in zip(*tables, strict=True)]


def threads(settings: Settings) -> None:
    for name, repeats in [("tagged", 3), ("github", 21)]:
        flags = f"--vectors 1 --thread-counts 1,2 --repeats {repeats}"
        show_ratio(
            f"{name}, two threads against one",
            *medians(settings.graph(name), flags, 2 * settings.rounds),
        )


def vectors(settings: Settings, name: str = "tagged") -> None:
    counts = [1, 2, 4, 8]
    flags = f"--vectors {','.join(map(str, counts))} --thread-counts 2 --repeats 2"
    tables = [bench(settings.graph(name), flags)["rows"] for _ in range(settings.rounds)]
    seconds = {
        (rows[0]["direction"], rows[0]["vectors"]): [row["median_seconds"] for row in rows]
        for rows in zip(*tables, strict=True)
    }
    for (direction, count), each in seconds.items():
        if count > 1:
            show_ratio(
                f"{name}, {count} vectors against one, {direction}", each, seconds[direction, 1]
            )


def wide_vectors(settings: Settings) -> None:
    vectors(settings, "medium")


def large(settings: Settings) -> None:
    line = f"cosine seeds {settings.graph('large')} --groups large.groups -k 1% -t 10 --memory 2G"
    settings.in_turns("seeds on 1.5 billion edges", lambda build: run(line, build))


def streamed(settings: Settings) -> None:
    """Each vector of this graph is two and a half times the budget."""
    packing = run(f"{settings.generate('sparse')} | cosine-pack - -fo sparse.cosine --memory 128M")
    print(f"generating and packing in 128M: {packing}")
    line = "cosine seeds sparse.cosine --groups sparse.groups -k 1% -t 10"
    turns = [(run(line), run(f"{line} --memory 128M")) for _ in range(settings.rounds)]
    roomy, tight = zip(*turns, strict=True)
    require(roomy[0].out == tight[0].out, "the budget changed the seeds")
    show_runs("seeds with room to spare", roomy)
    show_runs("seeds in 128M", tight)
    show_ratio("128M against room to spare", seconds_of(tight), seconds_of(roomy))


def cold(settings: Settings) -> None:
    for graph in [settings.graph("tagged"), settings.graph("tagged", compress=True)]:
        facts = info(graph)
        print(f"{graph}: {facts['bytes']} bytes, {facts['bytes'] / facts['edges']:.3f} an edge")
        flags = (
            "--directions backward --vectors 1 --thread-counts 2 --repeats 3 --cold --memory 256M"
        )
        tables = [bench(graph, flags) for _ in range(settings.rounds)]
        warm, chilled = (
            [table["rows"][row]["median_seconds"] for table in tables] for row in (0, 1)
        )
        direct = [table["bytes"] / table["disk_bytes_per_second"] for table in tables]
        for name, seconds in [("warm step", warm), ("cold step", chilled), ("direct read", direct)]:
            show(f"  {name}", seconds, "s")
        show_ratio("  cold against the longer", chilled, list(map(max, warm, direct)))


def budget(settings: Settings) -> None:
    seeds = f"cosine seeds {settings.graph('tagged')} --groups tagged.groups -k 1%"
    flags = ["-t 1", "-t 30", "-t 30 --memory 256M"]
    run(f"{seeds} -t 1")
    first, free, small = zip(
        *([run(f"{seeds} {each}") for each in flags] for _ in range(settings.rounds)), strict=True
    )
    require(free[0].out == small[0].out, "the budget changed the seeds")
    show(
        f"t = 30 in 256M, peak {max(one.peak_mib for one in small):.0f} MiB",
        [one.seconds for one in small],
        "s",
    )
    show_ratio(
        "its speed against unlimited", [one.seconds for one in free], [one.seconds for one in small]
    )
    steps = [(long.seconds - short.seconds) / 29 for long, short in zip(free, first, strict=True)]
    show(
        "all else",
        [short.seconds / step - 1 for short, step in zip(first, steps, strict=True)],
        "steps",
    )


def batch(settings: Settings) -> None:
    graph = settings.graph("tagged")
    nodes, rng = info(graph)["nodes"], np.random.default_rng(0)
    for job in range(16):
        np.save(f"groups{job}.npy", rng.integers(-1, 2, nodes, dtype=np.int8))
    Path("jobs.csv").write_text(
        "name,groups,k,t\n" + "".join(f"{job},groups{job}.npy,1%,10\n" for job in range(16))
    )
    singles = [
        f"cosine seeds {graph} --groups groups{job}.npy -k 1% -t 10 --memory 2G"
        for job in range(16)
    ]
    before = [run(line) for line in singles[:8]]
    together = run(f"cosine batch {graph} jobs.csv -o batch --memory 2G")
    alone = before + [run(line) for line in singles[8:]]
    for job, single in enumerate(alone):
        require(
            Path(f"batch/{job}.csv").read_text() == single.out,
            "a batch's file differs from a single run's",
        )
        Path(f"groups{job}.npy").unlink()
    shutil.rmtree("batch")
    total = sum(one.seconds for one in alone)
    print(f"16 jobs: {together}, against {total:.1f} s alone: {together.seconds / total:.0%}")


def sweep(settings: Settings) -> None:
    done = run(
        f"cosine compare {settings.graph('tagged')} --groups tagged.groups -k 1% -t 1..10 --memory 2G"
    )
    print(f"compare: {done}\n{done.err}")
    rows = list(csv.DictReader(io.StringIO(done.out)))
    for method in dict.fromkeys(row["method"] for row in rows):
        print(
            method,
            *(f"{float(row['effectiveness']):.0f}" for row in rows if row["method"] == method),
        )


if __name__ == "__main__":
    chosen = start()
    for part in [threads, vectors, wide_vectors, large, streamed, cold, budget, batch, sweep]:
        if chosen.wants(part.__name__):
            part(chosen)
