# The module that ../src builds. Each TypedDict is a struct there, and is documented there.

from collections.abc import Callable, Sequence
from os import PathLike
from typing import IO, Final, Literal, TypeAlias, TypedDict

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
DEFAULT_SAMPLED_RUNS: Final[int]
DEFAULT_TARGETS: Final[str]
DEFAULT_THRESHOLD: Final[float]
DEFAULT_TOLERANCE: Final[float]
TERMS: Final[list[str]]

Path: TypeAlias = str | PathLike[str]
Source: TypeAlias = Path | Stream
Number: TypeAlias = float | str
Vector: TypeAlias = NDArray[np.float64]
Direction: TypeAlias = Literal["backward", "forward"]
Caller: TypeAlias = Literal[
    "pack", "Graph", "Graph.batch", "distributed.seeds", "distributed.batch"
]
Watch: TypeAlias = Callable[[list[Event], int], None]

class Stream(TypedDict):
    name: str
    file: IO[bytes]
    is_own: bool

class Event(TypedDict):
    kind: Literal["stage", "note", "warning"]
    text: str
    total: int | None
    unit: str

class Resources(TypedDict):
    memory: str | None
    threads: int | None
    tmp: Path | None
    caller: Caller
    watch: Watch

class DialectArguments(TypedDict):
    delimiter: str | None
    header: bool | None
    comment: str | None
    encoding: str | None
    backslash_escapes: bool

class PackArguments(TypedDict):
    columns: list[str]
    weight_map: list[tuple[str, float]]
    duplicates: str
    undirected: bool
    reverse: bool
    skip_bad: bool
    count_line: bool
    member: str | None
    compress: bool
    force: bool
    dialect: DialectArguments

class Labels(TypedDict):
    group1: list[str]
    group2: list[str]
    column: str | None
    id_column: str | None

class Rule(TypedDict):
    rule: str

class CampaignArguments(TypedDict):
    groups: Source | None
    labels: Labels
    keeps_labels: bool
    values: Source | None
    opinion: int | None
    initial: Source | None
    costs: Source | None
    stubbornness: float | Rule | Source | None

class BudgetArguments(TypedDict):
    k: str | None
    amounts: list[float]

class CandidateArguments(TypedDict):
    candidates: Source | None
    exclude: Source | None

class SamplingArguments(TypedDict):
    t: int
    runs: int
    rng_seed: int
    waves: list[str]
    candidates: CandidateArguments

class QueryArguments(TypedDict):
    budget: BudgetArguments
    t: str
    method: str
    objective: str
    candidates: CandidateArguments
    rng_seed: int
    tolerance: float
    max_steps: int

class ScoreArguments(TypedDict):
    t: str
    objective: str
    tolerance: float
    max_steps: int

class SweepArguments(TypedDict):
    budget: BudgetArguments | None
    t: str
    methods: list[str]
    targets: str
    runs: int
    rng_seed: int
    threshold: float
    candidates: CandidateArguments
    seeds: Source | None
    sampled_runs: int

class ReportArguments(TypedDict):
    name: str
    path: Path | None
    inputs: list[Path]

class InquiryArguments(TypedDict):
    seeds: Source
    t: str
    by: str
    horizons: str | None
    budget: float | None
    candidates: CandidateArguments
    draws: int
    drop: str | float
    rng_seed: int
    tolerance: float
    max_steps: int
    attributes: Source | None
    report: ReportArguments | None

class Batch(TypedDict):
    table: Path
    labels: Labels
    tolerance: float
    max_steps: int

class Share(TypedDict):
    part: int
    parts: int

class NodeRange(TypedDict):
    start: int
    end: int

class Slice(TypedDict):
    values: Vector
    exponent: int

class Piece(TypedDict):
    vectors: list[Slice]
    history: tuple[list[tuple[float, int]], int]

class RunArguments(TypedDict):
    budget: BudgetArguments
    step: int
    last_step: int

class NodeArrays(TypedDict):
    values: Vector
    errors: Vector | None

class Selection(TypedDict):
    horizon: str
    effectiveness: Number
    error: Number | None
    caveat: str | None
    nodes: list[int]
    opinions: list[int]
    scores: list[Number]
    errors: list[Number | None]
    without_seeds: Number
    gain: Number
    cost: float | None
    gap: Number | None
    gains: list[Number]
    costs: list[float | None]

class JobSelection(TypedDict):
    index: int
    name: str
    has_initial: bool
    selection: Selection

class Metrics(TypedDict):
    t: int
    effectiveness: Number | None
    expected_correct: float | None
    influence_percent: Number | None
    aligned_percent: Number | None
    error: Number | None
    caveat: str | None

class ComparisonRow(TypedDict):
    method: str
    k: int
    budget: float | None
    targets: float
    metrics: Metrics
    seconds: float

class Comparison(TypedDict):
    rows: list[ComparisonRow]
    report: str | None

class Doubt(TypedDict):
    error: Number | None
    caveat: str | None

class SeedEffect(TypedDict):
    node: int
    opinion: int
    gain: Number
    group1: Number
    group2: Number
    listeners: int
    circle: int | None
    kept: float | None
    attributes: list[str]
    doubt: Doubt

class LabelEffect(TypedDict):
    label: str
    members: int
    without_seeds: Number | None
    with_seeds: Number | None
    doubt: Doubt

class HorizonEffect(TypedDict):
    t: str
    gain: Number
    best: Number
    share: float | None
    doubt: Doubt

class Explanation(TypedDict):
    gain: Number
    group1: Number
    group2: Number
    best: Number | None
    share: float | None
    cost: float | None
    retained: float | None
    doubt: Doubt
    by_seed: list[SeedEffect]
    by_label: list[LabelEffect]
    by_horizon: list[HorizonEffect]
    attribute_names: list[str]
    report: str | None

class Spread(TypedDict):
    t: int
    mean: float
    sd: float | None
    low: float
    high: float
    outcomes: list[float]

class SubsetArguments(TypedDict):
    keep: Source | None
    drop: Source | None
    id_column: str | None

class Shape(TypedDict):
    figures: str
    in_degree: NDArray[np.int64]
    out_degree: NDArray[np.int64]
    component: NDArray[np.int64]
    circle: NDArray[np.int64]
    circle_size: NDArray[np.int64]
    core: NDArray[np.bool_]

class FoundCamps(TypedDict):
    figures: str
    signs: NDArray[np.int8]

def weight_among(attributes: list[str]) -> int | None: ...
def pack(
    sources: Sequence[Source],
    path: Path,
    arguments: PackArguments,
    subset: SubsetArguments,
    resources: Resources,
) -> str: ...

class Campaign:
    def signs(self) -> NDArray[np.int8]: ...
    def numbers(self, quantity: str) -> Vector | None: ...

class Graph:
    def __init__(self, path: Path, dangling: str) -> None: ...
    def with_unchecked(self, is_unchecked: bool) -> Graph: ...
    def info(self) -> str: ...
    def verify(self, resources: Resources) -> None: ...
    def ids(self, nodes: Sequence[int]) -> list[str]: ...
    def campaign(self, arguments: CampaignArguments, resources: Resources) -> Campaign: ...
    def seeds(
        self, campaign: Campaign, query: QueryArguments, resources: Resources
    ) -> list[Selection]: ...
    def scores(
        self, campaign: Campaign, query: ScoreArguments, with_errors: bool, resources: Resources
    ) -> NodeArrays: ...
    def simulate(
        self,
        campaign: Campaign,
        seeds: Source | None,
        steps: int,
        threshold: float,
        resources: Resources,
    ) -> list[Metrics]: ...
    def opinions(
        self,
        campaign: Campaign,
        seeds: Source | None,
        steps: int,
        with_errors: bool,
        resources: Resources,
    ) -> NodeArrays: ...
    def sample(
        self,
        campaign: Campaign,
        seeds: Source | None,
        sampling: SamplingArguments,
        resources: Resources,
    ) -> list[Spread]: ...
    def compare(
        self,
        campaign: Campaign,
        sweep: SweepArguments,
        report: ReportArguments | None,
        resources: Resources,
    ) -> Comparison: ...
    def explain(
        self, campaign: Campaign, inquiry: InquiryArguments, resources: Resources
    ) -> Explanation: ...
    def balance(self, campaign: Campaign, resources: Resources) -> str: ...
    def describe(self, with_nodes: bool, resources: Resources) -> Shape: ...
    def camps(self, is_polarised: bool, rng_seed: int, resources: Resources) -> FoundCamps: ...
    def batch(self, batch: Batch, share: Share, resources: Resources) -> list[JobSelection]: ...
    def multiply(self, vectors: Vector, direction: Direction, resources: Resources) -> None: ...
    @staticmethod
    def checked_steps(budget: BudgetArguments, t: str) -> list[int]: ...
    def ranges(self, parts: int) -> list[NodeRange]: ...
    def attempt_steps(
        self, steps: list[int], attempt: Callable[[list[int], bool], list[int]]
    ) -> None: ...
    def first_piece(
        self, campaign: Campaign, nodes: NodeRange, with_second: bool, resources: Resources
    ) -> Piece: ...
    def step_piece(
        self,
        campaign: Campaign | None,
        pieces: Sequence[Piece],
        nodes: NodeRange,
        run: RunArguments,
        resources: Resources,
    ) -> Piece: ...
    def select(
        self,
        campaign: Campaign | None,
        pieces: Sequence[Piece],
        run: RunArguments,
        resources: Resources,
    ) -> Selection | None: ...
