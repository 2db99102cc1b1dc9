import os
import signal
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import cosinemax
import cosinemax.distributed
import pandas as pd
import pytest
from distributed import Client, LocalCluster


@contextmanager
def cluster(workers):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=workers, **options) as local, Client(local) as client:
        yield client


def assert_same(ours, theirs):
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    assert ours.attrs == theirs.attrs


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_the_bits_are_those_of_one_machine_also_after_a_kill(synthetic, workers):
    path, groups = synthetic
    wanted = cosinemax.open(path).seeds(groups, k="2%", t=[0, 3, 60])
    with cluster(workers) as client:
        assert_same(cosinemax.distributed.seeds(client, path, groups, k="2%", t=[0, 3, 60]), wanted)
        scheduler, victim, killed_at = (
            client.cluster.scheduler,
            max(client.run(os.getpid).values()),
            [],
        )

        def steps_done():
            return scheduler.task_prefixes["cosinemax_step"].state_counts["memory"]

        def kill_in_mid_run(start):
            while steps_done() < start + 20 * workers:
                time.sleep(0.001)
            os.kill(victim, signal.SIGKILL)
            killed_at.append(steps_done() - start)

        threading.Thread(target=kill_in_mid_run, args=[steps_done()], daemon=True).start()
        assert_same(cosinemax.distributed.seeds(client, path, groups, k="2%", t=[0, 3, 60]), wanted)
        assert killed_at[0] < 60 * workers


def test_workers_keep_their_ranges_and_the_task_graph_stays_small(synthetic):
    path, groups = synthetic
    with cluster(2) as client:
        seeds = cosinemax.distributed.seeds(client, path, groups, k=5, t=500)
        assert_same(seeds, cosinemax.open(path).seeds(groups, k=5, t=500))
        assert client.cluster.scheduler.n_tasks <= 2 * 501 + 1
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert sorted(executed.values()) == [501, 502]


def test_batches_and_a_worker_with_another_graph(synthetic):
    path, groups = synthetic
    Path("jobs").write_text(
        "name,groups,k,t\n" + "".join(f"j{n},{groups},{n + 1},{n}..3\n" for n in range(3))
    )
    with cluster(2) as client:
        spread = cosinemax.distributed.batch(client, path, "jobs")
        assert_same(spread, cosinemax.open(path).batch("jobs"))
        assert spread.name.value_counts().to_dict() == {"j0": 4, "j1": 6, "j2": 6}

        # The groups are read after the client has opened the graph, and before any worker does.
        class Swapping(dict):
            def values(self):
                cosinemax.pack(
                    pd.DataFrame({"u": [1], "v": [2], "w": [-2]}), "g.cosine", force=True
                )
                return super().values()

        cosinemax.pack(pd.DataFrame({"u": [1], "v": [2], "w": [-1]}), "g.cosine")
        with pytest.raises(ValueError, match="another graph"):
            cosinemax.distributed.seeds(client, "g.cosine", Swapping({1: 1, 2: -1}), k=1, t=9)
