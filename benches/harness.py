"""Graphs, timed commands and ratios for the benchmarks. Everything runs on two threads."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

THREADS = 2
ROOT = Path(__file__).absolute().parent.parent


@dataclass(frozen=True)
class Shape:
    nodes: int
    edges: int
    preset: str = "tagged"


GRAPHS = {
    "tagged": Shape(5_607_448, 546_799_071),
    "github": Shape(44_914, 44_100_700, "github"),
    "medium": Shape(11_000_000, 198_000_000),
    "wide": Shape(42_000_000, 504_000_000),
    "large": Shape(42_000_000, 1_500_000_000),
    "sparse": Shape(40_000_000, 200_000_000),
    "rows": Shape(5_607_448, 100_000_000),
}


@dataclass(frozen=True)
class Build:
    """The programs of one commit. Without a folder, those on the PATH."""

    name: str
    folder: Path | None = None


OURS = Build("ours")


@dataclass
class Settings:
    fraction: float
    rounds: int
    only: list[str]
    epinions: Path | None
    #: This checkout's build, and then the one that it is measured against, if any.
    builds: list[Build]

    def wants(self, part: str) -> bool:
        return not self.only or part in self.only

    def generate(self, name: str, shape: Shape | None = None) -> str:
        shape = shape or GRAPHS[name]
        size = f"--nodes {int(shape.nodes * self.fraction**0.5)} --edges {int(shape.edges * self.fraction)}"
        return f"cosine generate --preset {shape.preset} {size} --groups-out {name}.groups"

    def graph(self, name: str, compress: bool = False, shape: Shape | None = None) -> str:
        """Packs a graph under 1G, unless an earlier run has left it."""
        path = f"{name}{'-zstd' if compress else ''}.cosine"
        if not Path(path).exists():
            pack = f"cosine-pack - -o {path} --memory 1G {'--compress' if compress else ''}"
            print(f"generating and packing {path}: {run(f'{self.generate(name, shape)} | {pack}')}")
        return path

    def in_turns(self, what: str, measure: Callable[[Build], "Run"]) -> list["Run"]:
        """Times each build once a round, shows how they compare, and returns our runs."""
        runs: dict[Build, list[Run]] = {build: [] for build in self.builds}
        for _ in range(self.rounds):
            for build, taken in runs.items():
                taken.append(measure(build))
        for build, taken in runs.items():
            show_runs(f"{what}, {build.name}", taken)
            require(
                taken[0].out == runs[OURS][0].out, f"{what}: the result of {build.name} differs"
            )
            if build != OURS:
                show_ratio(
                    f"{what}, against {build.name}", seconds_of(taken), seconds_of(runs[OURS])
                )
        return runs[OURS]


def build_commit(commit: str, builds: Path) -> Build:
    """Builds another commit of this repository, unless an earlier run has."""
    found = subprocess.run(
        ["git", "-C", ROOT, "rev-parse", "--verify", f"{commit}^{{commit}}"],
        capture_output=True,
        text=True,
    )
    require(found.returncode == 0, f"--against {commit} names no commit of this repository")
    folder = builds / found.stdout.strip()
    if not folder.exists():
        builds.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=builds) as temporary:
            work = Path(temporary)
            subprocess.run(
                ["git", "-C", ROOT, "archive", "-o", work / "source.tar", folder.name], check=True
            )
            shutil.unpack_archive(work / "source.tar", work / "source")
            install = [
                "--locked",
                "--path",
                f"{work}/source",
                "--root",
                f"{work}",
                "--target-dir",
                f"{work}/t",
            ]
            subprocess.run(["cargo", "install", "--quiet", *install], check=True)
            (work / "bin").rename(folder)
    return Build(commit, folder)


def start() -> Settings:
    """Reads the flags, and moves to the folder of the data."""
    parser = argparse.ArgumentParser()
    parser.add_argument(
        "--dir", type=Path, required=True, help="where graphs are kept between runs"
    )
    parser.add_argument(
        "--fraction", type=float, default=1.0, help="shrink the graphs to this share of their edges"
    )
    parser.add_argument("--rounds", type=int, default=5, help="how often the contenders take turns")
    parser.add_argument("--only", nargs="*", default=[], help="the parts to run")
    parser.add_argument("--epinions", type=Path, help="SNAP's soc-sign-epinions.txt.gz")
    parser.add_argument(
        "--against", metavar="COMMIT", help="also build this commit, and run it in turns"
    )
    flags = parser.parse_args()
    others = [build_commit(flags.against, flags.dir.absolute() / "builds")] if flags.against else []
    epinions, folder = (
        flags.epinions and flags.epinions.absolute(),
        flags.dir / f"{flags.fraction:g}",
    )
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:THREADS])
    os.environ["PYTHONUNBUFFERED"] = "1"
    return Settings(flags.fraction, flags.rounds, flags.only, epinions, [OURS, *others])


@dataclass
class Run:
    seconds: float
    peak_mib: float
    out: str
    err: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, peak {self.peak_mib:.0f} MiB"


def run(line: str, build: Build = OURS) -> Run:
    """Times a shell line. The peak is that of its largest process, by GNU time."""
    path = os.pathsep.join(str(folder) for folder in [build.folder, os.environ["PATH"]] if folder)
    with tempfile.NamedTemporaryFile("r") as report:
        began = time.perf_counter()
        words = ["/usr/bin/time", "-f%M", "-o", report.name, "bash", "-o", "pipefail", "-c", line]
        done = subprocess.run(
            words, capture_output=True, text=True, env={**os.environ, "PATH": path}
        )
        seconds = time.perf_counter() - began
        require(done.returncode == 0, f"{line}\n{done.stderr}")
        return Run(seconds, int(report.read()) / 1024, done.stdout, done.stderr)


def require(holds: Any, what: str) -> None:
    if not holds:
        raise SystemExit(f"failed: {what}")


def info(graph: str) -> Any:
    return json.loads(run(f"cosine info {graph} --format json").out)


def bench(graph: str, flags: str, build: Build = OURS) -> Any:
    return json.loads(run(f"cosine bench {graph} --format json {flags}", build).out)


def step_seconds(graph: str, repeats: int = 5, build: Build = OURS) -> tuple[float, float]:
    """The median backward and forward step."""
    backward, forward = bench(
        graph, f"--vectors 1 --thread-counts {THREADS} --repeats {repeats}", build
    )["rows"]
    return backward["median_seconds"], forward["median_seconds"]


def pack_afresh(arguments: str, output: str, build: Build = OURS) -> Run:
    """Times a pack that has no old file to delete, and no earlier writes to wait for."""
    Path(output).unlink(missing_ok=True)
    os.sync()
    done = run(f"cosine-pack {arguments} -o {output}", build)
    # So that two builds can be seen to write the same bytes.
    done.out = info(output)["fingerprint"]
    return done


def seconds_of(runs: Sequence[Run]) -> list[float]:
    return [one.seconds for one in runs]


def show_runs(name: str, runs: Sequence[Run]) -> None:
    show(f"{name}, peak {max(one.peak_mib for one in runs):.0f} MiB", seconds_of(runs), "s")


def show(name: str, values: Sequence[float], unit: str = "") -> None:
    print(
        f"{name}: {statistics.median(values):.4g} {unit} ({min(values):.4g} to {max(values):.4g})",
        flush=True,
    )


def show_ratio(name: str, above: Sequence[float], below: Sequence[float]) -> None:
    """Round by round, so that a slow spell of the machine hits both sides."""
    show(name, [a / b for a, b in zip(above, below, strict=True)], "times")
