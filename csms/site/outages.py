"""Raise an alarm for a charger that stays offline, or one for the site if they all do."""

import math

from csms.clock import Moment
from csms.site.alarms import AlarmKind
from csms.site.site import Site

RECONNECT_S = 60.0
"""The least time that chargers get to find a server that has just started."""


class Outages:
    """A charger that has never connected is not yet installed, and raises no alarm."""

    def __init__(self, site: Site, now: Moment) -> None:
        self._site, self._started_s = site, now.steady_s
        self._lost_s: dict[str, float] = {}
        self._site_back_s = -math.inf

    def connected(self, charger: str, now: Moment) -> None:
        alarms, site = self._site.alarms, self._site.config.id
        self._lost_s.pop(charger, None)
        alarms.clear(AlarmKind.CHARGER_OFFLINE, charger, now.utc)
        if (AlarmKind.SITE_OFFLINE, site) in alarms.active:
            alarms.clear(AlarmKind.SITE_OFFLINE, site, now.utc)
            self._site_back_s = now.steady_s

    def disconnected(self, charger: str, now: Moment) -> None:
        self._lost_s[charger] = now.steady_s

    def look(self, now: Moment) -> float:
        """Returns when the next charger is due."""
        site, alarms = self._site, self._site.alarms
        for kind, subject in list(alarms.active):
            if kind is AlarmKind.CHARGER_OFFLINE and subject not in site.chargers:
                alarms.clear(kind, subject, now.utc)
        installed = [each for each in site.chargers.values() if each.seen]
        if not installed:
            alarms.clear(AlarmKind.SITE_OFFLINE, site.config.id, now.utc)
        if (AlarmKind.SITE_OFFLINE, site.config.id) in alarms.active:
            return math.inf
        offline = [each.id for each in installed if not each.connected]
        due_s = {
            name: self._due_s(name)
            for name in offline
            if (AlarmKind.CHARGER_OFFLINE, name) not in alarms.active
        }
        overdue = [name for name, at_s in due_s.items() if at_s <= now.steady_s]
        span = in_words(site.config.alarms.offline_after_s)
        if overdue and len(offline) == len(installed) > 1:
            message = f"all {len(offline)} chargers are offline, the first for {span} or more"
            alarms.raise_(AlarmKind.SITE_OFFLINE, site.config.id, message, now.utc)
            return math.inf
        for name in overdue:
            message = f"charger {name} has been offline for {span} or more"
            alarms.raise_(AlarmKind.CHARGER_OFFLINE, name, message, now.utc)
        return min((at_s for at_s in due_s.values() if at_s > now.steady_s), default=math.inf)

    def _due_s(self, charger: str) -> float:
        """After an outage of the server or the whole site, chargers come back one by one."""
        after_s = self._site.config.alarms.offline_after_s
        patience_s = max(after_s, RECONNECT_S)
        lost_s = self._lost_s.get(charger)
        if lost_s is not None and lost_s >= self._site_back_s:
            return lost_s + after_s
        return max(self._started_s, self._site_back_s) + patience_s


def in_words(seconds: float) -> str:
    for unit, length_s in (("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length_s:
            return f"{seconds // length_s:.0f} {unit}"
    return "1 second" if seconds == 1 else f"{seconds:g} seconds"
