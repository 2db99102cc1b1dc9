"""Frames, matrices and NetworkX graphs as files that the packer reads."""

from __future__ import annotations

import csv
import io
import json
import sys
from typing import IO, Any

import pandas as pd


def _is(value: Any, module: str, kind: str) -> bool:
    """An isinstance that imports nothing: a module that is not loaded has no instances."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind))


def _write(source: Any, file: IO[bytes], weight: str | None) -> str:
    """Returns what messages should call the source."""
    if isinstance(source, pd.DataFrame):
        frame = source.rename(columns=str)
        mixed = {
            name: frame[name].map(str, na_action="ignore")
            for name in frame.columns[frame.dtypes == "object"]
        }
        frame.assign(**mixed).to_parquet(file, index=False, compression=None)
        return "pandas frame"
    if _is(source, "polars", "DataFrame") or _is(source, "polars", "LazyFrame"):
        source.lazy().collect().write_parquet(file, compression="uncompressed")
        return "Polars frame"
    if _is(source, "networkx", "Graph"):
        _write_networkx(source, file, weight)
        return "NetworkX graph"
    import scipy.sparse

    sparse: Any = scipy.sparse
    if not sparse.issparse(source):
        raise TypeError(
            f"cannot pack a {type(source).__name__}; give a path, sparse matrix, frame or NetworkX graph"
        )
    sparse.save_npz(
        file, source if source.format in ("csr", "csc", "coo") else source.tocsr(), compressed=False
    )
    return "SciPy matrix"


def _write_networkx(graph: Any, file: IO[bytes], weight: str | None) -> None:
    names = {str(node).strip() for node in graph}
    if len(names) < len(graph):
        raise ValueError("two nodes have the same id as text, such as 1 and '1'; relabel the graph")
    text = io.TextIOWrapper(file, encoding="utf-8", newline="")  # type: ignore[type-var, unused-ignore]
    rows = csv.writer(text, quoting=csv.QUOTE_ALL)
    rows.writerow(["source", "target", "weight"])
    for listener, speaker, data in graph.edges(data=True):
        known = {key: str(data[key]) for key in ("weight", "sign") if key in data}
        rows.writerow([listener, speaker, data.get(weight) if weight else json.dumps(known)])
    rows.writerows(
        [node, node, "{'weight': 1, 'sign': 0}"] for node, degree in graph.degree if degree == 0
    )
    text.detach()
