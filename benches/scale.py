"""Time and peak memory under --memory 2G, with the seeds run forward as a check.

`sizes` goes from 10M to 1.5 billion edges and draws scale.svg. `huge` is one graph of more than 2³² edges,
which needs 65 GB of disk and runs only if it is asked for.
"""

import importlib
import json
from pathlib import Path

from harness import Shape, bench, require, run, start

SIZES = [10e6, 30e6, 100e6, 300e6, 1500e6]
NODES_PER_EDGE = 42e6 / 1500e6
HUGE = Shape(120_000_000, 4_400_000_000)


def measure(nodes: int, edges: int, steps: int) -> dict[str, float]:
    generate = f"cosine generate --preset tagged --nodes {nodes} --edges {edges}"
    packing = run(
        f"{generate} --groups-out scale.groups | cosine-pack - -fo scale.cosine --memory 2G"
    )
    common = f"scale.cosine --groups scale.groups -t {steps} --memory 2G"
    seeds = run(f"cosine seeds {common} -k 1% -o seeds.csv")
    forward = run(f"cosine simulate {common} --seeds seeds.csv")
    promised, reached = (
        float(seeds.err.split()[-1]),
        float(forward.out.splitlines()[-1].split(",")[1]),
    )
    require(
        abs(promised - reached) <= 1e-9 * promised,
        f"promised {promised}, but the seeds reach {reached}",
    )
    step = bench(
        "scale.cosine",
        "--vectors 1 --thread-counts 2 --directions backward --repeats 3 --memory 2G",
    )["rows"][0]
    print(f"{packing.err}{seeds.err}packing {packing}; seeds {seeds}; simulate {forward}")
    print(
        f"step {step['median_seconds']:.3f} s, {step['pass']}; promised {promised}, reached {reached}\n",
        flush=True,
    )
    for path in ["scale.cosine", "scale.groups", "seeds.csv"]:
        Path(path).unlink()
    return {
        "edges": edges,
        "packing": packing.seconds,
        "step": step["median_seconds"],
        "packing peak": packing.peak_mib,
        "step peak": seeds.peak_mib,
    }


def draw(rows: list[dict[str, float]]) -> None:
    plt = importlib.import_module("matplotlib.pyplot")
    plt.rcParams["svg.fonttype"] = "none"
    figure, (time, memory) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
    edges = [row["edges"] / 1e6 for row in rows]
    for name, label, style in [
        ("packing", "generate and pack", "o-"),
        ("step", "backward step", "s-"),
    ]:
        line = {"color": "#0072B2" if name == "step" else "#E69F00", "label": label}
        time.loglog(edges, [row[name] for row in rows], style, **line)
        linear = [rows[0][name] * size / edges[0] for size in edges]
        time.loglog(
            edges, linear, ":", color="grey", label="linear growth" if name == "step" else None
        )
        memory.semilogx(edges, [row[f"{name} peak"] for row in rows], style, **line)
    memory.axhline(2048, linestyle=":", color="grey", label="budget")
    time.set(xlabel="edges (millions)", ylabel="time (seconds)")
    memory.set(xlabel="edges (millions)", ylabel="peak memory (MiB)", ylim=(0, None))
    time.legend()
    memory.legend()
    figure.savefig("scale.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    chosen = start()
    if chosen.wants("sizes"):
        sizes = [int(size * chosen.fraction) for size in SIZES]
        measured = [measure(round(edges * NODES_PER_EDGE), edges, steps=10) for edges in sizes]
        print(json.dumps(measured))
        draw(measured)
    if "huge" in chosen.only:
        measure(int(HUGE.nodes * chosen.fraction), int(HUGE.edges * chosen.fraction), steps=5)
