"""Admission, over real sockets and real TLS."""

import asyncio
import base64
import json
import logging
import random
import ssl
import subprocess
import sys
import tomllib
from datetime import UTC, datetime
from urllib.parse import quote

import pytest
import trustme
from websockets.asyncio.client import connect
from websockets.exceptions import InvalidMessage, InvalidStatus

from csms.clock import SystemClock
from csms.config.passwords import hash_password, matches_hash
from csms.errors import InputError
from csms.protocol.rpc.frames import LARGEST_BYTES
from csms.protocol.transport import logins
from csms.protocol.transport.authenticator import Authenticator, Handshake, RefusedError
from csms.protocol.transport.endpoint import Endpoint, TlsFiles
from csms.protocol.transport.refused import MOST_REFUSED, RefusedConnections
from csms.site.events import Booted
from simulators.warp import WarpClock
from tests.protocol.bench import NO_SETUP, NOW, Charger, RecordingHost, virtual

PASSWORD = "correct horse:battery"
KEY = "00ff10a0b1c2d3e4f5061728394a5b6c7d8e9fa0"
MAC = "aa:bb:cc 01"
CHARGERS = {
    "OPEN": {"security_profile": 0},
    "ONE": {"password": PASSWORD},
    "TWO": {"password": PASSWORD, "security_profile": 2},
    "THREE": {"security_profile": 3},
    "HASHED": {"password_hash": hash_password(PASSWORD)},
    "FROM-ENV": {"password_env": "TEST_CHARGER_PASSWORD"},
    "HEX": {"password": KEY},
    "HASHED-HEX": {"password_hash": hash_password(KEY.upper())},
    "PINNED": {"security_profile": 0, "version": "2.0.1"},
    MAC: {"password": PASSWORD},
}
AUTHORITY = trustme.CA()
TLS_REFUSAL = (ssl.SSLError, ConnectionError, InvalidMessage, EOFError)


def basic(user, password):
    secret = password if isinstance(password, bytes) else password.encode()
    return "Basic " + base64.b64encode(f"{user}:".encode() + secret).decode()


def trusting(certificate=None, authority=AUTHORITY):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    authority.configure_trust(context)
    if certificate:
        certificate.configure_cert(context)
    return context


def certificate_for(name, authority=AUTHORITY, **options):
    return authority.issue_cert("box.example", common_name=name, **options)


def write_server_certificate(files, authority):
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(files.certificate)
    certificate.private_key_pem.write_to_path(files.key)


class Server:
    def __init__(self, folder):
        self.files = TlsFiles(folder / "server.pem", folder / "server.key", folder / "ca.pem")
        write_server_certificate(self.files, AUTHORITY)
        AUTHORITY.cert_pem.write_to_path(self.files.client_ca)
        tables = {name: {**table, "skip_setup": NO_SETUP} for name, table in CHARGERS.items()}
        self.host = RecordingHost(SystemClock(), tables)
        self.endpoint = Endpoint(self.host, self.files)

    def dial(self, name, password=None, *, tls=None, path=None, user=None, **options):
        root = f"wss://127.0.0.1:{self.secure}" if tls else f"ws://127.0.0.1:{self.plain}"
        headers = {} if password is None else {"Authorization": basic(user or name, password)}
        options = {"subprotocols": ["ocpp1.6"], "proxy": None, "ssl": tls, **options}
        return connect(
            root + (path or f"/ocpp/{quote(name)}"), additional_headers=headers, **options
        )

    async def status(self, *args, **options):
        """101 if the charger got in and booted, or else the status that refused it."""
        try:
            async with self.dial(*args, **options) as socket:
                await Charger(socket, "1.6").boot()
        except InvalidStatus as refusal:
            return refusal.response.status_code
        return 101


@pytest.fixture
async def server(tmp_path, monkeypatch):
    monkeypatch.setenv("TEST_CHARGER_PASSWORD", PASSWORD)
    server = Server(tmp_path)
    server.plain = await server.endpoint.start("127.0.0.1", 0)
    server.secure = await server.endpoint.start("127.0.0.1", 0, secure=True)
    yield server
    await server.endpoint.stop()


@pytest.mark.parametrize("name", ["ONE", "HASHED", "FROM-ENV", MAC])
async def test_profile_1_takes_only_the_right_password_and_logs_none(server, name, caplog):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.INFO, logger="websockets.client")
    caplog.handler.setLevel(logging.DEBUG)
    assert await server.status(name, PASSWORD) == 101
    for wrong in (None, "", PASSWORD[:-1], PASSWORD.upper()):
        assert await server.status(name, wrong) == 401
    assert await server.status(name, PASSWORD, user="TWO") == 401
    assert f"refused charger {name!r} from 127.0.0.1: wrong password" in caplog.text
    assert PASSWORD[:-1] not in caplog.text and "Basic " not in caplog.text
    assert len(server.host.told(Booted)) == 1


@pytest.mark.parametrize("name", ["HEX", "HASHED-HEX"])
async def test_a_hex_key_is_taken_as_bytes_or_as_text(server, name):
    assert await server.status(name, bytes.fromhex(KEY)) == 101
    assert await server.status(name, KEY if name == "HEX" else KEY.upper()) == 101


async def test_an_unset_variable_lets_nobody_in_and_says_why(server, monkeypatch):
    monkeypatch.delenv("TEST_CHARGER_PASSWORD")
    assert await server.status("FROM-ENV", PASSWORD) == 401
    assert "password_env is not set" in next(iter(server.endpoint.refused)).reason


async def test_profile_2_needs_both_tls_and_the_password(server):
    assert await server.status("TWO", PASSWORD, tls=trusting()) == 101
    assert await server.status("TWO", "wrong", tls=trusting()) == 401
    assert await server.status("TWO", tls=trusting(certificate_for("TWO"))) == 401
    assert await server.status("TWO", PASSWORD) == 403
    assert await server.status("ONE", PASSWORD, tls=trusting()) == 101


@pytest.mark.parametrize("newest", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
async def test_profile_3_needs_a_valid_certificate_in_the_chargers_own_name(server, newest, caplog):
    def showing(certificate):
        context = trusting(certificate)
        context.maximum_version = newest
        return context

    assert await server.status("THREE", tls=showing(certificate_for("THREE"))) == 101
    assert await server.status("THREE", tls=showing(certificate_for("TWO"))) == 403
    assert await server.status("THREE", PASSWORD, tls=showing(None)) == 403
    assert await server.status("THREE") == 403
    expired = certificate_for("THREE", not_after=datetime(2020, 1, 1, tzinfo=UTC))
    for certificate in (expired, certificate_for("THREE", trustme.CA())):
        with pytest.raises(TLS_REFUSAL):
            await server.status("THREE", tls=showing(certificate))
    assert "certificate has expired" in caplog.text and "is for 'TWO'" in caplog.text
    assert len(server.host.told(Booted)) == 1


async def test_a_renewed_certificate_is_served_and_a_broken_one_is_not(server):
    renewed = trustme.CA()
    write_server_certificate(server.files, renewed)
    server.endpoint.reload_tls()
    server.files.key.write_text("not a key")
    with pytest.raises(InputError, match=r"server\.key"):
        server.endpoint.reload_tls()
    assert await server.status("OPEN", tls=trusting(authority=renewed)) == 101


@pytest.mark.parametrize(
    "path", ["/ONE", "/ocpp/ONE/", "/a/ONE/ONE", "/ocpp/ONE?v=1", "/", "/ocpp/"]
)
async def test_the_name_is_found_wherever_firmware_puts_it(server, path):
    assert await server.status("ONE", PASSWORD, path=path, origin="file://") == 101


@pytest.mark.parametrize(
    ("name", "offered", "agreed", "version"),
    [
        ("OPEN", None, None, "1.6"),
        ("OPEN", ["ocpp2.0.1", "ocpp1.6"], "ocpp1.6", "1.6"),
        ("OPEN", ["ocpp2.1", "ocpp2.0.1"], "ocpp2.0.1", "2.0.1"),
        ("PINNED", None, None, "2.0.1"),
        ("PINNED", ["ocpp1.6", "ocpp2.0.1"], "ocpp2.0.1", "2.0.1"),
    ],
)
async def test_the_version_belongs_to_the_connection(server, name, offered, agreed, version):
    async with server.dial(name, subprotocols=offered) as socket:
        await Charger(socket, version).boot()
        assert (socket.subprotocol, server.host.links[name].version) == (agreed, version)


async def test_a_version_that_is_not_on_offer_is_refused_with_the_reason(server):
    assert await server.status("PINNED") == 400
    assert "must offer ocpp2.0.1" in next(iter(server.endpoint.refused)).reason


@pytest.mark.parametrize(("key", "status"), [("dGhlIHNhbXBsZSBub25jZQ==", b"101"), ("x", b"400")])
async def test_an_upgrade_may_lack_its_connection_header_and_a_failed_one_is_listed(
    server, key, status
):
    reader, writer = await asyncio.open_connection("127.0.0.1", server.plain)
    writer.write(
        "GET /ocpp/OPEN HTTP/1.1\r\nHost: x\r\nUpgrade: websocket\r\n"
        f"Sec-WebSocket-Key: {key}\r\nSec-WebSocket-Version: 13\r\n\r\n".encode()
    )
    assert status in await reader.readline()
    writer.close()
    assert len(server.endpoint.refused) == (status != b"101")


async def test_text_that_is_not_utf8_costs_only_its_letters(server):
    async with server.dial("OPEN") as socket:
        frame = '[2,"a","BootNotification",{"chargePointVendor":"Müller"}]'
        await socket.send(frame.encode("latin-1"), text=True)
        assert "Accepted" in await socket.recv()
    assert server.host.told(Booted)[0].vendor.endswith("ller")


async def test_whole_and_fragmented_messages_are_answered_in_order_however_they_bunch(server):
    rng, sent, answered = random.Random(1), [], []
    async with server.dial("OPEN") as socket, asyncio.timeout(60):
        for _ in range(60):
            for _ in range(rng.choice([1, 1, 2, 40])):
                sent.append(str(len(sent)))
                text = f'[2,"{sent[-1]}","Heartbeat",{{}}]'
                await socket.send(rng.choice([text, text.encode(), [text[:4], "", text[4:]]]))
            await socket.ping()
            while len(answered) < len(sent):
                kind, id_, *_ = json.loads(await socket.recv())
                answered += [id_] * (kind == 3)
    assert answered == sent


async def test_a_link_that_breaks_in_the_middle_of_a_message_is_noticed(server):
    async with server.dial("OPEN") as socket:
        await Charger(socket, "1.6").boot()
        link = server.host.links["OPEN"]
        socket.protocol.send_text(b'[2,"a",', fin=False)
        socket.transport.writelines(socket.protocol.data_to_send())
        socket.transport.close()
        async with asyncio.timeout(30):
            while link.closed is None:
                await asyncio.sleep(0.01)
    assert "no close frame" in link.closed


async def test_an_oversized_frame_ends_that_connection_only(server):
    async with server.dial("OPEN") as loud, server.dial("ONE", PASSWORD) as neighbour:
        await asyncio.gather(loud.send("x" * (LARGEST_BYTES + 1)), return_exceptions=True)
        await loud.wait_closed()
        await Charger(neighbour, "1.6").boot()
    assert "message too big" in server.endpoint.journal("OPEN").notices[-1].text


async def test_the_newest_socket_wins_and_stopping_says_goodbye(server):
    async with server.dial("OPEN") as old, server.dial("OPEN") as new:
        await old.wait_closed()
        await Charger(new, "1.6").boot()
        assert server.host.links["OPEN"].closed is None
        await server.endpoint.stop()
        await new.wait_closed()
        assert new.close_code == 1001


@pytest.mark.parametrize("name", ["NEW-1", 'a"]\\b.c = 1 é'])
async def test_a_stranger_is_listed_with_lines_that_add_exactly_it(server, name):
    assert [await server.status(name, PASSWORD) for _ in range(2)] == [404, 404]
    (refusal,) = server.endpoint.refused
    assert (refusal.charger, refusal.count, refusal.configured) == (name, 2, False)
    assert list(tomllib.loads(refusal.lines)["chargers"]) == [name]
    assert PASSWORD not in repr(refusal)


def test_strangers_neither_fill_the_list_nor_push_out_a_configured_charger():
    refused = RefusedConnections()
    refused.add("ONE", "127.0.0.1", "wrong password", True, NOW)
    for number in range(2 * MOST_REFUSED):
        refused.add(f"S{number}", "127.0.0.1", "unknown", False, NOW)
    assert len(refused) == MOST_REFUSED and list(refused)[-1].charger == "ONE"


@virtual
async def test_guessing_is_slowed_down_and_the_real_charger_still_gets_in():
    clock = WarpClock()
    authenticator = Authenticator(RecordingHost(clock, CHARGERS))

    async def status(password, address="here"):
        shown = {"subprotocols": (), "secure": False, "certified": ()}
        try:
            await authenticator.admit(
                Handshake(
                    path="/ONE", address=address, authorization=basic("ONE", password), **shown
                )
            )
        except RefusedError as refusal:
            return refusal.status
        return 101

    assert [await status(f"guess {n}") for n in range(50)] == [401] * 10 + [429] * 40
    assert clock.now().steady_s == pytest.approx(40 * logins.GUESS_EVERY_S)
    assert await status(PASSWORD) == 101

    flood = asyncio.gather(*(status(f"guess {n}") for n in range(500)))
    await asyncio.sleep(0.01)
    before_s = clock.now().steady_s
    assert [await status(PASSWORD), await status(PASSWORD, "elsewhere")] == [101, 101]
    assert clock.now().steady_s == before_s
    assert (await flood).count(429) == 490


def test_hash_password_prints_a_line_for_the_site_file():
    def run(typed):
        command = [sys.executable, "-m", "csms", "hash-password"]
        return subprocess.run(command, input=typed, capture_output=True, text=True)

    hashed = tomllib.loads(run(PASSWORD + "\n").stdout)["password_hash"]
    assert matches_hash(PASSWORD.encode(), hashed) and not matches_hash(b"other", hashed)
    assert run("").returncode == 2
