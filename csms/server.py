"""The whole central system on one event loop."""

from collections.abc import Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

from csms.clock import Clock
from csms.cluster.election.leadership import node_name
from csms.cluster.standalone import Standalone
from csms.config import SiteConfig
from csms.errors import InputError
from csms.protocol.transport.endpoint import Endpoint, TlsFiles
from csms.runtime.central import Central
from csms.store.database import DEFAULT_URL, Database, file_of
from csms.store.lock import sole_use
from csms.web.access.audit import AuditLog
from csms.web.app import create_app
from csms.web.listener import Listener

if TYPE_CHECKING:
    from csms.cluster.node import Node


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """A port of 0 takes any free one, and None opens none."""

    host: str = "127.0.0.1"
    ocpp_port: int | None = 0
    tls_port: int | None = None
    http_port: int | None = 0
    http_idle_s: int = 130
    """Longer than proxies and pollers keep a connection, so that none is closed as it is used."""
    tls: TlsFiles | None = None
    database: str = field(default=DEFAULT_URL, repr=False)
    redis: str | None = field(default=None, repr=False)
    token: str | None = field(default=None, repr=False)


class Server:
    """Runs inside `async with`. The ports that it got are then its attributes."""

    def __init__(self, sites: Sequence[SiteConfig], settings: Settings, clock: Clock) -> None:
        self.settings, self.clock = settings, clock
        self.ocpp_port: int | None = None
        self.tls_port: int | None = None
        self.http_port: int | None = None
        self._sites = sites
        self._stack = AsyncExitStack()

    async def __aenter__(self) -> Self:
        settings, name = self.settings, node_name()
        if settings.redis is not None and file_of(settings.database) is not None:
            raise InputError(
                "--redis: the nodes of a cluster cannot share SQLite; "
                "give --database postgresql://..., or leave --redis out"
            )
        async with AsyncExitStack() as stack:
            database = Database(settings.database, name)
            stack.callback(database.close)
            if database.file is not None:
                stack.enter_context(sole_use(database.file))
            self.central = Central(database, self.clock)
            stack.push_async_callback(self.central.stop)
            self._keeper: Central | Standalone | Node = self.central
            if database.file is None and settings.redis is None:
                self._keeper = Standalone(self.central, name)
                stack.push_async_callback(self._keeper.stop)

            self.endpoint = Endpoint(self.central, settings.tls)
            stack.push_async_callback(self.endpoint.stop)
            audit_log = AuditLog(database, self.clock)
            stack.push_async_callback(audit_log.close)
            node = None
            if settings.redis is not None:
                node = self._keeper = self._node(settings.redis, name)
                stack.push_async_callback(node.stop)
            await self.configure(self._sites)

            if settings.ocpp_port is not None:
                self.ocpp_port = await self.endpoint.start(settings.host, settings.ocpp_port)
            if settings.tls_port is not None:
                self.tls_port = await self.endpoint.start(
                    settings.host, settings.tls_port, secure=True
                )

            if settings.http_port is not None:
                app = create_app(self.central, self.endpoint, settings.token, audit_log, node)
                listener = Listener(node.around(app) if node else app, settings.http_idle_s)
                stack.push_async_callback(listener.stop)
                self.http_port = await listener.start(settings.host, settings.http_port)
            if node is not None:
                await node.join()
            self._stack = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._stack.aclose()

    async def configure(self, sites: Sequence[SiteConfig]) -> None:
        """Serve these sites from now on."""
        await self._keeper.configure(sites)

    async def kill(self) -> None:
        """End as a crash would, for fault runs: what is not yet stored is lost."""
        await self.central.stop(save=False)
        await self._stack.aclose()

    def _node(self, redis: str, name: str) -> "Node":
        from csms.cluster.node import Node

        return Node(self.central, self.endpoint, redis, name)
