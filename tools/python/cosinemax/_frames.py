"""The engine's results as frames with the command line's columns, and then the errors."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Final, TypeAlias

import numpy as np
import pandas as pd

from ._report import Report

if TYPE_CHECKING:
    from ._native import (
        Comparison,
        Doubt,
        Explanation,
        FoundCamps,
        JobSelection,
        Metrics,
        NodeArrays,
        Number,
        Selection,
        Shape,
        Spread,
    )

#: Gives the ids of nodes.
IdLookup: TypeAlias = "Callable[[Sequence[int]], pd.Index[Any]]"

METRICS: Final = ("effectiveness", "expected_correct", "influence_percent", "aligned_percent")
EFFECT: Final = ("gain", "group1", "group2")
VERDICT: Final = ("best", "share", "cost", "retained")
SPREAD: Final = ("mean", "sd", "low", "high")
SHAPE: Final = ("in_degree", "out_degree", "component", "circle", "circle_size", "core")


class _FrameWithRichAttrs(pd.DataFrame):
    """pandas stores ``attrs`` in Parquet as JSON, which has no Decimal and no pair as a key."""

    @property
    def _constructor(self) -> type[_FrameWithRichAttrs]:
        return _FrameWithRichAttrs

    def to_parquet(self, *arguments: Any, **keywords: Any) -> Any:
        plain = pd.DataFrame(self)
        plain.attrs = _for_json(self.attrs)
        return plain.to_parquet(*arguments, **keywords)


def _for_json(value: Any) -> Any:
    if not isinstance(value, dict):
        return str(value) if isinstance(value, Decimal) else value
    return {
        ",".join(map(str, key)) if isinstance(key, tuple) else key: _for_json(item)
        for key, item in value.items()
    }


def _with_attrs(frame: pd.DataFrame, attrs: dict[Any, Any]) -> pd.DataFrame:
    if _for_json(attrs) != attrs:
        frame = _FrameWithRichAttrs(frame)
    frame.attrs = attrs
    return frame


def numbers(values: Sequence[Number | None]) -> np.typing.NDArray[Any]:
    """Floats, or Decimals if any value is beyond the range of a float, and so came as text."""
    if any(isinstance(value, str) for value in values):
        decimals = [Decimal("NaN" if value is None else str(value)) for value in values]
        return np.array(decimals, dtype=object)
    return np.array(values, dtype=np.float64)


def seeds(selections: Sequence[Selection], ids: IdLookup, has_initial: bool) -> pd.DataFrame:
    horizons = [_horizon(selection["horizon"]) for selection in selections]
    counts = [len(selection["nodes"]) for selection in selections]
    nodes = [node for selection in selections for node in selection["nodes"]]
    opinions = [opinion for selection in selections for opinion in selection["opinions"]]
    scores = [score for selection in selections for score in selection["scores"]]
    errors = [error for selection in selections for error in selection["errors"]]
    frame = pd.DataFrame(
        {
            "t": pd.Index(horizons).repeat(counts),
            "rank": np.concatenate([np.arange(1, count + 1) for count in counts]),
            "node": ids(nodes),
            "opinion": np.array(opinions, dtype=np.int64),
            "score": numbers(scores),
            "error": numbers(errors),
        }
    )

    facts = {
        "effectiveness": numbers([each["effectiveness"] for each in selections]).tolist(),
        "error": numbers([each["error"] for each in selections]).tolist(),
        "caveat": [each["caveat"] for each in selections],
    }
    if any(each["cost"] is not None for each in selections):
        frame["cost"] = numbers([cost for each in selections for cost in each["costs"]])
        facts["cost"] = [each["cost"] for each in selections]
        facts["gap"] = numbers([each["gap"] for each in selections]).tolist()
    if has_initial:
        frame["gain"] = numbers([gain for each in selections for gain in each["gains"]])
        facts["without_seeds"] = numbers([each["without_seeds"] for each in selections]).tolist()
        facts["gain"] = numbers([each["gain"] for each in selections]).tolist()
    attrs = {name: dict(zip(horizons, values, strict=True)) for name, values in facts.items()}
    return _with_attrs(frame, attrs)


def batch(results: Sequence[JobSelection], ids: IdLookup) -> pd.DataFrame:
    # The sort is stable, so each job's horizons stay in rising order.
    results = sorted(results, key=lambda result: result["index"])
    has_initial = any(result["has_initial"] for result in results)
    frame = seeds([result["selection"] for result in results], ids, has_initial)
    # The facts of a result are kept by horizon, which several jobs can share.
    caveats = {
        (result["name"], _horizon(result["selection"]["horizon"])): result["selection"]["caveat"]
        for result in results
    }

    names = [result["name"] for result in results for _ in result["selection"]["nodes"]]
    frame.insert(0, "name", names)
    return _with_attrs(frame, {"caveat": caveats})


def metrics(rows: Sequence[Metrics]) -> pd.DataFrame:
    columns: dict[str, Any] = {"t": [row["t"] for row in rows]}
    for name in METRICS:
        columns[name] = numbers([row[name] for row in rows])
    return pd.DataFrame(columns | _doubts(rows))


def comparison(result: Comparison) -> pd.DataFrame:
    rows = result["rows"]
    frame = metrics([row["metrics"] for row in rows]).assign(
        method=[row["method"] for row in rows],
        k=[row["k"] for row in rows],
        targets=[row["targets"] for row in rows],
        seconds=[row["seconds"] for row in rows],
    )
    frame = frame[["method", "t", "k", "targets", *METRICS, "seconds", "error", "caveat"]]
    if any(row["budget"] is not None for row in rows):
        frame = frame.assign(budget=numbers([row["budget"] for row in rows]))
    return _with_attrs(frame, _report(result["report"]))


def explanation(result: Explanation, by: str, ids: IdLookup) -> pd.DataFrame:
    if by == "label":
        columns = _by_label(result)
    elif by == "horizon":
        columns = _by_horizon(result)
    else:
        columns = _by_seed(result, ids)

    def number(value: Number | None) -> Any:
        return numbers([value]).tolist()[0]

    attrs = {name: number(result[name]) for name in EFFECT}
    attrs.update({name: number(result[name]) for name in VERDICT if result[name] is not None})
    attrs.update(error=number(result["doubt"]["error"]), caveat=result["doubt"]["caveat"])
    return _with_attrs(pd.DataFrame(columns), attrs | _report(result["report"]))


def _by_seed(result: Explanation, ids: IdLookup) -> dict[str, Any]:
    rows = result["by_seed"]
    columns: dict[str, Any] = {
        "node": ids([row["node"] for row in rows]),
        "opinion": [row["opinion"] for row in rows],
        **{name: numbers([row[name] for row in rows]) for name in EFFECT},
        "listeners": [row["listeners"] for row in rows],
        "circle": pd.array([row["circle"] for row in rows], dtype="Int64"),
    }
    if rows[0]["kept"] is not None:
        columns["kept"] = numbers([row["kept"] for row in rows])
    for place, name in enumerate(result["attribute_names"]):
        columns[name] = [row["attributes"][place] or None for row in rows]
    return columns | _doubts([row["doubt"] for row in rows])


def _by_label(result: Explanation) -> dict[str, Any]:
    rows = result["by_label"]
    return {
        "label": [row["label"] for row in rows],
        "members": [row["members"] for row in rows],
        "without": numbers([row["without_seeds"] for row in rows]),
        "with": numbers([row["with_seeds"] for row in rows]),
        **_doubts([row["doubt"] for row in rows]),
    }


def _by_horizon(result: Explanation) -> dict[str, Any]:
    rows = result["by_horizon"]
    return {
        "t": [_horizon(row["t"]) for row in rows],
        "gain": numbers([row["gain"] for row in rows]),
        "best": numbers([row["best"] for row in rows]),
        "share": numbers([row["share"] for row in rows]),
        **_doubts([row["doubt"] for row in rows]),
    }


def _doubts(rows: Sequence[Doubt | Metrics]) -> dict[str, Any]:
    return {
        "error": numbers([row["error"] for row in rows]),
        "caveat": np.array([row["caveat"] for row in rows], dtype=object),
    }


def _report(page: str | None) -> dict[str, Any]:
    return {} if page is None else {"report": Report(page)}


def spread(steps: Sequence[Spread]) -> pd.DataFrame:
    columns: dict[str, Any] = {
        "t": [step["t"] for step in steps],
        "runs": [len(step["outcomes"]) for step in steps],
    }
    for name in SPREAD:
        columns[name] = numbers([step[name] for step in steps])
    return pd.DataFrame(columns)


def outcomes(steps: Sequence[Spread]) -> pd.DataFrame:
    runs = len(steps[0]["outcomes"])
    return pd.DataFrame(
        {
            "t": np.repeat([step["t"] for step in steps], runs),
            "run": np.tile(np.arange(1, runs + 1), len(steps)),
            "outcome": np.concatenate([step["outcomes"] for step in steps]),
        }
    )


def node_values(arrays: NodeArrays, shape: tuple[int, ...]) -> np.typing.NDArray[np.float64]:
    """The values in a shape. If there are errors too, a new first axis holds the two."""
    values = arrays["values"].reshape(shape)
    if arrays["errors"] is None:
        return values
    return np.stack([values, arrays["errors"].reshape(shape)])


def balance(result: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame([{"edges": name, **totals} for name, totals in result["totals"].items()])
    frame.attrs.update(result["indices"])
    return frame


def shape(result: Shape, ids: pd.Index[Any]) -> pd.DataFrame:
    frame = pd.DataFrame({"node": ids, **{name: result[name] for name in SHAPE}})
    return _with_attrs(frame, json.loads(result["figures"]))


def camps(result: FoundCamps, ids: IdLookup) -> pd.DataFrame:
    members = np.flatnonzero(result["signs"])
    groups = result["signs"][members].astype(np.int64)
    frame = pd.DataFrame({"node": ids(members.tolist()), "group": groups})
    return _with_attrs(frame, json.loads(result["figures"]))


def _horizon(text: str) -> int | str:
    """A number of steps, or the word for a long run."""
    return int(text) if text.isdigit() else text
