"""What a user would write instead: `rivals.py TOOL FILE`. Each imports only what it needs."""

import importlib
import sys
import time
from collections.abc import Callable
from typing import Any

#: A library is loaded where it is used, so that its import counts towards its own time alone.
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
    frame = polars.read_csv(path, separator="\t", has_header=False, schema=schema)
    return to_matrix(frame.get_columns())


def with_duckdb(path: str) -> None:
    """Sorts out of core, to the file `sorted.parquet`."""
    columns = "{s: 'int', t: 'int', w: 'double'}"
    rows = f"read_csv('{path}', delim='\t', header=false, columns={columns})"
    load("duckdb").execute(
        "set memory_limit='1GB'; set threads=2; "
        f"copy (from {rows} order by s, t) to 'sorted.parquet'"
    )


CONVERTERS: dict[str, Callable[[str], Any]] = {
    "pandas": with_pandas,
    "polars": with_polars,
    "duckdb": with_duckdb,
}


def seeds(path: str) -> None:
    """The whole job, for k = 1% and t = 30, with the groups in `epinions.groups`."""
    np = load("numpy")
    pandas = load("pandas")
    matrix = with_pandas(path, comment="#")
    groups = pandas.read_csv("epinions.groups", sep="\t", header=None)

    scores = np.zeros(matrix.shape[0])
    strengths = abs(matrix).sum(axis=1)
    scores[groups[0]] = groups[1]
    inverse = np.divide(1, strengths, out=np.zeros_like(strengths), where=strengths > 0)
    for _ in range(30):
        scores = (scores * inverse) @ matrix

    best = np.argsort(-abs(scores), kind="stable")[: len(scores) // 100]
    pandas.DataFrame({"node": best, "score": scores[best]}).to_csv(sys.stdout, index=False)


def convert(tool: str, path: str) -> None:
    """Prints the seconds taken, and saves a product by which the matrix can be checked."""
    began = time.perf_counter()
    matrix = CONVERTERS[tool](path)
    print(time.perf_counter() - began)

    # The sines of the columns' numbers make a vector that tells the columns apart.
    np = load("numpy")
    if tool == "duckdb":
        query = "select sum(w * sin(t)) as y from 'sorted.parquet' group by s order by s"
        np.save("product.npy", load("duckdb").sql(query).fetchnumpy()["y"])
    else:
        np.save("product.npy", matrix @ np.sin(np.arange(matrix.shape[0])))


def main() -> None:
    tool, path = sys.argv[1:3]
    if tool == "seeds":
        seeds(path)
    else:
        convert(tool, path)


if __name__ == "__main__":
    main()
