"""Time and peak memory under --memory 2G, with the seeds run forward as a check.

`sizes` goes from 10M to 1.5 billion edges and draws scale.svg. `huge` is one graph of more than 2³²
edges, which needs 65 GB of disk and runs only if it is asked for.
"""

import importlib
import json
from dataclasses import dataclass

from harness import GRAPHS, Run, Shape, bench, delete, require, run, start

EDGE_COUNTS = [10e6, 30e6, 100e6, 300e6, 1500e6]
NODES_PER_EDGE = GRAPHS["large"].nodes / GRAPHS["large"].edges
HUGE = Shape(120_000_000, 4_400_000_000)
MEMORY = "--memory 2G"
MEMORY_MIB = 2048


@dataclass
class Curve:
    #: The key of its seconds in a measurement. With " peak" added, that of its memory.
    key: str
    label: str
    style: str
    colour: str


CURVES = [
    Curve(key="packing", label="generate and pack", style="o-", colour="#E69F00"),
    Curve(key="step", label="backward step", style="s-", colour="#0072B2"),
]


def promised_effectiveness(seeds: Run) -> float:
    """It is the last word of the summary of `cosine seeds`."""
    return float(seeds.err.split()[-1])


def reached_effectiveness(simulation: Run) -> float:
    last_row = simulation.out.splitlines()[-1]
    _, effectiveness, *_ = last_row.split(",")
    return float(effectiveness)


def measure(nodes: int, edges: int, steps: int) -> dict[str, float]:
    generate = f"cosine generate --preset tagged --nodes {nodes} --edges {edges}"
    packing = run(f"{generate} --groups-out scale.groups | cosine-pack - -fo scale.cosine {MEMORY}")

    job = f"scale.cosine --groups scale.groups -t {steps} {MEMORY}"
    seeds = run(f"cosine seeds {job} -k 1% -o seeds.csv")
    simulation = run(f"cosine simulate {job} --seeds seeds.csv")
    promised = promised_effectiveness(seeds)
    reached = reached_effectiveness(simulation)
    agrees = abs(promised - reached) <= 1e-9 * promised
    require(agrees, f"promised {promised}, but the seeds reach {reached}")

    flags = f"--vectors 1 --thread-counts 2 --directions backward --repeats 3 {MEMORY}"
    step = bench("scale.cosine", flags)["rows"][0]

    print(f"{packing.err}{seeds.err}packing {packing}; seeds {seeds}; simulate {simulation}")
    timing = f"step {step['median_seconds']:.3f} s, {step['pass']}"
    print(f"{timing}; promised {promised}, reached {reached}\n", flush=True)
    delete("scale.cosine", "scale.groups", "seeds.csv")
    return {
        "edges": edges,
        "packing": packing.seconds,
        "step": step["median_seconds"],
        "packing peak": packing.peak_mib,
        "step peak": seeds.peak_mib,
    }


def draw(measurements: list[dict[str, float]]) -> None:
    plt = importlib.import_module("matplotlib.pyplot")
    plt.rcParams["svg.fonttype"] = "none"
    figure, (time, memory) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
    edges = [measured["edges"] / 1e6 for measured in measurements]

    for curve in CURVES:
        seconds = [measured[curve.key] for measured in measurements]
        time.loglog(edges, seconds, curve.style, color=curve.colour, label=curve.label)

        # Each curve has a dotted line, and the legend names only the last.
        linear = [seconds[0] * size / edges[0] for size in edges]
        label = "linear growth" if curve is CURVES[-1] else None
        time.loglog(edges, linear, ":", color="grey", label=label)

        peaks = [measured[f"{curve.key} peak"] for measured in measurements]
        memory.semilogx(edges, peaks, curve.style, color=curve.colour, label=curve.label)

    memory.axhline(MEMORY_MIB, linestyle=":", color="grey", label="budget")
    time.set(xlabel="edges (millions)", ylabel="time (seconds)")
    memory.set(xlabel="edges (millions)", ylabel="peak memory (MiB)", ylim=(0, None))
    time.legend()
    memory.legend()
    figure.savefig("scale.svg", metadata={"Date": None, "Creator": None})


def main() -> None:
    settings = start()
    if settings.wants("sizes"):
        measurements = []
        for full_size in EDGE_COUNTS:
            edges = int(full_size * settings.fraction)
            measurements.append(measure(round(edges * NODES_PER_EDGE), edges, steps=10))
        print(json.dumps(measurements))
        draw(measurements)
    if "huge" in settings.only:
        measure(int(HUGE.nodes * settings.fraction), int(HUGE.edges * settings.fraction), steps=5)


if __name__ == "__main__":
    main()
