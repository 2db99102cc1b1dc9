"""A step against SciPy, Intel MKL, GraphBLAS and another commit, with every peer's answer checked.

Each peer multiplies the same CSR matrix from both sides, and its faster side counts for both of our
directions: a user could store either the matrix or its transpose, and these graphs have like degrees
either way. Memory does not hold all peers at once. So each is timed once alone, and then SciPy and the
fastest of the others take turns with us.
"""

import importlib
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import peers
from harness import (
    OURS,
    THREADS,
    Settings,
    info,
    require,
    run,
    show,
    show_ratio,
    start,
    step_seconds,
)

DIRECTIONS = ["backward", "forward"]
#: The graphs on which the peers run. On the others there is only the other commit.
WITH_PEERS = ["tagged", "wide"]


@dataclass
class Problem:
    matrix: Any
    x: Any
    #: Our x @ P under True, and our P @ x under False.
    answers: dict[bool, Any]


@dataclass
class Side:
    peer: peers.Peer
    transposed: bool
    seconds: float


def export(name: str, graph: str) -> Problem:
    groups = f"--groups {name}.groups"
    run(f"cosine seeds {graph} {groups} -k 1 -t 0,1 --scores scores.npy")
    run(f"cosine simulate {graph} {groups} --seeds {name}.groups -t 1 --opinions opinions.npy")
    run(f"cosine export {graph} --normalised -o p.npz")
    x, scores = np.load("scores.npy")
    sparse = importlib.import_module("scipy.sparse")
    matrix = sparse.csr_matrix(sparse.load_npz("p.npz"))
    problem = Problem(matrix, x, {True: scores, False: np.load("opinions.npy")})
    for path in ["p.npz", "scores.npy", "opinions.npy"]:
        Path(path).unlink()
    return problem


def timed(product: peers.Product, wanted: Any) -> float:
    began = time.perf_counter()
    result = product()
    seconds = time.perf_counter() - began
    values = result if isinstance(result, np.ndarray) else result.to_dense(fill_value=0)
    require(np.allclose(values, wanted, rtol=1e-9, atol=1e-11), "a peer's answer differs from ours")
    return seconds


def faster_side(name: str, peer: peers.Peer, problem: Problem) -> Side:
    sides = []
    for transposed, wanted in problem.answers.items():
        with peer.prepare(problem.matrix, problem.x, transposed) as product:
            sides.append(Side(peer, transposed, timed(product, wanted)))
    rates = [problem.matrix.nnz / side.seconds / 1e6 for side in sides]
    print(f"{name}, {peer} alone: x @ P {rates[0]:.0f}, P @ x {rates[1]:.0f} M edges/s", flush=True)
    return min(sides, key=lambda side: side.seconds)


def compare(name: str, graph: str, settings: Settings) -> None:
    edges = info(graph)["edges"]
    repeats = max(1, min(501, round(1e9 / edges)))
    steps: dict[tuple[str, str], list[float]] = {}
    rivals: dict[str, list[float]] = {}
    with ExitStack() as prepared:
        products = {}
        if name in WITH_PEERS:
            problem = export(name, graph)
            scipy, *others = (faster_side(name, peer, problem) for peer in peers.available())
            for side in [scipy, min(others, key=lambda side: side.seconds)]:
                product = prepared.enter_context(
                    side.peer.prepare(problem.matrix, problem.x, side.transposed)
                )
                products[str(side.peer)] = (product, problem.answers[side.transposed])
        for _ in range(settings.rounds):
            for build in settings.builds:
                for direction, seconds in zip(
                    DIRECTIONS, step_seconds(graph, repeats, build), strict=True
                ):
                    steps.setdefault((build.name, direction), []).append(seconds)
            for peer, (product, wanted) in products.items():
                rivals.setdefault(peer, []).append(timed(product, wanted))

    labelled = {
        f"{build} {direction} ({THREADS} threads)": each
        for (build, direction), each in steps.items()
    }
    for contender, each in (labelled | rivals).items():
        show(f"{name}, {contender}", [edges / 1e6 / one for one in each], "M edges/s")
    for direction in DIRECTIONS:
        builds = {build.name: steps[build.name, direction] for build in settings.builds[1:]}
        for rival, each in (builds | rivals).items():
            show_ratio(f"{name}, {direction} against {rival}", each, steps[OURS.name, direction])


if __name__ == "__main__":
    chosen = start()
    for part in filter(chosen.wants, ["tagged", "wide", "medium", "github"]):
        compare(part, chosen.graph(part), chosen)
    if chosen.epinions and chosen.wants("epinions"):
        run(f"cosine-pack '{chosen.epinions}' -fo epinions.cosine")
        compare("epinions", "epinions.cosine", chosen)
