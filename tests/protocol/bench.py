"""A connection on a pipe, between a host that records and a charger that a test speaks for."""

import asyncio
import functools
import json
from contextlib import asynccontextmanager, suppress
from datetime import timedelta
from itertools import count

from websockets.exceptions import ConnectionClosed

from csms.clock import Moment
from csms.config import ChargerConfig, ControlConfig
from csms.config.makes import quirks_of
from csms.control.safety.ledger import Ledger
from csms.control.safety.profile import Outcome, Profile
from csms.control.safety.reservation import ChargerProfiles, Reservation
from csms.protocol.port import Permission, Receipt
from csms.protocol.rpc import schemas
from csms.protocol.transport.endpoint import Endpoint
from csms.site.events import TransactionEvent
from csms.site.tags import Verdict
from simulators import warp
from simulators.wallbox.link import pipe
from tests.csms.lot import site

NOW = warp.DEFAULT_START
VERSIONS = ("1.6", "2.0.1")
BOOT = {
    "1.6": {"chargePointVendor": "Example", "chargePointModel": "Box22"},
    "2.0.1": {"reason": "PowerUp", "chargingStation": {"vendorName": "Example", "model": "Box22"}},
}
NO_SETUP = ("read", "measurands", "interval", "ping", "status")


def virtual(test):
    """Run an async test on virtual time."""

    @functools.wraps(test)
    def run(*args, **kwargs):
        return warp.run(test(*args, **kwargs))

    return run


def stamp(seconds=0.0, base=NOW):
    return (base + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%SZ")


def limit(limit_a, connector=1, transaction="7", raises=False, **more):
    """A command from a safety kernel that has room for anything."""
    config, charger = site(1000, "A"), ChargerProfiles()
    charger.connectors[connector or 1] = Reservation(charger, config.wiring("A", 1))
    ledger, now = Ledger(config), Moment(NOW, 0.0)
    ledger.chargers["CP1"] = charger
    profile = Profile(connector, transaction, limit_a, **more)
    if not raises:
        ledger.answered(ledger.admit("CP1", profile, now), Outcome.ACCEPTED, 0.0)
    return ledger.admit("CP1", profile, now)


class RecordingHost:
    def __init__(self, clock, chargers):
        self.clock = clock
        self.chargers = {
            name: ChargerConfig(circuit="main", **table) for name, table in chargers.items()
        }
        self.links = {}
        self.events = []
        self.on_event = None
        self.excesses = []

    def charger(self, charger):
        return self.chargers.get(charger)

    def control(self, charger):
        return ControlConfig()

    def quirks(self, charger):
        return quirks_of(self.chargers[charger], "", "", "")

    def attach(self, link):
        older, self.links[link.charger] = self.links.get(link.charger), link
        if older:
            older.close("replaced")

    def detach(self, link):
        if self.links.get(link.charger) is link:
            del self.links[link.charger]

    async def tell(self, event):
        self.events.append(event)
        if self.on_event:
            await self.on_event(event)
        if not isinstance(event, TransactionEvent):
            return Receipt()
        return Receipt(7, event.tag and self.authorize(event.charger, event.tag))

    def over_budget(self, charger, why):
        self.excesses.append(why)

    def objection(self, charger, call):
        return None

    def authorize(self, charger, tag):
        return Permission(Verdict.ACCEPTED if tag.startswith("TAG") else Verdict.UNKNOWN)

    def told(self, kind):
        return [event for event in self.events if isinstance(event, kind)]


class Charger:
    """The charger's end of any connection. It notes whatever of ours breaks the schema.

    `respond(action, payload)` gives a result, an error code, or None to stay silent.
    """

    def __init__(self, connection, version, respond=None):
        self.connection = connection
        self.version = version
        self.respond = respond or (lambda action, payload: None)
        self.frames = []
        self.faults = []
        self._ids = count(1)
        self._replies = {}
        self.reader = asyncio.create_task(self._read())

    def calls(self, action=None):
        return [frame for frame in self.frames if frame[0] == 2 and action in (None, frame[2])]

    def payloads(self, action):
        return [frame[3] for frame in self.calls(action)]

    async def send(self, *frame):
        await self.connection.send(json.dumps(frame))

    async def exchange(self, id_, text):
        reply = self._replies[id_] = asyncio.get_running_loop().create_future()
        await self.connection.send(text)
        return await asyncio.wait_for(reply, 60)

    async def ask(self, action, payload):
        id_ = f"call-{next(self._ids)}"
        return await self.exchange(id_, json.dumps([2, id_, action, payload]))

    async def call(self, action, payload):
        reply = await self.ask(action, payload)
        assert reply[0] == 3, reply
        assert schemas.faults(self.version, f"{action}Response", reply[2]) == []
        return reply[2]

    async def boot(self):
        return await self.call("BootNotification", BOOT[self.version])

    async def _read(self):
        with suppress(ConnectionError, ConnectionClosed):
            await self._listen()

    async def _listen(self):
        while True:
            frame = json.loads(await self.connection.recv())
            self.frames.append(frame)
            if frame[0] != 2:
                if (reply := self._replies.pop(frame[1], None)) and not reply.done():
                    reply.set_result(frame)
                continue
            self.faults += schemas.faults(self.version, frame[2], frame[3])
            answer = self.respond(frame[2], frame[3])
            if isinstance(answer, str):
                await self.send(4, frame[1], answer, "", {})
            elif answer is not None:
                await self.send(3, frame[1], answer)


def accept(action, payload):
    return {"status": "Accepted"}


@asynccontextmanager
async def connected(version="1.6", respond=None, *, boot=True, **table):
    """The host, the link and the charger. Set-up is off unless `skip_setup` says otherwise."""
    table = {"security_profile": 0, "skip_setup": NO_SETUP, "connectors": 2, **table}
    host = RecordingHost(warp.WarpClock(), {"CP1": table})
    ours, theirs = pipe()
    serving = asyncio.create_task(Endpoint(host).serve("CP1", version, ours))
    charger = Charger(theirs, version, respond)
    await asyncio.sleep(0)
    link = host.links["CP1"]
    if boot:
        await charger.boot()
    try:
        yield host, link, charger
    finally:
        await theirs.close()
        await serving
        await charger.reader
    assert charger.faults == []
    assert link.closed != "the central system failed"
