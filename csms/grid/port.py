"""What the connections need of the site that they serve."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Protocol

from csms.clock import Clock
from csms.control.controller import Controller
from csms.control.supply import Order, OrderKind
from csms.errors import InputError
from csms.site.alarms import AlarmKind


class Host(Protocol):
    clock: Clock
    controller: Controller

    @property
    def in_charge(self) -> bool:
        """False when another node may have taken the site over."""

    def wake(self) -> None:
        """Called after each change to the controller."""

    async def order(self, kind: OrderKind, order: Order | None, source: str) -> None: ...


def deliver(host: Host, meter: str, current_a: Sequence[float], power_w: Sequence[float]) -> None:
    with suppress(InputError):  # the meter keeps it for its alarm
        host.controller.metered(meter, current_a, host.clock.now(), power_w)
    host.wake()


def report_meter_problem(host: Host, meter: str, problem: str) -> None:
    """Say why a meter has no reading. Its last one holds until it is stale."""
    board = host.controller.board
    if (state := board.supply.meters.get(meter)) and state.problem != problem:
        state.problem = problem
        board.update_supply()
        host.wake()


def alarm(host: Host, kind: AlarmKind, subject: str, message: str | None) -> None:
    """Raise it, or with None clear it."""
    alarms, now = host.controller.site.alarms, host.clock.now().utc
    if message is None:
        alarms.clear(kind, subject, now)
    else:
        alarms.raise_(kind, subject, message, now)
    if alarms.changed:
        host.wake()
