"""Carry an HTTP request to the node that controls its site, and the answer back.

That node checks the caller and keeps the audit log. A body travels only when it asks for it, and
an answer only as fast as the client reads.
"""

import asyncio
from contextlib import suppress
from typing import Any

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from csms.cluster.relay.channels import HERE, Channel, ChannelClosedError, Exchange
from csms.cluster.relay.directory import Directory, Leader
from csms.runtime.central import Central
from csms.web.access.headers import SafeHeaders
from csms.web.access.rules import subject_of
from csms.web.problems import problem

PATIENCE_S = 10.0
"""How long a request waits for its site to have a controller."""
_WITHOUT_REDIS_S = 1.0
_REPEATABLE = ("GET", "HEAD", "PUT", "DELETE")
_PARTS_AHEAD = 4
_PLAIN = ("type", "http_version", "method", "scheme", "path", "root_path", "client", "server")
_NO_CONTROLLER = "no node that this one can reach controls the site just now; try again"
_CUT_OFF = "the node that controls the site fell silent; it may have carried the request out"


class RequestRelay:
    """An ASGI application around the node's own."""

    def __init__(
        self, app: ASGIApp, central: Central, directory: Directory, exchange: Exchange
    ) -> None:
        self._app, self._central = app, central
        self._directory, self._exchange = directory, exchange

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if (site := self._site_of(scope)) is None:
            await self._app(scope, receive, send)
            return
        clock, body, why = self._central.clock, _Body(receive), _NO_CONTROLLER
        end_s = clock.now().steady_s + PATIENCE_S
        while clock.now().steady_s < end_s:
            if (leader := self._directory.leader(site)) is not None:
                body.rewind()
                if leader.address == HERE:
                    await self._app(scope, body.receive, send)
                    return
                try:
                    if await self._relay(leader, scope, body, send):
                        return
                except ChannelClosedError:
                    if scope["method"] not in _REPEATABLE:
                        why = _CUT_OFF
                        break
            if not self._directory.complete:  # another node may do better, so it is told soon
                end_s = min(end_s, clock.now().steady_s + _WITHOUT_REDIS_S)
            await self._directory.updated()
        await SafeHeaders(problem(503, why, {"Retry-After": "5"}))(scope, receive, send)

    async def serve(self, channel: Channel, token: int, packed: dict[str, Any]) -> None:
        """Answer a request that another node took."""
        scope = _unpack_scope(packed)
        site = self._site_of(scope)
        if site is None or self._directory.leader(site) != (HERE, token):
            channel.send("elsewhere", None)
            return
        client = _Client(channel)
        listening = asyncio.create_task(client.listen())
        try:
            await self._app(scope, client.receive, client.send)
        finally:
            listening.cancel()

    def _site_of(self, scope: Scope) -> str | None:
        site, charger = subject_of(scope["path"])
        site = self._central.homes.get(charger) if charger else site
        return site if site in self._central.configs else None

    async def _relay(self, leader: Leader, scope: Scope, body: "_Body", send: Send) -> bool:
        """False if that node did nothing, as the site has moved."""
        channel = self._exchange.open(leader.address, "request", leader.token, _pack_scope(scope))
        begun = False
        try:
            while True:
                kind, packed = await channel.receive()
                if kind == "elsewhere":
                    return False
                if kind == "more":
                    channel.send("body", _recode(await body.receive(), str))
                    continue
                begun = True
                await send(message := _recode(packed, bytes))
                if message["type"] == "http.response.body":
                    if not message.get("more_body"):
                        return True
                    channel.send("taken", None)
        except ChannelClosedError:
            if not begun:
                raise
            return True  # the server then drops the connection, so the client sees the break
        finally:
            channel.close()


class _Body:
    """It keeps what it has read, in case the request has to go to another node."""

    def __init__(self, receive: Receive) -> None:
        self._receive = receive
        self._read: list[Message] = []
        self._again: list[Message] = []

    def rewind(self) -> None:
        self._again = self._read[::-1]

    async def receive(self) -> Message:
        if self._again:
            return self._again.pop()
        self._read.append(await self._receive())
        return self._read[-1]


class _Client:
    """The HTTP client, as the application on the controlling node sees it."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._body: asyncio.Queue[Message] = asyncio.Queue()
        self._more_body = True
        self._room = asyncio.Semaphore(_PARTS_AHEAD)

    async def listen(self) -> None:
        with suppress(ChannelClosedError):
            while True:
                kind, packed = await self._channel.receive()
                if kind == "body":
                    self._body.put_nowait(_recode(packed, bytes))
                else:
                    self._room.release()
        self._body.put_nowait({"type": "http.disconnect"})
        self._room.release()

    async def receive(self) -> Message:
        if self._channel.closed and self._body.empty():
            return {"type": "http.disconnect"}
        if self._more_body:
            self._channel.send("more", None)
        message = await self._body.get()
        self._more_body = message.get("more_body", False)
        return message

    async def send(self, message: Message) -> None:
        if message.get("more_body") and not self._channel.closed:
            await self._room.acquire()
        self._channel.send("answer", _recode(message, str))


def _pack_scope(scope: Scope) -> dict[str, Any]:
    names = (*_PLAIN, "raw_path", "query_string", "headers")
    return dict(_recode({name: scope[name] for name in names}, str))


def _unpack_scope(packed: dict[str, Any]) -> Scope:
    scope = _recode(packed, bytes)
    for end in ("client", "server"):
        scope[end] = scope[end] and tuple(scope[end])
    return {**scope, "asgi": {"version": "3.0", "spec_version": "2.3"}}


def _recode(message: Message, to: type[str] | type[bytes]) -> Message:
    """JSON has no bytes, so they travel as Latin-1, which has a character for each."""

    def recode(value: Any) -> Any:
        return value.decode("latin-1") if to is str else value.encode("latin-1")

    recoded = dict(message)
    for name in recoded.keys() & {"body", "raw_path", "query_string"}:
        recoded[name] = recode(message[name])
    if "headers" in message:
        recoded["headers"] = [(recode(name), recode(value)) for name, value in message["headers"]]
    return recoded
