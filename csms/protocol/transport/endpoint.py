"""The WebSocket endpoint that chargers dial."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from http import HTTPStatus

from websockets.asyncio.server import Server, ServerConnection, serve
from websockets.frames import CloseCode
from websockets.http11 import Request, Response
from websockets.typing import Subprotocol

from csms.config import Version
from csms.errors import InputError
from csms.protocol.connection import ChargerConnection, ConnectionHost
from csms.protocol.diagnostics.journal import Journal, Journals
from csms.protocol.diagnostics.log import log
from csms.protocol.rpc.frames import LARGEST_BYTES
from csms.protocol.rpc.wire import Socket
from csms.protocol.transport.authenticator import Authenticator, Handshake, RefusedError
from csms.protocol.transport.refused import RefusedConnections
from csms.protocol.transport.tls import TlsFiles, common_names, load_files, server_context
from csms.protocol.transport.websocket import SocketHandler, WebSocket

__all__ = ["Endpoint", "TlsFiles"]

OPEN_S = 30.0
_CLOSE_S = 2.0
_ACCEPTS_A_TURN = 64
_STOPPING = "the server is stopping"

# At debug level the library logs headers and frames, with their passwords.
_library_log = logging.getLogger("fairamp.websockets")
_library_log.setLevel(logging.WARNING)


class Endpoint:
    def __init__(self, host: ConnectionHost, tls: TlsFiles | None = None) -> None:
        self.refused = RefusedConnections()
        self.relay: Callable[[str, Version, Socket], SocketHandler] | None = None
        """In a cluster, it takes every socket, as the site may be controlled elsewhere."""
        self._host = host
        self._tls = tls
        self._context = None if tls is None else server_context(tls)
        self._authenticator = Authenticator(host)
        self._journals = Journals()
        self._servers: list[Server] = []
        self._handlers: set[SocketHandler] = set()

    def journal(self, charger: str) -> Journal:
        """The journal of a charger that is in a site file."""
        return self._journals.of(charger)

    async def start(self, address: str, port: int, *, secure: bool = False) -> int:
        """Listen, and return the port. Call it once for ws:// and once, `secure`, for wss://."""
        if secure and self._context is None:
            raise InputError("TLS needs a certificate and its key; name both")
        listen = partial(
            serve,
            self._handle,
            ssl=self._context if secure else None,
            create_connection=WebSocket,
            process_request=self._admit,
            process_response=self._explain,
            select_subprotocol=_subprotocol,
            compression=None,
            server_header=None,
            open_timeout=OPEN_S,
            close_timeout=_CLOSE_S,
            ping_interval=None,
            max_size=LARGEST_BYTES,
            logger=_library_log,
            backlog=65535,
        )
        try:
            server = await listen(address, port)
        except (OSError, OverflowError) as error:
            raise InputError(
                f"{address}:{port}: chargers cannot be served there ({error}); "
                "choose another address or port"
            ) from None
        self._servers.append(server)
        if type(asyncio.get_running_loop()).__module__ == "uvloop":
            # It accepts one connection a turn from each listener: too few when all dial at once.
            for listening in list(server.sockets) * (_ACCEPTS_A_TURN - 1):
                self._servers.append(await listen(sock=listening.dup()))
        return int(next(iter(server.sockets)).getsockname()[1])

    def reload_tls(self) -> None:
        """Read a renewed certificate. Bad files raise InputError, and the old ones stay."""
        if self._tls is not None and self._context is not None:
            server_context(self._tls)
            load_files(self._context, self._tls)

    async def stop(self) -> None:
        servers, self._servers = self._servers, []
        for server in servers:
            server.close(close_connections=False)
        for handler in list(self._handlers):
            handler.close(_STOPPING)
        # A client that has connected and says nothing must not hold up the end.
        with suppress(TimeoutError):
            async with asyncio.timeout(_CLOSE_S + 1):
                for server in servers:
                    await server.wait_closed()

    async def serve(self, charger: str, version: Version, socket: Socket) -> None:
        """Run a connection that is authenticated already, until it ends."""
        if self.relay is not None:
            handler = self.relay(charger, version, socket)
        else:
            handler = ChargerConnection(charger, version, socket, self._host, self.journal(charger))
        self._handlers.add(handler)
        if isinstance(socket, WebSocket):
            socket.served_by = handler
        try:
            await handler.run()
        finally:
            self._handlers.discard(handler)
            if isinstance(socket, WebSocket):
                socket.served_by = None
            await _hang_up(socket, handler.closed or _STOPPING)

    async def _admit(self, socket: ServerConnection, request: Request) -> Response | None:
        assert isinstance(socket, WebSocket)
        headers = request.headers
        offered = ",".join(headers.get_all("Sec-WebSocket-Protocol")).replace(",", " ").split()
        handshake = Handshake(
            path=request.path,
            address=socket.address,
            authorization=next(iter(headers.get_all("Authorization")), ""),
            subprotocols=tuple(offered),
            secure=socket.transport.get_extra_info("ssl_object") is not None,
            certified=common_names(socket.transport.get_extra_info("peercert")),
        )
        if "Upgrade" not in headers:
            log.info(
                "%s asked for no WebSocket; a proxy may drop its Upgrade header", socket.address
            )
            return socket.respond(HTTPStatus.UPGRADE_REQUIRED, "Chargers connect here by OCPP-J.\n")
        try:
            socket.admission = await self._authenticator.admit(handshake)
        except RefusedError as refusal:
            self._record_refusal(refusal.charger, socket, str(refusal))
            response = socket.respond(refusal.status, f"{refusal.status.phrase}\n")
            if refusal.status is HTTPStatus.UNAUTHORIZED:
                response.headers["WWW-Authenticate"] = 'Basic realm="OCPP", charset="UTF-8"'
            elif refusal.status is HTTPStatus.TOO_MANY_REQUESTS:
                response.headers["Retry-After"] = "5"
            return response
        # Some firmware leaves it out, and it says nothing that Upgrade does not.
        if "Connection" in headers:
            del headers["Connection"]
        headers["Connection"] = "Upgrade"
        return None

    def _explain(self, socket: ServerConnection, request: Request, response: Response) -> None:
        assert isinstance(socket, WebSocket)
        if socket.admission is not None and (error := socket.protocol.handshake_exc) is not None:
            self._record_refusal(
                socket.admission.charger, socket, f"its handshake failed: {error!s:.200}"
            )

    def _record_refusal(self, charger: str, socket: WebSocket, reason: str) -> None:
        configured = self._host.charger(charger) is not None
        self.refused.add(charger, socket.address, reason, configured, self._host.clock.now().utc)

    async def _handle(self, socket: ServerConnection) -> None:
        assert isinstance(socket, WebSocket) and socket.admission is not None
        charger = socket.admission.charger
        # A reload may have removed it while its password was checked.
        if self._servers and self._host.charger(charger) is not None:
            self.refused.forget(charger)
            await self.serve(charger, socket.admission.version, socket)


def _subprotocol(socket: ServerConnection, offered: Sequence[Subprotocol]) -> Subprotocol | None:
    assert isinstance(socket, WebSocket) and socket.admission is not None
    return next((each for each in offered if each == socket.admission.subprotocol), None)


async def _hang_up(socket: Socket, reason: str) -> None:
    with suppress(Exception):
        async with asyncio.timeout(_CLOSE_S):
            if isinstance(socket, WebSocket):
                code = CloseCode.GOING_AWAY if reason == _STOPPING else CloseCode.POLICY_VIOLATION
                await socket.close(code, reason.encode()[:120].decode(errors="ignore"))
            else:
                await socket.close()
    if isinstance(socket, WebSocket):
        socket.transport.abort()
