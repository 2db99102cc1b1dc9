"""Python's collections as the tables and lists that the engine reads, so that one set of rules holds."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from ._native import Labels, Source

PathLike: TypeAlias = "str | os.PathLike[str]"
GroupsLike: TypeAlias = "PathLike | Mapping[Any, Any] | pd.Series[Any] | np.typing.ArrayLike"
NodesLike: TypeAlias = "PathLike | Iterable[Any]"
ListLike: TypeAlias = "int | float | str | Iterable[int | float | str]"


def listed(values: Any) -> list[str]:
    """None, one value or several, as texts."""
    if values is None:
        return []
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [str(value) for value in values] if several else [str(values)]


def joined(values: ListLike) -> str:
    return ",".join(listed(values))


def labels(group1: Any, group2: Any, column: int | str | None) -> Labels:
    return listed(group1), listed(group2), None if column is None else str(column)


def _stream(name: str, frame: pd.DataFrame) -> Source:
    return name, io.BytesIO(frame.to_csv(index=False, quoting=csv.QUOTE_ALL).encode())


def _keyed(name: str, values: Mapping[Any, Any] | pd.Series[Any], column: str) -> Source:
    if isinstance(values, pd.Series):
        return _stream(name, pd.DataFrame({"node": values.index, column: values.array}))
    # As objects, so that no id is rounded to fit a float.
    return _stream(
        name, pd.DataFrame({"node": list(values), column: list(values.values())}, dtype=object)
    )


def has_text_ids(groups: GroupsLike) -> bool:
    """Whether the caller's own ids are strings."""
    keys = (
        groups.index
        if isinstance(groups, pd.Series)
        else groups
        if isinstance(groups, Mapping)
        else ()
    )
    return isinstance(next(iter(keys), None), str)


def groups_table(groups: GroupsLike, ids: Any) -> Source:
    """`ids` gives the graph's ids when called, for an array of labels that are not numbers."""
    if isinstance(groups, str | os.PathLike):
        return groups
    if isinstance(groups, Mapping | pd.Series):
        return _keyed("groups", groups, "group")
    if hasattr(groups, "columns"):
        raise TypeError("groups cannot be a frame; pass frame.set_index(ID_COLUMN)[LABEL_COLUMN]")
    array = np.asarray(groups)
    if array.dtype.kind not in "biuf":
        nodes = ids()
        if array.shape != nodes.shape:
            raise ValueError(
                f"groups has the shape {array.shape}, but the graph has {len(nodes)} nodes"
            )
        return _keyed("groups", pd.Series(array, index=nodes), "group")
    saved = io.BytesIO()
    np.save(saved, array)
    saved.seek(0)
    return "groups", saved


def nodes_table(name: str, nodes: NodesLike) -> Source:
    if isinstance(nodes, str | os.PathLike):
        return nodes
    if isinstance(nodes, pd.DataFrame):
        if "node" not in nodes:
            raise ValueError(f"a frame of {name} needs the column `node`")
        return _stream(
            name, nodes[[column for column in ("t", "node", "opinion") if column in nodes]]
        )
    ids = list(nodes)
    repeats_flags = len(ids) > 2 and all(node in (0, 1) for node in ids)
    if (
        isinstance(nodes, Mapping)
        or repeats_flags
        or any(isinstance(node, bool | np.bool_) for node in ids)
    ):
        raise TypeError(f"{name} must be ids, and not a mask or a dict; pass graph.nodes[mask]")
    return _stream(name, pd.DataFrame({"node": ids}, dtype=object))


def seeds_table(seeds: NodesLike) -> Source:
    """A dict or a Series of opinions by id, or else a list of nodes."""
    if isinstance(seeds, pd.Series) and seeds.name not in ("node", "opinion"):
        if not seeds.isin([1, -1]).all():
            return nodes_table("seeds", seeds)
        if isinstance(seeds.index, pd.RangeIndex):
            raise ValueError("this Series could hold ids or opinions; name it `node` or `opinion`")
    if isinstance(seeds, Mapping) or (isinstance(seeds, pd.Series) and seeds.name != "node"):
        return _keyed("seeds", seeds, "opinion")
    return nodes_table("seeds", seeds)
