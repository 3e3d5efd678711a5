"""Keep export under its limit, by rounds of CPPT over the site's inverters."""

import asyncio
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from csms.config import SiteConfig
from csms.control.events import InvertersRead, InverterState
from csms.grid.bus import Device, DeviceError
from csms.grid.inverter import SunSpecInverter
from csms.grid.port import Host, alarm
from csms.site.alarms import AlarmKind
from policies.cppt import Cppt, Inverter

RENEW_AT = 1 / 3
"""Of the revert time."""
READ_ONLY_INTERVAL_S = 5.0
AFTER_A_MISS_S = 10.0
_AT_ITS_LIMIT = 0.02
"""Of its size."""
_HIGH_VOLTAGE = 1.1
_MISSES_TO_ALARM = 2


@dataclass(slots=True)
class _Member:
    name: str
    device: Device
    size_w: float | None
    state: InverterState = field(default_factory=InverterState)
    inverter: SunSpecInverter | None = None
    written_s: float = -math.inf
    failures: int = 0

    @property
    def lost(self) -> bool:
        return self.failures > 0 and self.inverter is None


class ExportLimiter:
    """Without an `[export]` table the inverters are only read."""

    def __init__(self, host: Host, site: SiteConfig, devices: Mapping[str, Device]) -> None:
        self._host, self._export = host, site.export
        self._interval_s = site.export.interval_s if site.export else READ_ONLY_INTERVAL_S
        self._members = [
            _Member(name, devices[name], each.size_w) for name, each in site.inverters.items()
        ]
        self._followed_s = -math.inf
        self._search: asyncio.Task[None] | None = None
        if site.export is not None:
            self._meter = site.grid_meter(site.export.meter) or ""
            self._cppt = Cppt(
                export_limit_w=site.export.limit_w,
                max_voltage_v=site.export.max_voltage_v or _HIGH_VOLTAGE * site.voltage,
            )

    async def run(self) -> None:
        clock = self._host.clock
        self._tell_the_controller()
        try:
            async with asyncio.TaskGroup() as group:
                while True:
                    due_s = clock.now().steady_s + self._interval_s
                    await self._read_all(group)
                    self._tell_the_controller()
                    await self._limit_all()
                    self._tell_the_controller()
                    await asyncio.sleep(due_s - clock.now().steady_s)
        finally:
            self._host.handle(InvertersRead({}))

    async def _read_all(self, group: asyncio.TaskGroup) -> None:
        """Those that are lost are looked for on the side, so that they do not slow the others."""
        await asyncio.gather(*(self._read(each) for each in self._members if not each.lost))
        if self._search is None or self._search.done():
            self._search = group.create_task(self._look_for_the_lost())

    async def _look_for_the_lost(self) -> None:
        """Each silence blocks a gateway that a meter may share, and inverters sleep all night."""
        for member in self._members:
            if member.lost:
                await self._read(member)
                if member.inverter is None:
                    await asyncio.sleep(AFTER_A_MISS_S)

    async def _read(self, member: _Member) -> None:
        state, revert_s = member.state, self._export.revert_s if self._export else None
        try:
            inverter = member.inverter or await SunSpecInverter.find(
                member.device, member.size_w, revert_s
            )
            state.power_w, state.voltage_v = await inverter.read()
        except DeviceError as error:
            self._lose(member, error)
            return
        member.inverter, state.connected, state.size_w = inverter, True, inverter.size_w
        held = state.limit_w is not None and state.limit_w < inverter.size_w - inverter.step_w
        at_limit = state.power_w >= (state.limit_w or 0.0) - _AT_ITS_LIMIT * inverter.size_w
        if self._host.clock.now().steady_s >= self._followed_s:
            state.curtailed = held and at_limit
        if self._export is None:
            self._found(member)

    async def _limit_all(self) -> None:
        if self._export is None:
            return
        there = [(each, each.inverter) for each in self._members if each.inverter]
        limits_w = self._decide(there, self._export.limit_w)
        await asyncio.gather(*(self._limit(*each, limits_w.get(each[0].name)) for each in there))

    def _decide(
        self, there: list[tuple[_Member, SunSpecInverter]], export_w: float
    ) -> dict[str, float]:
        """Nothing, while the meter cannot yet show the last round."""
        host = self._host
        meter = host.controller.view(host.clock.now(), chargers=()).meters[self._meter]
        delay_s = host.site.config.meters[self._meter].delay_s
        if meter.reading and meter.read_s - delay_s < self._followed_s:
            return {}
        # With no meter, only what could all be exported is safe. Lost ones keep their part.
        whole_w = sum(each.state.size_w or each.size_w or 0.0 for each in self._members)
        inverters = [
            Inverter(
                id=member.name,
                size_w=inverter.size_w,
                power_w=member.state.power_w or 0.0,
                limit_w=member.state.limit_w,
                voltage_v=member.state.voltage_v,
                load_w=0.0 if meter.reading else export_w * inverter.size_w / whole_w,
            )
            for member, inverter in there
        ]
        return self._cppt.decide(meter.reading.power_w if meter.reading else None, inverters)

    async def _limit(self, member: _Member, inverter: SunSpecInverter, to_w: float | None) -> None:
        state, export, now_s = member.state, self._export, self._host.clock.now().steady_s
        to_w = state.limit_w if to_w is None else to_w
        if to_w is None or export is None or inverter.limiter is None:
            return
        if not self._host.in_charge:
            return
        steps = inverter.steps(to_w)
        changed = state.limit_w is None or steps != inverter.steps(state.limit_w)
        if not changed and now_s < member.written_s + RENEW_AT * export.revert_s:
            return
        try:
            await inverter.limiter.limit(steps)
        except DeviceError as error:
            self._lose(member, error)
            return
        state.limit_w, member.written_s = steps * inverter.step_w, now_s
        self._found(member)
        if changed:
            self._followed_s = self._host.clock.now().steady_s + export.follow_s

    def _found(self, member: _Member) -> None:
        member.failures = 0
        alarm(self._host, AlarmKind.INVERTER_LOST, member.name, None)

    def _lose(self, member: _Member, error: DeviceError) -> None:
        state = member.state
        member.inverter, state.connected, state.curtailed = None, False, False
        state.power_w = state.limit_w = state.voltage_v = None
        member.failures += 1
        if member.failures >= _MISSES_TO_ALARM:
            alarm(self._host, AlarmKind.INVERTER_LOST, member.name, str(error))

    def _tell_the_controller(self) -> None:
        self._host.handle(InvertersRead({each.name: replace(each.state) for each in self._members}))
