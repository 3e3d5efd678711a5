"""A small central system on the `ocpp` library, which checks every frame against its schema."""

import asyncio
import contextlib
import functools
import json

import pytest
from ocpp.messages import Call, CallResult, _validate_payload, unpack

from simulators import warp
from simulators.wallbox import Spec, Version, Wallbox, pipe
from simulators.wallbox.schedule import write_time


class Backend:
    def __init__(self, version):
        self.version = version
        self.clock = warp.WarpClock()
        self.heard = []
        self.errors = []
        self.dials = []
        self.up = True
        self.tag_status = "Accepted"
        self._answers = asyncio.Queue()
        self._tasks = []

    @property
    def is_16(self):
        return self.version is Version.V16

    def time(self, after_s=0):
        return write_time(self.clock.now().utc.timestamp() + after_s)

    async def dial(self, spec, ping_s):
        self.dials.append(asyncio.get_running_loop().time())
        if not self.up:
            raise ConnectionRefusedError
        near, far = pipe()
        self._tasks.append(asyncio.create_task(self.serve(near)))
        return far

    async def serve(self, link):
        self.link = link
        with contextlib.suppress(OSError):
            while True:
                message = unpack(await link.recv())
                if isinstance(message, Call):
                    self._check(message)
                    self.heard.append((message.action, message.payload))
                    await link.send(CallResult(message.unique_id, self._reply(message)).to_json())
                else:
                    self._answers.put_nowait(message)

    async def call(self, action, **payload):
        await self.link.send(json.dumps([2, "x", action, payload]))
        async with asyncio.timeout(60):
            answer = await self._answers.get()
        if not isinstance(answer, CallResult):
            return answer.error_code
        answer.action = action
        self._check(answer)
        await asyncio.sleep(0.01)
        return answer.payload

    async def status(self, action, **payload):
        return (await self.call(action, **payload))["status"]

    async def profile(self, *periods, connector=1, purpose="TxDefaultProfile", **options):
        """Send periods of (start, limit), in the words of the version."""
        kind = options.get("kind", "Absolute")
        schedule = {
            "chargingRateUnit": options.get("unit", "A"),
            "chargingSchedulePeriod": [{"startPeriod": s, "limit": limit} for s, limit in periods],
        }
        if kind != "Relative":
            schedule["startSchedule"] = self.time(options.get("start_s", 0))
        if "duration" in options:
            schedule["duration"] = options["duration"]
        profile = {
            "stackLevel": options.get("level", 0),
            "chargingProfilePurpose": purpose,
            "chargingProfileKind": kind,
            **options.get("more", {}),
        }
        number = options.get("id", 1)
        if self.is_16:
            profile |= {"chargingProfileId": number, "chargingSchedule": schedule}
            payload = {"connectorId": connector, "csChargingProfiles": profile}
        else:
            profile |= {"id": number, "chargingSchedule": [schedule | {"id": 1}]}
            profile["chargingProfilePurpose"] = purpose.replace("ChargePoint", "ChargingStation")
            payload = {"evseId": connector, "chargingProfile": profile}
        if purpose == "TxProfile":
            profile["transactionId"] = self.transaction()
        return await self.status("SetChargingProfile", **payload)

    def of(self, *actions):
        return [payload for action, payload in self.heard if action in actions]

    def transaction(self):
        if self.is_16:
            return len(self.of("StartTransaction"))
        events = self.of("TransactionEvent")
        return events[-1]["transactionInfo"]["transactionId"] if events else "none"

    def _check(self, message):
        try:
            _validate_payload(message, self.version.value)
        except Exception as error:
            self.errors.append(error)

    def _reply(self, call):
        info = {"idTagInfo" if self.is_16 else "idTokenInfo": {"status": self.tag_status}}
        return {
            "BootNotification": {"status": "Accepted", "interval": 600, "currentTime": self.time()},
            "Heartbeat": {"currentTime": self.time()},
            "Authorize": info,
            "StartTransaction": info | {"transactionId": len(self.of("StartTransaction"))},
            "TransactionEvent": info if "idToken" in call.payload else {},
        }.get(call.action, {})


def on_both_versions(faults=None, connectors=1, plugs=1, versions=Version):
    """Run `async def test(box, backend)` on virtual time, once for each version."""

    def wrap(test):
        async def play(version):
            backend = Backend(version)
            spec = Spec("CP1", version, connectors, plugs=plugs)
            box = Wallbox(spec, backend.clock, faults)
            async with box.running(backend.dial):
                await asyncio.sleep(1)
                await test(box, backend)
            assert backend.errors == []

        @functools.wraps(test, assigned=("__module__", "__name__"))
        def run(version):
            warp.run(play(version))

        del run.__wrapped__
        return pytest.mark.parametrize("version", versions)(run)

    return wrap


async def drawn(car, after_s=15):
    await asyncio.sleep(after_s)
    car.advance(asyncio.get_running_loop().time())
    return car.current_a
