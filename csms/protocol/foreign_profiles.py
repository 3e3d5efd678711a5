"""Read what limits a charger holds, and remove the profiles that another system left on it.

Which profiles are ours is known only to the safety kernel. So each is offered for removal, and the
kernel objects where that could hit one of ours.
"""

from collections.abc import Iterable
from contextlib import suppress

from csms.control.safety.profile import Clearing
from csms.protocol import commands, fields
from csms.protocol.guard import UndercutError
from csms.protocol.messages.peer import Peer
from csms.protocol.rpc.calls import CallError, ChargerError, Urgency

_SCHEDULE_S = 24 * 3600
_USUAL_TOP_LEVEL, _HIGHEST_CLEARED = 10, 100
_PURPOSES = ("TxDefaultProfile", "TxProfile")


async def read_schedules(
    peer: Peer, connectors: Iterable[int], voltage_v: float
) -> dict[int, list[tuple[float, float]]]:
    """Seconds from now and amps, for each connector whose answer is of use."""
    schedules = {}
    with suppress(CallError):
        for connector in connectors:
            command = commands.ReadSchedule(connector=connector, duration_s=_SCHEDULE_S)
            answer = await peer.dialect.carry_out(peer, command, Urgency.SETUP)
            unit, periods = fields.word(answer.details.get("unit")), answer.details["periods"]
            complete = all("start_s" in each and each.get("limit", -1) >= 0 for each in periods)
            if answer.accepted and unit in ("a", "w") and complete:
                # Watts are read as on three phases, so that they raise no false alarm.
                watts_per_amp = 3 * voltage_v if unit == "w" else 1.0
                schedules[connector] = [(p["start_s"], p["limit"] / watts_per_amp) for p in periods]
    return schedules


class Removal:
    """One attempt to remove every profile that is not ours."""

    def __init__(
        self, peer: Peer, connectors: Iterable[int], transactions: Iterable[int], urgency: Urgency
    ) -> None:
        """TxProfiles are looked for only on the connectors in `transactions`."""
        self._transactions = frozenset(transactions)
        self._peer, self._connectors, self._urgency = peer, tuple(connectors), urgency
        self.cleared = 0
        self.complete = True
        """Whether the charger's answers show that none is left."""

    async def run(self, *, station_maximum: bool) -> None:
        """A station maximum can only lower a limit, so it may be left. Raises a CallError."""
        dialect = self._peer.dialect
        if station_maximum:
            await self._clear(Clearing(purpose=dialect.station_maximum))
        listed = await dialect.list_profiles(self._peer, self._urgency)
        if listed is None:
            await self._clear_by_level()
        for each in listed or ():
            if each.purpose in self._purposes(each.connector) and not (
                each.id and await self._clear(Clearing(each.id))
            ):
                await self._clear(each._replace(id=None))

    async def _clear_by_level(self) -> None:
        for level in range(await self._top_level(), 0, -1):
            if not await self._clear(Clearing(stack_level=level)):
                await self._clear_by_connector((0, *self._connectors), level)
        # Level 0 outranks ours only by its connector or its purpose.
        await self._clear_by_connector(self._connectors, None)
        # A default on connector 0 can make it refuse ours. This is sent only while it has none.
        await self._clear(Clearing(purpose="TxDefaultProfile"))

    async def _clear_by_connector(self, connectors: Iterable[int], level: int | None) -> None:
        for connector in connectors:
            for purpose in self._purposes(connector):
                await self._clear(Clearing(None, purpose, level, connector))

    def _purposes(self, connector: int | None) -> tuple[str, ...]:
        return _PURPOSES if connector in self._transactions else _PURPOSES[:1]

    async def _top_level(self) -> int:
        dialect, top = self._peer.dialect, None
        with suppress(ChargerError):
            read = commands.ReadSettings(keys=(dialect.top_level_key,))
            for setting in (await dialect.carry_out(self._peer, read, self._urgency)).settings:
                if setting.key.lower() == dialect.top_level_key.lower():
                    top = fields.integer(setting.value)
        return min(top or _USUAL_TOP_LEVEL, _HIGHEST_CLEARED)

    async def _clear(self, clearing: Clearing) -> bool:
        """False if it was not sent, because it could remove a profile of ours."""
        payload = self._peer.dialect.write_clearing(clearing)
        try:
            result = await self._peer.call("ClearChargingProfile", payload, self._urgency)
        except UndercutError:
            return False
        except ChargerError as error:
            if fields.word(error.code) in ("notimplemented", "notsupported"):
                raise
            result = {}
        status = fields.word(result.get("status"))
        self.cleared += status == "accepted"
        self.complete &= status in ("accepted", "unknown")
        return True
