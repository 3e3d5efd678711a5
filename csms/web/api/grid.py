"""Routes for a grid controller and for meters."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict, Field

from csms.accounts import Caller
from csms.config.links import OrderKind
from csms.control.events import MeterRead
from csms.grid.orders import OrderBody, status
from csms.runtime.runner import SiteRunner
from csms.web.api.dependencies import TheCaller, TheSite
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1/sites/{site}", tags=["grid"])

_ByPhase = Annotated[list[float], Field(min_length=1, max_length=3)]


class MeterBody(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    current_a: _ByPhase | None = None
    power_w: float | _ByPhase | None = None


async def _give(runner: SiteRunner, kind: OrderKind, body: OrderBody, caller: Caller) -> Json:
    order = body.order(runner.clock.now().utc)
    await runner.order(kind, order, f"http {caller}")
    return Json(asdict(order))


@router.put("/setpoint")
async def set_setpoint(runner: TheSite, body: OrderBody, caller: TheCaller) -> Json:
    """The chargers' total power to follow."""
    return await _give(runner, "setpoint", body, caller)


@router.delete("/setpoint", status_code=204)
async def lift_setpoint(runner: TheSite) -> None:
    await runner.order("setpoint", None)


@router.put("/cap")
async def set_cap(runner: TheSite, body: OrderBody, caller: TheCaller) -> Json:
    """A ceiling that the chargers' total power never passes."""
    return await _give(runner, "cap", body, caller)


@router.delete("/cap", status_code=204)
async def lift_cap(runner: TheSite) -> None:
    await runner.order("cap", None)


@router.get("/flexibility")
async def show_flexibility(runner: TheSite) -> Json:
    """The range of setpoints that the site can follow now, its power, and what bounds it."""
    return Json(asdict(status(runner)))


@router.put("/meters/{meter}", status_code=204)
async def push_reading(runner: TheSite, meter: str, body: MeterBody) -> None:
    """The currents or the power of the meter's whole circuit, import positive."""
    if (config := runner.site.config.meters.get(meter)) is None:
        raise HTTPException(404, f"there is no meter {meter!r}")
    if config.source != "http":
        raise HTTPException(409, f"its source is {config.source}, so it takes no pushed readings")
    power_w = [body.power_w] if isinstance(body.power_w, float) else body.power_w
    runner.handle(MeterRead(meter, body.current_a or (), power_w or ()))
