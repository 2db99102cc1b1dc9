"""Files, matrices, frames and NetworkX graphs to a packed graph.

What is in memory is written to an unnamed scratch file in a format that the packer reads, so the
rules are those of ``cosine-pack``.
"""

from __future__ import annotations

import io
import json
import os
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from . import _native
from ._arguments import PathLike, listed
from ._graph import Graph
from ._running import Resources
from ._sources import _is, _write

if TYPE_CHECKING:
    from ._native import Source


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
            Polars frame of edges, or a NetworkX graph. An edge from i to j says that i listens to j.
        path: The file to write. It is replaced only with ``force``.
        columns: Source, target and optionally weight, by name or by number from 1.
        weight: The edge attribute of a NetworkX graph; by default ``weight`` or ``sign``.
    """
    resources = Resources(memory, threads, tmp, quiet)
    dialect = {"delimiter": delimiter, "header": header, "comment": comment, "encoding": encoding}
    if weight is not None and not _is(source, "networkx", "Graph"):
        raise ValueError("`weight` names a NetworkX attribute; for a table, use `columns`")
    with ExitStack() as stack:
        sources: Sequence[Source]
        if isinstance(source, str | os.PathLike):
            sources = [source]
        elif isinstance(source, list | tuple) and all(
            isinstance(part, str | os.PathLike) for part in source
        ):
            sources = source
        elif isinstance(source, io.BufferedIOBase | io.RawIOBase):
            stream: Any = source
            with suppress(OSError, AttributeError):
                if os.path.samestat(os.fstat(source.fileno()), os.stat(path)):
                    raise ValueError(f"{path}: is an input of this run; write elsewhere")
            sources = [(str(getattr(source, "name", "stream")), stream)]
        else:
            file = stack.enter_context(
                tempfile.TemporaryFile(dir=tmp or os.path.dirname(os.path.abspath(path)))
            )
            if _is(source, "networkx", "Graph"):
                dialect = {"delimiter": ",", "header": True, "comment": "", "encoding": "utf-8"}
                undirected = undirected or not source.is_directed()
            if (
                isinstance(source, pd.DataFrame)
                and columns
                and all(column in source for column in columns)
            ):
                columns = [list(source).index(column) + 1 for column in columns]
            sources = [(_write(source, file, weight), file)]
            file.seek(0)
        arguments = {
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
        summary = json.loads(
            _native.pack(sources, path, arguments, stack.enter_context(resources.shown("pack")))
        )
    if not quiet:
        counts = ", ".join(f"{summary[key]:,} {key.replace('_', ' ')}" for key in _SUMMARY)
        print(f"packed {summary['lines']['rows']:,} rows: {counts}", file=sys.stderr)
    return Graph(path, _native.DEFAULT_DANGLING, resources, text_ids=False)


_SUMMARY = ["nodes", "edges", "negative_edges", "merged", "cancelled", "zero"]
