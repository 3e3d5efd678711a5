from datetime import timedelta

import pytest

from csms.clock import Moment
from csms.protocol.readings.meter_values import read_readings
from csms.protocol.readings.skew import ChargerClock
from tests.protocol.bench import NOW, stamp

E, P, I, V = "Energy.Active.Import.Register", "Power.Active.Import", "Current.Import", "Voltage"  # noqa: E741


def sample(measurand, value, phase=None, **more):
    return {"measurand": measurand, "value": value, **({"phase": phase} if phase else {}), **more}


def lines(measurand, *values, **more):
    return [sample(measurand, value, f"L{n}", **more) for n, value in enumerate(values, 1)]


def entry(samples, seconds=0):
    return {"timestamp": stamp(seconds), "sampledValue": samples}


def read(*entries, **options):
    return read_readings(list(entries), ChargerClock(), Moment(NOW, 0.0), **options)


def measure(unit=None, multiplier=None):
    return {"unitOfMeasure": {"unit": unit, "multiplier": multiplier}}


@pytest.mark.parametrize(
    ("samples", "register_wh"),
    [
        ([{"value": "1500"}], 1500),
        ([sample(E, "1.001", unit="kWh")], 1001),
        ([sample(E, "1,5", unit="KWH")], 1500),
        ([sample("energy.active.import.register ", "\t1.5e3 ")], 1500),
        ([sample(E, 15, **measure("Wh", 2))], 1500),
        ([sample(E, 15, **measure("kWh", -1))], 1500),
        ([sample(E, 1.5, **measure(None, "3"))], 1500),
        ([sample(E, 1.5, unitOfMeasure="kWh")], 1500),
        ([sample(E, "1500", "L1")], 1500),
        (lines(E, 400, 500, 600), 1500),
        ([*lines(E, 400, 500, 599), sample(E, 1500)], 1500),
        ([sample(E, 0), *lines(E, 400, 500, 600)], 1500),
        ([sample(E, 1500), sample(E, 1500)], 1500),
        ([sample(E, 1500, location="Outlet"), sample(E, 9e6, location="Inlet")], 1500),
        ([sample(E, 1500), sample(E, 9e6, context="Sample.Clock")], 1500),
        ([sample(E, 1500), sample(E, "1234", format="SignedData")], 1500),
        ([sample(E, 1500), sample("Energy.Active.Export.Register", 3)], 1500),
        ([sample(E, 1500), {"value": "21", "unit": "Celsius"}], 1500),
        ([None, "x", [], sample(E, 1500), sample(["a"], 1), sample(E, {})], 1500),
        (sample(E, 1500), 1500),
        ([sample(E, 65535)], 65535),
    ],
)
def test_the_register_is_found(samples, register_wh):
    (reading,) = read(entry(samples))
    assert reading.register_wh == register_wh


@pytest.mark.parametrize("measurand", [E, P, I, V])
@pytest.mark.parametrize(
    "value", ["", " ", "NaN", "inf", "n/a", None, True, "-1", -1, 2**31 - 1, 2**32 - 1, "1,500"]
)
def test_an_unusable_value_is_missing_and_costs_no_other(measurand, value):
    assert read(entry([sample(measurand, value)])) == ()
    (reading,) = read(entry([sample(measurand, 100), sample(measurand, value)]))
    assert 100 in (reading.register_wh, reading.power_w, reading.current_a[0], reading.voltage_v[0])


@pytest.mark.parametrize(
    ("samples", "current_a"),
    [
        (lines(I, "16", "15", "14"), (16, 15, 14)),
        ([sample(I, 16, "l1-n"), sample(I, 15, "L2N"), sample(I, 14, " L3")], (16, 15, 14)),
        (lines(I, 160, 150, 140, **measure("A", -1)), (16, 15, 14)),
        (lines(I, 16000, 15000, 14000, unit="mA"), (16, 15, 14)),
        (lines(I, 16, "", 65535), (16, None, None)),
        (lines(I, 16, -0.1, 655.35), (16, 0, None)),
        ([*lines(I, 16, 16, 16), sample(I, 0.4, "N"), sample(I, 48)], (16, 16, 16)),
        ([*lines(I, 16), sample(P, 11040)], (16, None, None)),
        ([*lines(I, 16), sample(P, 3680)], (16, 0, 0)),
        ([*lines(I, 16, 16), sample(P, 7360)], (16, 16, 0)),
        ([*lines(I, 16), sample(P, 1920), sample(V, 120)], (16, 0, 0)),
        ([sample(I, 16, "N")], (16, None, None)),
        ([sample(I, 0.4, "N"), sample(P, 11040)], (None, None, None)),
        ([sample(I, 16), sample(P, 11040)], (16, 16, 16)),
        ([sample(I, 48), sample(P, 11040)], (None, None, None)),
        ([sample(I, 30), sample(P, 6900)], (30, None, None)),
        ([*lines(I, 0, 0, 0), sample(P, 11040)], (None, None, None)),
        ([*lines(I, 6, 6, 6), sample(P, 290)], (6, 6, 6)),
        ([sample("Current.Offered", 32), sample(P, 11040)], (None, None, None)),
    ],
)
def test_a_phase_is_known_only_where_the_samples_show_it(samples, current_a):
    (reading,) = read(entry(samples))
    assert reading.current_a == current_a


def test_power_is_the_total_or_the_sum_but_never_both():
    assert read(entry([*lines(P, 1, 1, 1, unit="kW"), sample(P, 3010)]))[0].power_w == 3010
    assert read(entry(lines(P, 1, 1, 1, unit="kW")))[0].power_w == 3000


@pytest.mark.parametrize("seconds", [(0, 0, 0), (-2, -1, 0)])
def test_an_instant_split_over_entries_is_one_reading(seconds):
    (reading,) = read(
        *(entry([each], s) for each, s in zip(lines(P, 1, 2, 3), seconds, strict=True))
    )
    assert reading.power_w == 6


def test_a_repeated_entry_counts_once():
    interval = entry([sample("Energy.Active.Import.Interval", 30)])
    assert [reading.interval_wh for reading in read(interval, interval)] == [30]


def test_of_a_batch_only_the_newest_is_live_however_it_is_ordered():
    readings = read(entry([sample(E, 3)]), entry([sample(E, 1)], -120), entry([sample(E, 2)], -60))
    assert [(each.register_wh, each.live) for each in readings] == [(1, 0), (2, 0), (3, 1)]
    assert readings[0].at == NOW - timedelta(seconds=120)


def test_opening_and_closing_values_of_one_entry_stay_apart_and_are_not_live():
    samples = [sample(E, 9, context="Transaction.End"), sample(E, 1, context="Transaction.Begin")]
    assert [(r.register_wh, r.live) for r in read(entry(samples))] == [(1, False), (9, False)]


@pytest.mark.parametrize("timestamp", [None, "", "soon", 5, "1970-01-01T00:05:00Z", "9999-12-31"])
def test_a_reading_with_no_usable_stamp_is_of_the_present(timestamp):
    (reading,) = read({"timestamp": timestamp, "sampledValue": [sample(P, 7, context="Trigger")]})
    assert (reading.at, reading.live, reading.power_w) == (None, True, 7)


def test_the_station_reads_its_inlet_and_may_carry_more_than_a_connector():
    samples = [*lines(I, 16, 16, 16, location="Outlet"), *lines(I, 400, 0, 0, location="Inlet")]
    assert read(entry(samples), station=True)[0].current_a == (400, 0, 0)
