"""The engine's results as frames with the command line's columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from ._native import Metrics, Number, Seeds

METRICS = ["effectiveness", "expected_correct", "influence_percent", "aligned_percent"]


def numbers(values: Sequence[Number | None]) -> np.typing.NDArray[Any]:
    """Floats, or Decimals if any value is beyond the range of a float."""
    if any(isinstance(value, str) for value in values):
        return np.array(
            [Decimal("NaN" if value is None else str(value)) for value in values], dtype=object
        )
    return np.array(values, dtype=np.float64)


def seeds(runs: Sequence[Seeds], ids: Callable[[Sequence[int]], pd.Index[Any]]) -> pd.DataFrame:
    horizons = [int(run[0]) if run[0].isdigit() else run[0] for run in runs]
    counts = [len(run[2]) for run in runs]
    frame = pd.DataFrame(
        {
            "t": pd.Index(horizons).repeat(counts),
            "rank": np.concatenate([np.arange(1, count + 1) for count in counts]),
            "node": ids([node for run in runs for node in run[2]]),
            "opinion": np.array([opinion for run in runs for opinion in run[3]], dtype=np.int64),
            "score": numbers([score for run in runs for score in run[4]]),
        }
    )
    frame.attrs["effectiveness"] = dict(
        zip(horizons, numbers([run[1] for run in runs]).tolist(), strict=True)
    )
    return frame


def batch(
    results: Sequence[tuple[int, str, Seeds]], ids: Callable[[Sequence[int]], pd.Index[Any]]
) -> pd.DataFrame:
    results = sorted(results, key=lambda result: result[0])
    frame = seeds([run for _, _, run in results], ids)
    frame.attrs.clear()
    frame.insert(0, "name", [name for _, name, run in results for _ in run[2]])
    return frame


def metrics(rows: Sequence[Metrics]) -> pd.DataFrame:
    t, *columns = zip(*rows, strict=True)
    return pd.DataFrame(
        {"t": t, **{name: numbers(column) for name, column in zip(METRICS, columns, strict=True)}}
    )


def comparison(rows: Sequence[tuple[str, int, float, Metrics, float]]) -> pd.DataFrame:
    method, k, targets, measured, seconds = zip(*rows, strict=True)
    frame = metrics(measured).assign(
        method=list(method), k=list(k), targets=list(targets), seconds=list(seconds)
    )
    return frame[["method", "t", "k", "targets", *METRICS, "seconds"]]
