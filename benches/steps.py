"""A step against SciPy, Intel MKL, GraphBLAS and another commit. Every peer's answer is checked.

Each peer multiplies the same CSR matrix from both sides, and its faster side counts for both of our
directions: a user could store either the matrix or its transpose, and these graphs have like
degrees either way. Memory does not hold all peers at once. So each is timed once alone, and then
SciPy and the fastest of the others take turns with us.
"""

import importlib
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import peers
from harness import (
    DIRECTIONS,
    OURS,
    THREADS,
    Settings,
    delete,
    info,
    require,
    run,
    run_of_steps,
    show,
    show_ratio,
    start,
    step_seconds,
)

#: The graphs on which the peers run. On the others there is only the other commit.
WITH_PEERS = ["tagged", "wide"]
#: In a round, our steps are repeated until they have covered about so many edges.
EDGES_A_ROUND = 1e9
MOST_REPEATS = 501
#: The steps of a run, which unlike a single step may be halved.
RUN_STEPS = 30
#: The vectors of a batch.
BATCH_COLUMNS = 16


@dataclass
class Problem:
    """The transition matrix P, a vector x, and our products of the two."""

    matrix: Any
    x: Any
    x_times_matrix: Any
    matrix_times_x: Any

    def answer(self, transposed: bool) -> Any:
        return self.x_times_matrix if transposed else self.matrix_times_x


@dataclass
class Side:
    """A peer's time for x @ P if `transposed`, and otherwise for P @ x."""

    peer: peers.Peer
    transposed: bool
    seconds: float


@dataclass
class Contender:
    """A peer that is set up to take turns with us."""

    name: str
    product: peers.Product
    wanted: Any


@dataclass
class Timings:
    """The seconds of a step in each round."""

    #: By the name of the build, and the direction.
    builds: dict[tuple[str, str], list[float]] = field(default_factory=dict)
    #: By the name of the peer.
    peers: dict[str, list[float]] = field(default_factory=dict)
    #: Of the mean step in one of our runs.
    in_a_run: list[float] = field(default_factory=list)


def export(name: str, graph: str) -> Problem:
    """Takes the groups as x, which makes our products the scores and opinions after one step."""
    groups = f"--groups {name}.groups"
    run(f"cosine seeds {graph} {groups} -k 1 -t 0,1 --scores scores.npy")
    run(f"cosine simulate {graph} {groups} --seeds {name}.groups -t 1 --opinions opinions.npy")
    run(f"cosine export {graph} --normalised -o p.npz")

    x, scores = np.load("scores.npy")
    sparse = importlib.import_module("scipy.sparse")
    matrix = sparse.csr_matrix(sparse.load_npz("p.npz"))
    problem = Problem(matrix, x, x_times_matrix=scores, matrix_times_x=np.load("opinions.npy"))
    delete("p.npz", "scores.npy", "opinions.npy")
    return problem


def time_and_check(product: peers.Product, wanted: Any) -> float:
    began = time.perf_counter()
    result = product()
    seconds = time.perf_counter() - began

    values = result if isinstance(result, np.ndarray) else result.to_dense(fill_value=0)
    require(np.allclose(values, wanted, rtol=1e-9, atol=1e-11), "a peer's answer differs from ours")
    return seconds


def fastest(sides: list[Side]) -> Side:
    return min(sides, key=lambda side: side.seconds)


def faster_side(name: str, peer: peers.Peer, problem: Problem) -> Side:
    sides = []
    for transposed in [True, False]:
        with peer.prepare(problem.matrix, problem.x, transposed) as product:
            seconds = time_and_check(product, problem.answer(transposed))
        sides.append(Side(peer, transposed, seconds))

    left, right = (problem.matrix.nnz / side.seconds / 1e6 for side in sides)
    print(f"{name}, {peer} alone: x @ P {left:.0f}, P @ x {right:.0f} M edges/s", flush=True)
    return fastest(sides)


def prepare_contenders(name: str, problem: Problem, cleanup: ExitStack) -> list[Contender]:
    """Sets up SciPy and the fastest other peer, each on its faster side, until `cleanup` ends."""
    scipy, *others = (faster_side(name, peer, problem) for peer in peers.available())

    contenders = []
    for side in [scipy, fastest(others)]:
        prepared = side.peer.prepare(problem.matrix, problem.x, side.transposed)
        product = cleanup.enter_context(prepared)
        contenders.append(Contender(str(side.peer), product, problem.answer(side.transposed)))
    return contenders


def take_turns(graph: str, edges: int, contenders: list[Contender], settings: Settings) -> Timings:
    repeats = max(1, min(MOST_REPEATS, round(EDGES_A_ROUND / edges)))
    timings = Timings()
    for round_number in range(settings.rounds):
        # Whoever follows the peers finds the caches in a worse state, so that takes turns too.
        for build in settings.builds[:: -1 if round_number % 2 else 1]:
            steps = step_seconds(graph, repeats, build)
            for direction, seconds in zip(DIRECTIONS, steps, strict=True):
                timings.builds.setdefault((build.name, direction), []).append(seconds)
        timings.in_a_run.append(run_of_steps(graph, RUN_STEPS)["median_seconds"])
        for contender in contenders:
            seconds = time_and_check(contender.product, contender.wanted)
            timings.peers.setdefault(contender.name, []).append(seconds)
    return timings


def show_timings(name: str, edges: int, timings: Timings, settings: Settings) -> None:
    def show_rate(who: str, seconds: list[float]) -> None:
        show(f"{name}, {who}", [edges / 1e6 / step for step in seconds], "M edges/s")

    for (build, direction), seconds in timings.builds.items():
        show_rate(f"{build} {direction} ({THREADS} threads)", seconds)
    for peer, seconds in timings.peers.items():
        show_rate(peer, seconds)

    show_rate(f"ours in a run of {RUN_STEPS}", timings.in_a_run)

    for direction in DIRECTIONS:
        ours = timings.builds[OURS.name, direction]
        others = {
            build.name: timings.builds[build.name, direction] for build in settings.builds[1:]
        }
        for rival, seconds in (others | timings.peers).items():
            show_ratio(f"{name}, {direction} against {rival}", seconds, ours)
            if direction == "backward":
                show_ratio(f"{name}, in a run against {rival}", seconds, timings.in_a_run)


def compare_batch(name: str, graph: str, problem: Problem, settings: Settings) -> None:
    """The step of a batch, against MKL's product with a dense matrix on its faster side."""
    multiples = np.arange(1.0, BATCH_COLUMNS + 1)
    columns = Problem(
        problem.matrix,
        np.outer(problem.x, multiples),
        x_times_matrix=np.outer(problem.x_times_matrix, multiples),
        matrix_times_x=np.outer(problem.matrix_times_x, multiples),
    )
    name = f"{name}, {BATCH_COLUMNS} vectors"
    side = faster_side(name, peers.Peer("MKL", THREADS, peers.mkl), columns)

    ours = []
    theirs = []
    with peers.mkl(columns.matrix, columns.x, side.transposed) as product:
        for _ in range(settings.rounds):
            ours.append(run_of_steps(graph, 2, BATCH_COLUMNS)["median_seconds"])
            theirs.append(time_and_check(product, columns.answer(side.transposed)))
    show(f"{name}, ours", ours, "s")
    show(f"{name}, {side.peer}", theirs, "s")
    show_ratio(f"{name}, against {side.peer}", theirs, ours)


def compare(name: str, graph: str, settings: Settings) -> None:
    edges = info(graph)["edges"]
    problem = export(name, graph) if settings.with_peers and name in WITH_PEERS else None
    with ExitStack() as cleanup:
        contenders = prepare_contenders(name, problem, cleanup) if problem else []
        timings = take_turns(graph, edges, contenders, settings)
    show_timings(name, edges, timings, settings)
    if problem and name == "tagged" and peers.load_mkl():
        compare_batch(name, graph, problem, settings)


def main() -> None:
    settings = start()
    for name in ["tagged", "wide", "medium", "github"]:
        if settings.wants(name):
            compare(name, settings.graph(name), settings)
    if settings.epinions and settings.wants("epinions"):
        run(f"cosine-pack '{settings.epinions}' -fo epinions.cosine")
        compare("epinions", "epinions.cosine", settings)


if __name__ == "__main__":
    main()
