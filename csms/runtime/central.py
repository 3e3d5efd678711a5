"""The sites of one server, as chargers' connections and the HTTP API reach them."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from csms.clock import Clock
from csms.config import ChargerConfig, ControlConfig, Quirks, SiteConfig
from csms.control.events import ProfileCallRequested
from csms.control.safety.profile import Clearing, StationMaximum
from csms.errors import InputError
from csms.protocol.connection import ChargerConnection
from csms.protocol.port import NotStoredError, Permission, Receipt
from csms.runtime.mandate import Mandate
from csms.runtime.runner import SiteRunner
from csms.site import events
from csms.site.book import event_key
from csms.site.tags import Verdict, tag_key
from csms.store.batch import read_site
from csms.store.database import Database, StoreError
from csms.store.sessions import sessions_named

log = logging.getLogger(__name__)

CONFIRM_WITHIN_S = 24.5
"""How long a start or stop waits for the store. Chargers usually wait 30 s, and try few times."""
_RECALL_S = 10.0


class Central:
    """The protocol's `ConnectionHost`."""

    def __init__(self, database: Database, clock: Clock) -> None:
        self.database, self.clock = database, clock
        self.configs: dict[str, SiteConfig] = {}
        self.sites: dict[str, SiteRunner] = {}
        """Those that are controlled here."""
        self.homes: dict[str, str] = {}
        """The site of each charger, wherever that is controlled."""
        self._by_charger: dict[str, SiteRunner] = {}

    async def configure(self, configs: Sequence[SiteConfig], *, start: bool = True) -> None:
        """Serve these sites from now on. Chargers that stay in them keep their connections.

        Without `start`, a site runs only once `start_site` says so.
        """
        stored = {
            config.id: await self.database.read(partial(read_site, site=config.id))
            for config in configs
            if start and config.id not in self.sites
        }
        self._refuse_to_forget_a_car(configs)
        self.configs = {config.id: config for config in configs}
        self.homes = {charger: config.id for config in configs for charger in config.chargers}
        former, self.sites = self.sites, {}
        for config in configs:
            if runner := former.pop(config.id, None):
                runner.configure(config)
            elif start:
                runner = SiteRunner(config, stored[config.id], self.database, self.clock)
            else:
                continue
            self.sites[config.id] = runner
            runner.recorder.sessions_served = self._sessions_served
        self._by_charger = {
            charger: runner for runner in self.sites.values() for charger in runner.site.chargers
        }
        for runner in former.values():
            for link in list(runner.links.values()):
                link.close("its site is no longer served")
            await runner.stop()

    async def start_site(self, site: str, database: Database, mandate: Mandate) -> None:
        """Carry on from what is stored. The former controller must be fenced already."""
        stored = await database.read(partial(read_site, site=site))
        if (config := self.configs.get(site)) is not None:
            runner = self.sites[site] = SiteRunner(config, stored, database, self.clock, mandate)
            runner.recorder.sessions_served = self._sessions_served
            self._by_charger |= dict.fromkeys(runner.site.chargers, runner)

    async def stop_site(self, site: str, *, save: bool) -> None:
        """Leave it to another server."""
        if (runner := self.sites.pop(site, None)) is not None:
            for charger in runner.site.chargers:
                del self._by_charger[charger]
            for link in list(runner.links.values()):
                link.close("its site is passing to another server")
            await runner.stop(save=save)

    async def stop(self, *, save: bool = True) -> None:
        await asyncio.gather(*(runner.stop(save=save) for runner in self.sites.values()))

    def site_of(self, charger: str) -> SiteRunner | None:
        return self._by_charger.get(charger)

    def link(self, charger: str) -> ChargerConnection | None:
        runner = self._by_charger.get(charger)
        return None if runner is None else runner.links.get(charger)

    def charger(self, charger: str) -> ChargerConfig | None:
        site = self.homes.get(charger)
        return None if site is None else self.configs[site].chargers[charger]

    def control(self, charger: str) -> ControlConfig:
        runner = self._by_charger.get(charger)
        return ControlConfig() if runner is None else runner.site.config.control

    def quirks(self, charger: str) -> Quirks:
        runner = self._by_charger.get(charger)
        return Quirks() if runner is None else runner.site.chargers[charger].quirks

    def attach(self, link: ChargerConnection) -> None:
        if (runner := self._by_charger.get(link.charger)) is None:
            link.close("it is in no site that this server controls")
            return
        if link.charger in runner.barred:
            link.close("commissioning is testing it offline")
            return
        former, runner.links[link.charger] = runner.links.get(link.charger), link
        if former is not None:
            former.close("a newer connection has replaced this one")
        runner.handle(events.Connected(link.charger, link.version))

    def detach(self, link: ChargerConnection) -> None:
        runner = self._by_charger.get(link.charger)
        if runner is not None and runner.links.get(link.charger) is link:
            del runner.links[link.charger]
            runner.handle(events.Disconnected(link.charger))

    async def tell(self, event: events.Event) -> Receipt:
        try:
            if isinstance(event, events.StatusChanged) and event.status is events.Status.FAULTED:
                await self._runner(event.charger).budgets.pace_fault(event.charger, event.connector)
            runner = self._runner(event.charger)
            book, patience_s = runner.site.sessions, CONFIRM_WITHIN_S
            if isinstance(event, events.WITH_READINGS) and not book.by_transaction(
                event.charger, event.transaction
            ):
                if _may_begin_one(event) and not runner.budgets.admit_transaction(event.charger):
                    raise NotStoredError("the charger has begun too many transactions")
                began_s = self.clock.now().steady_s
                await self._recall(event)
                patience_s -= self.clock.now().steady_s - began_s
                runner = self._runner(event.charger)
            session = runner.handle(event)
            if not isinstance(event, events.TransactionEvent):
                return _NOTHING_TO_SAY
            if not isinstance(event, events.TransactionUpdated) or event.tag:
                await runner.recorder.flush_within(patience_s)
        except StoreError as error:
            raise NotStoredError(str(error)) from error
        permission = self.authorize(event.charger, event.tag) if event.tag else None
        return Receipt(session.id if session else None, permission)

    def over_budget(self, charger: str, why: str) -> None:
        if (runner := self._by_charger.get(charger)) is not None:
            runner.budgets.exceeded(charger, why)

    def objection(self, charger: str, call: StationMaximum | Clearing) -> str | None:
        if (runner := self._by_charger.get(charger)) is None:
            return "the charger is no longer in the site file"
        try:
            runner.handle(ProfileCallRequested(charger, call))
        except InputError as error:
            return str(error)
        return None

    def authorize(self, charger: str, tag: str) -> Permission:
        if (runner := self._by_charger.get(charger)) is None:
            return Permission(Verdict.UNKNOWN)
        now = self.clock.now().utc
        verdict = runner.site.verdict(tag, now)
        if verdict is not Verdict.ACCEPTED:
            runner.site.refused_tags.append((now, charger, tag, verdict))
            log.info("%s: tag %r is %s", charger, tag, verdict)
        if listed := runner.site.tags.get(tag_key(tag)):
            return Permission(verdict, listed.group, listed.expires)
        return Permission(verdict)

    def _sessions_served(self) -> int:
        return sum(len(runner.site.sessions.open) for runner in self.sites.values())

    def _runner(self, charger: str) -> SiteRunner:
        if (runner := self._by_charger.get(charger)) is None:
            raise NotStoredError("the charger is no longer in the site file")
        return runner

    async def _recall(self, event: events.TransactionEvent | events.Metered) -> None:
        """Fetch the session of a late or repeated message, if it is no longer in memory."""
        site = self._runner(event.charger).site
        book, charger = site.sessions, event.charger
        if book.by_key(charger, key := event_key(event)):
            return
        if isinstance(event, events.Metered):
            connector = site.chargers[charger].connectors.get(event.connector or 1)
            if event.transaction is None or connector is None or connector.session is not None:
                return
        query = partial(
            sessions_named,
            site=site.config.id,
            charger=charger,
            transaction=event.transaction,
            key=key,
        )
        # Without the store, what is in memory decides: the charger may give up on this message.
        with suppress(StoreError):
            for session in await self.database.read(query, _RECALL_S):
                book.recall(session)

    def _refuse_to_forget_a_car(self, configs: Sequence[SiteConfig]) -> None:
        kept = {(config.id, charger) for config in configs for charger in config.chargers}
        for name, runner in self.sites.items():
            for session in runner.site.sessions.open.values():
                if (name, session.charger) not in kept and session.charger in runner.links:
                    raise InputError(
                        f"site {name}: chargers.{session.charger}: it is gone from the file but "
                        "has a car, whose current would go uncounted; stop its session first"
                    )


def _may_begin_one(event: events.TransactionEvent | events.Metered) -> bool:
    """Of an event that names no known transaction: whether it may open a session."""
    if isinstance(event, events.TransactionUpdated):
        return event.transaction is not None
    return not isinstance(event, events.Metered)


_NOTHING_TO_SAY = Receipt()
