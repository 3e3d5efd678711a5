"""Serve the HTTP application on the running event loop."""

import asyncio
import socket

import h11
import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from csms.errors import InputError


class _Connection(H11Protocol):
    """A client has the idle time to send each whole request, and to read on in an answer.

    uvicorn's own timer runs only from an answer until the next byte.
    """

    _deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._watch()

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        self._watch()

    def on_response_complete(self) -> None:
        super().on_response_complete()
        self._forgive()
        self._watch()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._watch()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._watch()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._forgive()

    def _watch(self) -> None:
        if not (self.conn.their_state in (h11.IDLE, h11.SEND_BODY) or self.flow.write_paused):
            self._forgive()
        elif self._deadline is None:
            self._deadline = self.loop.call_later(self.timeout_keep_alive, self.transport.abort)

    def _forgive(self) -> None:
        if self._deadline is not None:
            self._deadline.cancel()
            self._deadline = None


class Listener:
    """uvicorn without its own signal handling and ticking: the server decides when it ends."""

    def __init__(self, app: ASGIApp, idle_s: int) -> None:
        self._config = uvicorn.Config(
            app,
            interface="asgi3",
            lifespan="off",
            http=_Connection,
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            date_header=False,
            timeout_keep_alive=idle_s,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(self._config)

    async def start(self, address: str, port: int) -> int:
        """Returns the port."""
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        listening = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        try:
            listening.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listening.bind((address, port))
        except (OSError, OverflowError) as error:
            listening.close()
            raise InputError(
                f"{address}:{port}: HTTP cannot be served there ({error}); "
                "choose another --host or --http-port"
            ) from None
        self._config.load()
        self._server.lifespan = self._config.lifespan_class(self._config)
        await self._server.startup([listening])
        return int(listening.getsockname()[1])

    async def stop(self) -> None:
        if self._server.started:
            await self._server.shutdown()
