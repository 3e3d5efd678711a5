"""A site at a glance: one flat row for each connector."""

from csms.clock import Moment
from csms.runtime.alerts.notice import explained
from csms.runtime.runner import SiteRunner
from csms.site.charger import Charger, Connector
from csms.site.present import present_power_w
from csms.site.site import Site
from csms.site.tags import tag_key
from csms.web.api.grid_views import grid_view
from csms.web.api.readings import power_view
from csms.web.api.views import View, circuit_views


def overview(runner: SiteRunner, *, connectors: bool) -> View:
    site, config, view = runner.site, runner.site.config, runner.view(None if connectors else ())
    now = runner.clock.now()
    shown = {
        "id": config.id,
        "now": now.utc,
        "timezone": config.timezone,
        "policy": config.policy,
        "authorize": config.authorize,
        **power_view(site, now),
        "limit_w": view.limit_w,
        **grid_view(config, view),
        "alarms": [explained(alarm) for alarm in site.alarms.active.values()],
    }
    if connectors:
        shown["circuits"] = circuit_views(site, view, now)
        shown["connectors"] = [
            connector_row(site, charger, connector, now)
            for charger in site.chargers.values()
            for connector in charger.connectors.values()
        ]
    return shown


def connector_row(site: Site, charger: Charger, connector: Connector, now: Moment) -> View:
    row: View = {
        "charger": charger.id,
        "connector": connector.number,
        "circuit": connector.wiring.circuits[0],
        "seen": charger.seen,
        "connected": charger.connected,
        "status": connector.status,
        "error": connector.error,
        "session": None,
    }
    if (session := connector.session) is not None:
        listed = site.tags.get(tag_key(session.tag)) if session.tag else None
        row["session"] = {
            "id": session.id,
            "driver": (listed and listed.name) or session.tag,
            "energy_wh": session.energy_wh,
            "power_w": present_power_w(site, session, now),
            "limit_a": session.limit_a,
            "reason": session.reason,
            "need_wh": session.need_wh,
            "departure": session.departure,
            "needs_from": session.needs_from,
            "boosted": session.boosted,
        }
    return row
