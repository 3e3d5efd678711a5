"""A site's state as JSON values."""

from dataclasses import asdict
from typing import Any

from csms.clock import Moment
from csms.control.view import ChargerView, ConnectorView, SiteView
from csms.runtime.alerts.notice import explained
from csms.site.charger import Charger, Connector
from csms.site.present import fresh_reading
from csms.site.session import Session
from csms.site.site import Site
from csms.web.api.grid_views import grid_view, tenths
from csms.web.api.readings import draw_view, power_view

View = dict[str, Any]


def session_view(session: Session) -> View:
    cost = session.cost
    return {
        "id": session.id,
        "charger": session.charger,
        "connector": session.connector,
        "tag": session.tag,
        "active": session.active,
        "started_at": session.started_at,
        "ended_at": session.ended_at,
        "energy_wh": session.energy_wh,
        "power_w": session.power_w,
        "current_a": session.current_a,
        "limit_a": session.limit_a,
        "reason": session.reason,
        "pauses": session.pauses,
        "need_wh": session.need_wh,
        "departure": session.departure,
        "needs_from": session.needs_from,
        "boosted": session.boosted,
        "origin": session.origin,
        "stop_reason": session.stop_reason,
        "holder": session.holder,
        "group": session.group,
        "cost": float(cost.total) if cost else None,
        "currency": cost.currency if cost else None,
    }


def site_view(site: Site, view: SiteView, now: Moment) -> View:
    config = site.config
    return {
        "id": config.id,
        "timezone": config.timezone,
        "policy": config.policy,
        **power_view(site, now),
        **grid_view(config, view),
        "circuits": circuit_views(site, view, now),
        "chargers": [
            charger_view(site, each, view.chargers[name], now)
            for name, each in site.chargers.items()
        ],
        "alarms": [explained(alarm) for alarm in site.alarms.active.values()],
    }


def charger_view(site: Site, charger: Charger, view: ChargerView, now: Moment) -> View:
    return {
        "id": charger.id,
        "connected": charger.connected,
        "under_control": all(each.under_control for each in view.connectors.values()),
        "version": charger.version,
        "vendor": charger.vendor,
        "model": charger.model,
        "serial": charger.serial,
        "firmware": charger.firmware,
        "status": charger.status,
        "shape": asdict(view.format) | {"proven": view.proven},
        "refusals": view.refusals,
        "connectors": [
            _connector_view(site, charger.connectors[number], each, now)
            for number, each in view.connectors.items()
        ],
    }


def circuit_views(site: Site, view: SiteView, now: Moment) -> list[View]:
    drawn_a = {name: [0.0, 0.0, 0.0] for name in site.config.circuits}
    for name, charger in view.chargers.items():
        for number, each in charger.connectors.items():
            connector = site.chargers[name].connectors[number]
            if not (site.chargers[name].connected and fresh_reading(site, connector, now)):
                continue
            for circuit in connector.wiring.circuits:
                for phase in range(3):
                    drawn_a[circuit][phase] += min(each.measured_a[phase], each.reserved_a[phase])
    return [
        {
            "id": name,
            "parent": circuit.parent,
            "meter": circuit.meter,
            "limit_a": circuit.limit_a,
            "safe_a": circuit.always_a,
            "available_a": tenths(view.available_a[name]),
            "booked_a": tenths(view.reserved_a[name]),
            "measured_a": tenths(drawn_a[name]),
        }
        for name, circuit in site.config.circuits.items()
    ]


def _connector_view(site: Site, connector: Connector, view: ConnectorView, now: Moment) -> View:
    session = connector.session
    return {
        "id": connector.number,
        "circuit": connector.wiring.circuits[0],
        "status": connector.status,
        "error": connector.error,
        "max_a": connector.wiring.max_a,
        "limit_a": view.limit_a,
        "booked_a": tenths(view.reserved_a),
        "session": session and session_view(session) | draw_view(site, session, now),
    }
