"""Raise an alarm for a car that has waited too long, or has taken nothing since it came."""

from csms.clock import Moment
from csms.site.alarms import AlarmKind
from csms.site.metering import NOISE_W
from csms.site.outages import in_words
from csms.site.present import online_connector, present_power_w
from csms.site.session import Session
from csms.site.site import Site
from policies import Reason

NOTHING_WH = 100.0
"""A car that has taken more than this and then stops is taken to be full."""
_WAITS = "the car has been offered no current for {}"
_TAKES_NOTHING = "the car has been offered current for {}, and has taken none"


class IdleCars:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._since_s: dict[tuple[int, str], float] = {}
        """By session and trouble."""

    def look(self, now: Moment) -> None:
        site, config = self._site, self._site.config.alarms
        after_s = {_WAITS: config.waiting_after_s, _TAKES_NOTHING: config.no_current_after_s}
        former, self._since_s, unresolved = self._since_s, {}, set()
        for session in site.sessions.open.values():
            place = f"{session.charger}/{session.connector}"
            alarm = site.alarms.active.get((AlarmKind.CAR_NOT_CHARGING, place))
            if alarm is not None and alarm.raised_at < session.received_at:
                site.alarms.clear(AlarmKind.CAR_NOT_CHARGING, place, now.utc)
            power_w = present_power_w(site, session, now)
            if (power_w or 0.0) > NOISE_W or not self._wants_energy(session):
                continue
            trouble = self._trouble(session, power_w)
            if trouble is not None or power_w is None:
                unresolved.add(place)
            if trouble is not None:
                key = session.id, trouble
                since_s = self._since_s[key] = former.get(key, now.steady_s)
                if now.steady_s - since_s >= after_s[trouble]:
                    message = trouble.format(f"{in_words(after_s[trouble])} or more")
                    site.alarms.raise_(AlarmKind.CAR_NOT_CHARGING, place, message, now.utc)
        for kind, subject in list(site.alarms.active):
            if kind is AlarmKind.CAR_NOT_CHARGING and subject not in unresolved:
                site.alarms.clear(kind, subject, now.utc)

    def _wants_energy(self, session: Session) -> bool:
        served = session.need_wh is not None and session.energy_wh >= session.need_wh
        return session.authorized and not served

    def _trouble(self, session: Session, power_w: float | None) -> str | None:
        """A charger that is offline or has a fault has an alarm of its own."""
        connector = online_connector(self._site, session)
        if connector is None or not connector.can_charge:
            return None
        if session.limit_a == 0 and session.reason is not Reason.CAR_FULL:
            for_the_sun = self._site.config.targets.surplus and session.reason is Reason.SETPOINT
            return None if for_the_sun else _WAITS
        return _TAKES_NOTHING if power_w is not None and session.energy_wh < NOTHING_WH else None
