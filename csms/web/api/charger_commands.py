"""Routes for the operator's commands. Each is the same for both OCPP versions."""

from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Path, Query
from pydantic import AwareDatetime

from csms.config.charger import MOST_CONNECTORS, Unit
from csms.config.table import Table
from csms.protocol import commands
from csms.protocol.diagnostics.masking import MASK, masked
from csms.protocol.fields import Payload
from csms.site.tags import Tag, Verdict, tag_key
from csms.web.api.command_sender import ItsSender, answer_view
from csms.web.responses import Json

router = APIRouter(prefix="/api/v1/chargers/{charger}", tags=["commands"])

ReservationId = Annotated[int, Path(ge=1, le=2**31 - 1)]


class StopBody(Table):
    connector: commands.Connector = 1
    transaction: commands.Name | None = None
    """The charger's name for it, which need not be known here. It overrides `connector`."""


class SettingBody(Table):
    value: str | bool | int


class LocalListBody(Table):
    tags: tuple[commands.Name, ...] | None = None


class ReservationBody(Table):
    tag: commands.Name
    expires: AwareDatetime
    connector: commands.ConnectorOrStation = 1


@router.post("/start")
async def start(sender: ItsSender, body: commands.Start) -> Json:
    """Start a session in a tag's name. It gets current only if the site accepts that tag."""
    verdict = sender.runner.site.verdict(body.tag, sender.runner.clock.now().utc)
    if verdict is Verdict.ACCEPTED:
        return await sender.execute(body)
    warning = f"This tag is {verdict}, so the car gets no current. Allow it on the Tags page."
    async with sender.open() as connection:
        return answer_view(body, await connection.execute(body), warning)


@router.post("/stop")
async def stop(sender: ItsSender, body: StopBody | None = None) -> Json:
    body = body or StopBody()
    connector = sender.runner.site.chargers[sender.charger].connectors.get(body.connector)
    session = connector.session if connector else None
    transaction = body.transaction or (session.transaction if session else None)
    if transaction is None:
        raise HTTPException(409, f"connector {body.connector} has no known transaction to stop")
    return await sender.execute(commands.Stop(transaction=transaction))


@router.post("/reset")
async def reset(sender: ItsSender, body: commands.Reset | None = None) -> Json:
    return await sender.execute(body or commands.Reset())


@router.post("/unlock")
async def unlock(sender: ItsSender, body: commands.Unlock | None = None) -> Json:
    return await sender.execute(body or commands.Unlock())


@router.put("/availability")
async def set_availability(sender: ItsSender, body: commands.SetAvailability) -> Json:
    return await sender.execute(body)


@router.get("/settings")
async def read_settings(
    sender: ItsSender, key: Annotated[list[commands.Name] | None, Query()] = None
) -> Json:
    """1.6's configuration keys or 2.0.1's `Component.Variable`. With no key, all."""
    return await sender.execute(commands.ReadSettings(keys=tuple(key or ())))


@router.put("/settings/{key:path}")
async def change_setting(
    sender: ItsSender, key: Annotated[str, Path(min_length=1, max_length=200)], body: SettingBody
) -> Json:
    value = body.value if isinstance(body.value, str) else str(body.value).lower()
    _refuse_a_mask(value)
    return await sender.execute(commands.ChangeSetting(key=key, value=value))


@router.post("/trigger")
async def trigger(sender: ItsSender, body: commands.Trigger) -> Json:
    return await sender.execute(body)


@router.get("/schedule")
async def read_schedule(
    sender: ItsSender,
    connector: Annotated[int, Query(ge=0, le=MOST_CONNECTORS)] = 1,
    duration_s: Annotated[int, Query(ge=1, le=2**31 - 1)] = 3600,
    unit: Unit | None = None,
) -> Json:
    """The limits that the charger says it will apply."""
    command = commands.ReadSchedule(connector=connector, duration_s=duration_s, unit=unit)
    return await sender.execute(command)


@router.get("/local-list")
async def read_list_version(sender: ItsSender) -> Json:
    return await sender.execute(commands.ReadListVersion())


@router.put("/local-list")
async def send_local_list(sender: ItsSender, body: LocalListBody | None = None) -> Json:
    """Replace the list by which it authorizes offline: with these tags, or with the site's."""
    listed = sender.runner.site.tags
    names = listed if body is None or body.tags is None else body.tags
    tags = {tag_key(name): listed.get(tag_key(name)) or Tag(id=name) for name in names}
    async with sender.open() as connection:
        held = await connection.execute(commands.ReadListVersion())
        version = held.details.get("version", 0) % (2**31 - 1) + 1
        command = commands.SendLocalList(tags=tuple(tags.values()), version=version)
        return answer_view(command, await connection.execute(command))


@router.put("/reservations/{id}")
async def reserve(sender: ItsSender, id: ReservationId, body: ReservationBody) -> Json:
    return await sender.execute(commands.Reserve(id=id, **body.model_dump()))


@router.delete("/reservations/{id}")
async def cancel_reservation(sender: ItsSender, id: ReservationId) -> Json:
    return await sender.execute(commands.CancelReservation(id=id))


@router.post("/firmware")
async def update_firmware(sender: ItsSender, body: commands.UpdateFirmware) -> Json:
    """Have the charger fetch and install firmware from a URL."""
    _refuse_a_mask(body.url)
    return await sender.execute(body)


@router.post("/diagnostics")
async def fetch_diagnostics(sender: ItsSender, body: commands.FetchDiagnostics) -> Json:
    """Have the charger upload its diagnostics to a URL."""
    _refuse_a_mask(body.url)
    return await sender.execute(body)


@router.post("/clear-foreign-profiles")
async def clear_foreign_profiles(sender: ItsSender) -> Json:
    """Clear the charging profiles that an earlier back end left, and send ours again."""
    async with sender.open() as connection:
        return Json({"cleared": await sender.runner.clear_foreign_profiles(connection)})


@router.post("/calls/{action}")
async def raw_call(
    sender: ItsSender, action: str, payload: Annotated[Payload | None, Body()] = None
) -> Json:
    """Any OCPP call that passes its schema and does not undercut the ledger."""
    _refuse_a_mask(payload)
    async with sender.open() as connection:
        return Json(masked(await connection.call(action, payload or {})))


def _refuse_a_mask(sent: object) -> None:
    """What was read from a charger has its secrets masked, and must not go back like that."""
    if MASK in str(sent):
        detail = f"{MASK} stands for a hidden part, and is never sent; type the whole value"
        raise HTTPException(422, detail)
