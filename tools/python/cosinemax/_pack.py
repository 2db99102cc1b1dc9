"""Files, matrices, frames and NetworkX graphs to a packed graph."""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from . import _native
from . import _sources as sources
from ._arguments import PathLike, listed
from ._graph import Graph
from ._running import Resources

if TYPE_CHECKING:
    from ._native import DialectArguments, PackArguments

_SUMMARY_COUNTS = ["nodes", "edges", "negative_edges", "merged", "cancelled", "zero"]


def pack(
    source: Any,
    path: PathLike,
    *,
    columns: Sequence[int | str] | None = None,
    weight: str | None = None,
    weight_map: Mapping[Any, float] | None = None,
    undirected: bool = False,
    reverse: bool = False,
    duplicates: Literal["sum", "first", "last", "mean", "error"] = _native.DEFAULT_DUPLICATES,
    skip_bad: bool = False,
    delimiter: str | None = None,
    header: bool | None = None,
    comment: str | None = None,
    encoding: str | None = None,
    compress: bool = False,
    force: bool = False,
    memory: str | int | None = None,
    threads: int | None = None,
    tmp: PathLike | None = None,
    quiet: bool = False,
) -> Graph:
    """Converts a network into a packed file, and opens it.

    The arguments that are not described here are the flags of ``cosine-pack``.

    Args:
        source: A path or a list of paths, a binary file object, a SciPy sparse matrix, a pandas or
            Polars frame of edges, or a NetworkX graph. An edge from i to j says that i listens
            to j.
        path: The file to write. It is replaced only with ``force``.
        columns: Source, target and optionally weight, by name or by number from 1.
        weight: The edge attribute of a NetworkX graph; by default ``weight`` or ``sign``.
    """
    resources = Resources(memory, threads, tmp, quiet)
    dialect: DialectArguments = {
        "delimiter": delimiter,
        "header": header,
        "comment": comment,
        "encoding": encoding,
    }
    if sources.is_networkx(source):
        dialect = sources.NETWORKX_DIALECT
        undirected = undirected or not source.is_directed()
    elif weight is not None:
        raise ValueError("`weight` names a NetworkX attribute; for a table, use `columns`")

    with sources.opened(source, path, weight, tmp) as inputs:
        if isinstance(source, pd.DataFrame) and columns:
            columns = _frame_columns(source, columns)
        arguments: PackArguments = {
            "columns": listed(columns),
            "weight_map": [(str(value), float(to)) for value, to in (weight_map or {}).items()],
            "duplicates": duplicates,
            "undirected": undirected,
            "reverse": reverse,
            "skip_bad": skip_bad,
            "compress": compress,
            "force": force,
            "dialect": dialect,
        }
        with resources.shown("pack") as native_resources:
            summary = json.loads(_native.pack(inputs, path, arguments, native_resources))

    if not quiet:
        _print_summary(summary)
    return Graph(path, _native.DEFAULT_DANGLING, resources, text_ids=False)


def _frame_columns(frame: pd.DataFrame, columns: Sequence[int | str]) -> Sequence[int | str]:
    """A frame's own labels as numbers from 1. A label such as 0 would be taken for a number."""
    if all(column in frame for column in columns):
        return [list(frame).index(column) + 1 for column in columns]
    return columns


def _print_summary(summary: dict[str, Any]) -> None:
    counts = ", ".join(f"{summary[key]:,} {key.replace('_', ' ')}" for key in _SUMMARY_COUNTS)
    print(f"packed {summary['lines']['rows']:,} rows: {counts}", file=sys.stderr)
