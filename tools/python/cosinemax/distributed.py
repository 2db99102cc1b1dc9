"""Seeds on a Dask cluster whose workers all see the packed file.

Each worker owns a range of blocks. A step is one task for each range, which takes every slice of the
last step's scores straight from the workers that hold them, and gives its own slice of the next.
Only the groups and the seeds pass through the client.
"""

from __future__ import annotations

import json
import os
import uuid
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

try:
    import distributed as _dask
except ImportError as missing:
    raise ImportError(
        "cosinemax.distributed needs Dask: pip install 'cosinemax[dask]'"
    ) from missing

from . import _arguments as arguments
from . import _frames as frames
from . import _native
from ._arguments import GroupsLike, ListLike, PathLike
from ._graph import Dangling, Graph, open
from ._running import Caller, Display, Event, Resources

if TYPE_CHECKING:
    from distributed import Client

    from ._native import Labels, Seeds, Slice

__all__ = ["batch", "seeds"]

_STEPS_IN_FLIGHT = 3
_ATTEMPTS = 5
_T = TypeVar("_T")


@lru_cache(maxsize=4)
def _opened(path: str, dangling: str, _version: tuple[int, ...]) -> tuple[_native.Graph, str]:
    """Kept from step to step, so that each part of the file is verified once."""
    graph = _native.Graph(path, dangling)
    return graph, json.loads(graph.info())["fingerprint"]


@dataclass(frozen=True)
class _Site:
    """What a task needs in order to find the graph on its worker."""

    path: str
    fingerprint: str
    dangling: str
    memory: str | int | None
    caller: Caller

    def open(self, events: list[Event]) -> tuple[_native.Graph, dict[str, Any]]:
        worker, found = _dask.get_worker(), os.stat(self.path)
        graph, fingerprint = _opened(
            self.path, self.dangling, (found.st_ino, found.st_size, found.st_mtime_ns)
        )
        if fingerprint != self.fingerprint:
            raise ValueError(
                f"{self.path}: the worker {worker.address} holds another graph than the client; copy it again"
            )
        # Dask counts mapped pages against its limit, and holds the slices itself.
        limit = worker.memory_manager.memory_limit
        resources = Resources(self.memory or (limit // 2 if limit else None), worker.state.nthreads)
        return graph, resources.native(
            self.caller, lambda new, _done: events.extend(e for e in new if e[0] != "stage")
        )


def _aligned(slices: tuple[Slice, ...]) -> list[Slice]:
    return [(np.require(values, np.float64, ["C", "A"]), exponent) for values, exponent in slices]


def _start(bits: np.typing.NDArray[np.uint8], nodes: int) -> Slice:
    first, second = np.unpackbits(bits, axis=1, count=nodes)
    return first.astype(np.float64) - second, 0


def _step(site: _Site, nodes: tuple[int, int], *slices: Slice) -> Slice:
    graph, resources = site.open([])
    return graph.step_slice(_aligned(slices), nodes, resources)


def _select(site: _Site, k: str, steps: int, *slices: Slice) -> tuple[Seeds, list[Event]]:
    events: list[Event] = []
    graph, resources = site.open(events)
    return graph.select(_aligned(slices), k, steps, resources), events


def _batch(
    site: _Site, jobs: str, labels: Labels, share: tuple[int, int]
) -> tuple[list[tuple[int, str, Seeds]], list[Event]]:
    events: list[Event] = []
    graph, resources = site.open(events)
    return graph.batch(jobs, labels, share, resources), events


def _workers(client: Any) -> list[str]:
    """The live workers, once there is one."""
    while not (workers := sorted(client.nthreads())):
        client.wait_for_workers(1)
    return workers


def _submit(client: Any, worker: str, function: Any, *terms: Any) -> Any:
    """Prefers a worker, and leaves Dask free to use another if that one is gone."""
    key = f"cosinemax{function.__name__}-{uuid.uuid4().hex}"
    return client.submit(function, *terms, key=key, workers=[worker], allow_other_workers=True)


class _AllLost(Exception):
    """Every worker of a run is gone.

    So are all its slices. Dask would not give the tasks that preferred those workers to one that
    joins later, so the run starts again.
    """


def _survivors(client: Any, owners: list[str]) -> list[str]:
    workers = _workers(client)
    if not set(owners) & set(workers):
        raise _AllLost
    return workers


def _finish(client: Any, owners: list[str], futures: list[Any]) -> None:
    """Waits for tasks without fetching their results, and raises the error of one that failed."""
    dask: Any = _dask
    for future in futures:
        while future.status in ("pending", "lost"):
            try:
                dask.wait([future], timeout=1)
            except dask.TimeoutError:
                _survivors(client, owners)
        if future.status != "finished":
            future.result()


def _persevere(attempt: Callable[[], _T]) -> _T:
    for _ in range(_ATTEMPTS):
        with suppress(_AllLost):
            return attempt()
    raise RuntimeError(
        f"every worker was lost, {_ATTEMPTS} times over; check their logs and memory limits"
    )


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
