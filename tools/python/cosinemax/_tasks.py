"""What runs on a Dask worker."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import distributed as _dask
import numpy as np

from . import _native
from ._running import Caller, Event, Resources

if TYPE_CHECKING:
    from ._native import Labels, Seeds, Slice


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
