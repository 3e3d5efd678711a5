"""Power and currents as JSON values. What is not measured now is null, or marked."""

from typing import Any

from csms.clock import Moment
from csms.site.events import UNKNOWN
from csms.site.present import Draw, is_recent, online_connector, present_draw, site_power
from csms.site.session import Session
from csms.site.site import Site


def power_view(site: Site, now: Moment) -> dict[str, Any]:
    power = site_power(site, now)
    return {"power_w": power.power_w, "unmeasured": len(power.unmeasured)}


def draw_view(site: Site, session: Session, now: Moment) -> dict[str, Any]:
    """A reading that has just come out of a charger's queue is shown, but not as fresh."""
    draw = present_draw(site, session, now)
    connector = online_connector(site, session)
    shown = draw or Draw(None, UNKNOWN)
    if draw is None and connector and is_recent(site, connector, connector.heard_s, now):
        shown = Draw(session.power_w, session.current_a)
    return shown._asdict() | {"fresh": draw is not None, "read_at": session.power_at}
