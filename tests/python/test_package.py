"""The Python package: what it takes, what it returns, and how it fails."""

import gzip
import io
import os
import pickle
import signal
import sys
import threading
import time
from decimal import Decimal
from pathlib import Path

import cosinemax
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp
from conftest import as_csv, assert_same_table, run, table
from scipy.sparse.linalg import eigs

ROWS = [
    ("ann", "bob", 1),
    ("ann", "cy", -3),
    ("bob", "cy", 2),
    ("cy", "ann", -1),
    ("dee", "bob", -1),
]
EDGES = pd.DataFrame(ROWS, columns=["source", "target", "weight"])
GROUPS = {"ann": 1, "bob": 1, "cy": -1, "dee": -1}
#: The weights of the example, and its transition matrix.
A = np.array([[0, 1, -3, 0], [0, 0, 2, 0], [-1, 0, 0, 0], [0, -1, 0, 0]])
P = A / abs(A).sum(axis=1, keepdims=True)


@pytest.fixture
def graph():
    return cosinemax.pack(EDGES, "g.cosine")


def dense(graph):
    """The transition matrix as an array."""
    return graph.transition() @ np.eye(graph.info["nodes"])


@pytest.mark.parametrize(
    "source",
    [
        EDGES[["weight", "target", "source"]],
        EDGES.astype({"source": "category", "target": object, "weight": "float32"}),
        pl.from_pandas(EDGES),
        pl.from_pandas(EDGES).lazy().with_columns(pl.col("weight").cast(pl.Decimal(30, 2))),
        nx.from_pandas_edgelist(EDGES, edge_attr=True, create_using=nx.MultiDiGraph),
        *(kind(A) for kind in (sp.csr_array, sp.csc_matrix, sp.coo_array, sp.lil_array)),
        gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(EDGES.to_csv().encode()))),
    ],
    ids=lambda source: type(source).__name__,
)
def test_every_source_gives_the_same_matrix(source):
    assert (dense(cosinemax.pack(source, "g.cosine")) == P).all()
    assert os.listdir() == ["g.cosine"]


def test_networkx_keeps_directions_signs_and_lone_nodes():
    network = nx.Graph([(1, 2, {"sign": -1, "mood": "bad"}), (2, 10, {"mood": "good"})])
    network.add_node(7)
    graph = cosinemax.pack(network, "g.cosine")
    assert graph.nodes.tolist() == [1, 2, 7, 10]
    assert dense(graph)[1].tolist() == [-0.5, 0, 0, 0.5]

    graph = cosinemax.pack(network, "h.cosine", weight="mood", weight_map={"bad": -3, "good": 1})
    assert dense(graph)[1].tolist() == [-0.75, 0, 0, 0.25]


def test_networkx_nodes_that_are_spelt_alike_are_an_error():
    with pytest.raises(ValueError, match="same id"):
        cosinemax.pack(nx.Graph([(1, "1")]), "i.cosine")


def test_groups_in_every_form(graph):
    Path("groups.csv").write_text("id,sex\nann,F\nbob,F\ncy,M\ndee,M\n")
    forms = [
        GROUPS,
        pd.Series(GROUPS)[::-1],
        [1, 1, -1, -1],
        np.array(list("FFMM")),
        "groups.csv",
        Path("groups.csv"),
    ]
    for groups in forms:
        seeds = graph.seeds(groups, k=2, t=range(1, 3))
        assert as_csv(seeds).to_numpy().tolist() == [
            [1, 1, "bob", 1, 1.25],
            [1, 2, "ann", 1, 1],
            [2, 1, "cy", 1, 0.5],
            [2, 2, "ann", -1, -0.25],
        ]
        assert seeds.attrs["effectiveness"] == {1: 2.25, 2: 0.75}


def test_labels_can_be_assigned_to_the_groups(graph):
    parties = {"ann": "a", "bob": "b", "cy": "c", "dee": None}
    assert graph.scores(parties, t=0, group1=["a", "c"], group2="b").tolist() == [1, -1, 1, 0]


def test_scores_have_a_row_for_each_horizon_in_rising_order(graph):
    assert graph.scores(GROUPS, t=[2, 1]).tolist() == [[1, 1.25, 0.25, 0], [-0.25, 0.25, 0.5, 0]]


@pytest.mark.parametrize("ids", [[5, 70], [5, 2**63 + 1], ["5", "70"], ["007", "7"], ["#a", "=b"]])
def test_ids_join_with_the_users_own(ids):
    """A merge finds nothing if the ids come back as another type, or spelt another way."""
    users = pd.DataFrame({"node": ids, "group": [1, -1]})
    edges = pd.DataFrame({"source": ids, "target": ids[::-1], "sign": -1})
    graph = cosinemax.pack(edges, "g.cosine")
    seeds = graph.seeds(users.set_index("node")["group"], k=2, t=2)
    assert seeds.merge(users, on="node").eval("opinion * group").tolist() == [1, 1]


@pytest.fixture
def large_graph(synthetic):
    """Opened with options that are not the defaults, so that a test shows them to be passed on."""
    return cosinemax.open(synthetic.graph, dangling="keep", threads=3, memory="64M")


def assert_equals_the_programs(ours, line, files):
    theirs = table(line, files.graph, "--groups", files.groups)
    if "seconds" in ours:
        ours = ours.assign(seconds=0)
        theirs = theirs.assign(seconds=0)
    assert_same_table(as_csv(ours), theirs, check_dtype=False)


def test_seeds_and_their_simulation_equal_the_command_lines(large_graph, synthetic):
    groups = synthetic.groups
    seeds = large_graph.seeds(groups, k="1%", t="1,4", objective="average", exclude=range(1000))
    Path("first").write_text("\n".join(map(str, range(1000))))
    line = "seeds --dangling keep -k 1% -t 1,4 --objective average --exclude first"
    assert_equals_the_programs(seeds, line, synthetic)

    seeds.to_csv("seeds.csv")
    metrics = large_graph.simulate(groups, seeds, t=4)
    line = "simulate --dangling keep --seeds seeds.csv -t 4"
    assert_equals_the_programs(metrics, line, synthetic)


def test_a_comparison_equals_the_command_lines(large_graph, synthetic):
    ours = large_graph.compare(synthetic.groups, k=[5, "1%"], t=2, targets="50%", runs=2)
    line = "compare --dangling keep -k 5,1% -t 2 --targets 50% --runs 2"
    assert_equals_the_programs(ours, line, synthetic)


def test_the_balance_equals_the_command_lines(large_graph, synthetic):
    assert_equals_the_programs(large_graph.balance(synthetic.groups), "balance", synthetic)


def test_a_pickled_graph_keeps_its_options_and_gives_the_command_lines_scores(
    large_graph, synthetic
):
    path, groups = synthetic
    run("cosine seeds --dangling keep -k 1 -t 3 --scores scores.npy", path, "--groups", groups)
    unpickled = pickle.loads(pickle.dumps(large_graph))
    assert (unpickled.scores(groups, t=3) == np.load("scores.npy")).all()


def test_seed_lists_in_every_form(graph):
    for seeds in [
        ["bob", "cy"],
        {"bob": 1, "cy": -1},
        pd.Series({"cy": -1, "bob": 1}),
        pd.Series(["bob", "cy"], name="node"),
    ]:
        assert graph.opinions(GROUPS, seeds, t=3).tolist() == (P @ P @ P @ [0, 1, -1, 0]).tolist()


def test_tiny_scores_stay_true(graph):
    """As floats they would be 0. A table holds them as decimals, and an array refuses them."""
    score = graph.seeds(GROUPS, k=1, t=5000).score[0]
    assert Decimal("1e-1501") < abs(score) < Decimal("2e-1501")
    with pytest.raises(ValueError, match="too small"):
        graph.scores(GROUPS, t=5000)


def test_the_operator_serves_an_eigensolver():
    rng = np.random.default_rng(0)
    matrix = sp.csr_array(rng.normal(size=(60, 60)) * (rng.random((60, 60)) < 0.3))
    operator = cosinemax.pack(matrix, "g.cosine").transition()
    wanted = matrix.toarray() / abs(matrix).sum(axis=1)[:, None]
    x = rng.normal(size=(60, 11)) * (1 + 2j)

    np.testing.assert_allclose(operator @ x, wanted @ x, atol=1e-13)
    np.testing.assert_allclose(x[:, 0].real @ operator, x[:, 0].real @ wanted, atol=1e-13)

    largest = abs(eigs(operator, k=4, v0=x[:, 1].real, return_eigenvectors=False)).max()
    np.testing.assert_allclose(largest, abs(np.linalg.eigvals(wanted)).max())


def test_exports_load_in_scipy(graph):
    run("cosine export g.cosine -o a.npz")
    run("cosine export g.cosine -o p.npz --normalised")
    assert (sp.load_npz("a.npz").toarray() == A).all()
    assert (sp.load_npz("p.npz").toarray() == P).all()


def test_errors_are_ordinary_and_keep_their_messages(graph):
    with pytest.raises(FileNotFoundError, match="check the path"):
        cosinemax.open("absent")
    with pytest.raises(ValueError, match="row 2: the weight is missing"):
        cosinemax.pack(EDGES.assign(weight=[1, None, 1, 1, 1]), "h.cosine")
    with pytest.raises(ValueError, match="exists"):
        cosinemax.pack(EDGES, "g.cosine")
    with pytest.raises(MemoryError, match="too small"):
        cosinemax.open("g.cosine", memory="1M").seeds(GROUPS, k=1, t=1)
    with pytest.raises(RuntimeError, match="after 3 steps"):
        graph.seeds(GROUPS, k=1, t=float("inf"), max_steps=3)


def test_lists_that_could_mean_two_things_are_refused(graph):
    with pytest.raises(TypeError, match="mask"):
        graph.seeds(GROUPS, k=1, t=1, exclude=np.array([0, 1, 0, 0]))
    with pytest.raises(ValueError, match="ids or opinions"):
        graph.opinions(GROUPS, pd.Series([1]), t=0)


def test_an_open_input_is_never_overwritten(graph):
    with open("g.cosine", "rb") as own, pytest.raises(ValueError, match="is an input"):
        cosinemax.pack(own, "g.cosine", force=True)


def test_a_source_of_an_unknown_type_is_refused():
    with pytest.raises(TypeError, match="cannot pack"):
        cosinemax.pack(42, "h.cosine")


def test_a_warning_points_at_the_callers_file(graph):
    with pytest.warns(cosinemax.CosineWarning, match="`zed`") as caught:
        graph.seeds({**GROUPS, "zed": 1}, k=1, t=1)
    assert caught[0].filename == __file__


def test_progress_is_shown_other_threads_run_and_ctrl_c_stops(synthetic, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    terminal = Terminal()

    def interrupt_once_shown():
        deadline = time.monotonic() + 60
        while "scoring" not in terminal.getvalue() and time.monotonic() < deadline:
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    # A shell starts its background jobs with SIGINT ignored, and this test would then never end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(sys, "stderr", terminal)
    threading.Thread(target=interrupt_once_shown, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        cosinemax.open(synthetic.graph).seeds(synthetic.groups, k=1, t=10_000_000)
    assert "scoring" in terminal.getvalue()


def test_vectors_that_do_not_fit_stream_from_scratch(capsys):
    run("cosine generate --nodes 2M --edges 2M -o edges --groups-out groups")
    cosinemax.pack("edges", "g.cosine")
    Path("scratch").mkdir()
    roomy = cosinemax.open("g.cosine")
    tight = cosinemax.open("g.cosine", memory="38M", tmp="scratch")

    wanted = roomy.scores("groups", t=2)
    assert wanted.any()
    assert "scratch files" not in capsys.readouterr().err

    assert np.array_equal(tight.scores("groups", t=2), wanted)
    assert capsys.readouterr().err.count("stream from scratch files in scratch") == 1
    assert not list(Path("scratch").iterdir())
