"""Mutated frames crash nothing, and a neighbour's session goes on untouched."""

import json
import logging
import tempfile
from contextlib import contextmanager

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from csms.protocol.rpc import frames
from simulators import warp
from tests.protocol import variations
from tests.protocol.bench import VERSIONS, accept, stamp
from tests.protocol.depot import depot
from tests.protocol.test_field import CASES

EVSE = {"name": "Connector", "evse": {"id": 1, "connectorId": 1}}
OTHERS = [
    [2, "m", "Authorize", {"idTag": "TAG1", "idToken": {"idToken": "TAG1", "type": "KeyCode"}}],
    [
        2,
        "m",
        "NotifyEvent",
        {
            "eventData": [
                {
                    "component": EVSE,
                    "variable": {"name": "AvailabilityState"},
                    "actualValue": "Faulted",
                    "trigger": "Alerting",
                }
            ]
        },
    ],
    [
        2,
        "m",
        "NotifyEVChargingNeeds",
        {
            "evseId": 1,
            "chargingNeeds": {
                "acChargingParameters": {"energyAmount": 9000},
                "departureTime": stamp(3600),
            },
        },
    ],
    [2, "m", "NotifyReport", {"requestId": 1, "reportData": [{"component": EVSE}], "tbc": True}],
    [2, "m", "SecurityEventNotification", {"type": "Tamper", "techInfo": "lid"}],
    [3, "m", {"status": "Accepted"}],
    [4, "m", "InternalError", "", {}],
]
SEQUENCES = [
    (case["protocol"].removeprefix("ocpp"), case["frames"])
    for case in CASES + variations.VARIATIONS
]
ODD = st.sampled_from(
    [
        *(
            None,
            True,
            "",
            " ",
            "\0",
            "\ud800",
            "x" * 5000,
            "NaN",
            "1e999",
            "²",
            [],
            {},
            [[]],
            [None],
        ),
        *(-1, 0, 2, 64, 65, 0.5, 1e308, 2**31, 2**63, -(2**63), 10**30, float("nan"), "9" * 5000),
        *(
            "0001-01-01T00:00:00+23:59",
            "9999-12-31T23:59:59-23:59",
            "1969-12-31T12:00:00",
            "2199-01-01",
        ),
    ]
)


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


@st.composite
def mutated(draw, frame):
    """The frame as text, with values replaced or left out, or its text damaged."""
    frame = json.loads(json.dumps(frame))
    for _ in range(draw(st.integers(0, 2))):
        *path, last = draw(st.sampled_from([*places(frame)][:0:-1]))
        parent = frame
        for key in path:
            parent = parent[key]
        if draw(st.integers(0, 3)):
            parent[last] = json.loads(json.dumps(draw(ODD)))
        else:
            del parent[last]
    text = json.dumps(frame)
    if draw(st.integers(0, 4)) == 4:
        cut = draw(st.integers(0, len(text)))
        text = (
            text[:cut]
            + draw(st.text('[]{},:"\\0 é', max_size=3))
            + text[cut + draw(st.sampled_from([0, 1, 9, 9999])) :]
        )
    return text


@st.composite
def conversations(draw):
    version, sequence = draw(st.sampled_from(SEQUENCES))
    if draw(st.integers(0, 9)) == 9:
        version = draw(st.sampled_from(VERSIONS))
    sequence = [*sequence, draw(st.sampled_from(OTHERS))]
    return version, [draw(mutated(frame)) for frame in sequence], draw(ODD)


@contextmanager
def no_errors_logged():
    errors = []
    handler = logging.Handler(logging.ERROR)
    handler.emit = lambda record: errors.append(handler.format(record))
    logging.getLogger().addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
    assert not errors, errors[0]


async def converse(site, name, version, texts, odd):
    def respond(action, payload):
        if action == "SetChargingProfile":
            return accept(action, payload)
        entry = [{"key": odd, "value": odd, "component": odd, "attributeStatus": "Accepted"}, odd]
        return {"status": odd, "configurationKey": entry, "getVariableResult": entry}

    async with site.charger(name, version, respond) as charger:
        calls = 0
        for text in texts:
            started = [f[2] for f in charger.frames if f[0] == 3 and "transactionId" in f[2]]
            text = text.replace('"$TX"', str(started[-1]["transactionId"] if started else 0))
            await charger.connection.send(text)
            await charger.call("Heartbeat", {})
            frame = frames.decode(text)
            calls += 1 + (frame is not None and frame.kind not in (3, 4))
        replies = [frame for frame in charger.frames if frame[0] != 2]
        assert len(replies) == calls
        assert not any(reply[2] == "InternalError" for reply in replies)


# Each example starts a server, which makes shrinking too slow to be of use.
@settings(max_examples=8, phases=[Phase.generate])
@given(st.lists(conversations(), min_size=20, max_size=20))
def test_mutated_frames_crash_nothing_and_disturb_no_neighbour(batch):
    async def main(folder):
        names = [f"CP{number}" for number in range(len(batch))]
        async with (
            depot(folder, warp.WarpClock(), [*names, "NEIGHBOUR"]) as site,
            site.charger("NEIGHBOUR", "1.6") as neighbour,
        ):
            await neighbour.boot()
            transaction = (await neighbour.call(*variations.start(100)))["transactionId"]
            for name, conversation in zip(names, batch, strict=True):
                await converse(site, name, *conversation)
            await neighbour.call(*variations.stop(900, 5, transaction))
            assert [each["energy_wh"] for each in await site.sessions("NEIGHBOUR")] == [800]
            alarms = {alarm["kind"] for alarm in (await site.get("/sites/depot"))["alarms"]}
            assert not alarms & {"store_failed", "policy_failed"}

    with tempfile.TemporaryDirectory() as folder, no_errors_logged():
        warp.run(main(folder))
