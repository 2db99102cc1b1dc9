"""Graphs, timed commands and ratios for the benchmarks. Everything runs on two threads."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

THREADS = 2
#: Preset, nodes and edges.
GRAPHS = {
    "tagged": ("tagged", 5_607_448, 546_799_071),
    "github": ("github", 44_914, 44_100_700),
    "sparse": ("tagged", 40_000_000, 200_000_000),
    "rows": ("tagged", 5_607_448, 100_000_000),
}


@dataclass
class Settings:
    fraction: float
    rounds: int
    only: list[str]
    epinions: Path | None

    def wants(self, part: str) -> bool:
        return not self.only or part in self.only

    def generate(self, name: str) -> str:
        preset, nodes, edges = GRAPHS[name]
        size = f"--nodes {int(nodes * self.fraction**0.5)} --edges {int(edges * self.fraction)}"
        return f"cosine generate --preset {preset} {size} --groups-out {name}.groups"

    def graph(self, name: str, compress: bool = False) -> str:
        """Packs a graph under 1G, unless an earlier run has left it."""
        path = f"{name}{'-zstd' if compress else ''}.cosine"
        if not Path(path).exists():
            pack = f"cosine-pack - -o {path} --memory 1G {'--compress' if compress else ''}"
            print(f"generating and packing {path}: {run(f'{self.generate(name)} | {pack}')}")
        return path


def start() -> Settings:
    """Reads the flags, and moves to the folder of the data."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--dir", type=Path, required=True, help="where graphs are kept between runs")
    parser.add_argument(
        "--fraction", type=float, default=1.0, help="shrink the graphs to this share of their edges"
    )
    parser.add_argument("--rounds", type=int, default=3, help="how often the contenders take turns")
    parser.add_argument("--only", nargs="*", default=[], help="the parts to run")
    parser.add_argument("--epinions", type=Path, help="SNAP's soc-sign-epinions.txt.gz")
    flags = parser.parse_args()
    epinions, folder = flags.epinions and flags.epinions.absolute(), flags.dir / f"{flags.fraction:g}"
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:THREADS])
    os.environ["PYTHONUNBUFFERED"] = "1"
    return Settings(flags.fraction, flags.rounds, flags.only, epinions)


@dataclass
class Run:
    seconds: float
    peak_mib: float
    out: str
    err: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, peak {self.peak_mib:.0f} MiB"


def run(line: str) -> Run:
    """Times a shell line. The peak is that of its largest process, by GNU time."""
    with tempfile.NamedTemporaryFile("r") as report:
        began = time.perf_counter()
        words = ["/usr/bin/time", "-f%M", "-o", report.name, "bash", "-o", "pipefail", "-c", line]
        done = subprocess.run(words, capture_output=True, text=True)
        seconds = time.perf_counter() - began
        require(done.returncode == 0, f"{line}\n{done.stderr}")
        return Run(seconds, int(report.read()) / 1024, done.stdout, done.stderr)


def require(holds: Any, what: str) -> None:
    if not holds:
        raise SystemExit(f"failed: {what}")


def info(graph: str) -> Any:
    return json.loads(run(f"cosine info {graph} --format json").out)


def bench(graph: str, flags: str) -> Any:
    return json.loads(run(f"cosine bench {graph} --format json {flags}").out)


def step_seconds(graph: str, flags: str = "", repeats: int = 5) -> tuple[float, float]:
    """The median backward and forward step."""
    backward, forward = bench(graph, f"--vectors 1 --thread-counts {THREADS} --repeats {repeats} {flags}")[
        "rows"
    ]
    return backward["median_seconds"], forward["median_seconds"]


def show(name: str, values: Sequence[float], unit: str = "") -> None:
    print(
        f"{name}: {statistics.median(values):.4g} {unit} ({min(values):.4g} to {max(values):.4g})", flush=True
    )


def show_ratio(name: str, above: Sequence[float], below: Sequence[float]) -> None:
    """Round by round, so that a slow spell of the machine hits both sides."""
    show(name, [a / b for a, b in zip(above, below, strict=True)], "times")
