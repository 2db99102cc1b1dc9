"""The transition matrix as an operator of SciPy's."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

    from ._native import Direction

#: One step in place, on vectors that lie one after another.
Step: TypeAlias = "Callable[[np.typing.NDArray[np.float64], Direction], None]"


def transition(step: Step, nodes: int) -> LinearOperator[np.float64]:
    from scipy.sparse.linalg import LinearOperator

    forward = partial(_multiply, step, "forward")
    backward = partial(_multiply, step, "backward")
    # SciPy's annotations do not know this form of the constructor.
    constructor: Any = LinearOperator
    operator: LinearOperator[np.float64] = constructor(
        (nodes, nodes),
        forward,
        rmatvec=backward,
        matmat=forward,
        rmatmat=backward,
        dtype=np.float64,
    )
    return operator


def _multiply(step: Step, direction: Direction, columns: Any) -> Any:
    """One step on a vector, or on each column of a matrix."""
    if np.iscomplexobj(columns):
        real = _multiply(step, direction, columns.real)
        imaginary = _multiply(step, direction, columns.imag)
        return real + 1j * imaginary

    # The engine works in place, so it gets a copy, with one vector after another.
    rows = np.array(np.transpose(columns), dtype=np.float64, order="C")
    step(rows.reshape(-1), direction)
    return rows.T
