"""Run the connections that a site's file asks for, and follow that file when it changes."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from functools import partial

from csms.config import SiteConfig
from csms.config.links import ModbusDevice
from csms.grid.cancelling import heed_cancellation
from csms.grid.port import Host, alarm
from csms.site.alarms import AlarmKind

log = logging.getLogger(__name__)

AFTER_ERROR_S = 5.0

_Job = tuple[object, Callable[[], Awaitable[None]]]
"""The settings that it rests on, and the work."""


class Connections:
    """A connection whose settings stay the same lives through a reload."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._reloaded = asyncio.Event()

    def reload(self) -> None:
        self._reloaded.set()

    async def run(self) -> None:
        running: dict[str, tuple[object, asyncio.Task[None]]] = {}
        async with asyncio.TaskGroup() as group:
            while True:
                self._reloaded.clear()
                jobs = self._jobs(self._host.site.config)
                for name, (settings, task) in list(running.items()):
                    if name not in jobs or jobs[name][0] != settings:
                        task.cancel()
                        await asyncio.wait([running.pop(name)[1]])
                self._forget_alarms()
                for name, (settings, work) in jobs.items():
                    if name not in running:
                        running[name] = settings, group.create_task(_keep_up(name, work))
                await self._reloaded.wait()

    def _jobs(self, site: SiteConfig) -> dict[str, _Job]:
        jobs: dict[str, _Job] = {}
        polled = {
            name: meter
            for name, meter in site.meters.items()
            if meter.source == "modbus" and site.circuit_of(name)
        }
        if polled or site.inverters:
            at_grid = site.export and site.grid_meter(site.export.meter)
            settings = polled, site.inverters, site.export, at_grid, site.voltage
            jobs["modbus"] = settings, partial(self._poll, site, list(polled))
        if site.mqtt is not None:
            from csms.grid.mqtt import Broker

            heard = {name: meter for name, meter in site.meters.items() if meter.topic}
            jobs["mqtt"] = (site.mqtt, heard), Broker(self._host, site, site.mqtt).run
        if site.modbus_server is not None:
            from csms.grid.modbus_server import ModbusServer

            server = ModbusServer(self._host, site.modbus_server)
            jobs["modbus_server"] = site.modbus_server, server.run
        return jobs

    async def _poll(self, site: SiteConfig, meters: list[str]) -> None:
        from csms.grid.bus import Bus, Device
        from csms.grid.export import ExportLimiter
        from csms.grid.modbus_meter import poll_meter

        buses: dict[tuple[str, int, str], Bus] = {}

        def reach(device: ModbusDevice) -> Device:
            key = device.host, device.port, device.framing
            return Device(buses.setdefault(key, Bus(device)), device.unit)

        try:
            async with asyncio.TaskGroup() as group:
                for name in meters:
                    meter = site.meters[name]
                    group.create_task(poll_meter(self._host, name, meter, reach(meter.device)))
                if devices := {name: reach(each) for name, each in site.inverters.items()}:
                    group.create_task(ExportLimiter(self._host, site, devices).run())
        finally:
            for bus in buses.values():
                bus.close()

    def _forget_alarms(self) -> None:
        """Of what is no longer in the site file. A link's alarm is named after its table."""
        site = self._host.site
        for kind, subject in list(site.alarms.active):
            lost = kind is AlarmKind.INVERTER_LOST and subject not in site.config.inverters
            if lost or (kind is AlarmKind.LINK_DOWN and not getattr(site.config, subject, None)):
                alarm(self._host, kind, subject, None)


async def _keep_up(name: str, work: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            await work()
        except Exception:
            log.exception("the site's %s connection has failed, and is started again", name)
        heed_cancellation()
        await asyncio.sleep(AFTER_ERROR_S)
