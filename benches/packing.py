"""Packing against pandas, Polars and DuckDB, and the whole job on Epinions against a script."""

import importlib
import io
import sys
from pathlib import Path

import numpy as np
from harness import Run, Settings, require, run, show, show_ratio, start

RIVALS = f"{sys.executable} {Path(__file__).absolute().with_name('rivals.py')}"


def rows(settings: Settings) -> None:
    run(f"{settings.generate('rows')} -o rows.txt")
    pack = "cosine-pack rows.txt -fo rows.cosine --memory 512M"
    print(run(pack).err)
    run("cosine export rows.cosine -o rows.npz")
    matrix = importlib.import_module("scipy.sparse").load_npz("rows.npz")
    wanted = matrix @ np.sin(np.arange(matrix.shape[0]))
    del matrix
    Path("rows.npz").unlink()

    runs: dict[str, list[Run]] = {tool: [] for tool in ["cosine-pack", "pandas", "polars", "duckdb"]}
    for _ in range(settings.rounds):
        for tool, taken in runs.items():
            taken.append(run(pack if tool == "cosine-pack" else f"{RIVALS} {tool} rows.txt"))
            if tool != "cosine-pack":
                taken[-1].seconds = float(taken[-1].out)
                require(
                    np.allclose(np.load("product.npy"), wanted), f"the matrix of {tool} differs from ours"
                )
    for tool, taken in runs.items():
        show(
            f"{tool}, peak {max(one.peak_mib for one in taken):.0f} MiB", [one.seconds for one in taken], "s"
        )
        show_ratio(
            f"  {tool} against ours",
            [one.seconds for one in taken],
            [one.seconds for one in runs["cosine-pack"]],
        )
    for path in ["rows.txt", "rows.cosine", "sorted.parquet", "product.npy"]:
        Path(path).unlink()


def epinions(path: Path) -> None:
    Path("epinions.groups").write_text("".join(f"{node}\t{1 - node % 2 * 2}\n" for node in range(131_828)))
    lines = [f"cosine seeds '{path}' --groups epinions.groups -k 1% -t 30", f"{RIVALS} seeds '{path}'"]
    ours, theirs = zip(*([run(line) for line in lines] for _ in range(15)), strict=True)
    scores = [
        np.genfromtxt(io.StringIO(side[0].out), delimiter=",", names=True)["score"] for side in (ours, theirs)
    ]
    require(np.allclose(abs(scores[0]), abs(scores[1]), rtol=1e-9), "the script's seeds differ from ours")
    show("Epinions, ours", [one.seconds for one in ours], "s")
    show("Epinions, script", [one.seconds for one in theirs], "s")
    show_ratio("Epinions", [one.seconds for one in theirs], [one.seconds for one in ours])


if __name__ == "__main__":
    chosen = start()
    if chosen.wants("rows"):
        rows(chosen)
    if chosen.epinions:
        epinions(chosen.epinions)
    else:
        print("Epinions is left out: give --epinions FILE")
