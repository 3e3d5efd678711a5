"""What the connections need of the site that they serve."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Protocol

from csms.clock import Clock
from csms.config.links import OrderKind
from csms.control.controller import Controller, Event
from csms.control.events import GridLimit, MeterFailed, MeterRead
from csms.errors import InputError
from csms.site.alarms import AlarmKind
from csms.site.site import Site


class Host(Protocol):
    clock: Clock
    site: Site
    controller: Controller

    @property
    def in_charge(self) -> bool:
        """False when another node may have taken the site over."""

    def handle(self, event: Event) -> object: ...

    def wake(self) -> None:
        """Called after a change to the site's alarms."""

    async def order(self, kind: OrderKind, order: GridLimit | None, source: str) -> None: ...


def deliver(host: Host, meter: str, current_a: Sequence[float], power_w: Sequence[float]) -> None:
    with suppress(InputError):  # the meter keeps it for its alarm
        host.handle(MeterRead(meter, current_a, power_w))


def report_meter_problem(host: Host, meter: str, problem: str) -> None:
    """Say why a meter has no reading. Its last one holds until it is stale."""
    host.handle(MeterFailed(meter, problem))


def alarm(host: Host, kind: AlarmKind, subject: str, message: str | None) -> None:
    """Raise it, or with None clear it."""
    alarms, now = host.site.alarms, host.clock.now().utc
    if message is None:
        alarms.clear(kind, subject, now)
    else:
        alarms.raise_(kind, subject, message, now)
    if alarms.changed:
        host.wake()
