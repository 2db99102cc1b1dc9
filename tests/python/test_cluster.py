"""Dask workers against one process."""

import os
import signal
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import cosinemax
import cosinemax.distributed
import numpy as np
import pandas as pd
import pytest
from conftest import assert_same_table
from distributed import Client, LocalCluster


@contextmanager
def cluster(workers, **client_options):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=workers, **options) as local,
        Client(local, **client_options) as client,
    ):
        yield client


def assert_same_result(ours, theirs):
    assert_same_table(ours, theirs)
    np.testing.assert_equal(ours.attrs, theirs.attrs)


def kill_a_worker_later(client, after_tasks):
    """Kills a worker once `after_tasks` more step tasks are done.

    Returns a list, which then gets the number that were done at the kill.
    """
    scheduler = client.cluster.scheduler
    victim = max(client.run(os.getpid).values())
    done_at_kill = []

    def tasks_done():
        return scheduler.task_prefixes["cosinemax_step"].state_counts["memory"]

    def wait_and_kill(done_before):
        while tasks_done() < done_before + after_tasks:
            time.sleep(0.001)
        os.kill(victim, signal.SIGKILL)
        done_at_kill.append(tasks_done() - done_before)

    threading.Thread(target=wait_and_kill, args=[tasks_done()], daemon=True).start()
    return done_at_kill


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_the_bits_are_those_of_one_machine_also_after_a_kill(synthetic, workers):
    path, groups = synthetic
    steps = 60
    query = {"k": "2%", "t": [0, 3, steps]}
    wanted = cosinemax.open(path).seeds(groups, **query)
    with cluster(workers) as client:
        assert_same_result(cosinemax.distributed.seeds(client, path, groups, **query), wanted)

        done_at_kill = kill_a_worker_later(client, after_tasks=20 * workers)
        assert_same_result(cosinemax.distributed.seeds(client, path, groups, **query), wanted)
        # A kill after the last step would show nothing.
        assert done_at_kill[0] < steps * workers


def test_workers_keep_their_ranges_and_the_task_graph_stays_small(synthetic):
    path, groups = synthetic
    with cluster(2) as client:
        query = {"k": 5, "t": 500, "unchecked": True}
        seeds = cosinemax.distributed.seeds(client, path, groups, **query)
        assert_same_result(seeds, cosinemax.open(path).seeds(groups, **query))

        # Each worker has a task for each step from 0 to 500, and one of them picks the seeds.
        assert client.cluster.scheduler.n_tasks <= 2 * 501 + 1
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert sorted(executed.values()) == [501, 502]


def test_a_cluster_may_scale_from_no_workers_and_its_client_need_not_be_the_default(synthetic):
    path, groups = synthetic
    Path("jobs").write_text(f"name,groups,k,t\nonly,{groups},5,3\n")
    graph = cosinemax.open(path)
    with cluster(0, set_as_default=False) as client:
        client.cluster.adapt(minimum=0, maximum=1)
        seeds = cosinemax.distributed.seeds(client, path, groups, k=5, t=3)
        assert_same_result(seeds, graph.seeds(groups, k=5, t=3))
        assert_same_result(cosinemax.distributed.batch(client, path, "jobs"), graph.batch("jobs"))


@pytest.mark.filterwarnings("ignore:.*there are only")
def test_a_batch_and_campaigns_equal_those_of_one_machine(synthetic):
    path, groups = synthetic
    graph = cosinemax.open(path)
    rows = "".join(f"j{job},{groups},{job + 1},{job}..3\n" for job in range(3))
    Path("jobs").write_text("name,groups,k,t\n" + rows)
    values, initial, costs, rates = np.random.default_rng(0).random((4, graph.info["nodes"]))
    priced = cosinemax.Campaign(
        values=values - 0.3, initial=initial, costs=costs, stubbornness=rates
    )
    questions = [
        (priced, {"budget": 50}),
        (cosinemax.Campaign(everyone=True, opinion=-1), {"k": 9}),
        # So many seeds need a second vector.
        (cosinemax.Campaign(values=values**20, stubbornness="degree"), {"k": "100%"}),
    ]
    with cluster(2) as client:
        spread = cosinemax.distributed.batch(client, path, "jobs")
        for campaign, budget in questions:
            seeds = cosinemax.distributed.seeds(client, path, campaign, t=[0, 3], **budget)
            assert_same_result(seeds, graph.seeds(campaign, t=[0, 3], **budget))
    assert seeds[seeds.t == 3].error.nunique() > 1
    assert_same_result(spread, graph.batch("jobs"))
    assert spread.name.value_counts().to_dict() == {"j0": 4, "j1": 6, "j2": 6}


def test_a_worker_that_finds_another_graph_is_an_error():
    def one_edge(weight):
        return pd.DataFrame({"u": [1], "v": [2], "w": [weight]})

    class GroupsThatSwapTheGraph(dict):
        """Groups are read after the client has opened the graph, and before any worker does."""

        def values(self):
            cosinemax.pack(one_edge(-2), "g.cosine", force=True)
            return super().values()

    cosinemax.pack(one_edge(-1), "g.cosine")
    groups = GroupsThatSwapTheGraph({1: 1, 2: -1})
    with cluster(2) as client, pytest.raises(ValueError, match="another graph"):
        cosinemax.distributed.seeds(client, "g.cosine", groups, k=1, t=9)
