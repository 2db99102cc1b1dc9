"""A step against SciPy, Intel MKL and GraphBLAS, with every answer checked.

Each peer multiplies the same CSR matrix from both sides, and its faster side counts for both of our
directions: a user could store either the matrix or its transpose, and these graphs have like degrees
either way.
"""

import importlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from harness import THREADS, Settings, require, run, show, show_ratio, start, step_seconds

Product = Callable[[], Any]


def peers(matrix: Any, x: Any) -> dict[str, tuple[Product, Product]]:
    """For each, x @ P and P @ x."""
    found: dict[str, tuple[Product, Product]] = {"SciPy": (lambda: x @ matrix, lambda: matrix @ x)}
    try:
        mkl = importlib.import_module("sparse_dot_mkl")
        found["MKL"] = (lambda: mkl.dot_product_mkl(x, matrix), lambda: mkl.dot_product_mkl(matrix, x))
    except ImportError as why:
        print(f"MKL is left out: {why}")
    gb = importlib.import_module("graphblas")
    gb.ss.config["nthreads"] = THREADS
    rows, columns = matrix.shape
    arrays = {
        "indptr": matrix.indptr.astype(np.uint64),
        "col_indices": matrix.indices.astype(np.uint64),
        "values": matrix.data.copy(),
    }
    theirs = gb.Matrix.ss.import_csr(
        nrows=rows, ncols=columns, sorted_cols=True, take_ownership=True, **arrays
    )
    vector = gb.Vector.from_dense(x)
    found["GraphBLAS"] = (lambda: vector.vxm(theirs).new(), lambda: theirs.mxv(vector).new())
    return found


def timed(product: Product, wanted: Any) -> float:
    began = time.perf_counter()
    result = product()
    seconds = time.perf_counter() - began
    values = result if isinstance(result, np.ndarray) else result.to_dense(fill_value=0)
    require(np.allclose(values, wanted, rtol=1e-9, atol=1e-11), "a peer's answer differs from ours")
    return seconds


def compare(name: str, settings: Settings) -> None:
    graph, groups = settings.graph(name), f"--groups {name}.groups"
    run(f"cosine seeds {graph} {groups} -k 1 -t 0,1 --scores scores.npy")
    run(f"cosine simulate {graph} {groups} --seeds {name}.groups -t 1 --opinions opinions.npy")
    print(f"export: {run(f'cosine export {graph} --normalised -o p.npz')}")
    x, scores = np.load("scores.npy")
    answers = [scores, np.load("opinions.npy")]
    sparse = importlib.import_module("scipy.sparse")
    matrix = sparse.csr_matrix(sparse.load_npz("p.npz"))
    for path in ["p.npz", "scores.npy", "opinions.npy"]:
        Path(path).unlink()

    best, edges = {}, matrix.nnz / 1e6
    for peer, products in peers(matrix, x).items():
        seconds = [timed(product, answer) for product, answer in zip(products, answers, strict=True)]
        print(f"{name}, {peer}: x @ P {edges / seconds[0]:.0f}, P @ x {edges / seconds[1]:.0f} M edges/s")
        side = seconds.index(min(seconds))
        best[peer] = (products[side], answers[side])
    times: dict[str, list[float]] = {contender: [] for contender in ["backward", "forward", *best]}
    for _ in range(settings.rounds):
        taken = [*step_seconds(graph), *(timed(*peer) for peer in best.values())]
        for each, one in zip(times.values(), taken, strict=True):
            each.append(one)
    for contender, each in times.items():
        show(f"{name}, {contender}", [edges / one for one in each], "M edges/s")
    for peer in best:
        for direction in ["backward", "forward"]:
            show_ratio(f"{name}, {direction} against {peer}", times[peer], times[direction])


if __name__ == "__main__":
    chosen = start()
    for part in filter(chosen.wants, ["tagged", "sparse"]):
        compare(part, chosen)
