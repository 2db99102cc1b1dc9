"""Python's collections as the tables and lists that the engine reads.

A dict or a Series is written out as CSV, so the rules for files hold for it too.
"""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from . import _files as files
from . import _pandas
from ._pandas import as_text

if TYPE_CHECKING:
    from ._native import BudgetArguments, CandidateArguments, Labels, Source

PathLike: TypeAlias = "str | os.PathLike[str]"
GroupsLike: TypeAlias = (
    "PathLike | Mapping[Any, Any] | pd.Series[Any] | pd.DataFrame | np.typing.ArrayLike"
)
NumbersLike: TypeAlias = "GroupsLike"
NodesLike: TypeAlias = "PathLike | Iterable[Any]"
ListLike: TypeAlias = "int | float | str | Iterable[int | float | str]"

#: NumPy's codes for booleans, signed and unsigned integers, and floats.
_NUMBER_KINDS = "biuf"
#: What pandas calls the columns that may have bytes among their values.
_MAY_HOLD_BYTES = ("bytes", "mixed", "mixed-integer")


def listed(values: Any) -> list[str]:
    """None, one value or several, as texts."""
    if values is None:
        return []
    if isinstance(values, Iterable) and not isinstance(values, str | bytes):
        return [as_text(value) for value in values]
    return [as_text(values)]


def joined(values: ListLike) -> str:
    """One value or several, as the list with commas that the engine parses."""
    return ",".join(listed(values))


def labels(
    group1: Any, group2: Any, column: int | str | None, id_column: int | str | None
) -> Labels:
    return {
        "group1": listed(group1),
        "group2": listed(group2),
        "column": None if column is None else str(column),
        "id_column": None if id_column is None else str(id_column),
    }


def budget(k: ListLike | None, amounts: float | Iterable[float] | None) -> BudgetArguments:
    if (k is None) == (amounts is None):
        raise TypeError("give either `k`, or `budget` for a campaign with costs")
    return {"k": None if k is None else joined(k), "amounts": list(map(float, listed(amounts)))}


def candidates(only: NodesLike | None, exclude: NodesLike | None) -> CandidateArguments:
    return {
        "candidates": None if only is None else nodes_table("candidates", only),
        "exclude": None if exclude is None else nodes_table("exclude", exclude),
    }


def waves(reseed: str | Mapping[int, int | str] | None) -> list[str]:
    if isinstance(reseed, Mapping):
        return [f"{step}:{seeds}" for step, seeds in reseed.items()]
    return reseed.split(",") if reseed else []


def has_text_ids(groups: NumbersLike) -> bool:
    """Whether the caller's own ids are strings."""
    if isinstance(groups, pd.Series):
        return isinstance(next(iter(groups.index), None), str)
    if isinstance(groups, pd.DataFrame):
        return isinstance(next(iter(groups.get("node", [])), None), str)
    if isinstance(groups, Mapping):
        return isinstance(next(iter(groups), None), str)
    return False


def groups_table(groups: GroupsLike, graph_ids: Callable[[], pd.Index[Any]]) -> Source:
    """`graph_ids` is called only for an array of labels that are not numbers, as it is costly."""
    if isinstance(groups, str | os.PathLike):
        return groups
    if files.is_file(groups):
        return files.stream(groups)
    if isinstance(groups, Mapping | pd.Series):
        return _csv_by_id("groups", groups, "group")
    if _is_frame(groups):
        return _frame("groups", groups)

    array = np.asarray(groups)
    if isinstance(groups, np.ma.MaskedArray):
        gap = np.nan if array.dtype.kind in _NUMBER_KINDS else None
        array = np.where(np.ma.getmaskarray(groups), np.array(gap), array)
    if array.dtype.kind in _NUMBER_KINDS:
        return _npy("groups", array)

    ids = graph_ids()
    if array.shape != ids.shape:
        raise ValueError(f"groups has the shape {array.shape}, but the graph has {len(ids)} nodes")
    return _csv_by_id("groups", pd.Series(array, index=ids), "group")


def numbers_table(name: str, column: str, numbers: NumbersLike) -> Source:
    """A number for each node. Messages call them `name`, and a table has them in `column`."""
    if isinstance(numbers, str | os.PathLike):
        return numbers
    if files.is_file(numbers):
        return files.stream(numbers)
    if isinstance(numbers, Mapping | pd.Series):
        return _csv_by_id(name, numbers, column)
    if isinstance(numbers, pd.DataFrame) and "node" in numbers:
        return _csv(name, numbers)
    if _is_frame(numbers):
        return _frame(name, numbers)
    array: Any = np.ma.asarray(numbers)
    floats = array if array.dtype == np.float32 else array.astype(np.float64)
    return _npy(name, floats.filled(np.nan))


def nodes_table(name: str, nodes: NodesLike) -> Source:
    """A file, a frame or a collection of ids. Messages call it `name`."""
    if isinstance(nodes, str | os.PathLike):
        return nodes
    if files.is_file(nodes):
        return files.stream(nodes)
    if isinstance(nodes, pd.DataFrame) and "node" in nodes:
        return _csv(name, _columns_that_matter(nodes))
    if _is_frame(nodes):
        return _frame(name, nodes)

    ids = list(nodes)
    if _is_mask(ids) or isinstance(nodes, Mapping):
        raise TypeError(f"{name} must be ids, and not a mask or a dict; pass graph.nodes[mask]")
    return _csv(name, pd.DataFrame({"node": ids}, dtype=object))


def optional_seeds(seeds: NodesLike | None) -> Source | None:
    return None if seeds is None else seeds_table(seeds)


def seeds_table(seeds: NodesLike) -> Source:
    """A dict or a Series of opinions by id, or else a list of nodes."""
    if isinstance(seeds, Mapping) or (isinstance(seeds, pd.Series) and _holds_opinions(seeds)):
        return _csv_by_id("seeds", seeds, "opinion")
    return nodes_table("seeds", seeds)


def attributes_table(attributes: GroupsLike) -> Source:
    """A file or a frame, or one value for each id."""
    if isinstance(attributes, Mapping | pd.Series):
        return _csv_by_id(
            "attributes", attributes, str(getattr(attributes, "name", None) or "name")
        )
    if isinstance(attributes, str | os.PathLike):
        return attributes
    if files.is_file(attributes):
        return files.stream(attributes)
    if _is_frame(attributes):
        return _frame("attributes", attributes)
    raise TypeError("attributes must be a file, a frame, or a dict or a Series by id")


def _columns_that_matter(nodes: pd.DataFrame) -> pd.DataFrame:
    """If a column could be a mask, the engine must see them all, to judge it as in a file."""
    known = [column for column in ("t", "node", "opinion") if column in nodes]
    others = nodes.drop(columns=[*known, "sign", "cost", "gain"], errors="ignore")
    has_mask = any(_has_false(others.iloc[:, place]) for place in range(others.shape[1]))
    return pd.concat([nodes[known], others], axis=1) if has_mask else nodes[known]


def _has_false(values: pd.Series[Any]) -> bool:
    """Whether they are all truth values, and not all true."""
    is_numeric = pd.api.types.is_numeric_dtype(values)
    return is_numeric and bool(values.astype(float).isin([0, 1]).all() and not values.all())


def _is_mask(values: list[Any]) -> bool:
    """0 and 1 may be ids, but more than two values that are all 0 or 1 are taken for a mask."""
    if len(values) > 2 and all(value in (0, 1) for value in values):
        return True
    return any(isinstance(value, bool | np.bool_) for value in values)


def _holds_opinions(seeds: pd.Series[Any]) -> bool:
    """Whether the values of a Series are opinions, rather than ids."""
    if seeds.name in ("node", "opinion"):
        return seeds.name == "opinion"
    if not seeds.isin([1, -1]).all():
        return False
    if isinstance(seeds.index, pd.RangeIndex):
        raise ValueError("this Series could hold ids or opinions; name it `node` or `opinion`")
    return True


def _is_frame(value: Any) -> bool:
    return isinstance(value, pd.DataFrame) or files.is_polars_frame(value)


def _frame(name: str, frame: Any) -> Source:
    """As Parquet, whose ids are then found as in a file of the user's."""
    file = io.BytesIO()
    if isinstance(frame, pd.DataFrame):
        # An index without a name may hold the ids too, unless it only counts the rows.
        if frame.index.names == [None] and not isinstance(frame.index, pd.RangeIndex):
            frame = frame.rename_axis("__index_level_0__")
        _pandas.write(frame, file)
    else:
        frame.lazy().collect().write_parquet(file, compression="uncompressed")
    file.seek(0)
    return {"name": name, "file": file, "is_own": False}


def _csv(name: str, frame: pd.DataFrame) -> Source:
    # pandas would write bytes as Python prints them.
    if any(pd.api.types.infer_dtype(values) in _MAY_HOLD_BYTES for _, values in frame.items()):
        frame = frame.astype(object).map(as_text, na_action="ignore")
    text = frame.to_csv(index=False, quoting=csv.QUOTE_ALL)
    return {"name": name, "file": io.BytesIO(text.encode()), "is_own": True}


def _csv_by_id(name: str, values: Mapping[Any, Any] | pd.Series[Any], column: str) -> Source:
    """A table with the ids in the column `node`, and their values in `column`."""
    if isinstance(values, pd.Series):
        return _csv(name, pd.DataFrame({"node": values.index, column: values.array}))
    # As objects, so that no id is rounded to fit a float.
    frame = pd.DataFrame({"node": list(values), column: list(values.values())}, dtype=object)
    return _csv(name, frame)


def _npy(name: str, array: np.typing.NDArray[Any]) -> Source:
    file = io.BytesIO()
    np.save(file, array)
    file.seek(0)
    return {"name": name, "file": file, "is_own": True}
