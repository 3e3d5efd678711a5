"""A cluster in good health, through the node that does not control the site."""

import asyncio
import csv
import io
import signal
from urllib.parse import urlsplit

import pytest
from redis import Redis
from websockets.asyncio.client import connect
from websockets.exceptions import InvalidStatus

from tests.cluster.rig import PASSWORD, cluster, site_file, until


async def test_any_node_takes_any_socket_or_request(tmp_path, postgres_url, redis_url):
    sites = [site_file("depot", "AB", 32)]
    async with cluster(tmp_path, sites, [(postgres_url, redis_url)] * 2) as rig:
        chief = await rig.controller()
        other = next(node for node in rig.nodes if node is not chief)
        async with rig.boxes_on({"A": other, "B": other}):
            rig.plug("A")
            rig.plug("B")
            await until(lambda: rig.drawn("AB") == [16, 16])
            await commands_reach_a_charger(chief, other)
            await the_controller_checks_the_caller(other)
            await large_bodies_arrive_whole(other)
            await a_driver_is_served(other)
            await refused_chargers_are_seen_from_every_node(chief, other)

            await rig.cap(other, 20)
            await until(lambda: rig.drawn("AB") == [10, 10])
            await a_newer_socket_replaces_one_on_another_node(rig, chief)
            assert await rig.wrong_records() == []

        export = await other.http.get("/sites/depot/sessions.csv")
        assert export.content == (await chief.http.get("/sites/depot/sessions.csv")).content
        assert sorted(row["charger"] for row in csv.DictReader(io.StringIO(export.text))) == [*"AB"]
        assert rig.fleet.judge.overload_s == 0
        assert [await chief.sites(), await other.sites()] == [["depot"], []]


async def commands_reach_a_charger(chief, other):
    for node in (chief, other):
        answer = await node.http.post("/chargers/A/calls/GetLocalListVersion", json={})
        assert (answer.status_code, answer.json()) == (200, {"listVersion": 0})
    assert (await other.http.get("/chargers/nobody")).status_code == 404
    assert (await other.http.get("/sites/nowhere")).status_code == 404


async def the_controller_checks_the_caller(other):
    refused = await other.http.get("/sites/depot", headers={"Authorization": "Bearer wrong"})
    assert (refused.status_code, refused.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert (await other.http.put("/sites/depot/cap", json={})).status_code == 422
    too_large = await other.http.post("/sites/depot/tags", content=b"a" * 9 * 2**20)
    assert too_large.status_code == 413


async def large_bodies_arrive_whole(other):
    names = [f"Zoë {number:060}" for number in range(3000)]
    sheet = "id,name\n" + "".join(f"T{place:05},{name}\n" for place, name in enumerate(names))
    answer = await other.http.post("/sites/depot/tags", content=sheet.encode("cp1252"))
    assert answer.status_code == 200, answer.text
    assert [tag["name"] for tag in (await other.get("/sites/depot/tags"))["items"]] == names


async def a_driver_is_served(other):
    link = (await other.get("/sites/depot/driver-links?charger=A"))["items"][0]["url"]
    assert urlsplit(link).port == other.http.base_url.port
    path = f"/sites/depot/driver/{link.rpartition('/')[2]}"
    assert (await other.http.get(path, headers={"Authorization": ""})).status_code == 200


async def refused_chargers_are_seen_from_every_node(chief, other):
    for node, name in ((chief, "Stranger"), (other, "Stranger"), (other, "A")):
        with pytest.raises(InvalidStatus):
            await connect(f"{node.ocpp_url}/{name}", proxy=None)
    for node in (chief, other):
        refused = (await node.get("/knocks"))["items"]
        assert [(each["charger"], each["count"]) for each in refused] == [("A", 1), ("Stranger", 2)]


async def a_newer_socket_replaces_one_on_another_node(rig, chief):
    url = chief.ocpp_url.replace("//", f"//A:{PASSWORD}@")
    async with connect(f"{url}/A", subprotocols=["ocpp1.6"], proxy=None) as twin:
        await until(lambda: rig.boxes["A"].uplink.connections == 2)
        await twin.wait_closed()
    assert twin.close_reason == "a newer connection has replaced this one"
    assert [each["charger"] for each in (await chief.get("/knocks"))["items"]] == ["Stranger"]


async def test_sites_spread_follow_the_files_and_move_on_sigterm(tmp_path, postgres_url, redis_url):
    names = ["depot", "east", "north", "west"]
    sites = [site_file("depot", "AB", 32), *(site_file(name, [name], 32) for name in names[1:])]
    async with cluster(tmp_path, sites, [(postgres_url, redis_url)] * 2) as rig:

        async def even():
            return [len(await node.sites()) for node in rig.nodes] == [2, 2]

        await until(even)
        chief = await rig.controller()
        other = next(node for node in rig.nodes if node is not chief)
        assert (await other.get("/sites"))["items"] == [{"id": name} for name in names]

        async def differing(*sites):
            return (await other.get("/cluster"))["differing"] == [*sites]

        async with rig.boxes_on({"A": other, "B": other}):
            rig.plug("A")
            rig.plug("B")
            await until(lambda: rig.drawn("AB") == [16, 16])
            assert await differing()
            rig.files[0].write_text(site_file("depot", "AB", 28))
            chief.send(signal.SIGHUP)
            await until(lambda: rig.drawn("AB") == [14, 14])
            await until(lambda: differing("depot"))
            other.send(signal.SIGHUP)
            await until(differing)

            with Redis.from_url(redis_url) as client:
                client.flushall()
            await until(lambda: all("Redis works again" in node.said for node in rig.nodes))
            await rig.cap(other, 20)
            await until(lambda: rig.drawn("AB") == [10, 10])

            # A request that comes during the hand-over waits for it.
            ending = asyncio.create_task(chief.end(signal.SIGTERM))
            while not ending.done():
                assert (await other.get(rig.site))["cap"]["power_w"] == 20 * 690
            assert await ending == 0
            with Redis.from_url(redis_url, decode_responses=True) as client:
                survivor = (await other.get("/cluster"))["node"]
                assert client.get("fairamp:lease:depot") in (None, survivor)

            async def has_all():
                return await other.sites() == names

            await until(has_all)
            await other.http.delete(f"{rig.site}/cap")
            await until(lambda: rig.drawn("AB") == [14, 14])
            assert [box.uplink.connections for box in rig.boxes.values()] == [1, 1]
            assert await rig.wrong_records() == []
        assert rig.fleet.judge.overload_s == 0
        assert not any("Traceback" in node.said for node in rig.nodes)
