"""A site's state as JSON values."""

from dataclasses import asdict
from typing import Any

from csms.control.board import Board
from csms.control.outlet import Outlet
from csms.site.charger import Charger
from csms.site.session import Session
from csms.web.api.grid_views import grid_view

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


def site_view(board: Board) -> View:
    site, config = board.site, board.site.config
    orders = {kind: asdict(order) for kind, order in board.supply.orders.items()}
    return {
        "id": config.id,
        "timezone": config.timezone,
        "policy": config.policy,
        "power_w": sum(session.power_w or 0.0 for session in site.sessions.open.values()),
        "setpoint": orders.get("setpoint"),
        "cap": orders.get("cap"),
        **grid_view(board),
        "circuits": [circuit_view(board, name) for name in config.circuits],
        "chargers": [charger_view(board, charger) for charger in site.chargers.values()],
        "alarms": [asdict(alarm) for alarm in site.alarms.active.values()],
    }


def charger_view(board: Board, charger: Charger) -> View:
    shapes = board.shapes[charger.id]
    return {
        "id": charger.id,
        "connected": charger.connected,
        "under_control": not any(map(_out_of_hand, board.outlets[charger.id].values())),
        "version": charger.version,
        "vendor": charger.vendor,
        "model": charger.model,
        "serial": charger.serial,
        "firmware": charger.firmware,
        "status": charger.status,
        "shape": asdict(shapes.session.shape) | {"proven": shapes.session.proven},
        "refusals": shapes.refusals,
        "connectors": [
            _outlet_view(board, outlet) for outlet in board.outlets[charger.id].values()
        ],
    }


def _out_of_hand(outlet: Outlet) -> bool:
    return outlet.was_stuck or outlet.booking.in_force_a is None or outlet.draw.strikes > 1


def circuit_view(board: Board, name: str) -> View:
    circuit = board.site.config.circuits[name]
    return {
        "id": name,
        "parent": circuit.parent,
        "meter": circuit.meter,
        "limit_a": circuit.limit_a,
        "safe_a": circuit.always_a,
        "available_a": _tenths(board.ledger.capacity[name]),
        "booked_a": _tenths(board.ledger.totals[name]),
        "measured_a": _tenths(board.drawn_a(name)),
    }


def _outlet_view(board: Board, outlet: Outlet) -> View:
    connector = outlet.connector
    return {
        "id": connector.number,
        "circuit": connector.wiring.circuits[0],
        "status": connector.status,
        "error": connector.error,
        "max_a": connector.wiring.max_a,
        "limit_a": outlet.booking.in_force_a,
        "booked_a": _tenths(board.ledger.of(outlet)),
        "session": connector.session and session_view(connector.session),
    }


def _tenths(amps: tuple[float, ...] | list[float]) -> list[float]:
    return [round(each, 1) + 0.0 for each in amps]
