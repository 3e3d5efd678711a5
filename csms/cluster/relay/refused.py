"""The chargers that any node has turned away."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import chain

from csms.cluster.bus import Bus
from csms.cluster.relay.channels import Channel, ChannelClosedError, Exchange
from csms.protocol.transport.refused import MOST_REFUSED, RefusedConnection, RefusedConnections

_PATIENCE_S = 2.0


class SharedRefusedConnections:
    def __init__(self, own: RefusedConnections, bus: Bus, exchange: Exchange) -> None:
        self._own, self._bus, self._exchange = own, bus, exchange
        exchange.services["knocks"] = self._tell
        exchange.notices["admitted"] = own.forget

    def admitted(self, charger: str) -> None:
        self._bus.broadcast(["admitted", charger])

    async def gather(self) -> list[RefusedConnection]:
        """One for each name, newest first."""
        others = self._bus.members.keys() - {self._bus.address}
        lists = [list(self._own), *await asyncio.gather(*map(self._ask, others))]
        by_name: dict[str, RefusedConnection] = {}
        for refusal in sorted(chain(*lists), key=lambda each: each.last):
            if before := by_name.pop(refusal.charger, None):
                first = min(before.first, refusal.first)
                refusal = replace(refusal, count=before.count + refusal.count, first=first)
            by_name[refusal.charger] = refusal
        return list(reversed(by_name.values()))[:MOST_REFUSED]

    async def _ask(self, address: str) -> list[RefusedConnection]:
        channel, told = self._exchange.open(address, "knocks"), []
        try:
            with suppress(TimeoutError, ChannelClosedError):
                async with asyncio.timeout(_PATIENCE_S):
                    told = await channel.receive()
        finally:
            channel.close()
        for each in told:
            each.update({name: datetime.fromisoformat(each[name]) for name in ("first", "last")})
        return [RefusedConnection(**each) for each in told]

    async def _tell(self, channel: Channel) -> None:
        channel.send(*self._own)
