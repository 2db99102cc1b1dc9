"""Packing against pandas, Polars and DuckDB, and the whole job on Epinions against a script."""

import importlib
import io
import sys
from pathlib import Path

import numpy as np
from harness import (
    OURS,
    THREADS,
    Run,
    Settings,
    pack_afresh,
    require,
    run,
    seconds_of,
    show,
    show_ratio,
    show_runs,
    start,
)

RIVALS = f"{sys.executable} {Path(__file__).absolute().with_name('rivals.py')}"


#: The threads that each rival's work can use.
THREADS_OF = {"pandas": 1, "polars": 2, "duckdb": 2}


def rows(settings: Settings, rivals: list[str]) -> None:
    run(f"{settings.generate('rows')} -o rows.txt")
    arguments = "rows.txt --memory 512M"
    print(pack_afresh(arguments, "rows.cosine").err)
    run("cosine export rows.cosine -o rows.npz")
    matrix = importlib.import_module("scipy.sparse").load_npz("rows.npz")
    wanted = matrix @ np.sin(np.arange(matrix.shape[0]))
    del matrix
    Path("rows.npz").unlink()

    runs: dict[str, list[Run]] = {}
    for _ in range(settings.rounds):
        for build in settings.builds:
            runs.setdefault(build.name, []).append(pack_afresh(arguments, "rows.cosine", build))
            require(
                runs[build.name][-1].out == runs[OURS.name][0].out,
                f"the file of {build.name} differs",
            )
        for tool in rivals:
            done = run(f"{RIVALS} {tool} rows.txt")
            done.seconds = float(done.out)
            require(
                np.allclose(np.load("product.npy"), wanted),
                f"the matrix of {tool} differs from ours",
            )
            runs.setdefault(tool, []).append(done)
    for tool, taken in runs.items():
        show_runs(f"{tool} on {THREADS_OF.get(tool, THREADS)} threads", taken)
        if tool != OURS.name:
            show_ratio(f"  {tool} against ours", seconds_of(taken), seconds_of(runs[OURS.name]))
    for path in ["rows.txt", "rows.cosine", "sorted.parquet", "product.npy"]:
        Path(path).unlink(missing_ok=True)


def epinions(path: Path) -> None:
    Path("epinions.groups").write_text(
        "".join(f"{node}\t{1 - node % 2 * 2}\n" for node in range(131_828))
    )
    lines = [
        f"cosine seeds '{path}' --groups epinions.groups -k 1% -t 30",
        f"{RIVALS} seeds '{path}'",
    ]
    ours, theirs = zip(*([run(line) for line in lines] for _ in range(15)), strict=True)
    scores = [
        np.genfromtxt(io.StringIO(side[0].out), delimiter=",", names=True)["score"]
        for side in (ours, theirs)
    ]
    require(
        np.allclose(abs(scores[0]), abs(scores[1]), rtol=1e-9),
        "the script's seeds differ from ours",
    )
    show("Epinions, ours", [one.seconds for one in ours], "s")
    show("Epinions, script", [one.seconds for one in theirs], "s")
    show_ratio("Epinions", [one.seconds for one in theirs], [one.seconds for one in ours])


if __name__ == "__main__":
    chosen = start()
    if wanted_rivals := [tool for tool in THREADS_OF if chosen.wants("rows") or chosen.wants(tool)]:
        rows(chosen, wanted_rivals)
    if chosen.epinions:
        epinions(chosen.epinions)
    else:
        print("Epinions is left out: give --epinions FILE")
