"""Errors and caveats in the package's results, on one machine and on a cluster."""

from pathlib import Path

import cosinemax
import cosinemax.distributed
import numpy as np
import pandas as pd
import pytest
from conftest import assert_same_table
from cosinemax import CosineWarning
from distributed import Client, LocalCluster

#: Unsigned, with equal groups: the scores fade, and their rounding errors stay.
EDGES = "0 1 1\n0 2 2\n1 1 2\n1 2 1\n1 3 3\n2 0 2\n2 1 3\n2 3 2\n3 0 2\n3 1 1\n3 3 2\n"
GROUPS = [1, 1, -1, -1]


@pytest.fixture
def graph():
    Path("edges").write_text(EDGES)
    return cosinemax.pack("edges", "g.cosine", quiet=True)


def test_seeds_carry_their_errors(graph):
    with pytest.warns(CosineWarning, match="rounding error"):
        seeds = graph.seeds(GROUPS, k=1, t=[5, 36, 100])
    assert seeds.t.tolist() == [5, 36]
    assert (seeds.error < seeds.score.abs()).all()
    assert seeds.attrs["caveat"] == {5: None, 36: "imprecise", 100: "lost"}
    assert seeds.attrs["error"][5] == seeds.error[0] > 0


def test_unchecked_results_have_no_error(graph):
    seeds = graph.seeds(GROUPS, k=1, t=[5, 100], unchecked=True)
    assert seeds.error.isna().tolist() == [False, True]
    _, errors = graph.opinions(GROUPS, [0], t=3, with_errors=True, unchecked=True)
    assert (errors < 1e-12).all()
    assert graph.simulate(GROUPS, [0], t=100, unchecked=True).error.isna().iloc[-1]


def test_scores_that_are_noise_are_zero(graph):
    with pytest.warns(CosineWarning, match="rounding error"):
        scores, errors = graph.scores(GROUPS, t=[1, 100], with_errors=True)
    assert np.count_nonzero(scores, axis=1).tolist() == [4, 0]
    assert errors.shape == (2, 4)
    assert (errors > 0).all()


def test_metrics_that_are_noise_are_nan(graph):
    with pytest.warns(CosineWarning, match="first at t = 100"):
        rows = graph.compare(GROUPS, k=1, t=[10, 100], methods=["cosinemax"])
    assert rows.effectiveness.isna().tolist() == [False, True]
    assert rows.influence_percent.isna().tolist() == [False, True]
    assert rows.caveat.isna().tolist() == [True, False]


def test_a_cluster_checks_as_one_machine_does(graph):
    Path("sides").write_text("0 1\n1 1\n2 -1\n3 -1\n")
    Path("jobs").write_text("name,groups,k,t\nnoisy,sides,1,100\nlate,sides,1,inf\n")
    query = {"k": 1, "t": [5, 25, 36, 100]}
    addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, **addresses) as cluster, Client(cluster) as client:

        def assert_same(method, *arguments, **keywords):
            spread = getattr(cosinemax.distributed, method)
            with pytest.warns(CosineWarning) as theirs:
                wanted = getattr(graph, method)(*arguments, **keywords)
            with pytest.warns(CosineWarning) as ours:
                got = spread(client, "g.cosine", *arguments, **keywords)
            assert_same_table(got, wanted)
            assert got.attrs == wanted.attrs
            assert [str(each.message) for each in ours] == [str(each.message) for each in theirs]

        assert_same("seeds", GROUPS, **query)
        assert_same("batch", "jobs")

        unchecked = cosinemax.distributed.seeds(client, "g.cosine", GROUPS, unchecked=True, **query)
        pd.testing.assert_frame_equal(unchecked, graph.seeds(GROUPS, unchecked=True, **query))
        with pytest.raises(RuntimeError, match=r"job late: .* after 2 steps"):
            cosinemax.distributed.batch(client, "g.cosine", "jobs", max_steps=2)
