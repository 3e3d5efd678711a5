"""The whole server and emulated wall-boxes, on loopback WebSockets and virtual time.

The server is a black box here: it is configured, killed and asked over HTTP, and it is judged by
the currents that the emulated cars really draw.
"""

import asyncio
import functools
from contextlib import AsyncExitStack, asynccontextmanager

import httpx
import pytest

from csms.config import parse_site
from csms.server import Server, Settings
from simulators import warp
from simulators.cars import CarModel
from simulators.lot.judge import Judge
from simulators.wallbox import Faults, Spec, Version, Wallbox, websocket

TOKEN = "administrator-token"
WATTS_PER_AMP = 690
FIXED = "circuits.main.limit_a = 32"
METERED = """
circuits.main = {limit_a = 40, meter = "grid", safe_a = 10}
meters.grid.source = "http"
"""
SLOW_READINGS = "\ncontrol.meter_interval_s = 60"

both_versions = pytest.mark.parametrize("version", Version)


def virtual(test):
    """Run an async test on virtual time."""

    @functools.wraps(test)
    def run(*args, **kwargs):
        return warp.run(test(*args, **kwargs))

    return run


def site(supply=FIXED, **chargers):
    """Each keyword is a charger, with more lines for its table."""
    text = f'id = "depot"\npolicy = "equal"\nauthorize = "anyone"\n{supply}\n'
    for name, lines in chargers.items():
        text += f'[chargers.{name}]\ncircuit = "main"\nsecurity_profile = 0\n{lines}\n'
    return parse_site(text)


class Lot:
    def __init__(self, folder, config, version, faults=None, plugs=1):
        """`version` is one for all chargers, or like `faults` a dictionary by name."""
        self.config, self.clock = config, warp.WarpClock()
        self.database = folder / "fairamp.db"
        self.judge = Judge(config)
        self.boxes = {}
        for name, charger in config.chargers.items():
            own = version[name] if isinstance(version, dict) else version
            spec = Spec(name, own, charger.connectors, plugs=plugs)
            self.boxes[name] = Wallbox(spec, self.clock, (faults or {}).get(name, Faults()))
        self.building_a = 0
        self.meter_works = "grid" in config.meters
        self.server = None
        self._ocpp_port = 0
        self._meter_turn = asyncio.Lock()
        self._stack = AsyncExitStack()

    @asynccontextmanager
    async def running(self, away=()):
        """Unless the test calls `excuse_overloads`, the cars must never pass the circuit."""
        async with self._stack:
            self._http = await self._stack.enter_async_context(
                httpx.AsyncClient(
                    headers={"Authorization": f"Bearer {TOKEN}"},
                    trust_env=False,
                    verify=False,  # it speaks plain HTTP, and loading the authorities is slow
                    limits=httpx.Limits(max_keepalive_connections=0),
                    timeout=100,
                )
            )
            await self.start()
            self._stack.push_async_callback(self.kill)
            meter = asyncio.create_task(self._run_meter())
            self._stack.callback(meter.cancel)
            for name in self.boxes:
                if name not in away:
                    await self.switch_on(name)
            await asyncio.sleep(20)
            yield self
            assert not meter.done(), meter.exception()
            self.assert_fuse_held()
            assert [each for box in self.boxes.values() for each in box.complaints] == []

    # The server.

    async def start(self):
        """After a kill, it takes the same port again."""
        settings = Settings(
            database=f"sqlite:///{self.database}", token=TOKEN, ocpp_port=self._ocpp_port
        )
        self.server = await Server([self.config], settings, self.clock).__aenter__()
        self._ocpp_port = self.server.ocpp_port

    async def kill(self):
        async with self._meter_turn:
            server, self.server = self.server, None
        if server:
            await server.kill()
            await asyncio.sleep(0.1)  # for the wall-boxes to notice

    async def reload(self, config):
        self.config = config
        await self.server.configure([config])

    async def request(self, method, path="", **body):
        url = f"http://127.0.0.1:{self.server.http_port}/api/v1/sites/depot{path}"
        response = await self._http.request(method, url, json=body or None)
        assert response.is_success, f"{method} {path}: {response.status_code} {response.text}"
        return response

    async def get(self, path=""):
        return (await self.request("GET", path)).json()

    async def cap(self, amps, valid_for_s=7200):
        await self.request("PUT", "/cap", power_w=amps * WATTS_PER_AMP, valid_for_s=valid_for_s)

    async def booked_a(self):
        """On the phase that has least."""
        return min((await self.get())["circuits"][0]["booked_a"])

    async def alarms(self):
        return {(each["kind"], each["subject"]) for each in (await self.get())["alarms"]}

    async def open_sessions(self):
        """Their ids, by charger and connector."""
        items = (await self.get("/sessions?active=true"))["items"]
        return {(item["charger"], item["connector"]): item["id"] for item in items}

    # The wall-boxes, the cars and the building.

    async def switch_on(self, name):
        dial = websocket(f"ws://127.0.0.1:{self._ocpp_port}/ocpp")
        await self._stack.enter_async_context(self.boxes[name].running(dial))

    async def online(self):
        async with asyncio.timeout(200):
            for box in self.boxes.values():
                await box.uplink.online.wait()

    def plug(self, name, connector=1, plug=1, **model):
        car = self.boxes[name].plug(connector, need_wh=150_000, model=CarModel(**model), plug=plug)
        self.judge.watch(car, name, connector)
        return car

    def unplug(self, name, connector=1):
        car = self.boxes[name].outlets[connector].car
        self.boxes[name].unplug(connector)
        self.judge.release(car)

    async def set_building(self, amps):
        self.building_a = amps
        await self._push_reading()

    async def _run_meter(self):
        while True:
            await self._push_reading()
            await asyncio.sleep(2)

    async def _push_reading(self):
        async with self._meter_turn:
            if self.server and self.meter_works:
                cars_a = self.judge.currents_a(self.now_s).values()
                current_a = [self.building_a + amps for amps in cars_a]
                await self.request("PUT", "/meters/grid", current_a=current_a)

    # What really flows.

    @property
    def now_s(self):
        return self.clock.now().steady_s

    def drawn_a(self, *cars):
        for car in cars:
            car.advance(self.now_s)
        return [round(car.current_a, 1) for car in cars]

    async def peak_a(self, seconds):
        """The most that the cars draw together on any phase, from now on for so long."""
        self.judge.settle(self.now_s)
        self.judge.peak_a["main"] = 0.0
        await asyncio.sleep(seconds)
        self.judge.settle(self.now_s)
        return round(self.judge.peak_a["main"], 1)

    async def lowest_a(self, seconds, *cars):
        """The least that each draws, from now on for so long. No ramp is as short as a look."""
        looks = [self.drawn_a(*cars)]
        for _ in range(4 * seconds):
            await asyncio.sleep(0.25)
            looks.append(self.drawn_a(*cars))
        return [min(each) for each in zip(*looks, strict=True)]

    async def all_charge(self, *cars, within_s=120):
        """Wait until each draws 6 A or more, and see that the fuse has held so far."""
        for _ in range(within_s):
            if min(self.drawn_a(*cars)) >= 6:
                break
            await asyncio.sleep(1)
        self.assert_fuse_held()
        drawn_a = self.drawn_a(*cars)
        assert min(drawn_a) >= 6, f"after {within_s} s the cars draw {drawn_a} A"

    def assert_fuse_held(self):
        self.judge.settle(self.now_s)
        peak_a = max((each.peak_a for each in self.judge.overloads), default=0)
        assert not peak_a, f"the cars drew {peak_a:.0f} A; {self.judge.overload_s:.0f} s over"

    def excuse_overloads(self):
        """Forget those so far, which a charger caused by ignoring its limit."""
        self.judge.settle(self.now_s)
        self.judge.overloads.clear()
