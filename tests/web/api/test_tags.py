"""Imports with their preview, and edits that cross."""

from tests.web.depot import SITE, on_virtual_time, running

STAFF = "Tag,Name,Blocked,Group,Pool\nA1,Van,no,Research and Development,yes\nB2,Bus,yes,,no\n"


async def states(depot):
    return {tag["id"]: tag["blocked"] for tag in (await depot.get("/tags"))["items"]}


@on_virtual_time
async def test_a_preview_asks_about_a_doubtful_column_and_changes_nothing(tmp_path):
    async with running(tmp_path) as depot:

        async def send(**query):
            return await depot.admin.post(f"{SITE}/tags", content=STAFF, params=query)

        await depot.put("/tags/A1", blocked=True)
        assert (await send()).status_code == 422
        asked = (await send(preview=True)).json()
        assert [each["use"] for each in asked["columns"]] == [
            "id",
            "name",
            "blocked",
            "group",
            None,
        ]
        assert "'Pool'" in asked["problem"]

        seen = (await send(preview=True, column="5:unused")).json()
        assert (seen["problem"], seen["added"], seen["changed"]) == (None, 1, 1)
        assert [each["after"]["verdict"] for each in seen["changes"]] == ["accepted", "blocked"]
        assert await states(depot) == {"A1": True}

        await depot.put("/tags/A1", blocked=True, name="Stolen")
        assert (await send(column="5:unused", digest=seen["digest"])).status_code == 409
        seen = (await send(preview=True, column="5:unused")).json()
        assert (await send(column="5:unused", digest=seen["digest"])).status_code == 200
        assert await states(depot) == {"A1": False, "B2": True}


@on_virtual_time
async def test_an_edit_keeps_what_others_changed_meanwhile_or_is_refused(tmp_path):
    async with running(tmp_path) as depot:

        async def edit(was, **to):
            answer = await depot.admin.patch(f"{SITE}/tags/a1", json={"was": was, "to": to})
            return answer.status_code

        assert await edit({}, name="Van") == 404
        await depot.put("/tags/A1", name="Van")
        assert [await edit({"blocked": False}, blocked=True) for _ in range(2)] == [200, 200]
        assert await edit({"name": "Van"}, name="Bus") == 200
        assert await edit({"name": "Van"}, name="Car") == 409
        (tag,) = (await depot.get("/tags"))["items"]
        assert (tag["name"], tag["blocked"]) == ("Bus", True)
