"""What an outside controller sends and is told, the same over HTTP, MQTT and Modbus."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from csms.control.events import GridLimit
from csms.control.view import Bound
from csms.grid.port import Host
from csms.site.present import site_power

_YEAR_S = 366 * 24 * 3600


class OrderBody(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    power_w: Annotated[float, Field(ge=0, le=1e10)]
    valid_for_s: Annotated[float, Field(gt=0, le=_YEAR_S)]

    def order(self, now: datetime) -> GridLimit:
        return GridLimit(self.power_w, now + timedelta(seconds=self.valid_for_s))


@dataclass(frozen=True, slots=True, kw_only=True)
class Status:
    power_w: float
    """Of the chargers that are online and have a fresh reading."""
    unmeasured: int
    """Open sessions that are missing from that."""
    min_w: float
    max_w: float
    pending_increase_w: float
    bound: Bound
    bound_w: float
    grid_w: float | None
    setpoint: GridLimit | None
    cap: GridLimit | None


def status(host: Host) -> Status:
    now = host.clock.now()
    power = site_power(host.site, now)
    view = host.controller.view(now, chargers=(), with_flexibility=True)
    band, meter = view.flexibility, view.meters.get(view.grid_meter or "")
    assert band is not None
    return Status(
        power_w=power.power_w,
        unmeasured=len(power.unmeasured),
        min_w=band.min_w,
        max_w=band.max_w,
        pending_increase_w=band.pending_increase_w,
        bound=view.bound[0],
        bound_w=view.bound[1],
        grid_w=meter.reading.power_w if meter and meter.reading else None,
        setpoint=view.orders.get("setpoint"),
        cap=view.orders.get("cap"),
    )
