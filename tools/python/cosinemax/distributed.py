"""Seeds on a Dask cluster whose workers all see the packed file.

Each worker owns a range of blocks. A step is one task for each range, which takes every slice of the
last step's scores straight from the workers that hold them, and gives its own slice of the next.
Only the groups and the seeds pass through the client.
"""

from __future__ import annotations

import os
from collections import deque
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

try:
    import distributed as _dask  # noqa: F401
except ImportError as missing:
    raise ImportError(
        "cosinemax.distributed needs Dask: pip install 'cosinemax[dask]'"
    ) from missing

from . import _arguments as arguments
from . import _frames as frames
from . import _native
from ._arguments import GroupsLike, ListLike, PathLike
from ._cluster import _finish, _persevere, _submit, _survivors, _workers
from ._graph import Dangling, Graph, open
from ._running import Display, Event
from ._tasks import _batch, _select, _Site, _start, _step

if TYPE_CHECKING:
    from distributed import Client

    from ._native import Seeds

__all__ = ["batch", "seeds"]

_STEPS_IN_FLIGHT = 3


def _run(
    client: Any, site: _Site, graph: Graph, signs: Any, k: str, horizons: set[int], display: Display
) -> list[tuple[Seeds, list[Event]]]:
    workers = _workers(client)
    ranges = graph._native.ranges(len(workers))
    owners, slices, selections, running = workers[: len(ranges)], [], [], deque[list[Any]]()
    for owner, (start, end) in zip(owners, ranges, strict=True):
        bits = np.packbits([signs[start:end] > 0, signs[start:end] < 0], axis=1)
        slices.append(_submit(client, owner, _start, bits, end - start))
    display([("stage", "scoring", max(horizons), "steps")], 0)
    for step in range(max(horizons) + 1):
        if step > 0:
            workers = _survivors(client, owners)
            for place in (place for place, owner in enumerate(owners) if owner not in workers):
                owners[place] = min(workers, key=owners.count)
            slices = [
                _submit(client, owner, _step, site, nodes, *slices)
                for owner, nodes in zip(owners, ranges, strict=True)
            ]
        if step in horizons:
            selections.append(_submit(client, owners[0], _select, site, k, step, *slices))
        running.append(slices)
        if len(running) > _STEPS_IN_FLIGHT:
            _finish(client, owners, running[1])
            running.popleft()
            display([], step + 1 - _STEPS_IN_FLIGHT)
    _finish(client, owners, selections)
    return [selection.result() for selection in selections]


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
    """What :meth:`cosinemax.Graph.seeds` gives, bit for bit, with each step spread over the workers.

    Args:
        client: A client of the cluster. Its workers at the start share the work.
        path: The packed graph, at the same path for the client and every worker.
        t: One or several finite horizons.
        memory: The engine's budget on each worker; by default half of the worker's limit.
    """
    graph, horizons = open(path, quiet=quiet), set(_native.Graph.steps(str(k), arguments.joined(t)))
    site = _Site(
        os.path.abspath(path), graph.info["fingerprint"], dangling, memory, "distributed.seeds"
    )
    signs = graph._groups(groups, group1, group2, group_column, site.caller).signs()
    display = Display(quiet)
    try:
        results = _persevere(partial(_run, client, site, graph, signs, str(k), horizons, display))
        display(next((events for _, events in results if events), []), max(horizons))
    finally:
        display.close()
    return frames.seeds(
        [run for run, _ in results], partial(graph._ids, text=arguments.has_text_ids(groups))
    )


def batch(
    client: Client,
    path: PathLike,
    jobs: PathLike,
    *,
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
    graph, labels = open(path), arguments.labels(group1, group2, group_column)
    site = _Site(
        os.path.abspath(path), graph.info["fingerprint"], dangling, memory, "distributed.batch"
    )

    def attempt() -> list[Any]:
        workers, table = _workers(client), os.path.abspath(jobs)
        shares = [
            _submit(client, worker, _batch, site, table, labels, (part, len(workers)))
            for part, worker in enumerate(workers)
        ]
        _finish(client, workers, shares)
        return [share.result() for share in shares]

    results = _persevere(attempt)
    Display(quiet)([event for _, events in results for event in events], 0)
    return frames.batch([result for share, _ in results for result in share], graph._ids)
