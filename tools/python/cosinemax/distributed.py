"""Seeds on a Dask cluster whose workers all see the packed file.

Each worker owns a range of blocks. A step is one task for each range, which takes every piece of
the last step's scores straight from the workers that hold them, and gives its own piece of the
next. Only the campaign and the seeds pass through the client.

Horizons whose scores need a second vector are run again, with one in each piece.
"""

from __future__ import annotations

import os
from collections import deque
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from . import _arguments as arguments
from . import _frames as frames
from . import _native
from ._arguments import ListLike, PathLike
from ._campaign import Campaign, CampaignLike, as_campaign
from ._graph import Graph, open
from ._network import Dangling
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

    from ._native import Batch, BudgetArguments, JobSelection, RunArguments, Selection

__all__ = ["batch", "seeds"]

#: The steps that are submitted ahead, so that the workers do not wait for the client. Each one
#: holds its pieces in their memory.
_STEPS_IN_FLIGHT = 3


def seeds(
    client: Client,
    path: PathLike,
    groups: CampaignLike,
    *,
    k: int | str | None = None,
    t: ListLike,
    budget: float | None = None,
    dangling: Dangling = _native.DEFAULT_DANGLING,
    unchecked: bool = False,
    memory: str | int | None = None,
    quiet: bool = False,
    group1: Any = None,
    group2: Any = None,
    group_column: int | str | None = None,
    id_column: int | str | None = None,
) -> pd.DataFrame:
    """What :meth:`cosinemax.Graph.seeds` gives, bit for bit, with the steps spread over workers.

    Args:
        client: A client of the cluster. Its workers at the start share the work.
        path: The packed graph, at the same path for the client and every worker.
        t: One or several finite horizons.
        memory: The engine's budget on each worker; by default half of the worker's limit.
    """
    graph = open(path, quiet=quiet)
    campaign = as_campaign(groups)
    limit = arguments.budget(k, budget)
    if (budget is None) != (campaign.costs is None):
        raise ValueError("a campaign with `costs` takes `budget`, and any other takes `k`")
    horizons = sorted(set(_native.Graph.checked_steps(limit, arguments.joined(t))))
    setup = tasks.Setup(
        os.path.abspath(path),
        graph.info["fingerprint"],
        dangling,
        unchecked,
        memory,
        "distributed.seeds",
    )
    read = graph._campaign(campaign, group1, group2, group_column, id_column, setup.caller)

    with closing(Display(quiet)) as display:
        steps = _Steps(client, setup, graph, _Arrays.of(campaign, read), limit, display)
        outcomes: dict[int, tasks.Outcome[Selection]] = {}

        def attempt(due: list[int], with_second: bool) -> list[int]:
            outcomes.update(cluster.with_restarts(partial(steps.run, set(due), with_second)))
            return [step for step in due if step not in outcomes]

        graph._native.attempt_steps(horizons, attempt)
        in_order = [outcomes[horizon] for horizon in horizons]
        _show_first_of_each_kind(in_order, display)

    selections = [outcome.result for outcome in in_order]
    return frames.seeds(selections, graph._ids_like(groups), campaign.initial is not None)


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
    id_column: int | str | None = None,
) -> pd.DataFrame:
    """What :meth:`cosinemax.Graph.batch` gives, with the jobs dealt out among the workers.

    Each worker runs its jobs in shared passes over the whole graph, and must see the table of jobs
    and the files that it names.
    """
    graph = open(path)
    batch: Batch = {
        "table": os.path.abspath(jobs),
        "labels": arguments.labels(group1, group2, group_column, id_column),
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
class _Arrays:
    """A campaign as the workers get it, who need not see its files."""

    #: None if the campaign has values.
    groups: tasks.PackedGroups | None
    #: The terms that step 0 needs, those that a later step does, and those that choosing the seeds
    #: does. After step 0, who counts is in the pieces. Each is None if it would be the paper's.
    for_starting: Campaign | None
    for_steps: Campaign | None
    for_choosing: Campaign | None

    @staticmethod
    def of(campaign: Campaign, read: _native.Campaign) -> _Arrays:
        stubbornness: Any = read.numbers("stubbornness")
        if stubbornness is None:
            stubbornness = campaign.stubbornness or None
        for_steps = Campaign(everyone=True, stubbornness=stubbornness)
        for_choosing = replace(
            for_steps,
            opinion=campaign.opinion,
            initial=read.numbers("opinion"),
            costs=read.numbers("cost"),
        )
        terms = [stubbornness, campaign.opinion, campaign.initial, campaign.costs]
        values = read.numbers("value")
        stubborn = None if stubbornness is None else for_steps
        return _Arrays(
            tasks.PackedGroups.of(read.signs()) if values is None else None,
            stubborn if values is None else replace(for_steps, everyone=False, values=values),
            stubborn,
            None if all(term is None for term in terms) else for_choosing,
        )


@dataclass(frozen=True)
class _Steps:
    """The backward steps of one query."""

    client: Client
    setup: tasks.Setup
    graph: Graph
    arrays: _Arrays
    budget: BudgetArguments
    display: Display

    def run(self, horizons: set[int], with_second: bool) -> dict[int, tasks.Outcome[Selection]]:
        """One attempt at all steps. It leaves out the horizons that lack a second vector."""
        client = self.client
        workers = cluster.live_workers(client)
        ranges = self.graph._native.ranges(len(workers))
        owners = workers[: len(ranges)]
        last_step = max(horizons)

        arrays = self.arrays
        for_starting, for_steps, for_choosing = (
            None if terms is None else cluster.submit(client, owners[0], tasks.keep, terms)
            for terms in [arrays.for_starting, arrays.for_steps, arrays.for_choosing]
        )
        campaign = (for_starting, arrays.groups)
        pieces = [
            cluster.submit(client, owner, tasks.start, self.setup, *campaign, nodes, with_second)
            for owner, nodes in zip(owners, ranges, strict=True)
        ]
        self.display.start_stage("scoring", last_step, "steps")

        selections = {}
        in_flight: deque[list[Any]] = deque()
        for step in range(last_step + 1):
            run: RunArguments = {"budget": self.budget, "step": step, "last_step": last_step}
            if step in horizons:
                select = partial(cluster.submit, client, owners[0], tasks.select)
                selections[step] = select(self.setup, for_choosing, run, *pieces)

            in_flight.append(pieces)
            if len(in_flight) > _STEPS_IN_FLIGHT:
                # The oldest pieces are let go only when the step that reads them is done.
                cluster.wait(client, owners, in_flight[1])
                in_flight.popleft()
                self.display.advance_to(step + 1 - _STEPS_IN_FLIGHT)

            if step < last_step:
                cluster.replace_lost_owners(client, owners)
                pieces = [
                    cluster.submit(
                        client, owner, tasks.step, self.setup, for_steps, nodes, run, *pieces
                    )
                    for owner, nodes in zip(owners, ranges, strict=True)
                ]

        cluster.wait(client, owners, list(selections.values()))
        self.display.advance_to(last_step)
        outcomes = {step: selection.result() for step, selection in selections.items()}
        return {step: outcome for step, outcome in outcomes.items() if outcome is not None}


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
