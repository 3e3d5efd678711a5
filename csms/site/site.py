"""A site's chargers, sessions, tags and alarms."""

from collections import deque
from datetime import datetime, timedelta

from csms.config import SiteConfig
from csms.config.charger import MOST_CONNECTORS
from csms.config.makes import quirks_of
from csms.money.purchase import Prices, Purchase
from csms.site.alarms import Alarm, AlarmKind, Alarms
from csms.site.billing import attribute
from csms.site.book import SessionBook
from csms.site.charger import Charger, Connector
from csms.site.session import Session
from csms.site.tags import Tag, Verdict, tag_key

SPARE_TRANSACTIONS = 8
"""A charger may have so many without a connector, beyond one for each that it has."""


class Site:
    def __init__(self, config: SiteConfig) -> None:
        self.chargers: dict[str, Charger] = {}
        self.sessions = SessionBook()
        self.tags: dict[str, Tag] = {}
        """By `tag_key`."""
        self.refused_tags: deque[tuple[datetime, str, str, Verdict]] = deque(maxlen=50)
        """When, at which charger, which tag and why."""
        self.prices: Prices = {}
        """The day-ahead prices of the days around now."""
        self.alarms = Alarms()
        self.configure(config)

    def configure(self, config: SiteConfig) -> None:
        """Take a new site file. What is known of the chargers that stay in it is kept."""
        self.config = config
        former, self.chargers = self.chargers, {}
        for name, table in config.chargers.items():
            charger = self.chargers[name] = former.get(name) or Charger(name, table, table)
            charger.config = table
            self.identify(charger)
            for number in {*charger.connectors, *range(1, table.connectors + 1)}:
                wiring = config.wiring(name, number)
                charger.connectors.setdefault(number, Connector(number, wiring)).wiring = wiring

    def identify(self, charger: Charger) -> None:
        """Look up what its make needs."""
        charger.quirks = quirks_of(charger.config, charger.vendor, charger.model, charger.firmware)

    def connector(self, charger: Charger, number: int | None, now: datetime) -> Connector | None:
        """One that the site file lacks is added: it can draw current all the same."""
        if number is None or not 1 <= number <= MOST_CONNECTORS:
            return None
        if number not in charger.connectors:
            charger.connectors[number] = Connector(number, self.config.wiring(charger.id, number))
            message = f"it reports connector {number}; set connectors = {number} in the site file"
            self.alarms.raise_(AlarmKind.EXTRA_CONNECTOR, charger.id, message, now)
        return charger.connectors[number]

    def verdict(self, tag: str, now: datetime) -> Verdict:
        """A tag that is listed as blocked or expired is refused even where anyone may charge."""
        if listed := self.tags.get(tag_key(tag)):
            return listed.verdict(now)
        return Verdict.ACCEPTED if self.config.authorize == "anyone" else Verdict.UNKNOWN

    def present_tag(self, session: Session, tag: str, now: datetime) -> None:
        """Authorize the session by the tag, and give it the tag's priority and usual needs."""
        session.tag = tag
        attribute(session, self.tags, self.config)
        session.authorized = self.verdict(tag, now) is Verdict.ACCEPTED
        if (listed := self.tags.get(tag_key(tag))) is None:
            return
        session.priority = listed.priority
        if session.needs_from is None and (listed.need_wh or listed.departure):
            departure = None
            if listed.departure is not None:
                arrival = session.started_at.astimezone(self.config.zone)
                departure = datetime.combine(arrival.date(), listed.departure, arrival.tzinfo)
                departure += timedelta(days=departure <= arrival)
                departure = departure.astimezone(now.tzinfo)
            self.declare(session, listed.need_wh, departure, "tag", now)

    def price(self, session: Session, *, again: bool = False) -> None:
        """Note in the session's account what the site pays for its energy."""
        tariff = self.config.tariff
        if session.account is not None and tariff is not None and tariff.purchase is not None:
            purchase = Purchase(tariff.purchase, self.config.zone, self.prices)
            session.account.price(purchase, again=again)

    def declare(
        self,
        session: Session,
        need_wh: float | None,
        departure: datetime | None,
        source: str,
        now: datetime,
    ) -> None:
        """Set a session's needs, within the site's bounds. None leaves one as it is."""
        bounds = self.config.needs
        if need_wh is not None:
            session.need_wh = min(max(need_wh, 0.0), bounds.max_energy_wh)
        if departure is not None:
            session.departure = min(departure, now + timedelta(seconds=bounds.max_stay_s))
        session.needs_from = source
        self.sessions.unsaved[session.id] = session

    def end_surplus(self, charger: Charger, now: datetime) -> None:
        """Nothing else would ever end the transactions that name no connector."""
        unseated = self.sessions.unseated[charger.id]
        most = len(charger.connectors) + SPARE_TRANSACTIONS
        for session in list(unseated.values())[:-most]:
            session.end(now, "too many transactions", inferred=True)
            self.sessions.file(session)
            message = f"it has over {most} open transactions without a connector; the oldest end"
            self.alarms.raise_(AlarmKind.TOO_MANY_TRANSACTIONS, charger.id, message, now)

    def end_unwired(self, now: datetime) -> None:
        """End the sessions of chargers that have left the site file."""
        for session in list(self.sessions.open.values()):
            if session.charger not in self.chargers:
                session.end(now, "charger removed", inferred=True)
                self.sessions.file(session)
        for kind, subject in list(self.alarms.active):
            if "/" in subject and subject.partition("/")[0] not in self.chargers:
                self.alarms.clear(kind, subject, now)

    def resume(
        self, sessions: list[Session], recent: list[Session], alarms: list[Alarm], now: datetime
    ) -> None:
        """Carry on with the sessions and alarms that were open when the server stopped."""
        self.alarms.resume(alarms, now)
        for session in (*(each for each in recent if not each.active), *sessions):
            self.sessions.recall(session)
        for session in sessions:
            charger = self.chargers.get(session.charger)
            if charger and (connector := self.connector(charger, session.connector, now)):
                connector.session = session
        for charger in self.chargers.values():
            self.end_surplus(charger, now)
