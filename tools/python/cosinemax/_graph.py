"""An open packed graph."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from . import _arguments as arguments
from . import _frames as frames
from . import _native
from ._arguments import GroupsLike, ListLike, NodesLike, PathLike
from ._running import Caller, Resources

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

Dangling = Literal["zero", "keep"]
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


class Graph:
    """A packed signed network. Get one from :func:`open` or :func:`pack`.

    Wherever a method takes ``groups``, that is a file of ``id label`` rows, a dict or a Series of
    labels by id, or an array in the order of :attr:`nodes`. The labels are 1, -1 and 0, or exactly
    two others; or else ``group1`` and ``group2`` name the label or labels of each group.
    ``group_column`` picks a file's column by name, or by number from 1.
    """

    def __init__(
        self, path: PathLike, dangling: Dangling, resources: Resources, text_ids: bool
    ) -> None:
        self._arguments = (os.path.abspath(path), dangling, resources, text_ids)
        self._native = _native.Graph(path, dangling)
        self._resources = resources
        #: The facts that ``cosine info`` shows.
        self.info: dict[str, Any] = json.loads(self._native.info())
        self._integer_ids: bool = self.info["integer_ids"] and not text_ids

    def __reduce__(self) -> tuple[Any, ...]:
        return Graph, self._arguments

    def __repr__(self) -> str:
        return f"<Graph {self._arguments[0]!r}: {self.info['nodes']:,} nodes, {self.info['edges']:,} edges>"

    def _ids(self, nodes: Sequence[int], text: bool = False) -> pd.Index[Any]:
        ids = self._native.ids(nodes)
        if text or not self._integer_ids:
            return pd.Index(ids, dtype=str, name="node")
        last = int(self._native.ids([self.info["nodes"] - 1])[0])
        return pd.Index(
            np.fromiter(map(int, ids), np.int64 if last < 2**63 else np.uint64), name="node"
        )

    def _groups(
        self,
        groups: GroupsLike,
        group1: Any,
        group2: Any,
        column: int | str | None,
        caller: Caller = "Graph",
    ) -> _native.Groups:
        table = arguments.groups_table(groups, lambda: self.nodes)
        with self._resources.shown(caller) as resources:
            return self._native.groups(table, arguments.labels(group1, group2, column), resources)

    @cached_property
    def nodes(self) -> pd.Index[Any]:
        """The ids in node order, which is the order of every vector."""
        return self._ids(range(self.info["nodes"]))

    def verify(self) -> None:
        """Checks every byte of the file, and raises ValueError naming a damaged part."""
        with self._resources.shown() as resources:
            self._native.verify(resources)

    def seeds(
        self,
        groups: GroupsLike,
        *,
        k: int | str,
        t: ListLike,
        method: str = _native.DEFAULT_METHOD,
        objective: Objective = _native.DEFAULT_OBJECTIVE,
        candidates: NodesLike | None = None,
        exclude: NodesLike | None = None,
        rng_seed: int = _native.DEFAULT_RNG_SEED,
        tolerance: float = _native.DEFAULT_TOLERANCE,
        max_steps: int = _native.DEFAULT_MAX_STEPS,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
    ) -> pd.DataFrame:
        """The best seeds, in the columns t, rank, node, opinion and score.

        ``attrs["effectiveness"]`` maps each t to what its seeds achieve.

        Args:
            k: The number of seeds, or their share of all nodes, such as ``"1%"``.
            t: A number of steps, several, ``"1..30"``, or ``"inf"``, ``"inf-even"``, ``"inf-odd"``.
            method: ``cosinemax``, or a baseline: ``random``, ``degree``, ``in-weight``, ``infmax``.
            objective: Score by the effect at step t, or by the mean over steps 1 to t.
            candidates: The only ids that may be seeds, or a file of them.
            exclude: Ids that may not be seeds, or a file of them.
            rng_seed: The seed of the random method.
            tolerance: A long run ends when a step changes the scores by less than this share.
            max_steps: A long run raises RuntimeError after this many steps.
        """
        query = _query(k, t, objective, tolerance, max_steps) | {
            "method": method,
            "rng_seed": rng_seed,
        }
        for name, nodes in [("candidates", candidates), ("exclude", exclude)]:
            query[name] = None if nodes is None else arguments.nodes_table(name, nodes)
        members = self._groups(groups, group1, group2, group_column)
        with self._resources.shown() as resources:
            runs = self._native.seeds(members, query, resources)
        return frames.seeds(runs, partial(self._ids, text=arguments.has_text_ids(groups)))

    def scores(
        self,
        groups: GroupsLike,
        *,
        t: ListLike,
        objective: Objective = _native.DEFAULT_OBJECTIVE,
        tolerance: float = _native.DEFAULT_TOLERANCE,
        max_steps: int = _native.DEFAULT_MAX_STEPS,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
    ) -> np.typing.NDArray[np.float64]:
        """Every node's score, in the order of :attr:`nodes`. Several t give a row each, in rising order."""
        members = self._groups(groups, group1, group2, group_column)
        # The random method has its one seed whatever the scores, so nothing is said of seeds.
        query = _query(1, t, objective, tolerance, max_steps) | {"method": "random"}
        with self._resources.shown() as resources:
            scores = self._native.scores(members, query, resources).reshape(-1, self.info["nodes"])
        return scores.ravel() if len(scores) == 1 and np.isscalar(t) else scores

    def simulate(
        self,
        groups: GroupsLike,
        seeds: NodesLike,
        *,
        t: int,
        threshold: float = _native.DEFAULT_THRESHOLD,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
    ) -> pd.DataFrame:
        """The metrics at each step from 0 to t.

        Args:
            seeds: The result of :meth:`seeds`, a file, a dict or Series of opinions by id, or a
                list of ids, which get their groups' opinions.
            threshold: The probability above which a member counts as correct.
        """
        members = self._groups(groups, group1, group2, group_column)
        with self._resources.shown() as resources:
            rows, _ = self._native.simulate(
                members, arguments.seeds_table(seeds), (t, threshold, False), resources
            )
        return frames.metrics(rows)

    def opinions(
        self,
        groups: GroupsLike,
        seeds: NodesLike,
        *,
        t: int,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
    ) -> np.typing.NDArray[np.float64]:
        """Every node's opinion after t steps from ``seeds``, in the order of :attr:`nodes`."""
        members = self._groups(groups, group1, group2, group_column)
        with self._resources.shown() as resources:
            return self._native.simulate(
                members,
                arguments.seeds_table(seeds),
                (t, _native.DEFAULT_THRESHOLD, True),
                resources,
            )[1]

    def compare(
        self,
        groups: GroupsLike,
        *,
        k: ListLike,
        t: ListLike,
        methods: str | Iterable[str] | None = None,
        targets: str | Iterable[str] = _native.DEFAULT_TARGETS,
        runs: int = _native.DEFAULT_RUNS,
        rng_seed: int = _native.DEFAULT_RNG_SEED,
        threshold: float = _native.DEFAULT_THRESHOLD,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
    ) -> pd.DataFrame:
        """COSiNeMax against the baselines, with a row for each method, t, k and share of targets.

        Args:
            methods: Those to run; all by default.
            targets: The shares of each group to keep, drawn at random, such as ``["15%", "90%"]``.
            runs: The draws to average where anything is random.
        """
        lists = {
            "k": arguments.joined(k),
            "t": arguments.joined(t),
            "targets": arguments.joined(targets),
        }
        sweep = {
            **lists,
            "methods": arguments.listed(methods),
            "runs": runs,
            "rng_seed": rng_seed,
            "threshold": threshold,
        }
        members = self._groups(groups, group1, group2, group_column)
        with self._resources.shown() as resources:
            return frames.comparison(self._native.compare(members, sweep, resources))

    def balance(
        self,
        groups: GroupsLike,
        *,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
    ) -> pd.DataFrame:
        """Trust and distrust inside and across the groups.

        ``attrs`` has ``by_weight`` and ``by_count``, from 1 (balanced) to -1, and their ``meaning``.
        """
        members = self._groups(groups, group1, group2, group_column)
        with self._resources.shown() as resources:
            totals, indices = json.loads(self._native.balance(members, resources))
        frame = pd.DataFrame([{"edges": name, **row} for name, row in totals.items()])
        frame.attrs.update(indices)
        return frame

    def batch(
        self,
        jobs: PathLike,
        *,
        group1: Any = None,
        group2: Any = None,
        group_column: int | str | None = None,
    ) -> pd.DataFrame:
        """The seeds of every job in a table for ``cosine batch``, with a first column ``name``."""
        with self._resources.shown("Graph.batch") as resources:
            results = self._native.batch(
                jobs, arguments.labels(group1, group2, group_column), (0, 1), resources
            )
        return frames.batch(results, self._ids)

    def transition(self) -> LinearOperator[np.float64]:
        """The matrix P, streamed from the file: ``P @ x`` steps opinions, and ``x @ P`` scores."""
        from scipy.sparse.linalg import LinearOperator

        def multiply(columns: Any, forward: bool) -> Any:
            if np.iscomplexobj(columns):
                return multiply(columns.real, forward) + 1j * multiply(columns.imag, forward)
            rows = np.array(np.transpose(columns), dtype=np.float64, order="C")
            with self._resources.shown() as resources:
                self._native.multiply(rows.reshape(-1), forward, resources)
            return rows.T

        ahead, back = partial(multiply, forward=True), partial(multiply, forward=False)
        shape = (self.info["nodes"], self.info["nodes"])
        operator: Any = LinearOperator
        result: LinearOperator[np.float64] = operator(
            shape, ahead, rmatvec=back, matmat=ahead, rmatmat=back, dtype=np.float64
        )
        return result


def _query(
    k: int | str, t: ListLike, objective: str, tolerance: float, max_steps: int
) -> dict[str, Any]:
    terms = {
        "k": str(k),
        "t": arguments.joined(t),
        "objective": objective,
        "tolerance": tolerance,
        "max_steps": max_steps,
    }
    return {**terms, "candidates": None, "exclude": None, "rng_seed": _native.DEFAULT_RNG_SEED}
