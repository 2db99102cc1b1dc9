from collections.abc import Sequence
from os import PathLike
from typing import IO, Any, Final, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

__version__: str

DEFAULT_DANGLING: Final[Literal["zero", "keep"]]
DEFAULT_DUPLICATES: Final[Literal["sum", "first", "last", "mean", "error"]]
DEFAULT_MAX_STEPS: Final[int]
DEFAULT_METHOD: Final[str]
DEFAULT_OBJECTIVE: Final[Literal["final", "average"]]
DEFAULT_RNG_SEED: Final[int]
DEFAULT_RUNS: Final[int]
DEFAULT_TARGETS: Final[str]
DEFAULT_THRESHOLD: Final[float]
DEFAULT_TOLERANCE: Final[float]

Path: TypeAlias = str | PathLike[str]
Source: TypeAlias = Path | tuple[str, IO[bytes]]
Options: TypeAlias = dict[str, Any]
Labels: TypeAlias = tuple[list[str], list[str], str | None]
Number: TypeAlias = float | str
Seeds: TypeAlias = tuple[str, Number, list[int], list[int], list[Number]]
Metrics: TypeAlias = tuple[int, Number, float, Number | None, Number | None]
Vector: TypeAlias = NDArray[np.float64]
Slice: TypeAlias = tuple[Vector, int]

def pack(sources: Sequence[Source], path: Path, arguments: Options, resources: Options) -> str: ...

class Groups:
    def signs(self) -> NDArray[np.int8]: ...

class Graph:
    def __init__(self, path: Path, dangling: str) -> None: ...
    def info(self) -> str: ...
    def verify(self, resources: Options) -> None: ...
    def ids(self, nodes: Sequence[int]) -> list[str]: ...
    def groups(self, table: Source, labels: Labels, resources: Options) -> Groups: ...
    def seeds(self, groups: Groups, query: Options, resources: Options) -> list[Seeds]: ...
    def scores(self, groups: Groups, query: Options, resources: Options) -> Vector: ...
    def simulate(
        self, groups: Groups, seeds: Source, run: tuple[int, float, bool], resources: Options
    ) -> tuple[list[Metrics], Vector]: ...
    def compare(
        self, groups: Groups, sweep: Options, resources: Options
    ) -> list[tuple[str, int, float, Metrics, float]]: ...
    def balance(self, groups: Groups, resources: Options) -> str: ...
    def batch(
        self, jobs: Path, labels: Labels, share: tuple[int, int], resources: Options
    ) -> list[tuple[int, str, Seeds]]: ...
    def multiply(self, vectors: Vector, forward: bool, resources: Options) -> None: ...
    @staticmethod
    def steps(k: str, t: str) -> list[int]: ...
    def ranges(self, parts: int) -> list[tuple[int, int]]: ...
    def step_slice(
        self, slices: Sequence[Slice], nodes: tuple[int, int], resources: Options
    ) -> Slice: ...
    def select(self, slices: Sequence[Slice], k: str, steps: int, resources: Options) -> Seeds: ...
