"""Placing tasks on Dask workers, and outliving those that die."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import distributed as _dask

_ATTEMPTS = 5
_T = TypeVar("_T")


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
