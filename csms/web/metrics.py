"""Prometheus metrics. They are worked out when they are asked for, so a message costs nothing."""

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

from fastapi import APIRouter, Response
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import HistogramMetricFamily, Metric

from csms.control.safety.profile import Outcome
from csms.protocol.transport.endpoint import Endpoint
from csms.runtime.central import Central
from csms.runtime.runner import SiteRunner
from csms.runtime.tally import DECISION_BOUNDS_S
from csms.site.alarms import AlarmKind
from csms.site.present import site_power
from csms.web.api.cluster import Cluster, TheCluster
from csms.web.api.dependencies import TheCentral, TheEndpoint

router = APIRouter(tags=["operations"])

_HELP = {
    "chargers": "Chargers in the site file.",
    "chargers_connected": "Chargers with an open connection.",
    "sessions_active": "Open sessions.",
    "sessions_waiting": "Open sessions whose car would take current and is offered none.",
    "power_watts": "What the chargers draw that are online and have a fresh reading.",
    "sessions_unmeasured": "Open sessions that are missing from the power.",
    "setpoint_watts": "The setpoint, while there is one.",
    "cap_watts": "The cap, while there is one.",
    "tracking_error_watts": "Power less setpoint, while there is one and all is measured.",
    "circuit_available_amperes": "What a circuit has for chargers.",
    "circuit_booked_amperes": "The most that its chargers could draw.",
    "circuit_headroom_amperes": "Available less reserved. Below 0, the circuit may be overloaded.",
    "alarms_active": "Active alarms.",
    "messages_total": "OCPP frames.",
    "schema_departures_total": "Ways in which chargers' frames broke the schema.",
    "profile_writes_total": "Charging profiles sent, by the charger's answer.",
    "profile_refusals_total": "Charging profiles that a charger refused.",
    "store_writes_total": "Commits to the database.",
    "chargers_refused": "Names that were turned away and have not connected since.",
    "cluster_nodes": "Nodes that this one can reach, itself included.",
    "cluster_sites_uncontrolled": "Sites for which this node knows of no controller.",
    "cluster_sites_differing": "Sites whose file is not the same on every node.",
}

_Sample = tuple[str, dict[str, str], float]


@router.get("/metrics", response_class=Response)
async def show_metrics(central: TheCentral, endpoint: TheEndpoint, cluster: TheCluster) -> Response:
    """In Prometheus's text format."""
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Collector(central, endpoint, cluster))
    return Response(generate_latest(registry), media_type="text/plain; version=0.0.4")


class _Collector:
    def __init__(self, central: Central, endpoint: Endpoint, cluster: Cluster | None) -> None:
        self._central, self._endpoint, self._cluster = central, endpoint, cluster

    def collect(self) -> Iterator[Metric]:
        families = {
            name: Metric(f"fairamp_{name.removesuffix('_total')}", text, _type(name))
            for name, text in _HELP.items()
        }
        decisions = HistogramMetricFamily(
            "fairamp_decision_seconds", "How long the policy took to decide.", labels=["site"]
        )
        refused = len(self._endpoint.refused)
        families["chargers_refused"].add_sample("fairamp_chargers_refused", {}, refused)
        if self._cluster is not None:
            view = self._cluster.view()
            for name, each in (
                ("nodes", view.nodes),
                ("sites_uncontrolled", view.uncontrolled),
                ("sites_differing", view.differing),
            ):
                families[f"cluster_{name}"].add_sample(f"fairamp_cluster_{name}", {}, len(each))
        for site, runner in self._central.sites.items():
            for name, labels, value in (*_state(runner), *_counts(runner, self._endpoint)):
                families[name].add_sample(f"fairamp_{name}", {"site": site, **labels}, value)
            bounds = [*map(str, DECISION_BOUNDS_S), "+Inf"]
            buckets = list(zip(bounds, accumulate(runner.tally.decisions), strict=True))
            decisions.add_metric([site], buckets, runner.tally.deciding_s)
        yield from families.values()
        yield decisions


def _type(name: str) -> str:
    return "counter" if name.endswith("_total") else "gauge"


def _state(runner: SiteRunner) -> Iterator[_Sample]:
    site = runner.site
    view = runner.view({each.charger for each in site.sessions.open.values() if not each.limit_a})
    connectors = (
        each for charger in view.chargers.values() for each in charger.connectors.values()
    )
    yield "chargers", {}, len(site.chargers)
    yield "chargers_connected", {}, len(runner.links)
    yield "sessions_active", {}, len(site.sessions.open)
    yield "sessions_waiting", {}, sum(each.limit_a == 0 < each.useful_a for each in connectors)
    power_w, unmeasured = site_power(site, runner.clock.now())
    yield "power_watts", {}, power_w
    yield "sessions_unmeasured", {}, len(unmeasured)
    if (setpoint_w := view.setpoint_w) is not None:
        yield "setpoint_watts", {}, setpoint_w
        if not unmeasured:
            yield "tracking_error_watts", {}, power_w - setpoint_w
    if (cap_w := view.cap_w) is not None:
        yield "cap_watts", {}, cap_w
    for circuit, available in view.available_a.items():
        for phase, reserved_a in enumerate(view.reserved_a[circuit]):
            labels = {"circuit": circuit, "phase": f"L{phase + 1}"}
            yield "circuit_available_amperes", labels, round(available[phase], 3)
            yield "circuit_booked_amperes", labels, round(reserved_a, 3)
            yield "circuit_headroom_amperes", labels, round(available[phase] - reserved_a, 3)
    alarms = Counter(kind for kind, _ in site.alarms.active)
    for kind in AlarmKind:
        yield "alarms_active", {"kind": kind.value}, alarms[kind]


def _counts(runner: SiteRunner, endpoint: Endpoint) -> Iterator[_Sample]:
    journals = [endpoint.journal(charger) for charger in runner.site.chargers]
    for direction in ("in", "out"):
        frames = sum(journal.counts[direction] for journal in journals)
        yield "messages_total", {"direction": direction}, frames
    yield "schema_departures_total", {}, sum(journal.departures.total() for journal in journals)
    for outcome in (Outcome.ACCEPTED, Outcome.REFUSED, Outcome.UNKNOWN):
        yield "profile_writes_total", {"outcome": outcome.value}, runner.tally.limits[outcome]
    yield "profile_refusals_total", {}, runner.tally.limits[Outcome.REFUSED]
    yield "store_writes_total", {"outcome": "stored"}, runner.recorder.commits
    yield "store_writes_total", {"outcome": "failed"}, runner.recorder.failed_commits
