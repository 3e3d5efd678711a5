"""What a wall-box tells the server. Each version words it in its own way."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from simulators.wallbox.device import Device
from simulators.wallbox.outlet import Outlet, Sample, Status, Transaction
from simulators.wallbox.schedule import Payload, write_time
from simulators.wallbox.uplink import Message, Uplink

Verdict = Callable[[str | None], None]
"""Gets the status that the server gave a tag, or None if it gave none."""


class Reports(ABC):
    def __init__(self, device: Device, uplink: Uplink) -> None:
        self.device = device
        self.uplink = uplink

    def timestamp(self) -> str:
        return write_time(self.device.time_s)

    def send(self, action: str, payload: Payload) -> None:
        self.uplink.send(Message(action, payload))

    @abstractmethod
    def boot(self, reason: str) -> Message: ...

    @abstractmethod
    def authorize(self, tag: str, then: Verdict) -> None: ...

    @abstractmethod
    def status(self, outlet: Outlet, before: Status | None) -> None:
        """Its status, after a change from `before`, or else unasked for."""

    @abstractmethod
    def stray_status(self, outlet: Outlet) -> None: ...

    @abstractmethod
    def clock_aligned(self, transaction: Transaction, samples: list[Sample]) -> None: ...

    @abstractmethod
    def started(self, outlet: Outlet, transaction: Transaction, then: Verdict) -> None: ...

    @abstractmethod
    def sampled(self, outlet: Outlet, context: str) -> None: ...

    @abstractmethod
    def stopped(self, outlet: Outlet, transaction: Transaction, reason: str) -> None:
        """The reason is one of 1.6."""
