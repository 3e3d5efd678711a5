"""What reaches the server by other ways than OCPP frames. Only this file knows its inner parts."""

from collections.abc import Sequence
from datetime import timedelta

from csms.control.events import GridLimit, MeterRead
from csms.server import Server


def report_meter(server: Server, site: str, meter: str, currents_a: Sequence[float]) -> None:
    server.central.sites[site].handle(MeterRead(meter, currents_a))


async def set_cap(server: Server, site: str, power_w: float | None, for_s: float | None) -> None:
    """A power of None lifts the cap, and a time of None gives it no end."""
    until = None if for_s is None else server.clock.now().utc + timedelta(seconds=for_s)
    await server.central.sites[site].order(
        "cap", None if power_w is None else GridLimit(power_w, until)
    )


def ping(server: Server, charger: str) -> None:
    """What the server's WebSocket does on a ping."""
    if (connection := server.central.link(charger)) is not None:
        connection.heard()
