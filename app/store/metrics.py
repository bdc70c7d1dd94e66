"""Metrics of the store. They come from the local manifest, so all workers agree and none waits for S3."""

from collections.abc import Callable, Iterator

from prometheus_client.metrics_core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from app.store.view import View


class StoreCollector(Collector):
    def __init__(self, view: Callable[[], View]) -> None:
        self._view = view

    def collect(self) -> Iterator[Metric]:
        view = self._view()
        manifest = view.manifest()

        builds = CounterMetricFamily("reach_builds", "Jobs of this store that have ended.", labels=["status"])
        for status in "succeeded", "failed", "canceled":
            builds.add_metric([status], manifest.builds.get(status, 0))
        size = GaugeMetricFamily("reach_index_bytes", "Size of the active label file.", labels=["graph"])
        built = GaugeMetricFamily(
            "reach_last_build_timestamp_seconds", "When the last good build was published.", labels=["graph"]
        )
        for name, graph in manifest.graphs.items():
            if (active := graph.find(graph.active)) is not None:
                size.add_metric([name], active.info.bytes)
                built.add_metric([name], graph.versions[0].created_at.timestamp())

        yield from (builds, size, built)
        yield GaugeMetricFamily("reach_jobs_pending", "Jobs that wait or run.", len(manifest.pending()))
        yield GaugeMetricFamily(
            "reach_store_staleness_seconds",
            "Time since this replica was last known to serve what the store calls active.",
            view.staleness(),
        )
