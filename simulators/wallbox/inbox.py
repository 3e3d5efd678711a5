"""The server's calls: checked, handled in order, and late or lost where the faults say so."""

import asyncio
import contextlib
from typing import Any

from ocpp import exceptions
from ocpp.messages import MessageType

from simulators.wallbox.client import schema_error
from simulators.wallbox.service import Command, Service
from simulators.wallbox.spec import Version
from simulators.wallbox.uplink import LINK_ERRORS


class Inbox:
    """It outlives a link, so a late profile can take effect after the link is gone."""

    def __init__(self, service: Service, commands: dict[str, Command]) -> None:
        self._service = service
        self._commands = commands

    async def run(self) -> None:
        station = self._service.station
        while True:
            client, call, reboots = await station.uplink.calls.get()
            is_profile = call.action == "SetChargingProfile"
            if is_profile:
                station.profiles_received += 1
                if station.chance(station.faults.lose_rate):
                    continue
                if station.chance(station.faults.late_rate):
                    await asyncio.sleep(station.random.uniform(0, station.faults.late_s))
            if reboots != station.reboots:
                continue
            reply = self._answer(call)
            lost = is_profile and station.chance(station.faults.lose_reply_rate)
            if client is station.uplink.client and not lost:
                with contextlib.suppress(*LINK_ERRORS):
                    await client.link.send(reply.to_json())

    def _answer(self, call: Any) -> Any:
        station = self._service.station
        handler = self._commands.get(str(call.action))
        if handler is None:
            return call.create_call_error(exceptions.NotImplementedError())
        if error := schema_error(station.spec.version, MessageType.Call, call.action, call.payload):
            station.complaints.append(error)
            if station.spec.version is Version.V16:
                return call.create_call_error(exceptions.FormationViolationError(error))
            return call.create_call_error(exceptions.FormatViolationError(error))
        try:
            return call.create_call_result(handler(self._service, call.payload))
        except ValueError as error:  # a time that passes the schema and not the calendar
            return call.create_call_error(exceptions.PropertyConstraintViolationError(str(error)))
