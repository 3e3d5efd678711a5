"""The `websockets` library's connection, made lenient on text and cheap for small messages."""

import asyncio
from typing import Any, Protocol

from websockets.asyncio.server import ServerConnection
from websockets.frames import Frame, Opcode
from websockets.protocol import Event, State

from csms.protocol.diagnostics.log import log
from csms.protocol.rpc.frames import RESULT
from csms.protocol.transport.authenticator import Admission

_RESULT = f"[{RESULT},"
_MESSAGES = (Opcode.TEXT, Opcode.BINARY)


class SocketHandler(Protocol):
    """What a socket is handed to: a ChargerConnection, or a relay of its frames to one."""

    closed: str | None

    async def run(self) -> None: ...

    def heard(self) -> None: ...

    def close(self, reason: str) -> None: ...


class WebSocket(ServerConnection):
    admission: Admission | None = None
    served_by: SocketHandler | None = None
    _reader: asyncio.Future[bytes | None] | None = None
    _queued = 0
    """What the library has for its own `recv`: messages, and at last the connection's end."""

    @property
    def address(self) -> str:
        return str(self.remote_address[0]) if self.remote_address else "an unknown address"

    async def recv(self, decode: bool | None = None) -> Any:
        """Always bytes. A whole message that is awaited skips the library's queue.

        Cancelling may lose that message, so cancel only to end the connection.
        """
        if not self._queued:
            self._reader = self.loop.create_future()
            if (data := await self._reader) is not None:
                return data
        # Decoding, the library would close on text that is not UTF-8, such as a Latin-1 vendor.
        data = await super().recv(decode=False)
        self._queued -= 1
        return data

    async def send(self, message: Any, **options: Any) -> None:
        """An answer to a healthy socket needs none of the library's waiting, which costs more."""
        if self.paused or self.protocol.state is not State.OPEN or self.transport.is_closing():
            await super().send(message, **options)
            return
        self.protocol.send_text(message.encode())
        if message.startswith(_RESULT):
            # A turn's answers cost less when they are written together. Commands never wait.
            self.loop.call_soon(self._flush)
        else:
            self.send_data()

    def process_event(self, event: Event) -> None:
        if isinstance(event, Frame):
            if event.opcode not in _MESSAGES:
                if self.served_by is not None:
                    self.served_by.heard()
            elif event.fin and self._hand_over(bytes(event.data)):
                return
            else:
                self._queued += 1
                self._hand_over(None)
        super().process_event(event)

    def connection_lost(self, exc: Exception | None) -> None:
        if self.request is None and (error := self.protocol.handshake_exc) is not None:
            log.info("%s sent no HTTP request (%s); does it use wss://?", self.address, error)
        super().connection_lost(exc)
        self._queued += 1
        self._hand_over(None)
        # The library's cycles would keep each closed connection until a full garbage collection.
        vars(self.protocol).pop("select_subprotocol", None)
        self.protocol.parser.close()
        if self.protocol.parser_exc is not None:
            self.protocol.parser_exc.__traceback__ = None

    def _hand_over(self, data: bytes | None) -> bool:
        """False if nobody waits. None sends the reader to the library."""
        reader, self._reader = self._reader, None
        if reader is None or reader.cancelled():
            return False
        reader.set_result(data)
        return True

    def _flush(self) -> None:
        if not self.transport.is_closing():
            self.send_data()
