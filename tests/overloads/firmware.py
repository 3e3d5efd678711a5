"""Emulated wall-boxes whose firmware treats some messages in its own way."""

import json
from collections import defaultdict

from simulators.wallbox import websocket
from tests.overloads.lot import Lot

SILENCE, ACCEPTED, REJECTED = None, {"status": "Accepted"}, {"status": "Rejected"}
NOT_IMPLEMENTED = "NotImplemented"


class Link:
    """It answers the calls in `answers` itself, so that the wall-box never carries them out."""

    def __init__(self, link, answers, calls):
        self._link, self._answers, self._calls = link, answers, calls
        self.send, self.close = link.send, link.close

    async def recv(self):
        while True:
            frame = json.loads(text := await self._link.recv())
            if frame[0] != 2:
                return text
            self._calls.append(frame[2])
            if frame[2] not in self._answers:
                return text
            if isinstance(answer := self._answers[frame[2]], str):
                await self.send(json.dumps([4, frame[1], answer, "", {}]))
            elif answer is not SILENCE:
                await self.send(json.dumps([3, frame[1], answer]))


class OddLot(Lot):
    def __init__(self, *args, answers=None, **kwargs):
        """`answers` has, by charger and action, a result, an error code or `SILENCE`."""
        super().__init__(*args, **kwargs)
        self.answers = defaultdict(dict, answers or {})
        self.calls = defaultdict(list)
        """By charger, the action of each call that reached it."""

    async def switch_on(self, name):
        async def dial(spec, ping_s):
            link = await websocket(f"ws://127.0.0.1:{self._ocpp_port}/ocpp")(spec, ping_s)
            return Link(link, self.answers[name], self.calls[name])

        await self._stack.enter_async_context(self.boxes[name].running(dial))
