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
from conftest import as_csv, assert_same_table, run, table

BLANKS = {"sep": r"\s+", "header": None}
#: The edge lists, each with the arguments that make pandas read it.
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
#: The files that must be refused, each with a word of the message.
REFUSED = {
    "out.brunson_southern-women_southern-women": "bipartite",
    "matrix_coordinate_complex_hermitian.mtx": "complex",
}
NOT_EDGES = {"SOURCES.md", "eu-parliament-parties.txt", "matrix-market"}


def packed(path):
    """The nodes and the matrix of weights that we read from a file."""
    graph = cosinemax.pack(path, "g.cosine", force=True, quiet=True)
    run("cosine export g.cosine -o a.npz")
    return graph.nodes, sp.load_npz("a.npz")


def read_with_pandas(path):
    rows = pd.read_csv(path, **TABLES[path.name])
    rows = rows.iloc[:, :3].set_axis(["source", "target", "weight"], axis=1)
    if path.name == "congress.edgelist":
        rows["weight"] = [ast.literal_eval(text)["weight"] for text in rows.weight]
    if path.name == "out.ucidata-gama":
        # Its header says that it is undirected.
        mirrored = rows.rename(columns={"source": "target", "target": "source"})
        rows = pd.concat([rows, mirrored])
    return rows


@pytest.mark.parametrize("name", TABLES)
def test_tables_match_pandas(reference, name):
    path = reference / "data" / name
    rows = read_with_pandas(path)
    nodes, ours = packed(path)
    assert nodes.tolist() == sorted({*rows.source, *rows.target})

    positions = (nodes.get_indexer(rows.source), nodes.get_indexer(rows.target))
    theirs = sp.csr_array((rows.weight, positions), shape=ours.shape)
    assert (ours != theirs).nnz == 0
    assert ours.nnz == theirs.count_nonzero()


def other_files(data):
    """The files of edges that `TABLES` lacks, so that a new one cannot go untested."""
    skipped = {*TABLES, *NOT_EDGES}
    paths = [*data.iterdir(), *(data / "matrix-market").iterdir()]
    return [
        path for path in paths if path.name not in skipped and not path.name.startswith("LICENSE")
    ]


@pytest.mark.filterwarnings("ignore:.*not square")
def test_the_other_files_match_scipy_or_are_refused(reference):
    paths = other_files(reference / "data")
    assert len(paths) > 15
    for path in paths:
        if path.name in REFUSED:
            with pytest.raises(ValueError, match=REFUSED[path.name]):
                packed(path)
            continue

        nodes, ours = packed(path)
        theirs = sp.coo_array(scipy.io.mmread(path))
        size = max(theirs.shape)
        theirs.resize(size, size)
        assert nodes.tolist() == list(range(1, size + 1))
        assert (ours.toarray() == theirs.toarray()).all(), path


def test_python_and_the_command_line_agree_on_epinions(reference):
    edges = reference / "data/soc-sign-epinions.txt.gz"
    graph = cosinemax.pack(edges, "g.cosine")
    groups = pd.Series(np.where(graph.nodes % 2, -1, 1), graph.nodes)
    groups.to_csv("groups.csv")

    theirs = table("seeds --groups groups.csv -k 5% -t 1,30,200", edges)
    assert_same_table(as_csv(graph.seeds(groups, k="5%", t=[1, 30, 200])), theirs)


def exact_opinions(rows, seeds, steps):
    """The opinions after so many steps, as fractions."""
    strengths = Counter()
    for source, _, weight in rows:
        strengths[source] += abs(weight)

    opinions = Counter(dict(zip(seeds.node, seeds.opinion, strict=True)))
    for _ in range(steps):
        following = Counter()
        for source, target, weight in rows:
            following[source] += Fraction(weight, strengths[source]) * opinions[target]
        opinions = following
    return opinions


def test_expected_correct_is_that_of_exact_arithmetic(reference):
    """Many opinions cancel exactly here. A rounding residue would count each as half correct."""
    path = reference / "data/soc-sign-bitcoinotc.csv"
    graph = cosinemax.pack(path, "g.cosine")
    rho = {node: [0, 1, -1][node % 3] for node in graph.nodes}
    seeds = graph.seeds(rho, k=100, t=2, method="in-weight")

    rows = pd.read_csv(path, header=None)[[0, 1, 2]].to_numpy().tolist()
    opinions = exact_opinions(rows, seeds, steps=2)
    alignments = [rho[node] * opinion for node, opinion in opinions.items()]
    exact = float(sum((1 + alignment) / 2 for alignment in alignments if alignment > 0))
    assert exact == pytest.approx(805.4383530326629, rel=1e-12)

    ours = graph.simulate(rho, seeds, t=2).expected_correct[2]
    assert ours == pytest.approx(exact, rel=1e-12)
