"""The calls that a 1.6 wall-box makes."""

from simulators.wallbox.outlet import Outlet, Sample, Status, Transaction
from simulators.wallbox.reports import Reports, Verdict
from simulators.wallbox.schedule import Payload
from simulators.wallbox.uplink import Message


def _id(transaction: Transaction) -> int:
    """-1 stands for a transaction whose start was never confirmed (errata 3.18)."""
    return -1 if transaction.id is None else int(transaction.id)


class Reports16(Reports):
    def boot(self, reason: str) -> Message:
        payload = {
            "chargePointVendor": self.device.spec.vendor,
            "chargePointModel": self.device.spec.model,
            "firmwareVersion": f"{self.device.firmware}.0",
        }
        return Message("BootNotification", payload)

    def authorize(self, tag: str, then: Verdict) -> None:
        def answered(reply: Payload | None) -> None:
            then(reply["idTagInfo"]["status"] if reply else None)

        self.uplink.send(Message("Authorize", {"idTag": tag}, then=answered))

    def status(self, outlet: Outlet, before: Status | None) -> None:
        if before is None and outlet.number == 1:
            operative = any(each.operative for each in self.device.outlets.values())
            self._send_status(0, Status.AVAILABLE if operative else Status.UNAVAILABLE)
        self._send_status(outlet.number, outlet.status)

    def stray_status(self, outlet: Outlet) -> None:
        self._send_status(outlet.number, Status.AVAILABLE)

    def _send_status(self, connector: int, status: Status) -> None:
        payload = {"errorCode": "NoError", "timestamp": self.timestamp()}
        self.send("StatusNotification", {"connectorId": connector, "status": status, **payload})

    def started(self, outlet: Outlet, transaction: Transaction, then: Verdict) -> None:
        def answered(reply: Payload | None) -> None:
            if reply:
                transaction.id = str(reply["transactionId"])
                then(reply["idTagInfo"]["status"])

        payload = {
            "connectorId": outlet.number,
            "idTag": transaction.tag,
            "meterStart": round(transaction.start_wh),
            "timestamp": self.timestamp(),
        }
        if transaction.reservation_id is not None:
            payload["reservationId"] = transaction.reservation_id
        self.uplink.send(Message("StartTransaction", payload, durable=True, then=answered))

    def sampled(self, outlet: Outlet, context: str) -> None:
        samples = outlet.read(self.device.settings.measurands, self.device.spec.phases)
        payload = self._meter(outlet.number, context, samples)
        if transaction := outlet.transaction:
            self._send_about(transaction, "MeterValues", payload)
        else:
            self.send("MeterValues", payload)

    def clock_aligned(self, transaction: Transaction, samples: list[Sample]) -> None:
        payload = self._meter(transaction.connector, "Sample.Clock", samples)
        self._send_about(transaction, "MeterValues", payload)

    def _meter(self, connector: int, context: str, samples: list[Sample]) -> Payload:
        values = [
            {"value": str(value), "context": context, "measurand": measurand, "unit": unit}
            | ({"phase": phase} if phase else {})
            for measurand, value, unit, phase in samples
        ]
        return {
            "connectorId": connector,
            "meterValue": [{"timestamp": self.timestamp(), "sampledValue": values}],
        }

    def stopped(self, outlet: Outlet, transaction: Transaction, reason: str) -> None:
        payload = {
            "idTag": transaction.tag,
            "meterStop": round(outlet.register_wh),
            "timestamp": self.timestamp(),
            "reason": reason,
        }
        self._send_about(transaction, "StopTransaction", payload)

    def _send_about(self, transaction: Transaction, action: str, payload: Payload) -> None:
        self.uplink.send(
            Message(action, lambda: payload | {"transactionId": _id(transaction)}, durable=True)
        )
