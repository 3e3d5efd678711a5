"""Four failures under charging load, for the tests and for `benchmarks.failover`.

Wall-boxes A, B, E and G are on the node that controls the site, and C, D, F and H on the other.
A to D charge throughout, cars come and go at E and F, and one arrives at G or H in the failure.
Control is back when that car draws current: its start is stored, and others have made room.
"""

import asyncio
import signal
from contextlib import asynccontextmanager
from dataclasses import dataclass

from csms.cluster.membership import LEASE_S
from tests.cluster.rig import cluster, site_file, until

NEAR, FAR = "ABEG", "CDFH"
SUPPLY_A = 60


@dataclass
class Verdict:
    back_s: float
    overload_s: float
    transactions: int
    wrong_records: list
    deposed_commands: list


class Stage:
    def __init__(self, rig, chief, other, postgres, redis):
        self.rig, self.chief, self.other = rig, chief, other
        self.postgres, self.redis = postgres, redis
        self.deposed_s = None
        """From then on, no command may come from those that spoke before."""

    async def back(self, since_s, charger):
        await until(lambda: self.rig.drawn(charger)[0] >= 6)
        return self.rig.now_s() - since_s

    def limits(self, names):
        return [self.rig.boxes[name].outlets[1].limit_a for name in names]

    async def none_rises(self, seconds):
        rig = self.rig
        before, end_s = self.limits(rig.boxes), rig.now_s() + seconds
        while rig.now_s() < end_s:
            await asyncio.sleep(0.02)
            now = self.limits(rig.boxes)
            assert all(a <= b for a, b in zip(now, before, strict=True)), (before, now)
            before = now

    async def alarms(self):
        return [each["kind"] for each in (await self.chief.get(self.rig.site))["alarms"]]

    def deposed_commands(self):
        """Those of a speaker who had been followed by another, or had lost its node."""
        speakers, late = {}, []
        for command in self.rig.commands:
            first_s = speakers.setdefault(command.charger, {})
            first_s.setdefault(command.speaker, command.at_s)
            ousted = self.deposed_s and first_s[command.speaker] < self.deposed_s <= command.at_s
            if ousted or command.speaker != next(reversed(first_s)):
                late.append(command)
        return late


async def kill(stage):
    rig, began_s = stage.rig, stage.rig.now_s()
    await stage.chief.end()
    rig.plug("H")
    back_s = await stage.back(began_s, "H")
    # Those that lost their node are under control too.
    await rig.cap(stage.other, 42)
    await until(lambda: max(rig.drawn("ABCDH")) <= 9)
    assert [rig.boxes[name].uplink.connections for name in FAR] == [1] * 4
    return back_s


async def freeze(stage):
    rig, began_s = stage.rig, stage.rig.now_s()
    stage.chief.send(signal.SIGSTOP)
    stage.deposed_s = began_s + LEASE_S / 2
    rig.plug("H")
    # It will find this on waking, and would lower its cars if it took itself for the controller.
    capping = asyncio.create_task(rig.cap(stage.chief, 42))
    back_s = await stage.back(began_s, "H")
    assert await stage.other.sites() == ["depot"]
    stage.chief.send(signal.SIGCONT)
    await capping
    await until(lambda: max(rig.drawn("ABCDH")) <= 9)
    assert await stage.chief.sites() == []
    assert [box.uplink.connections for box in rig.boxes.values()] == [1] * 8
    return back_s


async def empty_redis(stage, seconds=7):
    rig = stage.rig
    stage.redis.stop()
    await until(lambda: _has(stage, "redis_failed"))
    await asyncio.sleep(1)  # for what was on its way
    rig.plug("G")
    rig.unplug("B")
    await stage.none_rises(seconds)
    # Longer than a lease after Redis went, a reduction still reaches this node's own wall-boxes.
    await rig.cap(stage.chief, 0)
    await until(lambda: rig.drawn("A") == [0])
    assert all(rig.drawn("CD"))
    await stage.chief.http.delete(f"{rig.site}/cap")
    await stage.none_rises(1)

    await asyncio.to_thread(stage.redis.start)
    back_s = await stage.back(rig.now_s(), "G")
    await until(lambda: all(rig.drawn("ACDG")))
    assert "redis_failed" not in await stage.alarms()
    assert [box.uplink.connections for box in rig.boxes.values()] == [1] * 8
    return back_s


async def stop_postgres(stage, seconds=7):
    rig = stage.rig
    await asyncio.to_thread(stage.postgres.stop)
    await until(lambda: _has(stage, "store_failed"))
    await asyncio.sleep(1)  # for what was on its way
    rig.plug("H")
    rig.unplug("B")
    await stage.none_rises(seconds)
    assert all(any(each.durable for each in rig.boxes[name].uplink.queue) for name in "BH")
    # Longer than a lease after the database went, reductions reach the wall-boxes of both nodes.
    await rig.cap(stage.other, 0)
    await until(lambda: rig.drawn("ACD") == [0, 0, 0])
    await stage.other.http.delete(f"{rig.site}/cap")
    await stage.none_rises(1)

    began_s = rig.now_s()
    await asyncio.to_thread(stage.postgres.start)
    back_s = await stage.back(began_s, "H")
    await until(lambda: all(rig.drawn("ACDH")))
    return back_s


FAILURES = {
    "kill the controlling node": kill,
    "freeze it past its lease": freeze,
    "restart Redis empty": empty_redis,
    "stop PostgreSQL": stop_postgres,
}


async def suffer(failure, folder, postgres, redis):
    sites = [site_file("depot", "ABCDEFGH", SUPPLY_A)]
    async with cluster(folder, sites, [(postgres.create(), redis.url)] * 2) as rig:
        chief = await rig.controller()
        other = next(node for node in rig.nodes if node is not chief)
        stage = Stage(rig, chief, other, postgres, redis)
        async with rig.boxes_on(dict.fromkeys(NEAR, chief) | dict.fromkeys(FAR, other)):
            for name in "ABCD":
                rig.plug(name)
            await until(lambda: rig.drawn("ABCD") == [SUPPLY_A / 4] * 4)
            async with _cars_coming_and_going(rig):
                await until(lambda: all(rig.drawn("EF")))
                back_s = await failure(stage)
            wrong = await rig.wrong_records()
        judge = rig.fleet.judge
        return Verdict(
            back_s, judge.overload_s, rig.fleet.sessions, wrong, stage.deposed_commands()
        )


async def _has(stage, alarm):
    return alarm in await stage.alarms()


@asynccontextmanager
async def _cars_coming_and_going(rig):
    async def visit(name, stay_s):
        while True:
            rig.plug(name)
            await asyncio.sleep(stay_s)
            rig.unplug(name)
            await asyncio.sleep(0.2)

    tasks = [asyncio.create_task(visit(*each)) for each in (("E", 2.3), ("F", 2.9))]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
