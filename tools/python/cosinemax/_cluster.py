"""Placing tasks on Dask workers, and going on when workers die.

An owner is a worker that a run has given work to. Dask itself recomputes what one owner loses. Only
when all are lost does the run start again.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import distributed

#: The runs that may lose every worker before the call gives up. Generous.
_ATTEMPTS = 5
#: How often a wait checks that an owner is still alive.
_CHECK_SECONDS = 1

_T = TypeVar("_T")


class _AllOwnersLost(Exception):
    """Every worker of a run is gone.

    So are all its slices. Dask would not give the tasks that preferred those workers to one that
    joins later, so the run starts again.
    """


def with_restarts(attempt: Callable[[], _T]) -> _T:
    """Calls `attempt`, and again each time that it loses all its workers."""
    for _ in range(_ATTEMPTS):
        with suppress(_AllOwnersLost):
            return attempt()
    raise RuntimeError(
        f"every worker was lost, {_ATTEMPTS} times over; check their logs and memory limits"
    )


def live_workers(client: Any) -> list[str]:
    """The addresses of the workers, once there is one."""
    while not (workers := sorted(client.nthreads())):
        # A cluster that scales by itself starts a worker only for a task.
        client.submit(_ask_for_a_worker, pure=False).result()
    return workers


def _ask_for_a_worker() -> None:
    pass


def submit(client: Any, worker: str, task: Callable[..., Any], *arguments: Any) -> Any:
    """Prefers a worker, and leaves Dask free to use another if that one is gone."""
    key = f"cosinemax_{task.__name__}-{uuid.uuid4().hex}"
    return client.submit(task, *arguments, key=key, workers=[worker], allow_other_workers=True)


def replace_lost_owners(client: Any, owners: list[str]) -> None:
    """Gives each dead owner's place in `owners` to the live worker that has the fewest."""
    workers = live_workers(client)
    _check_any_alive(owners, workers)
    for index, owner in enumerate(owners):
        if owner not in workers:
            owners[index] = min(workers, key=owners.count)


def wait(client: Any, owners: list[str], futures: list[Any]) -> None:
    """Waits for tasks without fetching their results, and raises the error of one that failed."""
    dask: Any = distributed
    for future in futures:
        while future.status in ("pending", "lost"):
            try:
                # `dask.wait` would need the client to be the default one.
                future.exception(timeout=_CHECK_SECONDS)
            except dask.TimeoutError:
                _check_any_alive(owners, live_workers(client))
        if future.status != "finished":
            future.result()


def _check_any_alive(owners: list[str], workers: list[str]) -> None:
    if set(owners).isdisjoint(workers):
        raise _AllOwnersLost
