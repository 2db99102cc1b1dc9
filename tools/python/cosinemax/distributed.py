"""Seeds on a Dask cluster whose workers all see the packed file.

Each worker owns a range of blocks. A step is one task for each range, which takes every piece of
the last step's scores straight from the workers that hold them, and gives its own piece of the
next. Only the groups and the seeds pass through the client.

Horizons whose scores need a second vector are run again, with one in each piece.
"""

from __future__ import annotations

import os
from collections import deque
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import _arguments as arguments
from . import _frames as frames
from . import _native
from ._arguments import GroupsLike, ListLike, PathLike
from ._graph import Dangling, Graph, open
from ._running import Display

try:
    from . import _cluster as cluster
    from . import _tasks as tasks
except ImportError as missing:
    raise ImportError(
        "cosinemax.distributed needs Dask: pip install 'cosinemax[dask]'"
    ) from missing

if TYPE_CHECKING:
    from distributed import Client

    from ._native import Batch, JobSelection, NodeRange, Run, Selection

__all__ = ["batch", "seeds"]

#: The steps that are submitted ahead, so that the workers do not wait for the client. Each one
#: holds its pieces in their memory.
_STEPS_IN_FLIGHT = 3


def seeds(
    client: Client,
    path: PathLike,
    groups: GroupsLike,
    *,
    k: int | str,
    t: ListLike,
    dangling: Dangling = _native.DEFAULT_DANGLING,
    unchecked: bool = False,
    memory: str | int | None = None,
    quiet: bool = False,
    group1: Any = None,
    group2: Any = None,
    group_column: int | str | None = None,
) -> pd.DataFrame:
    """What :meth:`cosinemax.Graph.seeds` gives, bit for bit, with the steps spread over workers.

    Args:
        client: A client of the cluster. Its workers at the start share the work.
        path: The packed graph, at the same path for the client and every worker.
        t: One or several finite horizons.
        memory: The engine's budget on each worker; by default half of the worker's limit.
    """
    graph = open(path, quiet=quiet)
    horizons = set(_native.Graph.checked_steps(str(k), arguments.joined(t)))
    setup = tasks.Setup(
        os.path.abspath(path),
        graph.info["fingerprint"],
        dangling,
        unchecked,
        memory,
        "distributed.seeds",
    )
    signs = graph._groups(groups, group1, group2, group_column, setup.caller).signs()

    with closing(Display(quiet)) as display:
        steps = _Steps(client, setup, graph, signs, str(k), display)
        outcomes: dict[int, tasks.Outcome[Selection]] = {}
        for with_second in [False, True]:
            if due := horizons - outcomes.keys():
                outcomes |= cluster.with_restarts(partial(steps.run, due, with_second))
        in_order = [outcomes[horizon] for horizon in sorted(horizons)]
        _show_first_of_each_kind(in_order, display)

    return frames.seeds([outcome.result for outcome in in_order], graph._ids_like(groups))


def batch(
    client: Client,
    path: PathLike,
    jobs: PathLike,
    *,
    tolerance: float = _native.DEFAULT_TOLERANCE,
    max_steps: int = _native.DEFAULT_MAX_STEPS,
    dangling: Dangling = _native.DEFAULT_DANGLING,
    unchecked: bool = False,
    memory: str | int | None = None,
    quiet: bool = False,
    group1: Any = None,
    group2: Any = None,
    group_column: int | str | None = None,
) -> pd.DataFrame:
    """What :meth:`cosinemax.Graph.batch` gives, with the jobs dealt out among the workers.

    Each worker runs its jobs in shared passes over the whole graph, and must see the table of jobs
    and their files of groups.
    """
    graph = open(path)
    batch: Batch = {
        "table": os.path.abspath(jobs),
        "labels": arguments.labels(group1, group2, group_column),
        "tolerance": tolerance,
        "max_steps": max_steps,
    }
    setup = tasks.Setup(
        os.path.abspath(path),
        graph.info["fingerprint"],
        dangling,
        unchecked,
        memory,
        "distributed.batch",
    )

    attempt = partial(_run_jobs, client, setup, batch)
    outcomes = cluster.with_restarts(attempt)

    display = Display(quiet)
    results = []
    for outcome in outcomes:
        display.show(outcome.messages)
        results.extend(outcome.result)
    return frames.batch(results, graph._ids)


def _show_first_of_each_kind(outcomes: list[tasks.Outcome[Selection]], display: Display) -> None:
    """Later horizons would repeat the messages of the first that fares as they do."""
    shown = set()
    for outcome in outcomes:
        selection = outcome.result
        kind = (selection["caveat"], selection["error"] is None, len(outcome.messages))
        if kind not in shown:
            shown.add(kind)
            display.show(outcome.messages)


@dataclass(frozen=True)
class _Steps:
    """The backward steps of one query."""

    client: Client
    setup: tasks.Setup
    graph: Graph
    signs: np.typing.NDArray[np.int8]
    k: str
    display: Display

    def run(self, horizons: set[int], with_second: bool) -> dict[int, tasks.Outcome[Selection]]:
        """One attempt at all steps. It leaves out the horizons that lack a second vector."""
        client = self.client
        workers = cluster.live_workers(client)
        ranges = self.graph._native.ranges(len(workers))
        owners = workers[: len(ranges)]
        last_step = max(horizons)

        pieces = [
            self._submit_start(owner, nodes, with_second)
            for owner, nodes in zip(owners, ranges, strict=True)
        ]
        self.display.start_stage("scoring", last_step, "steps")

        selections = {}
        in_flight: deque[list[Any]] = deque()
        for step in range(last_step + 1):
            run: Run = {"k": self.k, "step": step, "last_step": last_step}
            if step in horizons:
                select = partial(cluster.submit, client, owners[0], tasks.select)
                selections[step] = select(self.setup, run, *pieces)

            in_flight.append(pieces)
            if len(in_flight) > _STEPS_IN_FLIGHT:
                # The oldest pieces are let go only when the step that reads them is done.
                cluster.wait(client, owners, in_flight[1])
                in_flight.popleft()
                self.display.advance_to(step + 1 - _STEPS_IN_FLIGHT)

            if step < last_step:
                cluster.replace_lost_owners(client, owners)
                pieces = [
                    cluster.submit(client, owner, tasks.step, self.setup, nodes, run, *pieces)
                    for owner, nodes in zip(owners, ranges, strict=True)
                ]

        cluster.wait(client, owners, list(selections.values()))
        self.display.advance_to(last_step)
        outcomes = {step: selection.result() for step, selection in selections.items()}
        return {step: outcome for step, outcome in outcomes.items() if outcome is not None}

    def _submit_start(self, owner: str, nodes: NodeRange, with_second: bool) -> Any:
        own_signs = self.signs[nodes["start"] : nodes["end"]]
        bits = tasks.pack_signs(own_signs)
        return cluster.submit(self.client, owner, tasks.start, bits, len(own_signs), with_second)


def _run_jobs(
    client: Client, setup: tasks.Setup, batch: Batch
) -> list[tasks.Outcome[list[JobSelection]]]:
    """One attempt at all jobs, with a task for each worker."""
    workers = cluster.live_workers(client)
    futures = []
    for part, worker in enumerate(workers):
        share = {"part": part, "parts": len(workers)}
        futures.append(cluster.submit(client, worker, tasks.batch, setup, batch, share))

    cluster.wait(client, workers, futures)
    return [future.result() for future in futures]
