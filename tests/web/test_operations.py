"""Metrics, alarms and their webhook, logs, and retention."""

import asyncio
import hmac
import json
import logging
from datetime import timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import func, insert, select

from csms.accounts import Role
from csms.errors import InputError
from csms.logs import JsonFormatter, TextFormatter
from csms.site.alarms import AlarmKind
from csms.store import schema
from tests.web.depot import SITE, on_virtual_time, running, site_file
from tests.web.records import ended, store


@on_virtual_time
async def test_metrics_agree_with_what_the_chargers_saw(tmp_path):
    async with running(tmp_path) as depot:
        boxes = await depot.two_cars()
        await depot.put("/setpoint", power_w=14_000, valid_for_s=600)
        await asyncio.sleep(120)
        families = text_string_to_metric_families((await depot.admin.get("/metrics")).text)
        samples = [sample for family in families for sample in family.samples]

        def value(name, **labels):
            (found,) = [
                each.value
                for each in samples
                if each.name == f"fairamp_{name}" and labels.items() <= each.labels.items()
            ]
            return found

        assert value("chargers_connected", site="depot") == value("sessions_active") == 2
        assert value("tracking_error_watts") == 20 * 690 - 14_000
        assert value("circuit_headroom_amperes", circuit="main", phase="L2") == 12
        received = sum(box.profiles_received for box in boxes)
        assert value("profile_writes_total", outcome="accepted") == received
        assert value("profile_refusals_total") == value("store_writes_total", outcome="failed") == 0
        assert (
            value("messages_total", direction="in") == value("messages_total", direction="out") > 40
        )
        assert value("decision_seconds_count") == value("decision_seconds_bucket", le="+Inf") > 2


@on_virtual_time
async def test_alarms_reach_a_webhook_in_order_even_if_it_fails_at_first(tmp_path, caplog):
    statuses, posts = [500], []

    async def receive(reader, writer):
        head = (await reader.readuntil(b"\r\n\r\n")).decode().lower().splitlines()
        headers = dict(line.split(": ") for line in head[1:] if line)
        body = await reader.readexactly(int(headers["content-length"]))
        assert headers["x-fairamp-signature"] == f"sha256={hmac.digest(b'k', body, 'sha256').hex()}"
        posts.append(json.loads(body))
        writer.write(b"HTTP/1.1 %d x\r\nContent-Length: 0\r\n\r\n" % (statuses or [200]).pop())
        writer.close()

    caplog.set_level(logging.INFO)
    async with await asyncio.start_server(receive, "127.0.0.1", 0) as receiver:
        url = f"http://127.0.0.1:{receiver.sockets[0].getsockname()[1]}/hook/T0PSECRET"
        config = site_file(tables=f'[webhook]\nurl = "{url}"\nsecret = "k"')
        async with running(tmp_path, config) as depot:
            alarm = {"kind": AlarmKind.CHARGER_FAULT, "subject": "CP1/1"}
            depot.runner.site.alarms.raise_(*alarm.values(), "<!channel>", depot.now)
            depot.runner.wake()
            await asyncio.sleep(2)
            operator = await depot.user(Role.OPERATOR, "ada")
            await operator.post(f"{SITE}/alarms/acknowledgements", json=alarm)
            assert (await depot.get())["alarms"][0]["acknowledged_by"] == "ada"
            await depot.box()
            await asyncio.sleep(60)
            listed = await depot.get("/alarms")

    assert listed["active"] == [] and listed["past"][0]["acknowledged_by"] == "ada"
    assert [post["event"] for post in posts] == ["raised", "raised", "acknowledged", "cleared"]
    assert posts[0]["alarm"]["message"] == "<!channel>" and "<" not in posts[0]["text"]
    assert "status 500" in caplog.text and "T0PSECRET" not in caplog.text


@pytest.mark.parametrize(
    ("table", "mend"),
    [
        ('[webhook]\nurl = "file:///x"', "https://HOST/PATH"),
        ("[retention]\nsessions_days = 30", "set readings_days to 30"),
    ],
)
def test_bad_tables_name_their_mend(table, mend):
    with pytest.raises(InputError, match=mend):
        site_file(tables=table)


def test_a_chargers_text_cannot_forge_a_log_line():
    said = "x\n2026-03-10 ERROR forged \x1b[2J"
    record = logging.makeLogRecord({"msg": "%s", "args": (said,), "fields": {"site": "depot"}})
    assert TextFormatter().format(record).isprintable()
    line = JsonFormatter().format(record)
    assert line.isprintable()
    assert json.loads(line).items() >= {"message": said, "site": "depot"}.items()


@on_virtual_time
async def test_old_readings_are_thinned_and_older_ones_go_but_sessions_stay(
    database_url, monkeypatch
):
    # Each renewal of PostgreSQL's lease is a real commit, and over an hour passes here.
    monkeypatch.setattr("csms.cluster.standalone.RENEW_S", 60.0)
    async with running(database_url) as depot:
        midnight = depot.now.replace(hour=0, minute=0, second=0, microsecond=0)
        starts = [midnight - timedelta(days=days) for days in (500, 100, 30, 1)]
        readings, limits = schema.readings, schema.limits
        for site in ("depot", "harbour"):
            store(depot.database, [ended(n + 1, at) for n, at in enumerate(starts)], site)
            rows = [
                {"site": site, "session": n + 1, "at": at + timedelta(seconds=s), "energy_wh": s}
                for n, at in enumerate(starts)
                for s in range(0, 7200, 10)
            ]
            sent = {"site": site, "charger": site, "connector": 1, "limit_a": 6, "unit": "A"}
            sent = [sent | {"at": at, "outcome": "accepted"} for at in starts]
            await depot.database.write(lambda db, rows=rows: db.execute(insert(readings), rows))
            await depot.database.write(lambda db, sent=sent: db.execute(insert(limits), sent))

        def count(table, site):
            query = select(func.count()).where(table.c.site == site)
            return depot.database.reading(lambda connection: connection.scalar(query))

        await asyncio.sleep(700)
        curves = [(await depot.get(f"/sessions/{id}"))["readings"] for id in (1, 2, 3, 4)]
        assert [len(curve) for curve in curves] == [0, 9, 9, 720]
        assert [each["energy_wh"] for each in curves[1]] == [0, *range(890, 7200, 900)]
        assert (count(limits, "depot"), count(schema.sessions, "depot")) == (2, 4)
        assert (count(limits, "harbour"), count(readings, "harbour")) == (4, 4 * 720)

        shorter = "[retention]\nsessions_days = 60\nreadings_days = 60"
        await depot.server.central.configure([site_file(tables=shorter)])
        await asyncio.sleep(3600)
        assert [item["id"] for item in (await depot.get("/sessions"))["items"]] == [4, 3]
        assert count(readings, "depot") == 9 + 720
