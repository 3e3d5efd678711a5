"""Variables as flat settings: `Component[:instance][@evse[/connector]].Variable[:instance]`."""

import re
from dataclasses import replace

from csms.protocol import fields
from csms.protocol.commands import Answer, ChangeSetting, Setting
from csms.protocol.fields import Payload, present
from csms.protocol.messages.peer import Peer
from csms.protocol.messages.results import answer_of
from csms.protocol.rpc.calls import InvalidCallError, Urgency

REPORT_S = 20.0
_LONGEST_VALUE = 10_000
_KEY = re.compile(
    r"([^.:@]+)(?::([^.@]+))?(?:@(\d{1,3})(?:/(\d{1,3}))?)?\.([^.:]+)(?::(.+))?", re.ASCII
)
_SAME_AS_IN_16 = {
    "authorizeremotetxrequests": "AuthCtrlr.AuthorizeRemoteStart",
    "chargeprofilemaxstacklevel": "SmartChargingCtrlr.ProfileStackLevel",
    "chargingscheduleallowedchargingrateunit": "SmartChargingCtrlr.RateUnit",
    "chargingschedulemaxperiods": "SmartChargingCtrlr.PeriodsPerSchedule",
    "clockaligneddatainterval": "AlignedDataCtrlr.Interval",
    "connectiontimeout": "TxCtrlr.EVConnectionTimeOut",
    "heartbeatinterval": "OCPPCommCtrlr.HeartbeatInterval",
    "localauthlistenabled": "LocalAuthListCtrlr.Enabled",
    "localauthorizeoffline": "AuthCtrlr.LocalAuthorizeOffline",
    "metervaluesampleinterval": "SampledDataCtrlr.TxUpdatedInterval",
    "metervaluessampleddata": "SampledDataCtrlr.TxUpdatedMeasurands",
    "websocketpinginterval": "OCPPCommCtrlr.WebSocketPingInterval",
}


async def read(peer: Peer, keys: tuple[str, ...], urgency: Urgency) -> Answer:
    """The settings, each under the key by which it was asked for."""
    addresses = [_address(key) for key in keys]
    result = await peer.call("GetVariables", {"getVariableData": addresses}, urgency)
    values = {
        _key(each).lower(): _value(each.get("attributeValue"))
        for each in fields.tables(result.get("getVariableResult"))
        if fields.word(each.get("attributeStatus")) == "accepted"
    }
    names = {key: _key(address).lower() for key, address in zip(keys, addresses, strict=True)}
    unknown = [key for key in keys if names[key] not in values]
    settings = tuple(Setting(key, values[names[key]]) for key in keys if key not in unknown)
    return replace(answer_of({}, status="Accepted", unknown=unknown), settings=settings)


async def read_all(peer: Peer, urgency: Urgency) -> Answer:
    with peer.report() as (number, report):
        request = {"requestId": number, "reportBase": "FullInventory"}
        answer = answer_of(await peer.call("GetBaseReport", request, urgency))
        if not answer.accepted:
            return answer
        complete = await report.ended(REPORT_S)
    settings = tuple(
        Setting(
            _key(item),
            _value(attribute.get("value")),
            fields.word(attribute.get("mutability")) == "readonly",
        )
        for item in report.items
        for attribute in fields.tables(item.get("variableAttribute"))
        if fields.word(attribute.get("type")) in ("", "actual")
    )
    return replace(answer, details={"unknown": [], "complete": complete}, settings=settings)


async def change(peer: Peer, command: ChangeSetting, urgency: Urgency) -> Answer:
    data = {**_address(command.key), "attributeValue": command.value}
    result = await peer.call("SetVariables", {"setVariableData": [data]}, urgency)
    first = next(iter(fields.tables(result.get("setVariableResult"))), {})
    info = first.get("attributeStatusInfo")
    return answer_of({"statusInfo": info}, status=first.get("attributeStatus"))


def _address(key: str) -> Payload:
    found = _KEY.fullmatch(_SAME_AS_IN_16.get(key.lower(), key))
    if found is None:
        raise InvalidCallError(
            f"OCPP 2.0.1 has no key {key!r}; write it as Component.Variable, "
            "such as OCPPCommCtrlr.HeartbeatInterval"
        )
    component, instance, evse, connector, variable, variable_instance = found.groups()
    place = evse and present(id=int(evse), connectorId=connector and int(connector))
    return {
        "component": present(name=component, instance=instance, evse=place),
        "variable": present(name=variable, instance=variable_instance),
    }


def _key(address: Payload) -> str:
    component, variable = (fields.table(address.get(part)) for part in ("component", "variable"))
    evse = fields.table(component.get("evse"))
    parts = (
        ("", component.get("name")),
        (":", component.get("instance")),
        ("@", evse.get("id")),
        ("/", evse.get("connectorId")),
        (".", variable.get("name")),
        (":", variable.get("instance")),
    )
    return "".join(mark + text for mark, value in parts if (text := fields.text(value)))


def _value(value: object) -> str | None:
    return None if value is None else fields.text(value, _LONGEST_VALUE)
