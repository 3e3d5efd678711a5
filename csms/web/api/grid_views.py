"""What bounds a site, and its meters and inverters, as JSON values."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from csms.config import SiteConfig
from csms.control.view import MeterView, SiteView


def grid_view(config: SiteConfig, view: SiteView) -> dict[str, Any]:
    quarter = view.quarter_hour
    return {
        "setpoint": view.orders.get("setpoint"),
        "cap": view.orders.get("cap"),
        "bound": {"kind": view.bound[0], "power_w": view.bound[1]},
        "bounds": {str(kind): round(power_w) for kind, power_w in view.bounds_w.items()},
        "meters": [_meter_view(config, name, meter) for name, meter in view.meters.items()],
        "inverters": [{"id": name, **asdict(state)} for name, state in view.inverters.items()],
        "quarter_hour": quarter
        and {"started_at": quarter[0], "mean_w": round(quarter[1]), "peak_w": quarter[2]},
    }


def _meter_view(config: SiteConfig, name: str, meter: MeterView) -> dict[str, Any]:
    reading = meter.reading
    return {
        "id": name,
        "circuit": meter.circuit,
        "source": config.meters[name].source,
        "fresh": reading is not None,
        "read_at": meter.read_at,
        "problem": meter.problem,
        "current_a": reading and reading.current_a and tenths(reading.current_a),
        "power_w": reading and round(reading.power_w),
        "other_a": meter.other_a and tenths(meter.other_a),
        "other_w": meter.other_w and round(meter.other_w),
    }


def tenths(amps: Sequence[float]) -> list[float]:
    return [round(each, 1) + 0.0 for each in amps]
