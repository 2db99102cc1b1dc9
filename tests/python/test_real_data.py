"""Real files against readers that share nothing with ours."""

import ast
from collections import Counter
from fractions import Fraction

import cosinemax
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from conftest import run, table

BLANKS = {"sep": r"\s+", "header": None}
TABLES = {
    "soc-sign-epinions.txt.gz": {**BLANKS, "comment": "#"},
    "soc-sign-bitcoinotc.csv": {"header": None},
    "eu-parliament.net": BLANKS,
    "wiki-rfa.csv": {"sep": "\t", "index_col": 0},
    "highlandtribes.csv": {"header": None, "encoding": "utf-8-sig"},
    "out.ucidata-gama": {**BLANKS, "comment": "%"},
    "out.moreno_vdb_vdb": {**BLANKS, "comment": "%"},
    "congress.edgelist": {"sep": r" (?=\d+ \{)| (?=\{)", "header": None, "engine": "python"},
    "trrust_rawdata.human.tsv": {"sep": "\t", "header": None, "keep_default_na": False},
}
REFUSED = {
    "out.brunson_southern-women_southern-women": "bipartite",
    "matrix_coordinate_complex_hermitian.mtx": "complex",
}
NOT_EDGES = {"SOURCES.md", "eu-parliament-parties.txt", "matrix-market"}


def packed(path):
    graph = cosinemax.pack(path, "g.cosine", force=True, quiet=True)
    run("cosine", "export", "g.cosine", "-o", "a.npz")
    return graph.nodes, sp.load_npz("a.npz")


@pytest.mark.parametrize("name", TABLES)
def test_tables_match_pandas(reference, name):
    rows = (
        pd.read_csv(reference / "data" / name, **TABLES[name])
        .iloc[:, :3]
        .set_axis(["s", "t", "w"], axis=1)
    )
    if name == "congress.edgelist":
        rows["w"] = [ast.literal_eval(text)["weight"] for text in rows.w]
    if name == "out.ucidata-gama":
        rows = pd.concat([rows, rows.rename(columns={"s": "t", "t": "s"})])
    nodes, ours = packed(reference / "data" / name)
    assert nodes.tolist() == sorted({*rows.s, *rows.t})
    theirs = sp.csr_array(
        (rows.w, (nodes.get_indexer(rows.s), nodes.get_indexer(rows.t))), shape=ours.shape
    )
    assert (ours != theirs).nnz == 0 and ours.nnz == theirs.count_nonzero()


@pytest.mark.filterwarnings("ignore:.*not square")
def test_the_other_files_match_scipy_or_are_refused(reference):
    files = [*(reference / "data").iterdir(), *(reference / "data/matrix-market").iterdir()]
    files = [
        path
        for path in files
        if path.name not in {*TABLES, *NOT_EDGES} and not path.name.startswith("LICENSE")
    ]
    assert len(files) > 15
    for path in files:
        if path.name in REFUSED:
            with pytest.raises(ValueError, match=REFUSED[path.name]):
                packed(path)
            continue
        (nodes, ours), theirs = packed(path), sp.coo_array(scipy.io.mmread(path))
        theirs.resize(max(theirs.shape), max(theirs.shape))
        assert nodes.tolist() == list(range(1, theirs.shape[0] + 1))
        assert (ours.toarray() == theirs.toarray()).all(), path


def test_python_and_the_command_line_agree_on_epinions(reference):
    edges = reference / "data/soc-sign-epinions.txt.gz"
    graph = cosinemax.pack(edges, "g.cosine")
    groups = pd.Series(np.where(graph.nodes % 2, -1, 1), graph.nodes)
    groups.to_csv("groups.csv")
    theirs = table("seeds", edges, "--groups", "groups.csv", "-k", "5%", "-t", "1,30,200")
    pd.testing.assert_frame_equal(
        graph.seeds(groups, k="5%", t=[1, 30, 200]), theirs, check_exact=True
    )


def test_expected_correct_is_that_of_exact_arithmetic(reference):
    """Here many opinions cancel exactly, and a rounding residue would count each as half correct."""
    path = reference / "data/soc-sign-bitcoinotc.csv"
    graph, rows = (
        cosinemax.pack(path, "g.cosine"),
        pd.read_csv(path, header=None)[[0, 1, 2]].to_numpy().tolist(),
    )
    rho, strengths = {node: [0, 1, -1][node % 3] for node in graph.nodes}, Counter()
    for source, _, weight in rows:
        strengths[source] += abs(weight)
    seeds = graph.seeds(rho, k=100, t=2, method="in-weight")
    opinions = Counter(dict(zip(seeds.node, seeds.opinion, strict=True)))
    for _ in range(2):
        last, opinions = opinions, Counter()
        for source, target, weight in rows:
            opinions[source] += Fraction(weight, strengths[source]) * last[target]
    exact = sum(
        (1 + rho[node] * opinion) / 2
        for node, opinion in opinions.items()
        if rho[node] * opinion > 0
    )
    assert float(exact) == pytest.approx(805.4383530326629, rel=1e-12)
    assert graph.simulate(rho, seeds, t=2).expected_correct[2] == pytest.approx(
        float(exact), rel=1e-12
    )
