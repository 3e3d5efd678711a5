"""Keeps this node's leases, takes the sites that fall to it, and gives up those that do not."""

import asyncio
import logging
import math
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

from csms.cluster.bus import Bus
from csms.cluster.election.leadership import RENEW_S, Leadership
from csms.cluster.election.placement import place
from csms.cluster.membership import LEASE_S, TRUST_S, Member
from csms.grid.cancelling import heed_cancellation
from csms.runtime.central import Central
from csms.site.alarms import AlarmKind
from csms.store.database import StoreError

log = logging.getLogger(__name__)

BEAT_S = 0.5
_PAUSE_S = 0.02
"""The least between two rounds, however much news there is."""


class LeaderElection:
    def __init__(
        self, central: Central, bus: Bus, leadership: Leadership, changed: Callable[[], None]
    ):
        """`changed` is called whenever the view of the cluster may have."""
        self.isolated = False
        """This node has lacked Redis or the database for a lease, while another has both."""
        self.digests: dict[str, str] = {}
        """Of this node's site files."""
        self._central, self._clock = central, central.clock
        self._bus, self._leadership, self._changed = bus, leadership, changed
        self._wanted: set[str] = set()
        """The sites whose Redis lease this node holds or asks for."""
        self._leased_s: dict[str, float] = {}
        self._moving: dict[str, asyncio.Task[None]] = {}
        self._fit, self._fit_since_s = False, self._clock.now().steady_s
        self._leaving = False
        self._told: tuple[object, ...] = ()
        self._due = {self._beat: asyncio.Event(), leadership.renew: asyncio.Event()}
        self._rounds: list[asyncio.Task[None]] = []

    async def start(self) -> None:
        await self._leadership.renew()
        await self._beat()
        self._rounds = [
            asyncio.create_task(self._repeat(self._beat, BEAT_S)),
            asyncio.create_task(self._repeat(self._leadership.renew, RENEW_S)),
        ]
        self.wake()

    async def stop(self) -> None:
        """Hand every site over at once."""
        self._leaving = True
        await asyncio.gather(*self._moving.values(), return_exceptions=True)
        for task in self._rounds:
            task.cancel()
        await asyncio.gather(*self._rounds, return_exceptions=True)
        await self._leadership.resign()
        self._wanted.clear()
        if self._bus.up:
            await self._beat()

    def wake(self) -> None:
        for due in self._due.values():
            due.set()

    def review(self) -> None:
        leadership = self._leadership
        self._judge_health()
        self._gate_raises()
        if not self._leaving:
            for site, why in leadership.lost().items():
                self._move(site, self._give, why)
            if not self._fit:  # it can take no site, so it must not keep others from one
                self._wanted &= leadership.held | self._moving.keys()
            if self.isolated:
                for site in leadership.serving:
                    self._move(site, self._give, "another node has what this one cannot reach")
            elif self._fit:
                self._follow_placement()
        self._changed()

    async def _repeat(self, work: Callable[[], Coroutine[Any, Any, None]], every_s: float) -> None:
        due = self._due[work]
        while True:
            heed_cancellation()
            await asyncio.sleep(_PAUSE_S)
            with suppress(TimeoutError):
                async with asyncio.timeout(every_s):
                    await due.wait()
            due.clear()
            try:
                await work()
                self.review()
            except Exception:
                log.exception("a round of the cluster failed")

    async def _beat(self) -> None:
        bus, leadership, asked_s = self._bus, self._leadership, self._clock.now().steady_s
        member = Member(
            node=leadership.node,
            sites=self.digests,
            tokens={site: term.token for site, term in leadership.serving.items() if term.holds},
            fit=leadership.works and not self._leaving,
            steady=leadership.steady,
        )
        if not await bus.beat(member, self._wanted):
            return
        self._leased_s = {site: asked_s for site, node in bus.leases.items() if node == member.node}
        for site in self._leased_s.keys() & leadership.serving.keys():
            leadership.serving[site].extend(asked_s)
        if (told := (bus.address, member, set(self._leased_s))) != self._told:
            self._told = told
            bus.broadcast(["news"])

    def _judge_health(self) -> None:
        bus, leadership, now_s = self._bus, self._leadership, self._clock.now().steady_s
        if (fit := bus.up and leadership.works) != self._fit:
            self._fit, self._fit_since_s = fit, now_s
        lasting = now_s - self._fit_since_s >= LEASE_S
        leadership.steady = fit and lasting
        steady = {member.node for member in bus.members.values() if member.steady and bus.up}
        steady |= leadership.terms_view.steady if leadership.works else set()
        self.isolated = not fit and lasting and bool(steady - {leadership.node})

    def _gate_raises(self) -> None:
        if not self._bus.up:
            self._leased_s = {}
        now = self._clock.now().utc
        for site, term in self._leadership.serving.items():
            term.raises_until_s = self._leased_s.get(site, -math.inf) + TRUST_S
            if (runner := self._central.sites.get(site)) is None or not term.holds:
                continue
            if self._bus.up:
                runner.site.alarms.clear(AlarmKind.REDIS_FAILED, site, now)
            else:
                message = "no limit is raised, and chargers on other nodes are out of reach"
                runner.site.alarms.raise_(AlarmKind.REDIS_FAILED, site, message, now)
            if runner.site.alarms.changed:
                runner.recorder.announce_alarms()
                runner.wake()

    def _follow_placement(self) -> None:
        leadership, node = self._leadership, self._leadership.node
        others = {
            site: each for site, each in leadership.terms_view.holders.items() if each != node
        }
        holders = {**self._bus.leases, **others, **dict.fromkeys(leadership.held, node)}
        placed = place(self._bus.members.values(), holders)
        for site in self._central.configs.keys() - self._moving.keys():
            if site in leadership.serving:
                if placed[site] != node:
                    self._move(site, self._give, f"{placed[site]} has fewer sites")
            elif placed.get(site) != node or holders.get(site, node) != node:
                self._wanted.discard(site)
            elif site not in self._wanted:
                self._wanted.add(site)
                self._due[self._beat].set()
            elif site in self._leased_s:
                self._move(site, self._take)

    def _move(self, site: str, move: Callable[..., Coroutine[Any, Any, None]], *why: str) -> None:
        if site not in self._moving:
            task = self._moving[site] = asyncio.create_task(move(site, *why))
            task.add_done_callback(lambda _: self._moving.pop(site))

    async def _take(self, site: str) -> None:
        try:
            if await self._leadership.take(site):
                self._due[self._beat].set()
                self._gate_raises()
                return
        except StoreError as error:
            log.warning("%s: it cannot be taken over yet: %s", site, error)
        except Exception:
            log.exception("%s: it could not be started", site)
        self._wanted.discard(site)
        await asyncio.sleep(RENEW_S)

    async def _give(self, site: str, why: str) -> None:
        try:
            await self._leadership.give(site, why)
            if self._leadership.works:
                await self._leadership.renew()
        finally:
            self._wanted.discard(site)
            self._due[self._beat].set()
