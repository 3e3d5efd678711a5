"""A change is applied and says so, or neither."""

import asyncio

from csms.store.database import StoreError
from tests.web.depot import SITE, on_virtual_time, running

CP1 = "/api/v1/chargers/CP1"


@on_virtual_time
async def test_a_change_that_took_effect_without_the_database_says_so_and_is_kept(
    tmp_path, monkeypatch
):
    async def locked(*_, **__):
        raise StoreError("database is locked")

    async with running(tmp_path) as depot:
        await depot.two_cars()
        id = (await depot.session())["id"]
        with monkeypatch.context() as broken:
            broken.setattr(depot.database, "write", locked)
            await depot.put("/policy", name="fcfs")
            await depot.put(f"/sessions/{id}/boost")
            assert [each["kind"] for each in (await depot.get())["alarms"]] == ["store_failed"]
        await asyncio.sleep(10)
        assert {each["status"] for each in (await depot.get("/api/v1/audit"))["items"]} == {200}
    async with running(tmp_path) as depot:
        assert (await depot.get())["policy"] == "fcfs" and (await depot.session())["boosted"]


@on_virtual_time
async def test_a_mask_is_never_sent_and_a_start_with_a_blocked_tag_warns(tmp_path):
    async with running(tmp_path) as depot:
        await depot.box()
        await asyncio.sleep(10)
        value = "wss://***@new.example/ocpp?***"
        for method, route, body in (
            ("PUT", "settings/BackendUrl", {"value": value}),
            ("POST", "calls/ChangeConfiguration", {"key": "BackendUrl", "value": value}),
            ("POST", "firmware", {"url": "https://***@files.example/image"}),
        ):
            answer = await depot.admin.request(method, f"{CP1}/{route}", json=body)
            assert answer.status_code == 422 and "hidden part" in answer.text

        await depot.put("/tags/LOST", blocked=True)
        answer = await depot.admin.post(f"{CP1}/start", json={"tag": "LOST"})
        assert "blocked, so the car gets no current" in answer.json()["warning"]


@on_virtual_time
async def test_the_labels_address_outlasts_a_restart_and_a_bad_one_changes_nothing(tmp_path):
    async with running(tmp_path) as depot:
        await depot.put("/driver-links/address", address="https://cars.example/")
        bad = await depot.admin.put(f"{SITE}/driver-links/address", json={"address": "cars"})
        assert bad.status_code == 422
    async with running(tmp_path) as depot:
        link = (await depot.get("/driver-links"))["items"][0]["url"]
        assert link.startswith("https://cars.example/d/depot/")
