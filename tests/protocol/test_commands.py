"""The operator's commands, through the HTTP API."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from simulators.wallbox import Spec, Version, Wallbox, websocket
from simulators.warp import WarpClock
from tests.protocol.bench import VERSIONS, accept, stamp, virtual
from tests.protocol.depot import PASSWORD, depot

SECRET = "hunter2hunter2"


@asynccontextmanager
async def emulated(folder, version):
    clock = WarpClock()
    box = Wallbox(Spec("CP1", Version(version)), clock)
    async with depot(folder, clock, limit_a=16) as site, box.running(websocket(site.url, PASSWORD)):

        async def ask(method, route, body=None, *, status=200, **query):
            response = await site.http.request(
                method, f"/chargers/CP1{route}", json=body, params=query
            )
            assert response.status_code == status, response.text
            await asyncio.sleep(10)
            return response.json()

        await asyncio.sleep(20)
        yield site, box, ask
    assert not box.complaints


def profile_call(version, id_, purpose, limit_a, level=3):
    schedule = {
        "startSchedule": stamp(-60),
        "chargingRateUnit": "A",
        "chargingSchedulePeriod": [{"startPeriod": 0, "limit": limit_a}],
    }
    if purpose == "Max":
        purpose = "ChargePointMaxProfile" if version == "1.6" else "ChargingStationMaxProfile"
    profile = {
        "stackLevel": level,
        "chargingProfilePurpose": purpose,
        "chargingProfileKind": "Absolute",
    }
    if version == "1.6":
        profile |= {"chargingProfileId": id_, "chargingSchedule": schedule}
        return {"connectorId": 0, "csChargingProfiles": profile}
    profile |= {"id": id_, "chargingSchedule": [{"id": 1, **schedule}]}
    return {"evseId": 0, "chargingProfile": profile}


@pytest.mark.parametrize("version", VERSIONS)
@virtual
async def test_each_command_has_its_effect_on_an_emulated_charger(tmp_path, version):
    async with emulated(tmp_path, version) as (site, box, ask):

        async def status():
            return (await ask("GET", ""))["connectors"][0]["status"]

        assert (await ask("PUT", "/availability", {"operative": False, "connector": 1}))["accepted"]
        assert await status() == "unavailable"
        await ask("PUT", "/availability", {"operative": True, "connector": 1})
        await ask("PUT", "/reservations/5", {"tag": "TAG1", "expires": stamp(3600)})
        assert await status() == "reserved"
        await ask("DELETE", "/reservations/5")
        assert await status() == "available"
        assert (await ask("DELETE", "/reservations/5")) == {"status": "Rejected", "accepted": False}

        assert (await ask("PUT", "/settings/HeartbeatInterval", {"value": 77}))["accepted"]
        read = await ask("GET", "/settings", key=["HeartbeatInterval", "No.Such"])
        assert ([each["value"] for each in read["settings"]], read["unknown"]) == (
            ["77"],
            ["No.Such"],
        )
        everything = (await ask("GET", "/settings"))["settings"]
        (key,) = [each["key"] for each in everything if each["value"] == "77"]
        assert (await ask("GET", "/settings", key=key))["settings"][0]["value"] == "77"

        await site.http.put("/sites/depot/tags/04A1B2C3", json={"blocked": True})
        assert (await ask("PUT", "/local-list"))["accepted"]
        sent = (await ask("GET", "/frames", search="04a1b2c3"))["items"]
        assert sent[0]["action"] == "SendLocalList" and "Blocked" in sent[0]["text"]
        assert (await ask("PUT", "/local-list", {"tags": ["A", "B" * 40]}))["left_out"] == [
            "B" * 40
        ]
        assert (await ask("GET", "/local-list"))["version"] == 2

        await ask("POST", "/stop", status=409)
        box.plug(need_wh=50_000, tag=None)
        assert (await ask("POST", "/start", {"tag": "TAG1"}))["accepted"]
        assert [(each["tag"], each["limit_a"]) for each in await site.sessions("CP1")] == [
            ("TAG1", 16)
        ]
        assert (await ask("GET", "/schedule", unit="A"))["periods"][0]["limit"] == 16
        for message in ("status", "meter", "heartbeat", "firmware", "diagnostics"):
            assert (await ask("POST", "/trigger", {"message": message, "connector": 1}))["accepted"]
        assert (await ask("POST", "/stop"))["accepted"]
        assert [each["active"] for each in await site.sessions("CP1")] == [False]
        assert (await ask("POST", "/unlock"))["status"] == "Unlocked"

        for route, done in (("/diagnostics", "Uploaded"), ("/firmware", "Installed")):
            assert (await ask("POST", route, {"url": "ftp://files.example/box"}))["accepted"]
            await asyncio.sleep(300)
            assert (await ask("GET", route))["status"] == done
        boots = len((await ask("GET", "/frames", search="BootNotification"))["items"])
        assert (await ask("POST", "/reset", {"hard": True}))["accepted"]
        await asyncio.sleep(120)
        assert len((await ask("GET", "/frames", search="BootNotification"))["items"]) > boots
        shown = await ask("GET", "")
        assert (shown["departures"], shown["clock_offset_s"], shown["connected"]) == ({}, 0, True)


@pytest.mark.parametrize("version", VERSIONS)
@virtual
async def test_a_raw_call_may_lower_a_limit_but_never_undercut_the_ledger(tmp_path, version):
    v16 = version == "1.6"
    raising = profile_call(version, 1, "TxDefaultProfile", 32)
    profile = raising["csChargingProfiles" if v16 else "chargingProfile"]
    id_key = "id" if v16 else "chargingProfileId"
    by_level = {"stackLevel": 0} if v16 else {"chargingProfileCriteria": {"stackLevel": 0}}
    start = (
        {"idTag": "A"}
        if v16
        else {"idToken": {"idToken": "A", "type": "Central"}, "remoteStartId": 1}
    )
    blind = {"key": "MeterValueSampleInterval", "value": "0"}
    off = {
        "component": {"name": "SmartChargingCtrlr"},
        "variable": {"name": "Enabled"},
        "attributeValue": "false",
    }
    refused = [
        ("SetChargingProfile", raising),
        ("SetChargingProfile", profile_call(version, 103, "Max", 32)),
        ("ClearChargingProfile", {}),
        ("ClearChargingProfile", {id_key: 103}),
        ("ClearChargingProfile", by_level),
        (
            "RemoteStartTransaction" if v16 else "RequestStartTransaction",
            {**start, "chargingProfile": profile},
        ),
        ("ChangeConfiguration", blind) if v16 else ("SetVariables", {"setVariableData": [off]}),
    ]
    async with emulated(tmp_path, version) as (_, box, ask):
        box.plug(need_wh=50_000, tag="TAG1")
        for action, payload in refused:
            assert "would" in (await ask("POST", f"/calls/{action}", payload, status=409))["detail"]
        await ask("PUT", "/settings/MeterValuesSampledData", {"value": "SoC"}, status=409)
        assert box.outlets[1].limit_a == 16

        for clearing in (
            ("/calls/ClearChargingProfile", {id_key: 9}),
            ("/clear-foreign-profiles",),
        ):
            lower = profile_call(version, 9, "Max", 7.1)
            assert await ask("POST", "/calls/SetChargingProfile", lower) == {"status": "Accepted"}
            assert box.outlets[1].limit_a == pytest.approx(7.1)
            await ask("POST", *clearing)
            assert box.outlets[1].limit_a == 16


@virtual
async def test_every_failure_is_a_problem_that_says_what_happened(tmp_path):
    def respond(action, payload):
        if action == "GetConfiguration":
            return {"configurationKey": [{"key": "AuthorizationKey", "value": SECRET}]}
        answers = {"Reset": None, "ClearCache": "NotSupported"}
        return answers.get(action, accept(action, payload))

    clock = WarpClock()
    async with (
        depot(tmp_path, clock, ["CP1", "AWAY"]) as site,
        site.charger("CP1", "1.6", respond) as charger,
    ):

        async def problem(path, content="{}", **headers):
            headers["content-type"] = "application/json"
            response = await site.http.post(f"/chargers/{path}", content=content, headers=headers)
            assert response.headers["content-type"] == "application/problem+json"
            return f"{response.status_code} {response.json()['detail']}"

        await charger.boot()
        await asyncio.sleep(1)
        calls = len(charger.calls())
        assert (await problem("CP1/reset", authorization="Bearer wrong")).startswith("401")
        assert await problem("NOBODY/reset") == "404 there is no charger 'NOBODY'"
        assert await problem("AWAY/reset") == "409 charger 'AWAY' is not connected"
        assert await problem("CP1/calls/Reset") == "422 Reset of OCPP 1.6: type is missing"
        assert await problem("CP1/calls/GetLog1") == "422 OCPP 1.6 has no action 'GetLog1'"
        assert await problem("CP1/calls/Heartbeat") == "422 only a charger may send Heartbeat"
        for path, content in [
            ("start", '{"tag": "' + "x" * 21 + '"}'),
            ("start", '{"tag": "A", "conector": 2}'),
            ("firmware", '{"url": "box.bin"}'),
            ("firmware", '{"url": "ftp://a/b", "at": "2040-01-01T00:00:00"}'),
            ("calls/DataTransfer", '{"vendorId": "\\ud800"}'),
            ("calls/Reset", "[]"),
        ]:
            assert (await problem(f"CP1/{path}", content)).startswith("422"), content
        assert len(charger.calls()) == calls

        assert await problem("CP1/calls/ClearCache") == "502 the charger answered NotSupported"
        before_s = clock.now().steady_s
        assert (await problem("CP1/reset?timeout_s=3")).startswith("504 no answer came in 3 s")
        assert clock.now().steady_s - before_s == pytest.approx(3, abs=0.5)
        assert (await problem("CP1/unlock?timeout_s=3")).startswith("504")
        await asyncio.sleep(60)
        assert charger.calls("UnlockConnector") == []

        shown = [
            await site.get("/chargers/CP1/settings"),
            (await site.http.post("/chargers/CP1/calls/GetConfiguration")).json(),
            await site.get("/chargers/CP1/frames"),
        ]
        assert all("***" in repr(each) and SECRET not in repr(each) for each in shown)


@virtual
async def test_a_refused_charger_is_listed(tmp_path):
    async with depot(tmp_path, WarpClock()) as site:
        with pytest.raises(Exception, match="404"):
            async with site.charger("NEW", "1.6"):
                pass
        (refusal,) = (await site.get("/knocks"))["items"]
    assert refusal["lines"].startswith("[chargers.NEW]\n")
