"""What bounds a site, and its meters and inverters, as JSON values."""

from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from csms.control.board import Board
from csms.control.draw import Amps
from csms.control.meter import Meter
from csms.control.outlook import bound_in_force


def grid_view(board: Board) -> dict[str, Any]:
    supply, quarter = board.supply, board.supply.targets.quarter
    return {
        "bound": asdict(bound_in_force(board)),
        "bounds": {str(kind): round(power_w) for kind, power_w in supply.bounds_w().items()},
        "meters": [_meter_view(meter) for meter in supply.meters.values()],
        "inverters": [{"id": name, **asdict(state)} for name, state in supply.inverters.items()],
        "quarter_hour": quarter
        and {
            "started_at": datetime.fromtimestamp(quarter.started_s, UTC),
            "mean_w": round(quarter.mean_w),
            "peak_w": quarter.peak_w,
        },
    }


def _meter_view(meter: Meter) -> dict[str, Any]:
    reading = meter.reading
    return {
        "id": meter.name,
        "circuit": meter.circuit,
        "source": meter.config.source,
        "fresh": reading is not None,
        "read_at": meter.read_at,
        "problem": meter.problem,
        "current_a": reading and _tenths(reading.current_a),
        "power_w": reading and round(reading.power_w),
        "other_a": _tenths(meter.other_a),
        "other_w": meter.other_now_w and round(meter.other_now_w),
    }


def _tenths(amps: Amps | None) -> list[float] | None:
    return None if amps is None else [round(each, 1) + 0.0 for each in amps]
