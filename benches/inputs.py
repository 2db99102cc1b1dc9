"""Large inputs of the awkward kinds: names, a SciPy matrix, Tagged's raw layout, padded ids and a hub."""

import importlib
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from harness import Build, Run, Settings, info, pack_afresh, require, run, start, step_seconds

polars: Any = importlib.import_module("polars")
WEIGHTS = {1: -1, 2: -0.9, 3: -0.5, 4: -0.1, 5: 0.3, 6: 0.8, 7: 1}


def write(line: str, frames: Iterator[Any]) -> None:
    """Pipes frames, as rows with tabs, into a shell line."""
    with subprocess.Popen(line, shell=True, stdin=subprocess.PIPE) as writer:
        for frame in frames:
            frame.write_csv(writer.stdin, separator="\t", include_header=False)
    require(writer.returncode == 0, line)


def pack(what: str, line: str, *scratch: str) -> None:
    done = run(f"{line} -fo input.cosine")
    print(f"{what}: {done}\n{done.err}", flush=True)
    for path in scratch:
        Path(path).unlink()


def names(settings: Settings) -> None:
    nodes, rows = int(20e6 * settings.fraction), int(50e6 * settings.fraction)
    named = """awk -F'\t' '{print "user_" $1 "\tuser_" $2 "\t" $3}'"""
    run(f"cosine generate --nodes {nodes} --edges {rows} | {named} > names.txt")
    for memory in ["256M", "2G"]:

        def measure(build: Build, memory: str = memory) -> Run:
            return pack_afresh(f"names.txt --memory {memory}", "input.cosine", build)

        print(settings.in_turns(f"names in {memory}", measure)[0].err)
    Path("names.txt").unlink()
    require(
        (info("input.cosine")["nodes"], info("input.cosine")["edges"]) == (nodes, rows),
        "names were lost",
    )


def npz(settings: Settings) -> None:
    run(f"{settings.generate('rows')} | cosine export - -o rows.npz --tmp .")
    pack("npz", "cosine-pack rows.npz --memory 512M", "rows.npz")


def raw(settings: Settings) -> None:
    """Two thirds of the rows are distinct pairs, and every second pair comes again with another relation."""
    nodes, pairs, rng = (
        int(5_607_448 * settings.fraction),
        int(200e6 / 3 * settings.fraction),
        np.random.default_rng(0),
    )
    run(
        f"cosine generate --preset tagged --nodes {nodes} --edges {pairs} --groups-out raw.groups >pairs.txt"
    )
    edges = polars.read_csv(
        "pairs.txt",
        separator="\t",
        has_header=False,
        schema={"s": polars.Int32, "t": polars.Int32, "w": polars.Float64},
    )
    edges = edges.with_columns(
        polars.col("w").replace_strict({float(to): code for code, to in WEIGHTS.items()})
    )
    again = edges.gather_every(2).with_columns(polars.col("w").shuffle(0))
    slices = (part for frame in (edges, again) for part in frame.iter_slices(1 << 22))
    timed = (
        part.select(
            day=rng.integers(0, 10, len(part)),
            time=rng.integers(0, 86_400_000, len(part)),
            s="s",
            t="t",
            w="w",
        )
        for part in slices
    )
    write("gzip -1 > relations.csv.gz", timed)
    run("""awk '{print $1 "\t" ($2 > 0 ? "M" : "F") "\t0.5\t20\t0"}' raw.groups > usersdata.csv""")
    weights = ",".join(f"{code}={weight}" for code, weight in WEIGHTS.items())
    pack(
        "raw",
        f"cosine-pack relations.csv.gz --columns 3,4,5 --weight-map {weights}",
        "relations.csv.gz",
        "pairs.txt",
    )
    print(
        "seeds:",
        run("cosine seeds input.cosine --groups usersdata.csv --group1 M --group2 F -k 1% -t 30"),
    )
    print(
        "M edges/s:",
        *(
            round(info("input.cosine")["edges"] / step / 1e6)
            for step in step_seconds("input.cosine")
        ),
    )


def shapes(settings: Settings) -> None:
    rows, rng = int(10e6 * settings.fraction), np.random.default_rng(0)
    frame = polars.DataFrame({"s": rng.permutation(rows), "t": rng.permutation(rows), "w": -1})
    padded = frame.with_columns(polars.col("s", "t").cast(polars.String).str.zfill(9))
    for what, shape in [
        ("plain", frame),
        ("padded", padded),
        ("one listener", frame.with_columns(s=0)),
        ("one speaker", frame.with_columns(t=0)),
    ]:
        write("cat > shape.txt", iter([shape]))
        seconds = min(
            run("cosine-pack shape.txt -fo input.cosine --memory 256M").seconds for _ in range(3)
        )
        print(
            f"{what}: packing {seconds:.2f} s, steps",
            *(f"{step:.3f} s" for step in step_seconds("input.cosine")),
        )
    Path("shape.txt").unlink()


if __name__ == "__main__":
    chosen = start()
    for part in [names, npz, raw, shapes]:
        if chosen.wants(part.__name__):
            part(chosen)
            Path("input.cosine").unlink()
