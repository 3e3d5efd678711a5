import asyncio
import time
from datetime import UTC, datetime, timedelta

import pytest

from simulators import warp


def test_a_week_passes_without_waiting_and_the_clock_follows():
    start = datetime(2030, 1, 1, tzinfo=UTC)

    async def week():
        await asyncio.sleep(7 * 86400)
        return warp.WarpClock().now()

    assert warp.run(week(), start=start) == (start + timedelta(days=7), 7 * 86400)


@pytest.mark.parametrize("speed", [None, 1000])
def test_slow_work_in_a_thread_causes_no_time_out(speed):
    async def work():
        async with asyncio.timeout(0.001):
            await asyncio.to_thread(time.sleep, 0.05)
        return asyncio.get_running_loop().time()

    assert warp.run(work(), speed=speed) == 0


def test_an_answer_over_a_real_socket_comes_before_its_time_out():
    async def echo(reader, writer):
        while line := await reader.readline():
            await asyncio.sleep(3)
            writer.write(line)
        writer.close()

    async def talk():
        async with await asyncio.start_server(echo, "127.0.0.1", 0) as server:
            reader, writer = await asyncio.open_connection(*server.sockets[0].getsockname())
            for _ in range(200):
                writer.write(b"hello\n")
                async with asyncio.timeout(30):
                    assert await reader.readline() == b"hello\n"
            writer.close()
            return asyncio.get_running_loop().time()

    assert warp.run(talk()) == pytest.approx(600)


def test_a_paced_loop_does_not_run_ahead():
    async def minute():
        for _ in range(60):
            await asyncio.sleep(1)

    began = time.monotonic()
    warp.run(minute(), speed=300)
    assert time.monotonic() - began >= 0.19


def test_the_clock_refuses_an_ordinary_loop():
    async def read():
        warp.WarpClock()

    with pytest.raises(RuntimeError, match=r"warp\.run"):
        asyncio.run(read())


def test_a_step_moves_the_utc_time_of_one_clock_alone():
    async def step():
        stepped, other = warp.WarpClock(), warp.WarpClock()
        stepped.step(-3600)
        await asyncio.sleep(10)
        return stepped.now(), other.now()

    stepped, other = warp.run(step())
    assert stepped == (other.utc - timedelta(hours=1), 10)
    assert other == (warp.DEFAULT_START + timedelta(seconds=10), 10)
