"""One server as a member of a cluster."""

import hashlib
import logging
from collections.abc import Sequence

import orjson
from starlette.types import ASGIApp

from csms.cluster.bus import Bus
from csms.cluster.channels import Exchange
from csms.cluster.directory import Directory
from csms.cluster.knocks import SharedRefusedConnections
from csms.cluster.links import Links
from csms.cluster.requests import Requests
from csms.cluster.sockets import Berth
from csms.cluster.steward import Steward
from csms.cluster.tenure import Tenure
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
        tenure = self._tenure = Tenure(central, name, lapses=True)
        exchange = self._exchange = Exchange(bus)
        self._directory = Directory(bus, tenure)
        self._steward = Steward(central, bus, tenure, self._changed)
        self._refused = SharedRefusedConnections(endpoint.refused, bus, exchange)
        self._berths: set[Berth] = set()
        self._differing: list[str] = []
        bus.on_loss = self._steward.review
        exchange.notices["news"] = self._steward.hurry
        exchange.services["socket"] = Links(central, endpoint, tenure).serve
        endpoint.relay = self._berth

    def around(self, app: ASGIApp) -> ASGIApp:
        """The application, with requests for a site carried to its controller."""
        requests = Requests(app, self._central, self._directory, self._exchange)
        self._exchange.services["request"] = requests.serve
        return requests

    async def configure(self, sites: Sequence[SiteConfig]) -> None:
        await self._central.configure(sites, start=False)
        self._steward.digests = {site.id: _digest(site) for site in sites}
        self._steward.hurry()

    async def join(self) -> None:
        await self._steward.start()
        if self._bus.failure is not None:
            raise InputError(f"--redis: it cannot be used: {self._bus.failure}")
        log.info("this node is %s, one of %d", self._tenure.node, len(self._bus.members))

    async def stop(self) -> None:
        await self._steward.stop()
        await self._bus.close()
        self._directory.update()
        await self._exchange.stop()

    @property
    def cut_off(self) -> bool:
        """Only this node lacks Redis, so chargers are better off at another."""
        return self._steward.stranded and not self._bus.up

    async def refused(self) -> list[RefusedConnection]:
        return await self._refused.gather()

    def view(self) -> ClusterView:
        name = self._tenure.node
        others = [member for member in self._bus.members.values() if member.node != name]
        nodes = [NodeView(name, self._tenure.works, sorted(self._tenure.serving))]
        nodes += [NodeView(member.node, member.fit, sorted(member.tokens)) for member in others]
        return ClusterView(
            node=name,
            redis=self._bus.up,
            nodes=sorted(nodes, key=lambda each: each.node),
            uncontrolled=[site for site in self._central.configs if not self._directory.seat(site)],
            differing=self._differing,
        )

    def _berth(self, charger: str, version: Version, socket: Socket) -> Berth:
        self._refused.admitted(charger)
        parts = self._central, self._directory, self._exchange, self._berths
        return Berth(charger, version, socket, *parts)

    def _changed(self) -> None:
        self._directory.update()
        self._exchange.prune()
        self._compare_site_files()
        cut_off = self.cut_off
        for berth in self._berths:
            if cut_off:
                berth.close("this node is cut off from the others")
            else:
                berth.review()

    def _compare_site_files(self) -> None:
        """A node that missed a reload would bring a former limit back when it takes over."""
        own, name = self._steward.digests.items(), self._tenure.node
        others = [member for member in self._bus.members.values() if member.node != name]
        differing = sorted({site for other in others for site, _ in own ^ other.sites.items()})
        if differing and differing != self._differing:
            log.warning("the nodes' files differ for %s; reload every node", ", ".join(differing))
        self._differing = differing


def _digest(site: SiteConfig) -> str:
    """Its passwords are masked."""
    said = orjson.dumps(site.model_dump(mode="json"), option=orjson.OPT_SORT_KEYS)
    return hashlib.sha256(said).hexdigest()[:16]
