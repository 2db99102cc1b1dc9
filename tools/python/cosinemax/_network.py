"""An open packed graph, and all that can be asked of it without a campaign."""

from __future__ import annotations

import copy
import json
import os
from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from . import _arguments as arguments
from . import _frames as frames
from . import _native
from ._arguments import PathLike
from ._campaign import CampaignLike, as_campaign, has_text_ids, native_arguments
from ._running import Resources
from ._transition import transition

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

    from ._native import Caller, Direction

Dangling = Literal["zero", "keep"]


class Network:
    """The base of :class:`Graph`: the file, its ids, its shape and its matrix."""

    def __init__(
        self, path: PathLike, dangling: Dangling, resources: Resources, text_ids: bool
    ) -> None:
        self._path = os.path.abspath(path)
        self._dangling = dangling
        self._text_ids = text_ids
        self._native = _native.Graph(path, dangling)
        self._resources = resources
        #: The facts that ``cosine info`` shows.
        self.info: dict[str, Any] = json.loads(self._native.info())
        self._integer_ids: bool = self.info["integer_ids"] and not text_ids

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the path, and opens the file again if it still has the same graph."""
        arguments = (self._path, self._dangling, self._resources, self._text_ids)
        return type(self), arguments, self.info["fingerprint"]

    def __setstate__(self, fingerprint: str) -> None:
        if fingerprint != self.info["fingerprint"]:
            raise ValueError(f"{self._path}: holds another graph than before; open it anew")

    def _unchanged_path(self) -> str:
        """The path, if the file there still has this graph."""
        return copy.copy(self)._path

    def __repr__(self) -> str:
        size = f"{self.info['nodes']:,} nodes, {self.info['edges']:,} edges"
        return f"<Graph {self._path!r}: {size}>"

    def _ids(self, nodes: Sequence[int], text: bool = False) -> pd.Index[Any]:
        ids = self._native.ids(nodes)
        if text or not self._integer_ids:
            return pd.Index(ids, dtype=str, name="node")

        # The last node has the largest id. It decides the dtype, so that all results share one.
        largest = int(self._native.ids([self.info["nodes"] - 1])[0])
        dtype = np.int64 if largest <= np.iinfo(np.int64).max else np.uint64
        return pd.Index(np.fromiter(map(int, ids), dtype), name="node")

    def _ids_like(self, groups: CampaignLike) -> frames.IdLookup:
        """Gives ids as strings if those in `groups` are, so that a result joins with them."""
        return partial(self._ids, text=has_text_ids(as_campaign(groups)))

    def _campaign(
        self,
        groups: CampaignLike,
        group1: Any,
        group2: Any,
        column: int | str | None,
        id_column: int | str | None,
        caller: Caller = "Graph",
        keeps_labels: bool = False,
    ) -> _native.Campaign:
        labels = arguments.labels(group1, group2, column, id_column)
        described = native_arguments(as_campaign(groups), labels, lambda: self.nodes, keeps_labels)
        with self._resources.shown(caller) as resources:
            return self._native.campaign(described, resources)

    @cached_property
    def nodes(self) -> pd.Index[Any]:
        """The ids in node order, which is the order of every vector."""
        return self._ids(range(self.info["nodes"]))

    def verify(self) -> None:
        """Checks every byte of the file, and raises ValueError naming a damaged part."""
        with self._resources.shown() as resources:
            self._native.verify(resources)

    def describe(self) -> dict[str, Any]:
        """The figures of ``cosine describe``, and their ``meaning`` for seeds."""
        figures: dict[str, Any] = json.loads(self._shape(with_nodes=False)["figures"])
        return figures

    def describe_nodes(self) -> pd.DataFrame:
        """Every node's place in the network. ``attrs`` has what :meth:`describe` gives.

        The columns are node, in_degree, out_degree, component, circle, circle_size and core.
        Components and circles are numbered from 1, and a node in no circle has 0.
        """
        return frames.shape(self._shape(with_nodes=True), self.nodes)

    def core(self) -> pd.Index[Any]:
        """The ids of the largest strongly connected set, as ``pack(keep=...)`` takes them."""
        return self._ids(np.flatnonzero(self._shape(with_nodes=True)["core"]).tolist())

    def _shape(self, with_nodes: bool) -> _native.Shape:
        with self._resources.shown() as resources:
            return self._native.describe(with_nodes, resources)

    def camps(
        self, *, polarised: bool = False, rng_seed: int = _native.DEFAULT_RNG_SEED
    ) -> pd.DataFrame:
        """Two groups from the signs alone, in the columns node and group. They serve as ``groups``.

        ``attrs`` has the figures of ``cosine camps``, such as ``frustration`` and ``are_two``.

        Args:
            polarised: Find only the committed cores, of the greatest polarity.
            rng_seed: The seed of the search's random choices.
        """
        with self._resources.shown() as resources:
            return frames.camps(self._native.camps(polarised, rng_seed, resources), self._ids)

    def transition(self) -> LinearOperator[np.float64]:
        """The matrix P, streamed from the file: ``P @ x`` steps opinions, and ``x @ P`` scores."""
        return transition(self._step, self.info["nodes"])

    def _step(self, vectors: np.typing.NDArray[np.float64], direction: Direction) -> None:
        with self._resources.shown() as resources:
            self._native.multiply(vectors, direction, resources)
