import asyncio
from functools import partial

from csms.accounts import Role
from csms.config.passwords import hash_password
from csms.store import accounts
from csms.store.database import StoreError
from tests.web.depot import SITE, on_virtual_time, running

PASSWORD = "correct horse battery"
ORDER = {"power_w": 5000, "valid_for_s": 60}


async def add_ada(depot):
    hashed = hash_password(PASSWORD, cost=10)
    await depot.database.write(
        lambda db: accounts.add_user(db, "ada", Role.OPERATOR, hashed, depot.now)
    )


def log_in(client, password=PASSWORD, name="Ada"):
    return client.post("/login", json={"name": name, "password": password})


@on_virtual_time
async def test_a_login_needs_its_csrf_token_outlives_a_restart_and_ends(database_url):
    async with running(database_url) as depot:
        await add_ada(depot)
        page = depot.client()
        assert (await log_in(page, PASSWORD.encode().hex())).status_code == 401
        cookie = (await log_in(page)).headers["set-cookie"]
        assert "HttpOnly" in cookie and "SameSite=lax" in cookie and "Secure" not in cookie

        as_link = await depot.client().get("/login", params={"key": page.cookies["fairamp_login"]})
        assert "set-cookie" not in as_link.headers
        assert (await page.put(f"{SITE}/cap", json=ORDER)).status_code == 403
        stranger = await depot.user(Role.OPERATOR)
        borrowed = {"X-CSRF-Token": stranger.headers["X-CSRF-Token"]}
        assert (await page.put(f"{SITE}/cap", json=ORDER, headers=borrowed)).status_code == 403
        assert (await depot.get())["cap"] is None
        csrf = (await page.get("/api/v1/me")).json()["csrf_token"]

    async with running(database_url) as depot:
        page = depot.client(Cookie=cookie.partition(";")[0], **{"X-CSRF-Token": csrf})
        assert (await page.put(f"{SITE}/cap", json=ORDER)).status_code == 200
        assert (await page.post("/logout")).status_code == 204
        assert (await page.get(SITE)).status_code == 401


@on_virtual_time
async def test_behind_a_tls_proxy_the_cookie_is_secure(tmp_path):
    async with running(tmp_path) as depot:
        await add_ada(depot)
        answer = await log_in(depot.client(**{"X-Forwarded-Proto": "https"}))
        assert "Secure" in answer.headers["set-cookie"]


@on_virtual_time
async def test_there_is_no_default_user_and_a_form_from_elsewhere_cannot_log_in(tmp_path):
    async with running(tmp_path) as depot:
        await add_ada(depot)
        assert (await log_in(depot.client(), "admin", "admin")).status_code == 401
        body = f'{{"name": "ada", "password": "{PASSWORD}"}}'
        for headers in ({}, {"Content-Type": "text/plain"}):
            answer = await depot.client().post("/login", content=body, headers=headers)
            assert answer.is_client_error and "set-cookie" not in answer.headers
        assert (await log_in(depot.client(), "x" * 5000)).status_code == 413


@on_virtual_time
async def test_guessing_is_slowed_without_shutting_out_the_user_elsewhere(tmp_path):
    async with running(tmp_path) as depot:
        await add_ada(depot)
        guesser = depot.client(**{"X-Forwarded-For": "192.0.2.1"})
        assert [(await log_in(guesser, "guess")).status_code for _ in range(5)] == [401] * 5
        refusal = await log_in(guesser)
        assert refusal.status_code == 429
        assert [(await log_in(depot.client())).status_code for _ in range(7)] == [204] * 7
        await asyncio.sleep(int(refusal.headers["Retry-After"]))
        assert (await log_in(guesser)).status_code == 204


@on_virtual_time
async def test_a_new_role_a_new_password_and_a_removed_token_hold_within_seconds(tmp_path):
    async with running(tmp_path) as depot:
        page, grid = await depot.user(Role.OPERATOR, "ada"), await depot.token("grid")

        async def statuses_after(work):
            await depot.database.write(work)
            await asyncio.sleep(2)
            return [(await each.delete(f"{SITE}/setpoint")).status_code for each in (page, grid)]

        assert await statuses_after(accounts.list_users) == [204, 204]
        assert await statuses_after(partial(accounts.set_role, name="ada", role="viewer")) == [
            403,
            204,
        ]
        assert await statuses_after(partial(accounts.remove_token, name="grid")) == [403, 401]
        renew = partial(accounts.set_password, name="ada", password_hash="another")
        assert await statuses_after(renew) == [401, 401]


@on_virtual_time
async def test_a_login_expires(tmp_path):
    async with running(tmp_path) as depot:
        await add_ada(depot)
        began = depot.now - accounts.LOGIN_LASTS * 0.9999
        key = await depot.database.write(partial(accounts.open_login, name="ada", now=began))
        page = depot.client(Cookie=f"fairamp_login={key}")
        assert (await page.get(SITE)).status_code == 200
        await asyncio.sleep(120)
        assert (await page.get(SITE)).status_code == 401
        assert (await page.get("/", headers={"Accept": "text/html"})).headers[
            "location"
        ] == "/login"


@on_virtual_time
async def test_a_grid_controller_is_obeyed_and_audited_through_a_database_outage(
    tmp_path, monkeypatch
):
    def down(*_):
        raise StoreError("the disk is gone")

    async with running(tmp_path) as depot:
        grid = await depot.token("grid")
        await grid.get(f"{SITE}/flexibility")
        with monkeypatch.context() as patch:
            patch.setattr(depot.database, "_run", down)
            await asyncio.sleep(10)
            assert (await grid.put(f"{SITE}/setpoint", json=ORDER)).status_code == 200
            assert (await depot.client("unknown").get(SITE)).status_code == 503
            assert (await depot.get("/alarms"))["active"][0]["kind"] == "store_failed"
        await asyncio.sleep(10)
        assert (await depot.get("/api/v1/audit"))["items"][0]["actor"] == "token grid"


@on_virtual_time
async def test_the_audit_log_says_who_changed_what_and_keeps_no_secret(database_url):
    async with running(database_url) as depot:
        await depot.box()
        await add_ada(depot)
        await log_in(depot.client(), "not her password")
        viewer, grid = await depot.user(Role.VIEWER), await depot.token("grid")
        await viewer.put(f"{SITE}/cap", json=ORDER)
        for _ in range(20):
            await grid.put(f"{SITE}/setpoint", json=ORDER)
        await depot.admin.put(f"{SITE}/tags/A%0AB", json={})
        key = "/api/v1/chargers/CP1/settings/AuthorizationKey"
        await depot.admin.put(key, json={"value": "0011223344556677"})

        first = await depot.get("/api/v1/audit", limit=3)
        entries = first["items"] + (await depot.get("/api/v1/audit", cursor=first["next"]))["items"]
        assert [(each["actor"], each["action"], each["status"]) for each in entries] == [
            ("token FAIRAMP_API_TOKEN", "PUT /chargers/CP1/settings/AuthorizationKey", 200),
            ("token grid", "PUT /sites/depot/setpoint", 200),
            ("user viewer", "PUT /sites/depot/cap", 403),
            ("user ada", "POST /login", 401),
        ]
        assert entries[0]["site"] == "depot" and '"power_w":5000' in entries[1]["detail"]
        assert "0011" not in str(entries) and "her password" not in str(entries)


@on_virtual_time
async def test_every_answer_carries_the_content_security_policy(tmp_path):
    async with running(tmp_path) as depot:
        for path in ("/login", "/d/depot/x", "/", SITE):
            policy = (await depot.client().get(path)).headers["Content-Security-Policy"]
            assert "default-src 'none'" in policy and "unsafe" not in policy
