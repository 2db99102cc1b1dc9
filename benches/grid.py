"""A step on graphs of many shapes, from 1M to 42M nodes and 5 to 100 edges a node. Draws grid.svg."""

import importlib
import statistics
from dataclasses import dataclass
from pathlib import Path

from harness import GRAPHS, OURS, THREADS, Build, Settings, Shape, bench, start

NODES = [1_000_000, 3_000_000, 11_000_000, 42_000_000]
DEGREES = [5, 12, 36, 100]
#: The file of a larger graph would not stay in a laptop's memory, and the disk would be timed instead.
MOST_EDGES = 1_500_000_000
DIRECTIONS = ["backward", "forward"]
COLOURS = ["#0072B2", "#009E73", "#E69F00", "#D55E00"]


@dataclass
class Point:
    shape: Shape
    build: Build
    direction: str
    #: In millions of edges a second.
    rate: float
    kind: str


def shapes() -> list[Shape]:
    """A shape that is just over the limit is cut back to it."""
    grid = [(nodes, nodes * degree) for nodes in NODES for degree in DEGREES]
    return [
        Shape(nodes, min(edges, MOST_EDGES)) for nodes, edges in grid if edges < 1.05 * MOST_EDGES
    ]


def measure(shape: Shape, settings: Settings) -> list[Point]:
    name = next((name for name, known in GRAPHS.items() if known == shape), "grid")
    graph = settings.graph(name, shape=shape)
    # Each repeat is a round of its own if there is another build to take turns with.
    rounds, repeats = (settings.rounds, 1) if len(settings.builds) > 1 else (1, settings.rounds)
    flags = f"--vectors 1 --thread-counts {THREADS} --repeats {repeats}"
    tables = [
        [bench(graph, flags, build)["rows"] for build in settings.builds] for _ in range(rounds)
    ]
    points = []
    for number, build in enumerate(settings.builds):
        for at, direction in enumerate(DIRECTIONS):
            rows = [table[number][at] for table in tables]
            rate = statistics.median(row["edges_per_second"] for row in rows) / 1e6
            points.append(Point(shape, build, direction, rate, rows[0].get("pass", "direct")))
    found = "; ".join(
        f"{one.build.name} {one.direction} {one.rate:.0f}, {one.kind}" for one in points
    )
    print(f"{shape.nodes} nodes, {shape.edges} edges, in M edges/s: {found}", flush=True)
    if name == "grid":
        for path in [graph, "grid.groups"]:
            Path(path).unlink()
    return points


def draw(points: list[Point]) -> None:
    plt = importlib.import_module("matplotlib.pyplot")
    plt.rcParams["svg.fonttype"] = "none"
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained", sharey=True)
    for panel, direction in zip(panels, DIRECTIONS, strict=True):
        for nodes, colour in zip(NODES, COLOURS, strict=True):
            own = [
                point
                for point in points
                if (point.shape.nodes, point.direction) == (nodes, direction)
            ]
            for build in dict.fromkeys(point.build for point in own):
                line = [point for point in own if point.build == build]
                degrees = [point.shape.edges / nodes for point in line]
                style, label = ("-", f"{nodes // 10**6}M nodes") if build == OURS else (":", None)
                panel.semilogx(
                    degrees, [point.rate for point in line], style, color=colour, label=label
                )
                for degree, point in zip(degrees, line, strict=True):
                    face = "white" if point.kind == "direct" else colour
                    panel.plot(degree, point.rate, "o", color=colour, markerfacecolor=face)
        panel.set(
            title=direction,
            xlabel="edges a node",
            ylim=(0, 1.1 * max(point.rate for point in points)),
        )
        panel.set_xticks(DEGREES, labels=map(str, DEGREES))
        panel.minorticks_off()
    panels[0].set(ylabel="million edges a second")
    panels[1].legend(title="hollow: direct, filled: binned", ncols=2, loc="lower right")
    figure.savefig("grid.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    chosen = start()
    draw([point for shape in shapes() for point in measure(shape, chosen)])
