"""The calls that a 2.0.1 wall-box makes."""

import uuid
from collections.abc import Callable

from simulators.wallbox.outlet import Outlet, Sample, Status, Transaction
from simulators.wallbox.reports import Reports, Verdict
from simulators.wallbox.schedule import Payload
from simulators.wallbox.settings import ENERGY
from simulators.wallbox.uplink import Message

_UNOCCUPIED = (Status.AVAILABLE, Status.RESERVED, Status.UNAVAILABLE)

# The trigger and the reason of an Ended event, by the reason of 1.6.
_ENDS = {
    "DeAuthorized": ("Deauthorized", "DeAuthorized"),
    "EVDisconnected": ("EVCommunicationLost", "EVDisconnected"),
    "HardReset": ("ResetCommand", "ImmediateReset"),
    "PowerLoss": ("AbnormalCondition", "PowerLoss"),
    "Reboot": ("AbnormalCondition", "Reboot"),
    "Remote": ("RemoteStop", "Remote"),
}


def _plug_status(outlet: Outlet, plug: int) -> str:
    """The plugs beside an occupied one say `Available`, which is all that they can sense."""
    if (status := outlet.status) in _UNOCCUPIED:
        return status
    return "Occupied" if plug == outlet.plug else "Available"


def _token(tag: str) -> Payload:
    return {"idToken": tag, "type": "ISO14443"}


class Reports201(Reports):
    def boot(self, reason: str) -> Message:
        station = {
            "vendorName": self.device.spec.vendor,
            "model": self.device.spec.model,
            "firmwareVersion": f"{self.device.firmware}.0",
        }
        return Message("BootNotification", {"chargingStation": station, "reason": reason})

    def authorize(self, tag: str, then: Verdict) -> None:
        def answered(reply: Payload | None) -> None:
            then(reply["idTokenInfo"]["status"] if reply else None)

        self.uplink.send(Message("Authorize", {"idToken": _token(tag)}, then=answered))

    def status(self, outlet: Outlet, before: Status | None) -> None:
        for plug in range(1, self.device.spec.plugs + 1):
            if before is None or outlet.reported_plugs.get(plug) != _plug_status(outlet, plug):
                self.plug_status(outlet, plug)
        if before is not None and outlet.transaction:
            self._event(
                outlet.transaction, "ChargingStateChanged", {"chargingState": outlet.status}
            )

    def plug_status(self, outlet: Outlet, plug: int) -> None:
        outlet.reported_plugs[plug] = status = _plug_status(outlet, plug)
        self._send_status(outlet.number, plug, status)

    def stray_status(self, outlet: Outlet) -> None:
        self._send_status(outlet.number, outlet.plug, "Available")

    def _send_status(self, evse: int, plug: int, status: str) -> None:
        payload = {"timestamp": self.timestamp(), "connectorStatus": status}
        self.send("StatusNotification", payload | {"evseId": evse, "connectorId": plug})

    def started(self, outlet: Outlet, transaction: Transaction, then: Verdict) -> None:
        transaction.id = str(uuid.UUID(int=self.device.random.getrandbits(128), version=4))
        info: Payload = {"chargingState": "EVConnected"}
        rest: Payload = {
            "eventType": "Started",
            "evse": {"id": outlet.number, "connectorId": outlet.plug},
            "idToken": _token(transaction.tag),
            "meterValue": self._meter(outlet, "Transaction.Begin", [ENERGY]),
        }
        if transaction.remote_id is not None:
            info["remoteStartId"] = transaction.remote_id
        if transaction.reservation_id is not None:
            rest["reservationId"] = transaction.reservation_id
        self._event(
            transaction,
            "Authorized" if transaction.remote_id is None else "RemoteStart",
            info,
            rest,
            lambda reply: then((reply or {}).get("idTokenInfo", {}).get("status")),
        )

    def sampled(self, outlet: Outlet, context: str) -> None:
        """Inside a transaction this is an event, as it is when a TransactionEvent is asked for."""
        if outlet.transaction is None:
            self.metered(outlet, context)
        else:
            asked = context == "Trigger"
            self._event(
                outlet.transaction,
                "Trigger" if asked else "MeterValuePeriodic",
                {"chargingState": outlet.status} if asked else {},
                {"meterValue": self._meter(outlet, context, self.device.settings.measurands)},
            )

    def clock_aligned(self, transaction: Transaction, samples: list[Sample]) -> None:
        values = self._meter_value("Sample.Clock", samples)
        self._event(transaction, "MeterValueClock", {}, {"meterValue": values})

    def metered(self, outlet: Outlet, context: str) -> None:
        values = self._meter(outlet, context, self.device.settings.measurands)
        self.send("MeterValues", {"evseId": outlet.number, "meterValue": values})

    def stopped(self, outlet: Outlet, transaction: Transaction, reason: str) -> None:
        trigger, why = _ENDS[reason]
        state = "Idle" if reason == "EVDisconnected" else "EVConnected"
        self._event(
            transaction,
            trigger,
            {"chargingState": state, "stoppedReason": why},
            {"eventType": "Ended", "meterValue": self._meter(outlet, "Transaction.End", [ENERGY])},
        )

    def _meter(self, outlet: Outlet, context: str, measurands: list[str]) -> list[Payload]:
        return self._meter_value(context, outlet.read(measurands, self.device.spec.phases))

    def _meter_value(self, context: str, samples: list[Sample]) -> list[Payload]:
        values = [
            {"value": value, "context": context, "measurand": name, "unitOfMeasure": {"unit": unit}}
            | ({"phase": phase} if phase else {})
            for name, value, unit, phase in samples
        ]
        return [{"timestamp": self.timestamp(), "sampledValue": values}]

    def _event(
        self,
        transaction: Transaction,
        trigger: str,
        info: Payload,
        rest: Payload | None = None,
        then: Callable[[Payload | None], None] | None = None,
    ) -> None:
        payload = {
            "eventType": "Updated",
            "timestamp": self.timestamp(),
            "triggerReason": trigger,
            "seqNo": transaction.events,
            "transactionInfo": {"transactionId": transaction.id, **info},
            **(rest or {}),
        }
        if not self.uplink.online.is_set():
            payload["offline"] = True
        transaction.events += 1
        self.uplink.send(Message("TransactionEvent", payload, durable=True, then=then))
