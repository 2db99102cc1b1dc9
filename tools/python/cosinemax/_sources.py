"""Whatever :func:`cosinemax.pack` accepts, as inputs that the packer reads.

What is in memory is written to an unnamed scratch file in a format that the packer knows, so the
rules are those of ``cosine-pack``.
"""

from __future__ import annotations

import csv
import io
import json
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING, Any

import pandas as pd

from ._arguments import PathLike

if TYPE_CHECKING:
    from ._native import DialectArguments, Source

#: How a NetworkX graph is written.
NETWORKX_DIALECT: DialectArguments = {
    "delimiter": ",",
    "header": True,
    "comment": "",
    "encoding": "utf-8",
}

#: Attributes that the packer reads as the weight 0. Their row names a node and adds no edge.
_NO_EDGE = "{'weight': 1, 'sign': 0}"


def is_networkx(source: Any) -> bool:
    return _is_instance(source, "networkx", "Graph")


@contextmanager
def opened(
    source: Any, output: PathLike, weight: str | None, tmp: PathLike | None
) -> Iterator[Sequence[Source]]:
    """The inputs for `source`. A scratch file lasts as long as the `with` block."""
    if _is_path(source):
        yield [source]
    elif isinstance(source, list | tuple) and all(map(_is_path, source)):
        yield source
    elif isinstance(source, io.BufferedIOBase | io.RawIOBase):
        yield [_stream(source, output)]
    else:
        folder = tmp or os.path.dirname(os.path.abspath(output))
        with tempfile.TemporaryFile(dir=folder) as file:
            name = _write(source, file, weight)
            file.seek(0)
            yield [{"name": name, "file": file}]


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _is_instance(value: Any, module: str, kind: str) -> bool:
    """An isinstance that imports nothing: a module that is not loaded has no instances."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind))


def _stream(file: Any, output: PathLike) -> Source:
    # The packer sees no path behind a file object, so it cannot make this check itself.
    if _is_same_file(file, output):
        raise ValueError(f"{output}: is an input of this run; write elsewhere")
    return {"name": str(getattr(file, "name", "stream")), "file": file}


def _is_same_file(file: Any, path: PathLike) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), os.stat(path))
    except (OSError, AttributeError):
        # The object has no descriptor, or nothing is at the path yet.
        return False


def _write(source: Any, file: IO[bytes], weight: str | None) -> str:
    """Writes what is in memory to `file`, and returns what messages should call it."""
    if isinstance(source, pd.DataFrame):
        _write_pandas(source, file)
        return "pandas frame"
    if _is_instance(source, "polars", "DataFrame") or _is_instance(source, "polars", "LazyFrame"):
        source.lazy().collect().write_parquet(file, compression="uncompressed")
        return "Polars frame"
    if is_networkx(source):
        _write_networkx(source, file, weight)
        return "NetworkX graph"
    _write_sparse(source, file)
    return "SciPy matrix"


def _write_pandas(frame: pd.DataFrame, file: IO[bytes]) -> None:
    # Parquet needs names that are text, and one type in each column.
    frame = frame.rename(columns=str)
    as_text = {
        name: frame[name].map(str, na_action="ignore")
        for name in frame.columns[frame.dtypes == "object"]
    }
    frame.assign(**as_text).to_parquet(file, index=False, compression=None)


def _write_sparse(matrix: Any, file: IO[bytes]) -> None:
    import scipy.sparse

    sparse: Any = scipy.sparse
    if not sparse.issparse(matrix):
        raise TypeError(
            f"cannot pack a {type(matrix).__name__}; "
            "give a path, sparse matrix, frame or NetworkX graph"
        )
    if matrix.format not in ("csr", "csc", "coo"):
        matrix = matrix.tocsr()
    sparse.save_npz(file, matrix, compressed=False)


def _write_networkx(graph: Any, file: IO[bytes], weight: str | None) -> None:
    ids = {str(node).strip() for node in graph}
    if len(ids) < len(graph):
        raise ValueError("two nodes have the same id as text, such as 1 and '1'; relabel the graph")

    # Some versions of the type stubs refuse an IO[bytes] here.
    buffer: Any = file
    text = io.TextIOWrapper(buffer, encoding="utf-8", newline="")
    rows = csv.writer(text, quoting=csv.QUOTE_ALL)
    rows.writerow(["source", "target", "weight"])
    for listener, speaker, attributes in graph.edges(data=True):
        rows.writerow([listener, speaker, _weight_field(attributes, weight)])
    for node, degree in graph.degree:
        if degree == 0:
            rows.writerow([node, node, _NO_EDGE])
    # Otherwise the wrapper would close the file when it is collected.
    text.detach()


def _weight_field(attributes: dict[str, Any], weight: str | None) -> Any:
    """The attribute that the user named, or else those that the packer knows, as JSON."""
    if weight:
        return attributes.get(weight)
    known = {key: str(attributes[key]) for key in ("weight", "sign") if key in attributes}
    return json.dumps(known)
