"""The sites that this node controls, as the database knows them."""

import asyncio
import logging
import math
import os
import re
import secrets
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from sqlalchemy import Connection

from csms.cluster.election.term import Term
from csms.cluster.membership import LEASE_S, TRUST_S
from csms.runtime.central import Central
from csms.store import terms
from csms.store.database import StoreError

log = logging.getLogger(__name__)

T = TypeVar("T")

RENEW_S = 1.0


def node_name() -> str:
    """New with each start, and short enough for PostgreSQL's `application_name`."""
    host = re.sub(r"[^\w.-]", "", socket.gethostname(), flags=re.ASCII)[:40]
    return f"{host}-{os.getpid()}-{secrets.token_hex(3)}"


class Leadership:
    def __init__(self, central: Central, node: str, *, lapses: bool) -> None:
        """Unless it `lapses`, a term lasts until the database names a successor."""
        self.node = node
        self.serving: dict[str, Term] = {}
        self.held: set[str] = set()
        """Those that are served, and those on their way in or out."""
        self.terms_view = terms.TermsView({}, {}, frozenset())
        self.steady = False
        self._central, self._clock, self._lapses = central, central.clock, lapses
        self._terms: dict[str, Term] = {}
        self._renewed_s = -math.inf
        self._failing = False

    @property
    def works(self) -> bool:
        return not self._failing and self._clock.now().steady_s < self._renewed_s + TRUST_S

    async def take(self, site: str) -> bool:
        """Fence the former controller, and only then read what it left."""
        self.held.add(site)
        try:
            asked_s = self._clock.now().steady_s
            claim = partial(terms.claim, site=site, node=self.node, lease_s=LEASE_S)
            if (token := await self._write(claim)) is None:
                return False
            until_s = asked_s + TRUST_S if self._lapses else math.inf
            term = self._terms[site] = Term(token, self._clock, until_s)
            fence = partial(terms.fence, site=site, token=token, node=self.node)
            await self._central.start_site(site, self._central.database.fenced(fence), term)
            self.serving[site] = term
            log.info("%s: controlled here, with token %d", site, token)
            return True
        finally:
            if site not in self.serving:
                self._forget(site)

    async def give(self, site: str, why: str) -> None:
        """Stop the site and store what can be stored. The next renewal frees it."""
        self.serving.pop(site).end()
        log.info("%s: no longer controlled here: %s", site, why)
        try:
            await self._central.stop_site(site, save=not self._failing)
        finally:
            self._forget(site)

    def lost(self) -> dict[str, str]:
        """The sites that must be given up, and why."""
        return {
            site: "its lease ran out" if site in self._central.sites else "it is in no site file"
            for site, term in self.serving.items()
            if not term.holds or site not in self._central.sites
        }

    async def renew(self) -> None:
        asked_s, asked = self._clock.now().steady_s, dict(self._terms)
        renew = partial(
            terms.renew, node=self.node, sites=list(self.held), lease_s=LEASE_S, steady=self.steady
        )
        try:
            self.terms_view = await self._write(renew)
        except StoreError as error:
            if not self._failing:
                log.warning("the database fails, so no site can change its server: %s", error)
            self._failing = True
            return
        if self._failing:
            log.info("the database works again")
        self._failing, self._renewed_s = False, asked_s
        for site, term in asked.items():
            if self.terms_view.tokens.get(site) == term.token:
                term.extend(asked_s)
            else:
                term.end()

    async def resign(self) -> None:
        """Give up every site, so that the next server need not wait for the lease."""
        await asyncio.gather(*(self.give(site, "it is stopping") for site in list(self.serving)))
        with suppress(StoreError):
            await self._write(partial(terms.resign, node=self.node))

    def _forget(self, site: str) -> None:
        self.held.discard(site)
        self._terms.pop(site, None)

    async def _write(self, work: Callable[[Connection], T]) -> T:
        # A renewal must never queue behind the sites' writes.
        return await self._central.database.write_urgently(work)
