"""Set a charger up for metering. Probing can do harm, so it reads first and writes little."""

from csms.config.charger import Unit
from csms.protocol import fields
from csms.protocol.commands import Answer, ChangeSetting, Command, ReadSettings, Setting, Trigger
from csms.protocol.messages.peer import Peer
from csms.protocol.rpc.calls import CallError, ChargerError, NoAnswerError, Urgency
from csms.site.events import Advertised

MEASURANDS = "MeterValuesSampledData"
INTERVAL = "MeterValueSampleInterval"
PING = "WebSocketPingInterval"
UNIT = "ChargingScheduleAllowedChargingRateUnit"
PERIODS = "ChargingScheduleMaxPeriods"

_ENERGY, _CURRENT, _POWER = "Energy.Active.Import.Register", "Current.Import", "Power.Active.Import"
_LISTS = (
    (_ENERGY, _CURRENT, _POWER, "Voltage"),
    (_ENERGY, _CURRENT, _POWER),
    (_ENERGY, _CURRENT),
    (_ENERGY, _POWER),
    (_ENERGY,),
)
_SLOWER_S = (30, 60)
_PING_S = 30
_MOST_SILENCES = 2


class Setup:
    """One run, after a boot or a reconnect. No step depends on the success of another."""

    def __init__(self, peer: Peer) -> None:
        self._peer = peer
        self._settings: dict[str, Setting] = {}
        self._silences = 0
        self._unfinished = False

    async def run(self, booted: bool) -> None:
        peer = self._peer
        skipped = peer.host.quirks(peer.charger).skip_setup or ()
        if not booted and "status" not in skipped:
            await self._ask_statuses()
        interval_s = peer.host.control(peer.charger).meter_interval_s
        wanted = (interval_s, *skipped)
        if not booted and peer.journal.set_up == wanted:
            return  # only the connection was lost
        peer.journal.set_up = None
        if "read" not in skipped:
            await self._read()
            await peer.host.tell(self._advertised())
        if "measurands" not in skipped:
            await self._measurands()
        if "interval" not in skipped:
            await self._interval(interval_s)
        if "ping" not in skipped and PING.lower() in self._settings:
            ping_s = fields.integer(self._value(PING))
            if not ping_s or ping_s > 2 * _PING_S:
                await self._write(PING, str(_PING_S))
        if not self._unfinished:
            peer.journal.set_up = wanted

    async def _ask_statuses(self) -> None:
        config = self._peer.host.charger(self._peer.charger)
        for connector in range(1, config.connectors + 1 if config else 1):
            if connector in self._peer.known:
                continue
            answer = await self._try(Trigger(message="status", connector=connector))
            if answer is None or not answer.accepted:
                return

    async def _read(self) -> None:
        keys = (MEASURANDS, INTERVAL, PING, UNIT, PERIODS)
        answers = [await self._try(ReadSettings(keys=keys))]
        # Some take only so many keys in one call.
        if answers[0] is not None and not answers[0].accepted:
            answers = [await self._try(ReadSettings(keys=(key,))) for key in keys]
        self._settings = {
            each.key.lower(): each for answer in answers if answer for each in answer.settings
        }

    def _advertised(self) -> Advertised:
        units: dict[str, Unit] = {"current": "A", "a": "A", "power": "W", "w": "W"}
        named = {units.get(fields.word(item)) for item in fields.members(self._value(UNIT))}
        named.discard(None)
        return Advertised(
            charger=self._peer.charger,
            unit=named.pop() if len(named) == 1 else None,
            periods=fields.integer(self._value(PERIODS), least=1),
        )

    async def _measurands(self) -> None:
        sampled = [fields.word(item) for item in fields.members(self._value(MEASURANDS))]

        def has(measurand: str) -> bool:
            # An item may carry a phase, as in Current.Import.L1.
            return any(item.startswith(fields.word(measurand)) for item in sampled)

        if has(_ENERGY) and has(_CURRENT) and has(_POWER):
            return
        for wanted in _LISTS:
            if all(map(has, wanted)) or (has(_CURRENT) and _CURRENT not in wanted):
                return
            if await self._write(MEASURANDS, ",".join(wanted)):
                return

    async def _interval(self, wanted_s: int) -> None:
        now_s = fields.integer(self._value(INTERVAL))
        for interval_s in (wanted_s, *(slower for slower in _SLOWER_S if slower > wanted_s)):
            if now_s == interval_s or await self._write(INTERVAL, str(interval_s)):
                return
            if now_s and now_s <= _SLOWER_S[0]:
                return

    def _value(self, key: str) -> str:
        setting = self._settings.get(key.lower())
        return (setting and setting.value) or ""

    async def _write(self, key: str, value: str) -> bool:
        """Whether the matter is settled. If not, another value is worth a try."""
        setting = self._settings.get(key.lower())
        if setting and setting.readonly:
            return True
        answer = await self._try(ChangeSetting(key=setting.key if setting else key, value=value))
        if answer is None:
            return True
        status = fields.word(answer.status)
        if status != "accepted":
            self._peer.note("set-up", f"{key} = {value}:", answer.status)
        return answer.accepted or status in (
            "notimplemented",
            "unknowncomponent",
            "unknownvariable",
        )

    async def _try(self, command: Command) -> Answer | None:
        """The answer, or None where none came."""
        if self._silences >= _MOST_SILENCES:
            return None
        try:
            return await self._peer.dialect.carry_out(self._peer, command, Urgency.SETUP)
        except ChargerError as error:
            return Answer(error.code, accepted=False)
        except CallError as error:
            self._unfinished = True
            self._silences += isinstance(error, NoAnswerError)
            return None
