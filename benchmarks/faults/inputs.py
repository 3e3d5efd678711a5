"""What reaches the server by other ways than OCPP frames. Only this file knows its inner parts."""

from collections.abc import Sequence
from datetime import timedelta

from csms.control.supply import Order
from csms.server import Server


def report_meter(server: Server, site: str, meter: str, currents_a: Sequence[float]) -> None:
    runner = server.central.sites[site]
    runner.controller.metered(meter, currents_a, server.clock.now())
    runner.wake()


async def set_cap(server: Server, site: str, power_w: float | None, for_s: float | None) -> None:
    """A power of None lifts the cap, and a time of None gives it no end."""
    until = None if for_s is None else server.clock.now().utc + timedelta(seconds=for_s)
    await server.central.sites[site].order(
        "cap", None if power_w is None else Order(power_w, until)
    )


def ping(server: Server, charger: str) -> None:
    """What the server's WebSocket does on a ping."""
    if (connection := server.central.link(charger)) is not None:
        connection.heard()
