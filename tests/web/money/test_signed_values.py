"""A meter signs its register, and a charger sends that on over a real socket."""

import base64
import json
from xml.etree import ElementTree

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from websockets.asyncio.client import connect

from csms.money.signatures import Signature, check
from csms.site.events import Metered, SignedValue
from tests.web.depot import SITE, on_virtual_time, running, site_file
from tests.web.money.drivers import Charge, pdf_text, workbook

METER, STRANGER = (ec.derive_private_key(seed, ec.SECP256R1()) for seed in (4711, 815))


def public(key):
    der = serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
    return key.public_key().public_bytes(*der).hex()


def b64(text):
    return base64.b64encode(text.encode()).decode()


def ocmf(*readings, key=METER):
    common = {"TM": "2026-03-10T11:00:00,000+0100 S", "RI": "1-b:1.8.0", "RU": "kWh", "ST": "G"}
    payload = {"FV": "1.0", "GI": "A <&> B", "GS": "1", "PG": "T1", "MS": "1", "IS": False}
    payload["RD"] = [common | {"TX": kind, "RV": kwh} for kind, kwh in readings]
    text = json.dumps(payload)
    signature = key.sign(text.encode(), ec.ECDSA(hashes.SHA256())).hex()
    return f'OCMF|{text}|{{"SA":"ECDSA-secp256r1-SHA256","SD":"{signature}"}}'


def with_keys(*keys):
    return site_file(chargers=1, tables=f"meter_keys = {[public(key) for key in keys]}")


async def session(depot, version, number, signed, energy_wh):
    """From a register of 10 kWh. Returns the data as it was sent."""
    url = f"ws://127.0.0.1:{depot.server.ocpp_port}/ocpp/CP1"
    async with connect(url, subprotocols=[f"ocpp{version}"], proxy=None) as socket:

        async def call(action, **payload):
            await socket.send(json.dumps([2, f"{number}{action}{len(payload)}", action, payload]))
            while (frame := json.loads(await socket.recv()))[0] == 2:
                await socket.send(json.dumps([4, frame[1], "NotImplemented", "", {}]))
            return frame[2]

        stamp = {"timestamp": depot.now.isoformat()}
        if version == "1.6":
            data = signed.encode().hex()
            keys = {"connectorId": 1, "idTag": f"T{number}", "meterStart": 10_000}
            id = (await call("StartTransaction", **keys, **stamp))["transactionId"]
            values = [stamp | {"sampledValue": [{"format": "SignedData", "value": data}]}]
            keys = {"transactionId": id, "meterStop": 10_000 + energy_wh, "transactionData": values}
            await call("StopTransaction", **keys, **stamp)
            return data
        data = b64(signed)
        keys = stamp | {"transactionInfo": {"transactionId": f"t{number}"}, "evse": {"id": 1}}
        values = [stamp | {"sampledValue": [{"value": 10_000}]}]
        await call("TransactionEvent", eventType="Started", seqNo=0, meterValue=values, **keys)
        sample = {"value": 10_000 + energy_wh, "signedMeterValue": {"signedMeterData": data}}
        values = [stamp | {"sampledValue": [sample]}]
        await call("TransactionEvent", eventType="Ended", seqNo=1, meterValue=values, **keys)
        return data


@pytest.mark.parametrize("version", ["1.6", "2.0.1"])
@on_virtual_time
async def test_signed_values_are_kept_unchanged_and_a_tampered_one_is_flagged(tmp_path, version):
    true = ocmf(("B", 10.0), ("E", 12.5))
    cases = [(true, 2500), (true.replace("12.5", "14.5"), 4500), (true, 4500), ("OCMF|{", 1)]
    async with running(tmp_path, with_keys()) as depot:
        sent = [await session(depot, version, n, *case) for n, case in enumerate(cases)]

        async def signatures():
            statement = await depot.get("/statements/2026-03", lines=True)
            return [line["signature"] for line in statement["lines"]]

        assert await signatures() == ["unchecked"] * 3 + ["unreadable"]
        await depot.server.configure([with_keys(STRANGER, METER)])
        assert await signatures() == ["valid", "invalid", "differs", "unreadable"]
        await depot.server.configure([with_keys(STRANGER)])
        assert (await signatures())[0] == "valid"

        ids = [item["id"] for item in reversed((await depot.get("/sessions"))["items"])]
        assert (await depot.get("/statements/2026-03"))["flagged"] == ids[1:]
        for id, data in zip(ids, sent, strict=True):
            (kept,) = (await depot.get(f"/sessions/{id}/signed-values"))["items"]
            assert kept["data"] == data
        export = await depot.admin.get(f"{SITE}/sessions/{ids[0]}/signed-values.xml")
        assert [each.text for each in ElementTree.fromstring(export.content)[0]] == [
            true,
            public(METER),
        ]
        assert (await pdf_text(depot, "2026-03")).count("SIGNATURE INVALID") == 1
        remarks = [row[16] for row in (await workbook(depot, "2026-03"))["Sessions"].values]
        assert "SIGNATURE INVALID" in remarks[2]


def test_a_key_that_comes_with_the_value_never_counts_as_confirmed():
    forged, key = ocmf(("E", 99), key=STRANGER), public(STRANGER)
    wrapped = json.dumps(
        {"signedMeterData": b64(forged), "publicKey": b64(f"oca:base16:asn1:{key}")}
    )
    in_base64 = base64.b64encode(bytes.fromhex(key)).decode()
    for data, sent in [(forged, in_base64), (wrapped, None), (f"{forged}|{key}", None)]:
        assert check(data, sent, ()).signature is Signature.CHARGER_KEY
        assert check(data, sent, [public(METER)]).signature is Signature.INVALID


@on_virtual_time
async def test_a_flood_of_signed_readings_is_bounded_and_a_late_end_finds_its_session(tmp_path):
    async with running(tmp_path, with_keys(METER)) as depot:

        async def send(charge, *texts):
            keys = {"connector": 1, "transaction": str(charge.id), "readings": ()}
            signed = tuple(map(SignedValue, texts))
            await depot.server.central.tell(Metered(charger="CP1", signed=signed, **keys))

        async def kept(charge):
            return (await depot.get(f"/sessions/{charge.id}/signed-values"))["items"]

        first = await Charge(depot, "A").start("2026-03-11T08:00Z")
        await send(first, begin := ocmf(("B", 50)))
        await send(first, *(f"{number:>16000}" for number in range(200)))
        await first.stop("2026-03-11T09:00Z", 2000)
        second = await Charge(depot, "B", register_wh=52_000).start("2026-03-11T09:01Z")
        await send(first, end := ocmf(("E", 52)))
        values = await kept(first)
        assert [each["data"] for each in values if each["signature"] == "valid"] == [begin, end]
        assert (len(values), await kept(second)) == (2 + 2000 // 16, [])
