"""One server on PostgreSQL without Redis. It holds its sites against any other, as a node does."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import suppress

from csms.cluster.election.leadership import RENEW_S, Leadership
from csms.cluster.membership import LEASE_S
from csms.config import SiteConfig
from csms.errors import InputError
from csms.runtime.central import Central
from csms.store.database import StoreError

log = logging.getLogger(__name__)


class Standalone:
    def __init__(self, central: Central, node: str) -> None:
        self._central = central
        self._leadership = Leadership(central, node, lapses=False)
        self._changing = asyncio.Lock()
        self._keeping: asyncio.Task[None] | None = None

    async def configure(self, sites: Sequence[SiteConfig]) -> None:
        """Refused if another server controls one of them."""
        if self._keeping is None:
            self._keeping = asyncio.create_task(self._keep())
        await self._wait_until_free({site.id for site in sites} - self._central.configs.keys())
        await self._central.configure(sites, start=False)
        await self._review()

    async def stop(self) -> None:
        async with self._changing:
            if self._keeping is not None:
                self._keeping.cancel()
            await self._leadership.resign()

    async def _wait_until_free(self, sites: set[str]) -> None:
        """A server that has just crashed still seems to be alive, for a lease."""
        leadership, clock = self._leadership, self._central.clock
        end_s = clock.now().steady_s + LEASE_S + RENEW_S
        while True:
            await leadership.renew()
            holders = leadership.terms_view.holders
            if not (
                taken := [s for s in sites if holders.get(s, leadership.node) != leadership.node]
            ):
                return
            if clock.now().steady_s >= end_s:
                site = min(taken)
                raise InputError(
                    f"--database: the running server {holders[site]} controls site {site}; "
                    "stop that one, or give both the same --redis"
                )
            await asyncio.sleep(RENEW_S / 2)

    async def _keep(self) -> None:
        while True:
            await asyncio.sleep(RENEW_S)
            await self._leadership.renew()
            try:
                await self._review()
            except Exception:
                log.exception("a site could not be started or stopped")

    async def _review(self) -> None:
        leadership = self._leadership
        async with self._changing:
            for site, why in leadership.lost().items():
                await leadership.give(site, why)
            for site in [each for each in self._central.configs if each not in leadership.held]:
                if (
                    leadership.works
                    and leadership.terms_view.holders.get(site, leadership.node) == leadership.node
                ):
                    with suppress(StoreError):
                        await leadership.take(site)
