"""Seeds on a Dask cluster whose workers all see the packed file.

Each worker owns a range of blocks. A step is one task for each range, which takes every slice of
the last step's scores straight from the workers that hold them, and gives its own slice of the
next. Only the groups and the seeds pass through the client.
"""

from __future__ import annotations

import os
from collections import deque
from contextlib import closing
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

    from ._native import Batch, JobSelection, NodeRange, Selection

__all__ = ["batch", "seeds"]

#: The steps that are submitted ahead, so that the workers do not wait for the client. Each one
#: holds its slices in their memory.
_STEPS_IN_FLIGHT = 3


def seeds(
    client: Client,
    path: PathLike,
    groups: GroupsLike,
    *,
    k: int | str,
    t: ListLike,
    dangling: Dangling = _native.DEFAULT_DANGLING,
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
        os.path.abspath(path), graph.info["fingerprint"], dangling, memory, "distributed.seeds"
    )
    signs = graph._groups(groups, group1, group2, group_column, setup.caller).signs()

    with closing(Display(quiet)) as display:
        attempt = partial(_run_steps, client, setup, graph, signs, str(k), horizons, display)
        outcomes = cluster.with_restarts(attempt)
        # Later horizons would mostly repeat the messages of the first that has any.
        for outcome in outcomes:
            if outcome.messages:
                display.show(outcome.messages)
                break
        display.advance_to(max(horizons))

    return frames.seeds([outcome.result for outcome in outcomes], graph._ids_like(groups))


def batch(
    client: Client,
    path: PathLike,
    jobs: PathLike,
    *,
    tolerance: float = _native.DEFAULT_TOLERANCE,
    max_steps: int = _native.DEFAULT_MAX_STEPS,
    dangling: Dangling = _native.DEFAULT_DANGLING,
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
        os.path.abspath(path), graph.info["fingerprint"], dangling, memory, "distributed.batch"
    )

    attempt = partial(_run_jobs, client, setup, batch)
    outcomes = cluster.with_restarts(attempt)

    display = Display(quiet)
    results = []
    for outcome in outcomes:
        display.show(outcome.messages)
        results.extend(outcome.result)
    return frames.batch(results, graph._ids)


def _run_steps(
    client: Client,
    setup: tasks.Setup,
    graph: Graph,
    signs: np.typing.NDArray[np.int8],
    k: str,
    horizons: set[int],
    display: Display,
) -> list[tasks.Outcome[Selection]]:
    """One attempt at all steps, which gives the seeds at each horizon in rising order."""
    workers = cluster.live_workers(client)
    ranges = graph._native.ranges(len(workers))
    owners = workers[: len(ranges)]
    last_step = max(horizons)

    slices = [
        _submit_start(client, owner, signs, nodes)
        for owner, nodes in zip(owners, ranges, strict=True)
    ]
    display.start_stage("scoring", last_step, "steps")

    selections = []
    in_flight: deque[list[Any]] = deque()
    for step in range(last_step + 1):
        if step > 0:
            cluster.replace_lost_owners(client, owners)
            slices = [
                cluster.submit(client, owner, tasks.step, setup, nodes, *slices)
                for owner, nodes in zip(owners, ranges, strict=True)
            ]
        if step in horizons:
            selection = cluster.submit(client, owners[0], tasks.select, setup, k, step, *slices)
            selections.append(selection)

        in_flight.append(slices)
        if len(in_flight) > _STEPS_IN_FLIGHT:
            # The oldest slices are let go only when the step that reads them is done.
            cluster.wait(client, owners, in_flight[1])
            in_flight.popleft()
            display.advance_to(step + 1 - _STEPS_IN_FLIGHT)

    cluster.wait(client, owners, selections)
    return [selection.result() for selection in selections]


def _submit_start(
    client: Client, owner: str, signs: np.typing.NDArray[np.int8], nodes: NodeRange
) -> Any:
    own_signs = signs[nodes["start"] : nodes["end"]]
    return cluster.submit(client, owner, tasks.start, tasks.pack_signs(own_signs), len(own_signs))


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
