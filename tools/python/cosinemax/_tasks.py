"""What runs on a Dask worker. Every argument and result must be picklable."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

import distributed
import numpy as np

from . import _native
from ._running import Resources

if TYPE_CHECKING:
    from ._native import Batch, Caller, Event, JobSelection, NodeRange, Selection, Share, Slice

#: The graphs that a worker keeps open. A run needs one, and the rest is generous.
_OPEN_GRAPHS = 4

_T = TypeVar("_T")


@dataclass(frozen=True)
class Setup:
    """What every task of a run needs in order to open the graph on its worker."""

    path: str
    #: That of the client's file, which the worker's must match.
    fingerprint: str
    dangling: str
    memory: str | int | None
    caller: Caller


@dataclass(frozen=True)
class Outcome(Generic[_T]):
    """A task's result, with the notes and warnings that the client is to show."""

    result: _T
    messages: list[Event]


def pack_signs(signs: np.typing.NDArray[np.int8]) -> np.typing.NDArray[np.uint8]:
    """The groups as :func:`start` takes them: a row of bits for each, to send little."""
    return np.packbits([signs > 0, signs < 0], axis=1)


def start(bits: np.typing.NDArray[np.uint8], nodes: int) -> Slice:
    """The scores at step 0, which are the signs of the groups."""
    group1, group2 = np.unpackbits(bits, axis=1, count=nodes)
    return {"values": group1.astype(np.float64) - group2, "exponent": 0}


def step(setup: Setup, nodes: NodeRange, *slices: Slice) -> Slice:
    """The next scores of `nodes`, from all slices of the last step."""
    graph = _open(setup)
    return graph.step_slice(_aligned(slices), nodes, _resources(setup, messages=[]))


def select(setup: Setup, k: str, steps: int, *slices: Slice) -> Outcome[Selection]:
    """The best seeds, from all slices of step `steps`."""
    graph = _open(setup)
    messages: list[Event] = []
    selection = graph.select(_aligned(slices), k, steps, _resources(setup, messages))
    return Outcome(selection, messages)


def batch(setup: Setup, batch: Batch, share: Share) -> Outcome[list[JobSelection]]:
    """The seeds of a share of a batch's jobs."""
    graph = _open(setup)
    messages: list[Event] = []
    results = graph.batch(batch, share, _resources(setup, messages))
    return Outcome(results, messages)


class _FileVersion(NamedTuple):
    """Changes when a file is replaced or rewritten."""

    inode: int
    size: int
    modified_ns: int


def _open(setup: Setup) -> _native.Graph:
    status = os.stat(setup.path)
    version = _FileVersion(status.st_ino, status.st_size, status.st_mtime_ns)
    graph, fingerprint = _open_cached(setup.path, setup.dangling, version)
    if fingerprint != setup.fingerprint:
        raise ValueError(
            f"{setup.path}: the worker {distributed.get_worker().address} "
            "holds another graph than the client; copy it again"
        )
    return graph


@lru_cache(maxsize=_OPEN_GRAPHS)
def _open_cached(path: str, dangling: str, _version: _FileVersion) -> tuple[_native.Graph, str]:
    """A graph and its fingerprint, kept from step to step so that each part is verified once."""
    graph = _native.Graph(path, dangling)
    return graph, json.loads(graph.info())["fingerprint"]


def _resources(setup: Setup, messages: list[Event]) -> _native.Resources:
    """This worker's resources, for a call whose notes and warnings go to `messages`."""

    def keep_messages(events: list[Event], _done: int) -> None:
        messages.extend(event for event in events if event["kind"] != "stage")

    worker = distributed.get_worker()
    # Dask counts mapped pages against its limit and holds the slices itself, so the engine gets
    # only half.
    limit = worker.memory_manager.memory_limit
    default_memory = limit // 2 if limit else None
    resources = Resources(setup.memory or default_memory, worker.state.nthreads)
    return resources.native(setup.caller, keep_messages)


def _aligned(slices: tuple[Slice, ...]) -> list[Slice]:
    """The engine reads slices in place, and one that came over the network may be unaligned."""
    return [
        {
            "values": np.require(each["values"], np.float64, ["C_CONTIGUOUS", "ALIGNED"]),
            "exponent": each["exponent"],
        }
        for each in slices
    ]
