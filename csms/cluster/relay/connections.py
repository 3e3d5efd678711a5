"""On the node that controls a site: a ChargerConnection for each socket, wherever that is."""

from typing import NamedTuple

from csms.cluster.election.leadership import Leadership
from csms.cluster.election.term import Term
from csms.cluster.relay.channels import Channel, ChannelClosedError
from csms.config import Version
from csms.protocol.connection import QUIET_S, ChargerConnection
from csms.protocol.transport.endpoint import Endpoint
from csms.runtime.central import Central

_REPEATS_S = 0.2
"""For the calls that the former controller left unanswered, which come before any limit."""


class _Socket(NamedTuple):
    name: str
    opened_s: float
    connection: ChargerConnection


class RelayedConnections:
    def __init__(self, central: Central, endpoint: Endpoint, leadership: Leadership) -> None:
        self._central, self._endpoint, self._leadership = central, endpoint, leadership
        self._sockets: dict[str, _Socket] = {}

    async def serve(
        self, channel: Channel, charger: str, version: Version, token: int, name: str, age_s: float
    ) -> None:
        central = self._central
        term = self._leadership.serving.get(central.homes.get(charger, ""))
        if term is None or term.token != token or not term.holds:
            return
        opened_s = central.clock.now().steady_s - age_s
        # After a change of controller, a socket that died unnoticed comes along with the live one.
        other = self._sockets.get(charger)
        if other is not None and other.name != name and other.opened_s > opened_s:
            channel.send("closed", "a newer connection has replaced this one")
            return

        remote, journal = _ChannelSocket(channel, term), self._endpoint.journal(charger)
        quiet_s = max(QUIET_S - age_s, _REPEATS_S)
        connection = remote.connection = ChargerConnection(
            charger, version, remote, central, journal, quiet_s
        )
        socket = self._sockets[charger] = _Socket(name, opened_s, connection)
        try:
            await connection.run()
        finally:
            if self._sockets.get(charger) is socket:
                del self._sockets[charger]
        if term.holds:
            channel.send("closed", connection.closed)


class _ChannelSocket:
    """A channel as the protocol's `Socket`."""

    connection: ChargerConnection

    def __init__(self, channel: Channel, term: Term) -> None:
        self._channel, self._term = channel, term

    async def send(self, message: str, /) -> None:
        self._check()
        self._channel.send("frame", message)

    async def recv(self) -> str:
        while True:
            kind, text = await self._channel.receive()
            self._check()
            if kind == "frame":
                return str(text)
            if kind == "closed":
                raise ChannelClosedError(text)
            self.connection.heard()

    async def close(self) -> None:
        self._channel.close()

    def _check(self) -> None:
        if not self._term.holds:
            raise ChannelClosedError("its site is passing to another server")
