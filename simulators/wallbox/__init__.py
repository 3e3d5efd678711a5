"""Emulated wall-boxes that speak OCPP 1.6J and 2.0.1. They share no OCPP code with the server.

box = Wallbox(Spec("CP1", Version.V201), clock)
async with box.running(websocket("ws://127.0.0.1:9000/ocpp", password="secret")):
    await box.uplink.online.wait()
    car = box.plug(need_wh=20_000, tag="TAG")

Each module imports only those after it: `box`, then `v16` and `v201`, `inbox`, `service`,
`station`, `reports`, `uplink`, `device`, and last the plain data and the links.
"""

from simulators.wallbox.box import Wallbox
from simulators.wallbox.link import Dial, PipeEnd, pipe, websocket
from simulators.wallbox.spec import Faults, Leftover, Spec, Version

__all__ = [
    "Dial",
    "Faults",
    "Leftover",
    "PipeEnd",
    "Spec",
    "Version",
    "Wallbox",
    "pipe",
    "websocket",
]
