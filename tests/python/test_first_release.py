"""A program written against the first release, commit 11777eb.

It uses every public name and keyword of that commit's Python package, and must keep passing
unchanged. Test later additions elsewhere.
"""

import pickle
from pathlib import Path

import cosinemax
import cosinemax.distributed
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cosinemax import CosineWarning, Graph
from distributed import Client, LocalCluster

EDGES = "ann bob 1\nann cy -3\nbob cy 2\ncy ann -1\ndee bob -1\n"
LABELS = {"group1": "red", "group2": "blue", "group_column": "hue"}
METRICS = ["effectiveness", "expected_correct", "influence_percent", "aligned_percent"]
# The scores of ann, bob, cy and dee after one step.
SCORES = [1.0, 1.25, 0.25, 0.0]
# Their opinions one step after ann and bob start with 1.
OPINIONS = [0.25, 0.0, -1.0, -1.0]


@pytest.fixture
def graph():
    Path("edges").write_text(EDGES)
    Path("groups").write_text("id,hue\nann,red\nbob,red\ncy,blue\ndee,blue\n")
    Path("jobs").write_text("name,groups,k,t\nfirst,groups,2,1\n")
    cosinemax.pack("edges", "g.cosine")
    return cosinemax.open(
        path="g.cosine",
        dangling="keep",
        memory="64M",
        threads=2,
        tmp=".",
        text_ids=True,
        quiet=True,
    )


def test_pack_with_every_keyword():
    Path("rows").write_text("; a comment\nto|from|kind\nb|a|likes\nb|a|blocks\nc|b|likes\nbad\n")
    Path("g.cosine").write_text("old")
    with pytest.warns(CosineWarning, match="skipped 1 bad row"):
        graph = cosinemax.pack(
            source="rows",
            path="g.cosine",
            columns=[1, "from", 3],
            weight_map={"likes": 1, "blocks": -2},
            undirected=False,
            reverse=True,
            duplicates="last",
            skip_bad=True,
            delimiter="|",
            header=True,
            comment=";",
            encoding="utf-8",
            compress=True,
            force=True,
            memory=64 << 20,
            threads=1,
            tmp=".",
            quiet=True,
        )
    assert isinstance(graph, Graph)
    assert (graph.transition() @ np.eye(3)).tolist() == [[0, -1, 0], [0, 0, 1], [0, 0, 0]]

    network = nx.DiGraph([(1, 2, {"mood": -4})])
    graph = cosinemax.pack(network, "network.cosine", weight="mood")
    assert graph.info["negative_edges"] == 1
    assert graph.nodes.tolist() == [1, 2]


def test_facts(graph):
    graph.verify()
    assert cosinemax.__version__[0].isdigit()
    assert issubclass(CosineWarning, UserWarning)
    assert graph.nodes.tolist() == ["ann", "bob", "cy", "dee"]
    assert pickle.loads(pickle.dumps(graph)).info == graph.info
    counts = ["nodes", "edges", "negative_edges", "dangling_nodes", "format_version"]
    assert [graph.info[key] for key in counts] == [4, 5, 3, 0, 1]
    others = {"bytes", "integer_ids", "compressed", "fingerprint", "sources", "options"}
    assert others <= graph.info.keys()


def test_seeds_and_scores(graph):
    long_run = {"objective": "final", "tolerance": 1e-9, "max_steps": 10}
    seeds = graph.seeds(
        groups="groups",
        k=2,
        t=1,
        method="cosinemax",
        candidates=["ann", "bob", "cy"],
        exclude=["bob"],
        rng_seed=1,
        **long_run,
        **LABELS,
    )
    assert list(seeds)[:5] == ["t", "rank", "node", "opinion", "score"]
    assert seeds.iloc[:, :5].values.tolist() == [[1, 1, "ann", 1, 1.0], [1, 2, "cy", 1, 0.25]]
    assert seeds.attrs["effectiveness"] == {1: 1.25}
    assert graph.scores(groups="groups", t=1, **long_run, **LABELS).tolist() == SCORES


def test_simulation_and_products(graph):
    run = {"groups": "groups", "seeds": ["ann", "bob"], "t": 1, **LABELS}
    steps = graph.simulate(threshold=0.5, **run)
    assert list(steps)[:5] == ["t", *METRICS]
    assert steps["effectiveness"].tolist() == [2, 2.25]
    assert graph.opinions(**run).tolist() == OPINIONS
    assert (graph.transition() @ np.array([1, 1, 0, 0])).tolist() == OPINIONS
    assert (np.array([1, 1, -1, -1]) @ graph.transition()).tolist() == SCORES


def test_compare(graph):
    rows = graph.compare(
        groups="groups",
        k=[2],
        t=[1],
        methods=["cosinemax"],
        targets="100%",
        runs=2,
        rng_seed=1,
        threshold=0.5,
        **LABELS,
    )
    assert list(rows)[:9] == ["method", "t", "k", "targets", *METRICS, "seconds"]
    assert rows.iloc[:, :6].values.tolist() == [["cosinemax", 1, 2, 100, 2.25, 2.625]]


def test_balance(graph):
    totals = graph.balance(groups="groups", **LABELS)
    columns = ["edges", "positive_edges", "negative_edges", "positive_weight", "negative_weight"]
    assert list(totals)[:5] == columns
    assert totals[columns].values.tolist()[2] == ["across", 1, 3, 2, 5]
    assert [totals.attrs["by_weight"], totals.attrs["by_count"]] == [0.5, 0.6]
    assert totals.attrs["meaning"]


def test_batch_on_one_machine_and_on_a_cluster(graph):
    batch = graph.batch(jobs="jobs", **LABELS)
    assert list(batch)[:6] == ["name", "t", "rank", "node", "opinion", "score"]
    assert batch["node"].tolist() == ["bob", "ann"]

    addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, **addresses) as cluster, Client(cluster) as client:
        shared = {"client": client, "path": "g.cosine", "dangling": "keep", "memory": "64M"}
        spread = cosinemax.distributed.seeds(
            groups="groups", k=2, t=1, quiet=True, **shared, **LABELS
        )
        dealt = cosinemax.distributed.batch(jobs="jobs", quiet=True, **shared, **LABELS)
    pd.testing.assert_frame_equal(spread, graph.seeds("groups", k=2, t=1, **LABELS))
    pd.testing.assert_frame_equal(dealt, batch)


def test_the_kinds_of_exception(graph):
    with pytest.raises(FileNotFoundError):
        cosinemax.open("missing")
    with pytest.raises(ValueError, match="not a packed graph"):
        cosinemax.open("edges")
    with pytest.raises(MemoryError):
        cosinemax.open("g.cosine", memory="1M").seeds([1, 1, -1, -1], k=1, t=1)
    with pytest.raises(RuntimeError, match="still change"):
        graph.seeds([1, 1, -1, -1], k=1, t="inf", max_steps=2)
