"""Energy and departure, as an operator or a driver declares them."""

from datetime import UTC
from typing import Annotated

from fastapi import HTTPException
from pydantic import AwareDatetime, Field

from csms.config.table import Table
from csms.runtime.runner import SiteRunner
from csms.site.requests import NeedsEntered
from csms.site.session import Session


class Needs(Table):
    energy_wh: Annotated[float, Field(ge=0)] | None = None
    """For the whole session."""
    departure: AwareDatetime | None = None


def declare(runner: SiteRunner, session: Session, needs: Needs, source: str) -> None:
    """Take the needs, or refuse them if they are beyond the site's bounds."""
    site, now = runner.site, runner.clock.now().utc
    bounds = site.config.needs
    if needs.energy_wh is None and needs.departure is None:
        raise HTTPException(422, "give energy_wh, departure or both")
    if needs.energy_wh is not None and needs.energy_wh > bounds.max_energy_wh:
        raise HTTPException(422, f"energy_wh: this site takes at most {bounds.max_energy_wh:g}")
    if needs.departure is not None:
        earliest = now if source == "driver" else session.started_at
        stay_s = (needs.departure - now).total_seconds()
        if needs.departure < earliest or stay_s > bounds.max_stay_s:
            hours = bounds.max_stay_s / 3600
            raise HTTPException(422, f"departure: give one within the next {hours:g} hours")
    departure = needs.departure and needs.departure.astimezone(UTC)
    runner.handle(NeedsEntered(session.id, needs.energy_wh, departure, source))
