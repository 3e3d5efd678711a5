import asyncio
import json
from contextlib import suppress

import pytest

from csms.protocol import commands
from csms.protocol.diagnostics import journal
from csms.protocol.diagnostics.journal import Journal, Journals
from csms.protocol.rpc.calls import CallError
from tests.protocol.bench import NOW, accept, connected, virtual

SECRET = "hunter2hunter2"
PASSWORD = {"component": {"name": "SecurityCtrlr"}, "variable": {"name": "BasicAuthPassword"}}


def everything(link):
    return repr([link.journal.frames(), link.journal.departures, link.journal.notices])


@pytest.mark.parametrize(
    ("version", "command"),
    [
        ("1.6", commands.ChangeSetting(key="AuthorizationKey", value=SECRET)),
        ("1.6", commands.ChangeSetting(key="WifiPassword", value=SECRET)),
        ("1.6", commands.UpdateFirmware(url=f"ftp://me:{SECRET}@files.example/box.bin")),
        ("2.0.1", commands.ChangeSetting(key="SecurityCtrlr.BasicAuthPassword", value=SECRET)),
        ("2.0.1", commands.FetchDiagnostics(url=f"https://files.example/up?signature={SECRET}")),
    ],
)
@virtual
async def test_a_secret_reaches_the_charger_but_not_the_log_even_if_an_error_repeats_it(
    version, command
):
    async with connected(version) as (_, link, charger):
        sending = asyncio.create_task(link.execute(command))
        await asyncio.sleep(1)
        (call,) = charger.calls()
        await charger.send(4, call[1], "InternalError", f"bad {SECRET}", {"got": SECRET})
        with pytest.raises(CallError) as error:
            await sending
    assert SECRET in json.dumps(call)
    assert SECRET not in everything(link) + str(error.value)
    assert len(link.journal.frames(call[2])) == 2


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(
            [3, "late", {"configurationKey": [{"value": SECRET, "key": "authorizationkey"}]}]
        ),
        json.dumps([3, "late", {"getVariableResult": [{**PASSWORD, "attributeValue": SECRET}]}]),
        json.dumps(
            [
                2,
                "a",
                "NotifyReport",
                {"reportData": [{**PASSWORD, "variableAttribute": [{"value": SECRET}]}]},
            ]
        ),
        json.dumps([2, "a", "Authorize", {"idToken": {"idToken": SECRET, "type": "KeyCode"}}]),
        json.dumps([2, "a", "DataTransfer", {"data": json.dumps({"password": SECRET})}]),
        json.dumps([2, "a", "SecurityEventNotification", {"techInfo": f"password is {SECRET}"}]),
        f'[3,"late",{{"configurationKey":[{{"value":"{SECRET}" "key":"AuthorizationKey"',
    ],
)
@virtual
async def test_a_secret_from_the_charger_is_masked(text):
    async with connected("2.0.1") as (_, link, charger):
        await charger.connection.send(text)
        await asyncio.sleep(1)
    assert SECRET not in everything(link)
    assert link.journal.frames("***")


@virtual
async def test_the_log_is_searched_as_plain_text_newest_first():
    async with connected(respond=accept) as (_, link, charger):
        await charger.call("Authorize", {"idTag": "a.*b"})
        with suppress(CallError):
            await link.execute(commands.Reset())
    assert [entry.direction for entry in link.journal.frames("RESET")] == ["in", "out"]
    assert [entry.action for entry in link.journal.frames(".*")] == ["Authorize"]
    assert link.journal.frames(limit=1)[0].action == "disconnected"


def test_a_journal_keeps_the_newest_and_stays_bounded():
    one = Journal(room_bytes=50_000)
    for number in range(1000):
        one.record(NOW, "in", "DataTransfer", f"{number} " + "x" * 10_000)
        one.depart(f"kind {number}")
    assert one.frames()[0].text.startswith("999 ")
    assert sum(len(entry.text) for entry in one.frames()) <= 50_000
    assert len(one.departures) < 40 and one.departures.total() == 1000


def test_ten_thousand_journals_share_one_budget():
    journals = Journals()
    for _ in range(1000):
        journals.of("0").record(NOW, "in", "MeterValues", "x" * 800)
    rooms = [journals.of(str(number)) for number in range(10_000)]
    assert sum(each.room_bytes for each in rooms) <= journal.ALL_BYTES
    assert 5 <= len(rooms[0].frames()) <= 10
