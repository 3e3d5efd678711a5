"""Apply readings to a session and to its connector."""

from collections.abc import Sequence

from csms.clock import Moment
from csms.site.alarms import AlarmKind
from csms.site.billing import attribute
from csms.site.charger import Charger, Connector
from csms.site.events import UNKNOWN, Reading
from csms.site.session import Session
from csms.site.site import Site

NOISE_A = 1.5
"""A sleeping car can show 1.3 A."""
NOISE_W = 150.0
_ENOUGH_TO_COMPARE_WH = 1000.0
_SAME_REPORT_S = 1.0


def flows(reading: Reading) -> bool:
    """Whether it shows a car charging now."""
    if not reading.live:
        return False
    if reading.current_a != UNKNOWN:
        return any(amps is not None and amps > NOISE_A for amps in reading.current_a)
    return (reading.power_w or 0.0) > NOISE_W


def meter_connector(connector: Connector, readings: Sequence[Reading], now: Moment) -> None:
    for reading in readings:
        if reading.power_w is None and reading.current_a == UNKNOWN:
            continue
        connector.heard_s = now.steady_s
        if reading.live:
            gap_s = now.steady_s - connector.reading_s
            if connector.reading is not None and gap_s >= _SAME_REPORT_S:
                connector.reading_gaps_s = connector.reading_gaps_s[1], gap_s
            connector.reading, connector.reading_s = reading, now.steady_s


def meter_session(
    site: Site,
    charger: Charger,
    session: Session,
    readings: Sequence[Reading],
    now: Moment,
    *,
    energy: bool = True,
) -> None:
    if session.attributed_to != (session.tag or ""):
        attribute(session, site.tags, site.config)
    if (account := session.account) is not None and account.counted_wh != session.energy_wh:
        account.count_earlier(session.energy_wh, session.started_at.timestamp())
    for reading in readings:
        if energy:
            session.count(reading, charger.config.energy_scale, now.utc)
        if session.active:
            session.show(reading, now.utc)
    if account is not None:
        site.price(session)
    (site.sessions.progressed if session.active else site.sessions.unsaved)[session.id] = session

    if session.from_power_wh > _ENOUGH_TO_COMPARE_WH and session.register.last_wh is not None:
        if session.energy_wh < session.from_power_wh / 10:
            message = (
                f"its power adds up to {session.from_power_wh:.0f} Wh but its register to "
                f"{session.energy_wh:g} Wh; if the unit is mislabelled, set energy_scale"
            )
            site.alarms.raise_(AlarmKind.ENERGY_UNIT, charger.id, message, now.utc)
        else:
            site.alarms.clear(AlarmKind.ENERGY_UNIT, charger.id, now.utc)
