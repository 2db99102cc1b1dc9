"""Two Dask workers of one thread each, against one process of two threads."""

import importlib
import time

from harness import THREADS, require, show, show_ratio, start

if __name__ == "__main__":
    settings, dask = start(), importlib.import_module("distributed")
    local, spread = (
        importlib.import_module("cosinemax"),
        importlib.import_module("cosinemax.distributed"),
    )
    path, query = settings.graph("tagged"), {"groups": "tagged.groups", "k": "1%", "t": 30}
    address = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    alone, together = [], []
    with (
        dask.LocalCluster(n_workers=THREADS, threads_per_worker=1, **address) as cluster,
        dask.Client(cluster) as client,
    ):
        spread.seeds(client, path, **{**query, "t": 1})
        graph = local.open(path, threads=THREADS)
        graph.seeds(**{**query, "t": 1})
        for _ in range(settings.rounds):
            began = time.perf_counter()
            wanted = graph.seeds(**query)
            between = time.perf_counter()
            got = spread.seeds(client, path, **query)
            together.append(time.perf_counter() - between)
            alone.append(between - began)
            require(got.equals(wanted), "the cluster's seeds differ")
    show("one process", alone, "s")
    show("two workers", together, "s")
    show_ratio("two workers against one process", together, alone)
