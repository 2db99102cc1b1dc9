"""What a user would write instead: `rivals.py TOOL FILE`. Each imports only what it needs."""

import importlib
import sys
import time
from typing import Any

load = importlib.import_module


def to_matrix(columns: list[Any]) -> Any:
    source, target, weight = (column.to_numpy() for column in columns)
    nodes = max(source.max(), target.max()) + 1
    return load("scipy.sparse").csr_array((weight, (source, target)), shape=(nodes, nodes))


def with_pandas(path: str, comment: str | None = None) -> Any:
    types = {0: "int32", 1: "int32", 2: "float64"}
    frame = load("pandas").read_csv(path, sep="\t", header=None, dtype=types, comment=comment)
    return to_matrix([frame[column] for column in types])


def with_polars(path: str) -> Any:
    polars = load("polars")
    schema = {"s": polars.Int32, "t": polars.Int32, "w": polars.Float64}
    return to_matrix(
        polars.read_csv(path, separator="\t", has_header=False, schema=schema).get_columns()
    )


def with_duckdb(path: str) -> None:
    rows = (
        f"read_csv('{path}', delim='\t', header=false, columns={{s: 'int', t: 'int', w: 'double'}})"
    )
    load("duckdb").execute(
        f"set memory_limit='1GB'; set threads=2; copy (from {rows} order by s, t) to 'sorted.parquet'"
    )


def seeds(path: str) -> None:
    """The whole job, for k = 1% and t = 30, with the groups in `epinions.groups`."""
    np, pandas, matrix = load("numpy"), load("pandas"), with_pandas(path, comment="#")
    groups = pandas.read_csv("epinions.groups", sep="\t", header=None)
    scores, strengths = np.zeros(matrix.shape[0]), abs(matrix).sum(axis=1)
    scores[groups[0]] = groups[1]
    inverse = np.divide(1, strengths, out=np.zeros_like(strengths), where=strengths > 0)
    for _ in range(30):
        scores = (scores * inverse) @ matrix
    best = np.argsort(-abs(scores), kind="stable")[: len(scores) // 100]
    pandas.DataFrame({"node": best, "score": scores[best]}).to_csv(sys.stdout, index=False)


def convert(tool: str, path: str) -> None:
    """Prints the seconds taken, and saves the matrix's product with a vector that tells columns apart."""
    began = time.perf_counter()
    matrix: Any = {"pandas": with_pandas, "polars": with_polars, "duckdb": with_duckdb}[tool](path)
    print(time.perf_counter() - began)
    np = load("numpy")
    if tool == "duckdb":
        sums = load("duckdb").sql(
            "select sum(w * sin(t)) as y from 'sorted.parquet' group by s order by s"
        )
        np.save("product.npy", sums.fetchnumpy()["y"])
    else:
        np.save("product.npy", matrix @ np.sin(np.arange(matrix.shape[0])))


if __name__ == "__main__":
    if sys.argv[1] == "seeds":
        seeds(sys.argv[2])
    else:
        convert(*sys.argv[1:3])
