import io
import json
import math
import zipfile
from contextlib import suppress

import openpyxl
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from csms.config import parse_site
from csms.config.grid import MeterConfig
from csms.errors import InputError
from csms.files import ReadOptions, read_series, read_tags
from csms.grid.payloads import read_meter, read_order
from csms.protocol.diagnostics.masking import masked
from csms.protocol.readings.meter_values import read_readings
from csms.protocol.readings.skew import ChargerClock
from csms.protocol.rpc import frames, schemas
from simulators.records.read import read_sessions
from tests.conftest import ROOT
from tests.csms.lot import START, Lot, site
from tests.fuzz import fuzz, json_values, mutated

NUMBERS = ["-", "0", "9", ".", "e999", "1e308", "nan", "inf", "99999999999999999999", "²", "٣"]
SIGNS = [*"[]{}\"',:;=\\/#\n\t ", "\0", "\\u", "\\ud800", "ü", "İ", "\xa0", "null", "true"]
TIMES = ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "24:00", "+99:99", "9999", "Z"]
PIECES = NUMBERS + SIGNS + TIMES

SAMPLE = {"value": "16.1", "measurand": "Current.Import", "phase": "L1", "unit": "A"}
POWER = {"value": 7, "measurand": "Power.Active.Import", "unitOfMeasure": {"multiplier": 3}}
ENTRIES = [
    {"timestamp": "2026-03-10T09:59:50Z", "sampledValue": [{"value": "1200"}]},
    {"timestamp": "2026-03-10T10:00:00.000+01:00", "sampledValue": [SAMPLE, POWER]},
]
FRAMES = [
    json.dumps([2, "a", "MeterValues", {"connectorId": 1, "meterValue": ENTRIES}]),
    '[3,"b",{"configurationKey":[{"key":"AuthorizationKey","value":"ftp://a:b@c/?d"}]}]',
    '[4,"c","InternalError","it failed",{}]',
]


def check_readings(meter_values):
    for reading in read_readings(meter_values, ChargerClock(), START):
        values = reading.register_wh, reading.power_w, *reading.current_a, *reading.voltage_v
        assert all(value is None or 0 <= value < math.inf for value in values)


@fuzz
@given(mutated(FRAMES, PIECES))
def test_frames(text):
    if (frame := frames.decode(text)) is not None:
        orjson.loads(frames.encode(frames.RESULT, frame.id, {}))
        masked(frame.payload)
        for first in (False, True):
            schemas.faults("1.6", "MeterValues", frame.payload, first=first)
        check_readings(frame.payload.get("meterValue"))


ODD = json_values(["unit", "multiplier"], PIECES)
SAMPLES = st.builds(
    dict.__or__,
    st.sampled_from([SAMPLE, POWER, {"value": "5"}]),
    st.dictionaries(st.sampled_from([*SAMPLE, *POWER, "context", "location"]), ODD, max_size=2),
)
STAMPS = st.sampled_from([*TIMES, *(entry["timestamp"] for entry in ENTRIES)]) | ODD


@fuzz
@given(
    st.lists(
        st.fixed_dictionaries({"timestamp": STAMPS, "sampledValue": st.lists(SAMPLES, max_size=4)}),
        max_size=3,
    )
)
def test_a_chargers_meter_values(entries):
    check_readings(entries)


METERS = [
    '{"current_a": [41.0, 38.5, "12"], "power_w": 9000}',
    '{"power_w": [1000, -2000, 3000]}',
    '{"power_w": 30000, "valid_for_s": 60}',
]


@fuzz
@given(
    mutated(METERS, PIECES)
    | json_values(["current_a", "power_w", "valid_for_s"], NUMBERS).map(json.dumps)
)
def test_a_meters_or_an_orders_payload(text):
    with suppress(InputError):
        if order := read_order(text.encode()):
            assert math.isfinite(order.order(START.utc).power_w)
    tables = {"circuits": {"main": {"limit_a": 63, "meter": "grid"}}}
    lot = Lot(site(boxes="", meters={"grid": {"source": "http"}}, **tables))
    with suppress(InputError):
        lot.metered("grid", *read_meter(text.encode(), MeterConfig(source="mqtt", topic="grid")))
    lot.work()
    assert all(map(math.isfinite, lot.view().available_a["main"]))


SITES = [
    (ROOT / "csms/config/example.toml").read_text("utf-8"),
    """id = "lot"
timezone = "Europe/Zurich"
policy = "equal"
control = {lock_s = 20}
circuits.main = {limit_a = 63, meter = "grid", safe_a = 24}
circuits.row = {parent = "main", limit_a = 32.5}
meters.grid = {source = "modbus", host = "meter", map = "sunspec"}
chargers.A = {circuit = "row", password = "0123456789abcdef", phases = ["L2"], connectors = 2}
""",
]


@fuzz
@given(mutated(SITES, [*PIECES, '"""', "a.", "[a]", "[[a]]", "1979-05-27"]))
def test_the_site_file(text):
    with suppress(InputError):
        parse_site(text)


TABLES = {
    "tags": [
        "Tag;Name;Priority;Expiry;Need;Departure\nA1;Ada;2;31.03.2026;20 kWh;17:30\nB2;Bo;;;;\n",
        '[{"id": "A1", "name": "Ada", "expiry": "2026-03-31T10:00:00Z", "priority": 1.5}]',
    ],
    "series": [
        "sep=,\ntime,power kW\n2026-03-10 10:00,1.5\n2026-03-10 10:15,2\n2026-03-10 10:30,0\n",
        '{"time": [1773136800, 1773137700, 1773138600], "power_w": [1500, 2000, 0]}',
    ],
    "sessions": [
        "Start,End,Energy (kWh),Station\n2026-03-10T08:00Z,2026-03-10T17:00Z,12.5,A\n"
        "2026-03-11T09:00Z,2026-03-11T12:00Z,7,B\n",
        "Beginn;Dauer;kWh\n13.03.2026 08:00;2:30:00;12,5\n14.03.2026 09:00;1:10:00;7,25\n",
    ],
}
READERS = {
    "tags": lambda path: read_tags(path, ReadOptions(timezone="Europe/Zurich")),
    "series": read_series,
    "sessions": read_sessions,
}


@pytest.mark.parametrize("kind", TABLES)
@fuzz
@given(data=st.data())
def test_tables(kind, tmp_path, data):
    text = data.draw(mutated(TABLES[kind], PIECES))
    (tmp_path / "table").write_bytes(
        text.encode(data.draw(st.sampled_from(["utf-8", "cp1252"])), "replace")
    )
    with suppress(InputError):
        READERS[kind](tmp_path / "table")


def parts_of(rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


SHEET = "xl/worksheets/sheet1.xml"
PARTS = parts_of([["Tag", "Priority", "Expiry"], ["A1", 2, START.utc.date()]])


def workbook(sheet):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name, text in (PARTS | {SHEET: sheet}).items():
            archive.writestr(name, text)
    return saved.getvalue()


@fuzz
@given(mutated([PARTS[SHEET]], [*NUMBERS, "<c/>", "<row/>", "XFD"]))
def test_workbooks(sheet):
    with suppress(InputError):
        read_tags(workbook(sheet))
