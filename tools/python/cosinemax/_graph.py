"""The questions that a campaign can ask of a graph."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from . import _arguments as arguments
from . import _frames as frames
from . import _native, _report
from ._arguments import GroupsLike, ListLike, NodesLike, PathLike
from ._campaign import CampaignLike, as_campaign, parts
from ._network import Dangling, Network
from ._report import ReportLike
from ._running import Resources

if TYPE_CHECKING:
    from ._native import (
        InquiryArguments,
        QueryArguments,
        SamplingArguments,
        ScoreArguments,
        SweepArguments,
    )

Objective = Literal["final", "average"]


def open(
    path: PathLike,
    *,
    dangling: Dangling = _native.DEFAULT_DANGLING,
    memory: str | int | None = None,
    threads: int | None = None,
    tmp: PathLike | None = None,
    text_ids: bool = False,
    quiet: bool = False,
) -> Graph:
    """Opens a packed graph, at once whatever its size.

    Args:
        path: A file written by :func:`pack` or ``cosine-pack``.
        dangling: Whether a node without an out-edge turns neutral or keeps its opinion.
        memory: The most that a call adds to the process, beside its result: ``"2G"``, or bytes.
        threads: The worker threads. No result depends on them, or on ``memory``.
        tmp: The folder for scratch files.
        text_ids: Return ids as strings even if they are all integers.
        quiet: Show no progress and no notes.
    """
    return Graph(path, dangling, Resources(memory, threads, tmp, quiet), text_ids)


class Graph(Network):
    """A packed signed network. Get one from :func:`open` or :func:`pack`.

    Wherever a method takes ``groups``, that is a file or a frame of ``id label`` rows, a dict or a
    Series by id, or an array in the order of :attr:`nodes`. The labels are 1, -1 and 0, or exactly
    two others; or else ``group1`` and ``group2`` name the label or labels of each group.
    ``group_column`` picks a file's column by name, or by number from 1, and ``id_column`` likewise
    that of the ids in each file that has it. A :class:`Campaign` can stand in place of the groups.

    Results come with their errors. ``unchecked=True`` leaves out the second vector that finds an
    error where no bound is small enough. Such an error is then NaN, and its value may be noise.
    """

    def seeds(
        self,
        groups: CampaignLike,
        *,
        k: int | str | None = None,
        t: ListLike,
        budget: float | None = None,
        method: str = _native.DEFAULT_METHOD,
        objective: Objective = _native.DEFAULT_OBJECTIVE,
        candidates: NodesLike | None = None,
        exclude: NodesLike | None = None,
        rng_seed: int = _native.DEFAULT_RNG_SEED,
        tolerance: float = _native.DEFAULT_TOLERANCE,
        max_steps: int = _native.DEFAULT_MAX_STEPS,
        unchecked: bool = False,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
        id_column: int | str | None = None,
    ) -> pd.DataFrame:
        """The best seeds, in the columns t, rank, node, opinion, score and error.

        ``attrs["effectiveness"]`` maps each t to what its seeds achieve, ``attrs["error"]`` to the
        error of that, and ``attrs["caveat"]`` to None, ``"imprecise"`` or ``"lost"``. A campaign's
        costs add the column and the attr ``cost``, and the attr ``gap``. Its initial opinions add
        the column and the attr ``gain``, and the attr ``without_seeds``.

        Args:
            k: The number of seeds, or their share of all nodes, such as ``"1%"``.
            t: A number of steps, several, ``"1..30"``, or ``"inf"``, ``"inf-even"``, ``"inf-odd"``.
            budget: In place of k, the most that the seeds of a campaign with costs may cost.
            method: ``cosinemax``, or a baseline: ``random``, ``degree``, ``in-weight``, ``infmax``.
            objective: Score by the effect at step t, or by the mean over steps 1 to t.
            candidates: The only ids that may be seeds, or a file of them.
            exclude: Ids that may not be seeds, or a file of them.
            rng_seed: The seed of the random method.
            tolerance: A long run ends when it is this near its limit, as a share of the limit.
            max_steps: A long run raises RuntimeError after this many passes over the edges.
        """
        query: QueryArguments = {
            "budget": arguments.budget(k, budget),
            "t": arguments.joined(t),
            "method": method,
            "objective": objective,
            "candidates": arguments.candidates(candidates, exclude),
            "rng_seed": rng_seed,
            "tolerance": tolerance,
            "max_steps": max_steps,
        }
        campaign = self._campaign(groups, group1, group2, group_column, id_column)
        with self._resources.shown() as resources:
            selections = self._native.with_unchecked(unchecked).seeds(campaign, query, resources)
        has_initial = as_campaign(groups).initial is not None
        return frames.seeds(selections, self._ids_like(groups), has_initial)

    def scores(
        self,
        groups: CampaignLike,
        *,
        t: ListLike,
        objective: Objective = _native.DEFAULT_OBJECTIVE,
        tolerance: float = _native.DEFAULT_TOLERANCE,
        max_steps: int = _native.DEFAULT_MAX_STEPS,
        with_errors: bool = False,
        unchecked: bool = False,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
        id_column: int | str | None = None,
    ) -> np.typing.NDArray[np.float64]:
        """Every node's score, in the order of :attr:`nodes`.

        Several t give a row each, in rising order. A score that is not above its error is 0.

        Args:
            with_errors: Return the scores stacked on their errors, to be unpacked as a pair.
        """
        scored = replace(as_campaign(groups), opinion=None, initial=None, costs=None)
        campaign = self._campaign(scored, group1, group2, group_column, id_column)
        query: ScoreArguments = {
            "t": arguments.joined(t),
            "objective": objective,
            "tolerance": tolerance,
            "max_steps": max_steps,
        }
        with self._resources.shown() as resources:
            scores = self._native.with_unchecked(unchecked).scores(
                campaign, query, with_errors, resources
            )

        nodes = self.info["nodes"]
        is_one_row = len(scores["values"]) == nodes and np.isscalar(t)
        return frames.node_values(scores, (nodes,) if is_one_row else (-1, nodes))

    def explain(
        self,
        groups: CampaignLike,
        seeds: NodesLike,
        *,
        t: int | float | str,
        by: Literal["seed", "label", "horizon"] = "seed",
        horizons: ListLike | None = None,
        attributes: GroupsLike | None = None,
        report: ReportLike = None,
        draws: int = 0,
        drop: str | float | None = None,
        rng_seed: int = _native.DEFAULT_RNG_SEED,
        budget: float | None = None,
        candidates: NodesLike | None = None,
        exclude: NodesLike | None = None,
        tolerance: float = _native.DEFAULT_TOLERANCE,
        max_steps: int = _native.DEFAULT_MAX_STEPS,
        unchecked: bool = False,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
        id_column: int | str | None = None,
    ) -> pd.DataFrame:
        """What any ``seeds`` achieve, in the columns of ``cosine explain``, then error and caveat.

        ``attrs`` has their ``gain``, its parts ``group1`` and ``group2``, its ``error``, and the
        gravest ``caveat``. Where they are known, it has ``best``, ``share``, ``cost`` and
        ``retained``.

        Args:
            by: What the frame has a row for.
            horizons: Those at which to try the same seeds; by default from 1 to a little beyond t.
            attributes: A file, a frame or a dict by id. Its columns follow the seeds, as text.
            report: A file for a page that can be sent, or True. ``attrs["report"]`` then has it.
            draws: How often to try the seeds on the graph without some of its edges.
            drop: The share of the edges that a draw lacks: ``"10%"``, or 0.1.
            budget: With costs, what the best seeds may cost; by default as much as the list.
            candidates: The only ids that may be among the best seeds.
            exclude: Ids that may not.
        """
        if (draws == 0) != (drop is None):
            raise TypeError("give both `draws` and `drop`, or neither")
        if not isinstance(drop, str | None) and not 0 <= drop < 1:
            raise ValueError('`drop` must be below 1, or a percentage such as "10%"')
        inputs = [*parts(as_campaign(groups)), candidates, exclude, seeds, attributes]
        page = _report.arguments(report, self._path, inputs)
        if attributes is not None and by != "seed" and not page:
            raise ValueError("`attributes` is only for a frame by seed, or a report")
        inquiry: InquiryArguments = {
            "seeds": arguments.seeds_table(seeds),
            "t": arguments.joined(t),
            "by": by,
            "horizons": None if horizons is None else arguments.joined(horizons),
            "budget": budget,
            "candidates": arguments.candidates(candidates, exclude),
            "draws": draws,
            "drop": drop or 0.0,
            "rng_seed": rng_seed,
            "tolerance": tolerance,
            "max_steps": max_steps,
            "attributes": None if attributes is None else arguments.attributes_table(attributes),
            "report": page,
        }
        campaign = self._campaign(
            groups,
            group1,
            group2,
            group_column,
            id_column,
            keeps_labels=by == "label" or bool(page),
        )
        with self._resources.shown() as resources:
            result = self._native.with_unchecked(unchecked).explain(campaign, inquiry, resources)
        return frames.explanation(result, by, self._ids_like(groups))

    def simulate(
        self,
        groups: CampaignLike,
        seeds: NodesLike | None = None,
        *,
        t: int,
        threshold: float = _native.DEFAULT_THRESHOLD,
        unchecked: bool = False,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
        id_column: int | str | None = None,
    ) -> pd.DataFrame:
        """The metrics at each step from 0 to t.

        Args:
            seeds: The result of :meth:`seeds`, a file, a dict or Series of opinions by id, or a
                list of ids, which get their groups' opinions.
            threshold: The probability above which a member counts as correct.
        """
        campaign = self._campaign(groups, group1, group2, group_column, id_column)
        table = arguments.optional_seeds(seeds)
        with self._resources.shown() as resources:
            rows = self._native.with_unchecked(unchecked).simulate(
                campaign, table, t, threshold, resources
            )
        return frames.metrics(rows)

    def opinions(
        self,
        groups: CampaignLike,
        seeds: NodesLike | None = None,
        *,
        t: int,
        with_errors: bool = False,
        unchecked: bool = False,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
        id_column: int | str | None = None,
    ) -> np.typing.NDArray[np.float64]:
        """Every node's opinion after t steps from ``seeds``, in the order of :attr:`nodes`.

        Args:
            with_errors: Return the opinions stacked on their errors, to be unpacked as a pair.
        """
        campaign = self._campaign(groups, group1, group2, group_column, id_column)
        table = arguments.optional_seeds(seeds)
        native = self._native.with_unchecked(unchecked)
        with self._resources.shown() as resources:
            opinions = native.opinions(campaign, table, t, with_errors, resources)
        return frames.node_values(opinions, (self.info["nodes"],))

    def sample(
        self,
        groups: CampaignLike,
        seeds: NodesLike | None = None,
        *,
        t: int,
        runs: int = _native.DEFAULT_SAMPLED_RUNS,
        rng_seed: int = _native.DEFAULT_RNG_SEED,
        reseed: str | Mapping[int, int | str] | None = None,
        candidates: NodesLike | None = None,
        exclude: NodesLike | None = None,
        outcomes: bool = False,
        unchecked: bool = False,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
        id_column: int | str | None = None,
    ) -> pd.DataFrame:
        """Runs of the random process itself, in the columns t, runs, mean, sd, low and high.

        Args:
            reseed: Later waves, such as ``{3: 100}``: after step 3, each run turns 100 nodes.
            candidates: The only ids that a wave may turn.
            exclude: Ids that it may not.
            outcomes: Return every run instead, in the columns t, run and outcome.
        """
        sampling: SamplingArguments = {
            "t": t,
            "runs": runs,
            "rng_seed": rng_seed,
            "waves": arguments.waves(reseed),
            "candidates": arguments.candidates(candidates, exclude),
        }
        campaign = self._campaign(groups, group1, group2, group_column, id_column)
        table = arguments.optional_seeds(seeds)
        native = self._native.with_unchecked(unchecked)
        with self._resources.shown() as resources:
            steps = native.sample(campaign, table, sampling, resources)
        return frames.outcomes(steps) if outcomes else frames.spread(steps)

    def compare(
        self,
        groups: CampaignLike,
        *,
        k: ListLike | None = None,
        t: ListLike,
        budget: float | Iterable[float] | None = None,
        methods: str | Iterable[str] | None = None,
        targets: str | Iterable[str] = _native.DEFAULT_TARGETS,
        runs: int = _native.DEFAULT_RUNS,
        rng_seed: int = _native.DEFAULT_RNG_SEED,
        threshold: float = _native.DEFAULT_THRESHOLD,
        candidates: NodesLike | None = None,
        exclude: NodesLike | None = None,
        seeds: NodesLike | None = None,
        report: ReportLike = None,
        sampled_runs: int = _native.DEFAULT_SAMPLED_RUNS,
        unchecked: bool = False,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
        id_column: int | str | None = None,
    ) -> pd.DataFrame:
        """COSiNeMax against the baselines, with a row for each method, t, k and share of targets.

        Args:
            budget: In place of k, the amounts to spend in a campaign with costs.
            methods: Those to run; all by default.
            targets: The shares of each group to keep, drawn at random, such as ``["15%", "90%"]``.
            runs: The draws to average where anything is random.
            candidates: The only ids that a method may choose.
            exclude: Ids that it may not.
            seeds: A list to judge too, as the method ``given``. Its size is the default of k.
            report: A file for a page with plots, or True. ``attrs["report"]`` then has that page.
            sampled_runs: The runs for the page's band of outcomes.
        """
        is_sized_by_seeds = seeds is not None and all(
            each is None for each in (k, budget, as_campaign(groups).costs)
        )
        inputs = [*parts(as_campaign(groups)), candidates, exclude, seeds]
        page = _report.arguments(report, self._path, inputs)
        sweep: SweepArguments = {
            "budget": None if is_sized_by_seeds else arguments.budget(k, budget),
            "t": arguments.joined(t),
            "targets": arguments.joined(targets),
            "methods": arguments.listed(methods),
            "runs": runs,
            "rng_seed": rng_seed,
            "threshold": threshold,
            "candidates": arguments.candidates(candidates, exclude),
            "seeds": arguments.optional_seeds(seeds),
            "sampled_runs": sampled_runs if page else 0,
        }
        campaign = self._campaign(groups, group1, group2, group_column, id_column)
        with self._resources.shown() as resources:
            return frames.comparison(
                self._native.with_unchecked(unchecked).compare(campaign, sweep, page, resources)
            )

    def balance(
        self,
        groups: CampaignLike,
        *,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
        id_column: int | str | None = None,
    ) -> pd.DataFrame:
        """Trust and distrust inside and across the groups.

        ``attrs`` has ``by_weight`` and ``by_count``, from 1 (balanced) to -1, what ``by_weight``
        would be ``by_chance``, and their ``meaning``.
        """
        campaign = self._campaign(groups, group1, group2, group_column, id_column)
        with self._resources.shown() as resources:
            return frames.balance(json.loads(self._native.balance(campaign, resources)))

    def batch(
        self,
        jobs: PathLike,
        *,
        tolerance: float = _native.DEFAULT_TOLERANCE,
        max_steps: int = _native.DEFAULT_MAX_STEPS,
        unchecked: bool = False,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
        id_column: int | str | None = None,
    ) -> pd.DataFrame:
        """The seeds of every job in a table for ``cosine batch``, with a first column ``name``."""
        batch: _native.Batch = {
            "table": jobs,
            "labels": arguments.labels(group1, group2, group_column, id_column),
            "tolerance": tolerance,
            "max_steps": max_steps,
        }
        with self._resources.shown("Graph.batch") as resources:
            results = self._native.with_unchecked(unchecked).batch(
                batch, {"part": 0, "parts": 1}, resources
            )
        return frames.batch(results, self._ids)
