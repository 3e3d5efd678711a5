"""All that is said to Redis: who is there, the leases, and a stream of messages for each node.

A node's stream is its address, and expires with its leases. After any failure the node takes a
new address. So between two addresses, messages arrive in order and with no gap, or stop for good.
"""

import asyncio
import logging
import math
import secrets
from collections import defaultdict
from collections.abc import Callable, Collection, Coroutine
from contextlib import suppress
from dataclasses import fields
from typing import Any

import orjson
from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import RedisError

from csms.clock import Clock
from csms.cluster.membership import LEASE_S, TRUST_S, Member
from csms.errors import InputError
from csms.grid.cancelling import heed_cancellation

log = logging.getLogger(__name__)

Message = list[Any]

_TIMEOUT_S = 4.0
_FAILURES = (RedisError, OSError)

_BEAT = """
local address, joining, record, node, ttl = unpack(ARGV, 1, 5)
if joining == '1' then redis.call('XADD', address, '*', 'm', '["", []]') end
if redis.call('PEXPIRE', address, ttl) == 0 then return false end
redis.call('HSET', 'fairamp:members', address, record)
local members, leases = {}, {}
for _, each in ipairs(redis.call('HKEYS', 'fairamp:members')) do
    if each ~= address and each:find(':' .. node .. ':', 1, true) then redis.call('DEL', each) end
    if redis.call('EXISTS', each) == 1 then
        table.insert(members, {each, redis.call('HGET', 'fairamp:members', each)})
    else
        redis.call('HDEL', 'fairamp:members', each)
    end
end
for site, wanted in pairs(cjson.decode(ARGV[6])) do
    local key = 'fairamp:lease:' .. site
    local holder = redis.call('GET', key)
    if wanted and (not holder or holder == node) then
        redis.call('SET', key, node, 'PX', ttl)
        holder = node
    elseif holder == node then
        redis.call('DEL', key)
        holder = false
    end
    if holder then table.insert(leases, {site, holder}) end
end
return {members, leases}
"""

# What a node had queued before a freeze goes nowhere, as its address has expired meanwhile.
_POST = """
if redis.call('EXISTS', KEYS[1]) == 0 then return false end
for place = 2, #KEYS do
    redis.call('XADD', KEYS[place], 'NOMKSTREAM', '*', 'm', ARGV[place - 1])
end
return true
"""


class Bus:
    def __init__(self, url: str, clock: Clock) -> None:
        self.address: str | None = None
        self.members: dict[str, Member] = {}
        """By address, this node included."""
        self.leases: dict[str, str] = {}
        """The node that holds each site's."""
        self.failure: str | None = None
        self.on_message: Callable[[str, Message], None] = lambda _sender, _message: None
        self.on_loss: Callable[[], None] = lambda: None
        self._redis, self._clock = _client(url), clock
        self._until_s = -math.inf
        self._outbox: dict[str, list[Message]] = defaultdict(list)
        self._posted = asyncio.Event()
        self._tasks: list[asyncio.Task[None]] = []

    @property
    def up(self) -> bool:
        """False too once so long has passed that the others may have written this node off."""
        return self.address is not None and self._clock.now().steady_s < self._until_s

    def post(self, address: str, message: Message) -> None:
        if self.address is not None:
            self._outbox[address].append(message)
            self._posted.set()

    def broadcast(self, message: Message) -> None:
        for address in self.members.keys() - {self.address}:
            self.post(address, message)

    async def beat(self, member: Member, wanted: Collection[str]) -> bool:
        """Show up, take or renew the wanted leases, free the others, and see who else is there."""
        if self.address is not None and not self.up:
            self._lose("this node was silent for too long")
        known, asked_s = self.address, self._clock.now().steady_s
        address = known or f"fairamp:node:{member.node}:{secrets.token_hex(4)}"
        sites = orjson.dumps({site: site in wanted for site in member.sites})
        arguments = address, int(not known), orjson.dumps(member), member.node, int(LEASE_S * 1000)
        try:
            reply = await self._call("EVAL", _BEAT, 0, *arguments, sites)
        except _FAILURES as error:
            self._lose(str(error) or "it gave no answer")
            return False
        if reply is None:
            self._lose("it has forgotten this node")
        if reply is None or known != self.address:
            return False
        self._until_s = asked_s + TRUST_S
        self.members = {key: _member(orjson.loads(record)) for key, record in reply[0]}
        self.leases = dict(reply[1])
        if known is None:
            if self.failure is not None:
                log.info("Redis works again")
            self.address, self.failure = address, None
            works = self._read(address), self._write(address)
            self._tasks = [asyncio.create_task(self._guard(work)) for work in works]
        return True

    async def close(self) -> None:
        """Tell the others to look again, once this node is gone."""
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        address, self.address = self.address, None
        with suppress(*_FAILURES):
            if address is not None:
                await self._call("DEL", address)
                news = orjson.dumps([address, [["news"]]])
                for other in self.members:
                    await self._call("XADD", other, "NOMKSTREAM", "*", "m", news)
        await self._redis.aclose()

    async def _read(self, address: str) -> None:
        last = "0"
        while True:
            heed_cancellation()
            reply = await self._call("XREAD", "COUNT", 100, "BLOCK", 1000, "STREAMS", address, last)
            if not reply:
                continue
            entries = reply[0][1]
            for _, entry in entries:
                sender, messages = orjson.loads(entry["m"])
                for message in messages:
                    self.on_message(sender, message)
            last = entries[-1][0]
            await self._call("XDEL", address, *(name for name, _ in entries))

    async def _write(self, address: str) -> None:
        while await self._posted.wait():
            self._posted.clear()
            outbox, self._outbox = self._outbox, defaultdict(list)
            entries = [orjson.dumps([address, messages]) for messages in outbox.values()]
            if not await self._call("EVAL", _POST, 1 + len(outbox), address, *outbox, *entries):
                raise RedisError("it has forgotten this node")
            heed_cancellation()

    async def _guard(self, work: Coroutine[Any, Any, None]) -> None:
        try:
            await work
        except Exception as error:
            if not isinstance(error, _FAILURES):
                log.exception("a message between nodes failed")
            self._lose(str(error) or "it gave no answer")

    def _lose(self, why: str) -> None:
        self.failure = why
        if self.address is None:
            return
        log.warning("Redis is lost, so no limit is raised: %s", why)
        self.address, self.members, self.leases = None, {}, {}
        self._outbox.clear()
        for task in self._tasks:
            task.cancel()
        self.on_loss()

    async def _call(self, *command: Any) -> Any:
        # The client's own deadlines are for each step, and one command may take many steps.
        async with asyncio.timeout(_TIMEOUT_S):
            return await self._redis.execute_command(*command)  # type: ignore[no-untyped-call]


def _member(record: dict[str, Any]) -> Member:
    """A node of a newer release may say more."""
    return Member(**{field.name: record[field.name] for field in fields(Member)})


def _client(url: str) -> Redis:
    """It never repeats a command, which could double a frame."""
    try:
        client: Redis = Redis.from_url(
            url,
            protocol=2,
            decode_responses=True,
            retry=Retry(NoBackoff(), 0),
            socket_timeout=_TIMEOUT_S,
            socket_connect_timeout=_TIMEOUT_S,
        )
        client.connection_pool.make_connection()  # type: ignore[no-untyped-call]
    except (ValueError, TypeError, RedisError):
        raise InputError(
            "--redis: this is no Redis URL; write it as redis://:PASSWORD@HOST:6379/0, "
            "or with rediss:// for TLS"
        ) from None
    return client
