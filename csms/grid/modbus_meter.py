"""Poll a meter over Modbus."""

import asyncio
import math

from csms.config.grid import MeterConfig, RegisterMap
from csms.grid import sunspec
from csms.grid.bus import Device, DeviceError
from csms.grid.port import Host, deliver, report_meter_problem
from csms.grid.registers import known_maps, read_values


async def poll_meter(host: Host, name: str, config: MeterConfig, device: Device) -> None:
    found: tuple[RegisterMap, int | None] | None = None
    while True:
        due_s = host.clock.now().steady_s + config.interval_s
        try:
            found = found or await _find_map(config, device)
            values = await read_values(device, *found)
        except DeviceError as error:
            found = None  # after an update of its firmware, its models may lie elsewhere
            report_meter_problem(host, name, str(error))
        else:
            deliver(host, name, _if_there(values.current_a), _if_there(values.power_w))
        await asyncio.sleep(due_s - host.clock.now().steady_s)


async def _find_map(config: MeterConfig, device: Device) -> tuple[RegisterMap, int | None]:
    if config.registers is not None:
        return config.registers, None
    count = len(config.phases or "123")
    if config.map != "sunspec":
        return _first_phases(
            RegisterMap.model_validate(known_maps()[config.map or ""]), count
        ), None
    models = await sunspec.find_models(device)
    both = zip(sunspec.layouts("meters", models), sunspec.layouts("totals", models), strict=True)
    for (whole, base), (total, _) in both:
        layout = _first_phases(whole, count)
        if any(map(math.isnan, (await read_values(device, layout, base)).power_w)):
            layout = layout.model_copy(update={"power_w": total.power_w})
        return layout, base
    raise DeviceError(f"unit {device.unit} has no SunSpec meter model; check its unit")


def _first_phases(layout: RegisterMap, count: int) -> RegisterMap:
    own = {"current_a": layout.current_a[:count], "power_w": layout.power_w[:count]}
    return layout.model_copy(update=own)


def _if_there(values: tuple[float, ...]) -> tuple[float, ...]:
    """A quantity that is absent on every phase is left out. One that lacks a phase is nonsense."""
    return () if all(map(math.isnan, values)) else values
