"""What is measured now. A reading counts only while it is fresh and its charger is online."""

from typing import NamedTuple

from csms.clock import Moment
from csms.site.charger import Connector
from csms.site.events import UNKNOWN, ByTerminal, Status
from csms.site.session import LONGEST_GAP_S, Session
from csms.site.site import Site

SHORTEST_FRESH_S = 60.0
FRESH_INTERVALS = 3
_LATE_BY = 1.5
"""A charger that keeps its own, slower interval may be so much later than usual."""
_NO_CURRENT = frozenset(
    {Status.SUSPENDED_BY_CAR, Status.SUSPENDED_BY_CHARGER, Status.FINISHING, Status.IDLE}
)


class Draw(NamedTuple):
    power_w: float | None
    current_a: ByTerminal


_NOTHING = Draw(0.0, (0.0, 0.0, 0.0))


class SitePower(NamedTuple):
    power_w: float
    """Of the sessions that are measured now."""
    unmeasured: list[Session]


def online_connector(site: Site, session: Session) -> Connector | None:
    charger = site.chargers.get(session.charger)
    return charger.connectors.get(session.connector) if charger and charger.connected else None


def is_recent(site: Site, connector: Connector, at_s: float, now: Moment) -> bool:
    """Whether the connector's next reading after `at_s` is not yet overdue."""
    asked_s = FRESH_INTERVALS * site.config.control.meter_interval_s
    own_s = _LATE_BY * min(*connector.reading_gaps_s, LONGEST_GAP_S)
    return now.steady_s - at_s <= max(SHORTEST_FRESH_S, asked_s, own_s)


def fresh_reading(site: Site, connector: Connector, now: Moment) -> bool:
    return connector.reading is not None and is_recent(site, connector, connector.reading_s, now)


def present_draw(site: Site, session: Session, now: Moment) -> Draw | None:
    """None where nobody knows. Many chargers send no readings while they say that nothing flows."""
    if not session.active:
        return _NOTHING
    if (connector := online_connector(site, session)) is None:
        return None
    if fresh_reading(site, connector, now) and (
        session.power_w is not None or session.current_a != UNKNOWN
    ):
        return Draw(session.power_w, session.current_a)
    return _NOTHING if connector.status in _NO_CURRENT else None


def present_power_w(site: Site, session: Session, now: Moment) -> float | None:
    """Where a charger reports only currents, they count at the site's voltage."""
    if (draw := present_draw(site, session, now)) is None:
        return None
    if draw.power_w is not None:
        return draw.power_w
    return site.config.voltage * sum(amps or 0.0 for amps in draw.current_a)


def site_power(site: Site, now: Moment) -> SitePower:
    total_w, unmeasured = 0.0, []
    for session in site.sessions.open.values():
        if (power_w := present_power_w(site, session, now)) is None:
            unmeasured.append(session)
        else:
            total_w += power_w
    return SitePower(total_w, unmeasured)
