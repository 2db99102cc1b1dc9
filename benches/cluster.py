"""Two Dask workers of one thread each, against one process of two threads."""

import importlib
import time

from harness import THREADS, require, show, show_ratio, start


def main() -> None:
    settings = start()
    dask = importlib.import_module("distributed")
    cosinemax = importlib.import_module("cosinemax")
    distributed = importlib.import_module("cosinemax.distributed")
    path = settings.graph("tagged")
    query = {"groups": "tagged.groups", "k": "1%", "t": 30}
    warm_up = {**query, "t": 1}

    address = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    process_seconds = []
    cluster_seconds = []
    with (
        dask.LocalCluster(n_workers=THREADS, threads_per_worker=1, **address) as cluster,
        dask.Client(cluster) as client,
    ):
        distributed.seeds(client, path, **warm_up)
        graph = cosinemax.open(path, threads=THREADS)
        graph.seeds(**warm_up)

        for _ in range(settings.rounds):
            began = time.perf_counter()
            wanted = graph.seeds(**query)
            between = time.perf_counter()
            got = distributed.seeds(client, path, **query)
            cluster_seconds.append(time.perf_counter() - between)
            process_seconds.append(between - began)
            require(got.equals(wanted), "the cluster's seeds differ")

    show("one process", process_seconds, "s")
    show("two workers", cluster_seconds, "s")
    show_ratio("two workers against one process", cluster_seconds, process_seconds)


if __name__ == "__main__":
    main()
