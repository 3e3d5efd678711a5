"""One server as a member of a cluster."""

import hashlib
import logging
from collections.abc import Sequence

import orjson
from starlette.types import ASGIApp

from csms.cluster.bus import Bus
from csms.cluster.election.leader_election import LeaderElection
from csms.cluster.election.leadership import Leadership
from csms.cluster.relay.channels import Exchange
from csms.cluster.relay.connections import RelayedConnections
from csms.cluster.relay.directory import Directory
from csms.cluster.relay.refused import SharedRefusedConnections
from csms.cluster.relay.requests import RequestRelay
from csms.cluster.relay.sockets import RelayedSocket
from csms.config import SiteConfig, Version
from csms.errors import InputError
from csms.protocol.rpc.wire import Socket
from csms.protocol.transport.endpoint import Endpoint
from csms.protocol.transport.refused import RefusedConnection
from csms.runtime.central import Central
from csms.web.api.cluster import ClusterView, NodeView

log = logging.getLogger(__name__)


class Node:
    def __init__(self, central: Central, endpoint: Endpoint, redis_url: str, name: str) -> None:
        self._central = central
        bus = self._bus = Bus(redis_url, central.clock)
        leadership = self._leadership = Leadership(central, name, lapses=True)
        exchange = self._exchange = Exchange(bus)
        self._directory = Directory(bus, leadership)
        self._election = LeaderElection(central, bus, leadership, self._changed)
        self._refused = SharedRefusedConnections(endpoint.refused, bus, exchange)
        self._sockets: set[RelayedSocket] = set()
        self._differing: list[str] = []
        bus.on_loss = self._election.review
        exchange.notices["news"] = self._election.wake
        exchange.services["socket"] = RelayedConnections(central, endpoint, leadership).serve
        endpoint.relay = self._relay_socket

    def around(self, app: ASGIApp) -> ASGIApp:
        """The application, with requests for a site carried to its controller."""
        requests = RequestRelay(app, self._central, self._directory, self._exchange)
        self._exchange.services["request"] = requests.serve
        return requests

    async def configure(self, sites: Sequence[SiteConfig]) -> None:
        await self._central.configure(sites, start=False)
        self._election.digests = {site.id: _digest(site) for site in sites}
        self._election.wake()

    async def join(self) -> None:
        await self._election.start()
        if self._bus.failure is not None:
            raise InputError(f"--redis: it cannot be used: {self._bus.failure}")
        log.info("this node is %s, one of %d", self._leadership.node, len(self._bus.members))

    async def stop(self) -> None:
        await self._election.stop()
        await self._bus.close()
        self._directory.update()
        await self._exchange.stop()

    @property
    def cut_off(self) -> bool:
        """Only this node lacks Redis, so chargers are better off at another."""
        return self._election.isolated and not self._bus.up

    async def refused(self) -> list[RefusedConnection]:
        return await self._refused.gather()

    def view(self) -> ClusterView:
        name = self._leadership.node
        others = [member for member in self._bus.members.values() if member.node != name]
        nodes = [NodeView(name, self._leadership.works, sorted(self._leadership.serving))]
        nodes += [NodeView(member.node, member.fit, sorted(member.tokens)) for member in others]
        return ClusterView(
            node=name,
            redis=self._bus.up,
            nodes=sorted(nodes, key=lambda each: each.node),
            uncontrolled=[
                site for site in self._central.configs if not self._directory.leader(site)
            ],
            differing=self._differing,
        )

    def _relay_socket(self, charger: str, version: Version, socket: Socket) -> RelayedSocket:
        self._refused.admitted(charger)
        parts = self._central, self._directory, self._exchange, self._sockets
        return RelayedSocket(charger, version, socket, *parts)

    def _changed(self) -> None:
        self._directory.update()
        self._exchange.prune()
        self._compare_site_files()
        cut_off = self.cut_off
        for socket in self._sockets:
            if cut_off:
                socket.close("this node is cut off from the others")
            else:
                socket.review()

    def _compare_site_files(self) -> None:
        """A node that missed a reload would bring a former limit back when it takes over."""
        own, name = self._election.digests.items(), self._leadership.node
        others = [member for member in self._bus.members.values() if member.node != name]
        differing = sorted({site for other in others for site, _ in own ^ other.sites.items()})
        if differing and differing != self._differing:
            log.warning("the nodes' files differ for %s; reload every node", ", ".join(differing))
        self._differing = differing


def _digest(site: SiteConfig) -> str:
    """Its passwords are masked."""
    said = orjson.dumps(site.model_dump(mode="json"), option=orjson.OPT_SORT_KEYS)
    return hashlib.sha256(said).hexdigest()[:16]
