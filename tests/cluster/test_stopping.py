"""A node that is told to stop hands its sites over and ends."""

import asyncio
from contextlib import suppress

import pytest
from redis.asyncio import Redis

from csms.clock import SystemClock
from csms.server import Server, Settings
from tests.cluster.rig import until
from tests.csms.lot import site


@pytest.mark.parametrize("command", ["EVAL", "XREAD"])
async def test_it_stops_though_the_redis_client_swallows_the_cancellation(
    postgres_url, redis_url, monkeypatch, command
):
    """Python 3.11's `wait_for` does that when the answer comes at the same moment."""
    execute, caught = Redis.execute_command, asyncio.Event()

    async def swallowing(client, name, *arguments):
        if name == command and not caught.is_set():
            caught.set()
            with suppress(asyncio.CancelledError):
                await asyncio.Event().wait()
        return await execute(client, name, *arguments)

    settings = Settings(database=postgres_url, redis=redis_url, ocpp_port=None, http_port=None)
    async with asyncio.timeout(60), Server([site()], settings, SystemClock()) as server:
        await until(lambda: server.central.sites)
        monkeypatch.setattr(Redis, "execute_command", swallowing)
        await caught.wait()
    assert server.central.sites == {}
    async with Redis.from_url(redis_url) as redis:
        assert await redis.keys("fairamp:lease:*") == []
