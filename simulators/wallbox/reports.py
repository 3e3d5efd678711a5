"""What a wall-box tells the server. Each version words it in its own way."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

from simulators.wallbox.outlet import Outlet, Sample, Status, Transaction
from simulators.wallbox.schedule import Payload, write_time
from simulators.wallbox.uplink import Message

if TYPE_CHECKING:
    from simulators.wallbox.box import Wallbox

Command = Callable[["Wallbox", Payload], Payload]
Verdict = Callable[[str | None], None]
"""Gets the status that the server gave a tag, or None if it gave none."""


def verdict(accepted: object) -> Payload:
    return {"status": "Accepted" if accepted else "Rejected"}


class Reports(ABC):
    def __init__(self, box: "Wallbox") -> None:
        self.box = box

    def timestamp(self) -> str:
        return write_time(self.box.time_s)

    def send(self, action: str, payload: Payload) -> None:
        self.box.uplink.send(Message(action, payload))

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
