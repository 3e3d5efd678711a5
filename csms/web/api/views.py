"""A site's state as JSON values."""

from dataclasses import asdict
from typing import Any

from csms.control.view import ChargerView, ConnectorView, SiteView
from csms.site.charger import Charger, Connector
from csms.site.session import Session
from csms.site.site import Site
from csms.web.api.grid_views import grid_view, tenths

View = dict[str, Any]


def session_view(session: Session) -> View:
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
    }


def site_view(site: Site, view: SiteView) -> View:
    config = site.config
    return {
        "id": config.id,
        "timezone": config.timezone,
        "policy": config.policy,
        "power_w": site.power_w,
        **grid_view(config, view),
        "circuits": circuit_views(site, view),
        "chargers": [
            charger_view(each, view.chargers[name]) for name, each in site.chargers.items()
        ],
        "alarms": [asdict(alarm) for alarm in site.alarms.active.values()],
    }


def charger_view(charger: Charger, view: ChargerView) -> View:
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
            _connector_view(charger.connectors[number], each)
            for number, each in view.connectors.items()
        ],
    }


def circuit_views(site: Site, view: SiteView) -> list[View]:
    drawn_a = {name: [0.0, 0.0, 0.0] for name in site.config.circuits}
    for name, charger in view.chargers.items():
        for number, each in charger.connectors.items():
            for circuit in site.chargers[name].connectors[number].wiring.circuits:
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


def _connector_view(connector: Connector, view: ConnectorView) -> View:
    return {
        "id": connector.number,
        "circuit": connector.wiring.circuits[0],
        "status": connector.status,
        "error": connector.error,
        "max_a": connector.wiring.max_a,
        "limit_a": view.limit_a,
        "booked_a": tenths(view.reserved_a),
        "session": connector.session and session_view(connector.session),
    }
