"""A step on graphs of many shapes, from 1M to 42M nodes and 5 to 100 edges a node.

Draws grid.svg.
"""

import importlib
import statistics
from dataclasses import dataclass
from typing import Any

from harness import DIRECTIONS, GRAPHS, OURS, THREADS, Build, Settings, Shape, bench, delete, start

NODES = [1_000_000, 3_000_000, 11_000_000, 42_000_000]
DEGREES = [5, 12, 36, 100]
#: The file of a larger graph would not stay in a laptop's memory, and the disk would be timed.
MOST_EDGES = 1_500_000_000
#: The name of a graph that no other benchmark uses, and that is deleted once it is timed.
TEMPORARY = "grid"
#: One for each of `NODES`.
COLOURS = ["#0072B2", "#009E73", "#E69F00", "#D55E00"]


@dataclass
class Point:
    shape: Shape
    build: Build
    direction: str
    #: In millions of edges a second.
    rate: float
    #: "direct" or "binned".
    pass_kind: str

    def __str__(self) -> str:
        return f"{self.build.name} {self.direction} {self.rate:.0f}, {self.pass_kind}"


def shapes() -> list[Shape]:
    """A shape that is just over the limit is cut back to it."""
    grid = []
    for nodes in NODES:
        for degree in DEGREES:
            edges = nodes * degree
            if edges < 1.05 * MOST_EDGES:
                grid.append(Shape(nodes, min(edges, MOST_EDGES)))
    return grid


def time_builds(graph: str, settings: Settings) -> dict[Build, list[Any]]:
    """For each build, the rows of `cosine bench` in each round."""
    # Each repeat is a round of its own if there is another build to take turns with.
    in_turns = len(settings.builds) > 1
    rounds = settings.rounds if in_turns else 1
    repeats = 1 if in_turns else settings.rounds
    flags = f"--vectors 1 --thread-counts {THREADS} --repeats {repeats}"

    tables: dict[Build, list[Any]] = {build: [] for build in settings.builds}
    for _ in range(rounds):
        for build in settings.builds:
            tables[build].append(bench(graph, flags, build)["rows"])
    return tables


def measure(shape: Shape, settings: Settings) -> list[Point]:
    name = next((name for name, known in GRAPHS.items() if known == shape), TEMPORARY)
    graph = settings.graph(name, shape=shape)

    points = []
    for build, tables in time_builds(graph, settings).items():
        for index, direction in enumerate(DIRECTIONS):
            rows = [table[index] for table in tables]
            rate = statistics.median(row["edges_per_second"] for row in rows) / 1e6
            # A build that names no pass has only the direct one.
            pass_kind = rows[0].get("pass", "direct")
            points.append(Point(shape, build, direction, rate, pass_kind))

    rates = "; ".join(map(str, points))
    print(f"{shape.nodes} nodes, {shape.edges} edges, in M edges/s: {rates}", flush=True)
    if name == TEMPORARY:
        delete(graph, f"{name}.groups")
    return points


def draw_line(panel: Any, points: list[Point], colour: str) -> None:
    """Draws points of one build, direction and number of nodes. Another build's line is dotted."""
    nodes = points[0].shape.nodes
    is_ours = points[0].build == OURS
    style = "-" if is_ours else ":"
    label = f"{nodes // 10**6}M nodes" if is_ours else None
    degrees = [point.shape.edges / nodes for point in points]
    panel.semilogx(degrees, [point.rate for point in points], style, color=colour, label=label)

    for degree, point in zip(degrees, points, strict=True):
        face = "white" if point.pass_kind == "direct" else colour
        panel.plot(degree, point.rate, "o", color=colour, markerfacecolor=face)


def draw_lines(panel: Any, points: list[Point]) -> None:
    """Draws the points of one direction, as a line for each number of nodes and each build."""
    for nodes, colour in zip(NODES, COLOURS, strict=True):
        lines: dict[Build, list[Point]] = {}
        for point in points:
            if point.shape.nodes == nodes:
                lines.setdefault(point.build, []).append(point)
        for line in lines.values():
            draw_line(panel, line, colour)


def draw(points: list[Point]) -> None:
    plt = importlib.import_module("matplotlib.pyplot")
    plt.rcParams["svg.fonttype"] = "none"
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained", sharey=True)
    highest_rate = max(point.rate for point in points)

    for panel, direction in zip(panels, DIRECTIONS, strict=True):
        draw_lines(panel, [point for point in points if point.direction == direction])
        panel.set(title=direction, xlabel="edges a node", ylim=(0, 1.1 * highest_rate))
        panel.set_xticks(DEGREES, labels=map(str, DEGREES))
        panel.minorticks_off()

    left, right = panels
    left.set(ylabel="million edges a second")
    right.legend(title="hollow: direct, filled: binned", ncols=2, loc="lower right")
    figure.savefig("grid.svg", metadata={"Date": None, "Creator": None})


def main() -> None:
    settings = start()
    points = []
    for shape in shapes():
        points += measure(shape, settings)
    draw(points)


if __name__ == "__main__":
    main()
