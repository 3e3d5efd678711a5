"""The device model of a 2.0.1 wall-box: reading, changing and reporting its variables."""

from simulators.wallbox.schedule import Payload
from simulators.wallbox.service import Service
from simulators.wallbox.settings import MEASURANDS, Kind, Setting

_PER_REPORT = 10


def _find(service: Service, item: Payload) -> Setting | str:
    """The setting, or the status that says why there is none."""
    variables = service.station.settings.of_component(item["component"]["name"])
    if not variables:
        return "UnknownComponent"
    if item.get("attributeType", "Actual") != "Actual":
        return "NotSupportedAttributeType"
    return variables.get(item["variable"]["name"].lower(), "UnknownVariable")


def _result(item: Payload, status: str) -> Payload:
    return {"attributeStatus": status, "component": item["component"], "variable": item["variable"]}


def get_variables(service: Service, call: Payload) -> Payload:
    results = []
    for item in call["getVariableData"]:
        if isinstance(found := _find(service, item), str):
            results.append(_result(item, found))
        else:
            results.append(_result(item, "Accepted") | {"attributeValue": found.value})
    return {"getVariableResult": results}


def set_variables(service: Service, call: Payload) -> Payload:
    results = []
    for item in call["setVariableData"]:
        if isinstance(found := _find(service, item), str):
            results.append(_result(item, found))
        elif found.change(item["attributeValue"]):
            service.station.settings_changed(found.key)
            results.append(_result(item, "Accepted"))
        else:
            results.append(_result(item, "Rejected"))
    return {"setVariableResult": results}


def base_report(service: Service, call: Payload) -> Payload:
    station = service.station
    if call["reportBase"] == "SummaryInventory":
        return {"status": "NotSupported"}
    entries = [_describe(setting) for setting in station.settings.all.values()]
    for first in range(0, len(entries), _PER_REPORT):
        part = {
            "requestId": call["requestId"],
            "generatedAt": station.reports.timestamp(),
            "seqNo": first // _PER_REPORT,
            "tbc": first + _PER_REPORT < len(entries),
            "reportData": entries[first : first + _PER_REPORT],
        }
        station.reports.send("NotifyReport", part)
    return {"status": "Accepted"}


def _describe(setting: Setting) -> Payload:
    characteristics: Payload = {"dataType": setting.kind.value, "supportsMonitoring": False}
    if setting.kind is Kind.LIST:
        characteristics["valuesList"] = ",".join(MEASURANDS) if setting.writable else setting.value
    mutability = "ReadWrite" if setting.writable else "ReadOnly"
    return {
        "component": {"name": setting.component},
        "variable": {"name": setting.variable},
        "variableAttribute": [{"type": "Actual", "value": setting.value, "mutability": mutability}],
        "variableCharacteristics": characteristics,
    }
