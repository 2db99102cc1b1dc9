"""Large awkward inputs: names, a SciPy matrix, Tagged's raw layout, padded ids and hubs."""

import importlib
import subprocess
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from harness import GRAPHS, Settings, delete, info, pack_afresh, require, run, start, step_seconds

polars: Any = importlib.import_module("polars")

#: What every part packs to.
PACKED = "input.cosine"
#: The weight of each of Tagged's seven relations.
WEIGHTS = {1: -1, 2: -0.9, 3: -0.5, 4: -0.1, 5: 0.3, 6: 0.8, 7: 1}
MILLISECONDS_A_DAY = 86_400_000
#: Rows get their days and times so many at once, which bounds the memory for them.
ROWS_A_SLICE = 1 << 22


def pipe_into(line: str, frames: Iterable[Any]) -> None:
    """Pipes frames, as rows with tabs, into a shell line."""
    with subprocess.Popen(line, shell=True, stdin=subprocess.PIPE) as writer:
        for frame in frames:
            frame.write_csv(writer.stdin, separator="\t", include_header=False)
    require(writer.returncode == 0, line)


def time_pack(what: str, arguments: str) -> None:
    done = run(f"cosine-pack {arguments} -fo {PACKED}")
    print(f"{what}: {done}\n{done.err}", flush=True)


def names(settings: Settings) -> None:
    nodes = int(20e6 * settings.fraction)
    rows = int(50e6 * settings.fraction)
    add_prefixes = """awk -F'\t' '{print "user_" $1 "\tuser_" $2 "\t" $3}'"""
    run(f"cosine generate --nodes {nodes} --edges {rows} | {add_prefixes} > names.txt")

    for memory in ["256M", "2G"]:
        pack = partial(pack_afresh, f"names.txt --memory {memory}", PACKED)
        runs = settings.in_turns(f"names in {memory}", pack)
        print(runs[0].err)

    delete("names.txt")
    counts = info(PACKED)
    require(counts["nodes"] == nodes and counts["edges"] == rows, "names were lost")


def npz(settings: Settings) -> None:
    run(f"{settings.generate('rows')} | cosine export - -o rows.npz --tmp .")
    time_pack("npz", "rows.npz --memory 512M")
    delete("rows.npz")


def raw_rows(edges: Any) -> Iterator[Any]:
    """Tagged's columns for `edges`: day, time, source, target and relation.

    Every second pair comes again with another relation, so two thirds of the rows are distinct.
    """
    rng = np.random.default_rng(0)
    repeated = edges.gather_every(2).with_columns(polars.col("w").shuffle(0))
    for frame in [edges, repeated]:
        for rows in frame.iter_slices(ROWS_A_SLICE):
            day = rng.integers(0, 10, len(rows))
            time = rng.integers(0, MILLISECONDS_A_DAY, len(rows))
            yield rows.select(day=day, time=time, s="s", t="t", w="w")


def raw(settings: Settings) -> None:
    """The whole job, from files laid out as Tagged publishes them."""
    nodes = int(GRAPHS["tagged"].nodes * settings.fraction)
    pairs = int(200e6 / 3 * settings.fraction)
    size = f"--nodes {nodes} --edges {pairs}"
    run(f"cosine generate --preset tagged {size} --groups-out raw.groups >pairs.txt")

    schema = {"s": polars.Int32, "t": polars.Int32, "w": polars.Float64}
    edges = polars.read_csv("pairs.txt", separator="\t", has_header=False, schema=schema)
    relations = {float(weight): relation for relation, weight in WEIGHTS.items()}
    edges = edges.with_columns(polars.col("w").replace_strict(relations))
    pipe_into("gzip -1 > relations.csv.gz", raw_rows(edges))
    run("""awk '{print $1 "\t" ($2 > 0 ? "M" : "F") "\t0.5\t20\t0"}' raw.groups > usersdata.csv""")

    weight_map = ",".join(f"{relation}={weight}" for relation, weight in WEIGHTS.items())
    time_pack("raw", f"relations.csv.gz --columns 3,4,5 --weight-map {weight_map}")
    delete("relations.csv.gz", "pairs.txt")

    seeds = run(f"cosine seeds {PACKED} --groups usersdata.csv --group1 M --group2 F -k 1% -t 30")
    print("seeds:", seeds)
    steps = step_seconds(PACKED)
    edge_count = info(PACKED)["edges"]
    print("M edges/s:", *(round(edge_count / seconds / 1e6) for seconds in steps))


def shapes(settings: Settings) -> None:
    """Padded ids and hubs, against a plain graph of as many rows."""
    rows = int(10e6 * settings.fraction)
    rng = np.random.default_rng(0)
    plain = polars.DataFrame({"s": rng.permutation(rows), "t": rng.permutation(rows), "w": -1})
    frames = {
        "plain": plain,
        "padded": plain.with_columns(polars.col("s", "t").cast(polars.String).str.zfill(9)),
        "one listener": plain.with_columns(s=0),
        "one speaker": plain.with_columns(t=0),
    }

    for what, frame in frames.items():
        pipe_into("cat > shape.txt", [frame])
        pack = f"cosine-pack shape.txt -fo {PACKED} --memory 256M"
        packing = min(run(pack).seconds for _ in range(3))
        steps = step_seconds(PACKED)
        print(
            f"{what}: packing {packing:.2f} s, steps {steps.backward:.3f} s {steps.forward:.3f} s"
        )
    delete("shape.txt")


def main() -> None:
    settings = start()
    for part in [names, npz, raw, shapes]:
        if settings.wants(part.__name__):
            part(settings)
            delete(PACKED)


if __name__ == "__main__":
    main()
