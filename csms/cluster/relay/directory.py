"""Where each site is controlled, as far as this node knows."""

import asyncio
from typing import NamedTuple

from csms.cluster.bus import Bus
from csms.cluster.election.leadership import Leadership
from csms.cluster.relay.channels import HERE


class Leader(NamedTuple):
    address: str
    token: int


class Directory:
    def __init__(self, bus: Bus, leadership: Leadership) -> None:
        self._bus, self._leadership = bus, leadership
        self._others: dict[str, Leader] = {}
        self._highest: dict[str, int] = {}
        self._updated = asyncio.Event()

    def leader(self, site: str) -> Leader | None:
        """It is true at this instant, and never goes back to a lower token."""
        if (term := self._leadership.serving.get(site)) is not None and term.holds:
            leader: Leader | None = Leader(HERE, term.token)
        else:
            leader = self._others.get(site) if self._bus.up else None
        if leader is None or leader.token < self._highest.get(site, 0):
            return None
        self._highest[site] = leader.token
        return leader

    @property
    def complete(self) -> bool:
        """Without Redis it knows only this node's own sites."""
        return self._bus.up

    async def updated(self) -> None:
        await self._updated.wait()

    def update(self) -> None:
        seats = [
            (token, site, address)
            for address, member in self._bus.members.items()
            if member.node != self._leadership.node
            for site, token in member.tokens.items()
        ]
        self._others = {site: Leader(address, token) for token, site, address in sorted(seats)}
        for site, token in self._leadership.terms_view.tokens.items():
            self._highest[site] = max(token, self._highest.get(site, 0))
        for site, leader in self._others.items():
            self._highest[site] = max(leader.token, self._highest.get(site, 0))
        self._updated.set()
        self._updated.clear()
