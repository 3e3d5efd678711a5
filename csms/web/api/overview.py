"""A site at a glance: one flat row for each connector."""

from datetime import datetime

from csms.control.board import Board
from csms.control.outlet import Outlet
from csms.control.outlook import drawn_w, limit_w
from csms.site.tags import tag_key
from csms.web.api.grid_views import grid_view
from csms.web.api.views import View, circuit_view


def overview(board: Board, now: datetime, *, connectors: bool) -> View:
    site, config = board.site, board.site.config
    view = {
        "id": config.id,
        "now": now,
        "timezone": config.timezone,
        "policy": config.policy,
        "authorize": config.authorize,
        "power_w": drawn_w(board),
        "limit_w": limit_w(board),
        "setpoint": board.supply.orders.get("setpoint"),
        "cap": board.supply.orders.get("cap"),
        **grid_view(board),
        "alarms": list(site.alarms.active.values()),
    }
    if connectors:
        view["circuits"] = [circuit_view(board, name) for name in config.circuits]
        view["connectors"] = [connector_row(board, outlet) for outlet in board.all_outlets()]
    return view


def connector_row(board: Board, outlet: Outlet) -> View:
    charger, connector = outlet.charger, outlet.connector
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
        listed = board.site.tags.get(tag_key(session.tag)) if session.tag else None
        row["session"] = {
            "id": session.id,
            "driver": (listed and listed.name) or session.tag,
            "energy_wh": session.energy_wh,
            "power_w": session.power_w,
            "limit_a": session.limit_a,
            "reason": session.reason,
            "need_wh": session.need_wh,
            "departure": session.departure,
            "needs_from": session.needs_from,
            "boosted": session.boosted,
        }
    return row
