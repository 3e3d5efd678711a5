"""The fault run allows an overload for as long as the stated assumptions do, and no longer."""

import math

import pytest

from benchmarks.faults.allowance import Allowance
from benchmarks.faults.supply import Supply
from benchmarks.faults.traffic import Call, History, SetBack
from csms.config import parse_site
from simulators.lot.judge import Overload

SITE = parse_site("""
id = "test"
control = {settle_s = 5, lease_s = 300}
circuits.main = {limit_a = 40, meter = "grid", safe_a = 10}
circuits.row = {limit_a = 32, parent = "main"}
meters.grid = {source = "http", stale_s = 60}
chargers.A = {circuit = "row", security_profile = 0}
""")
RISE_S, REPORT_S, END_S = 1000, 1004, 9000


def profile(sent_s, answered_s=None, **details):
    return Call(sent_s, sent_s if answered_s is None else answered_s, profile=1, **details)


def reduction(answered_s=None, **details):
    return profile(REPORT_S, answered_s, lowers=True, **details)


LEASE = profile(900, leased=True, absolute=True)


def allowed_until_s(
    *calls, circuit="main", excess_a=20, reports_s=(990, REPORT_S), kills_s=(), **history
):
    """The cars lose 20 A, and the circuit stays over its limit from then on."""
    supply = Supply(SITE)
    supply.change((circuit, 0), RISE_S, **{"building_a" if circuit == "main" else "lowered_a": 20})
    history = {"away": [], "drawing": [(0, END_S)]} | history
    histories = {"A": History(list(calls), **history)}
    allowance = Allowance(SITE, supply, histories, list(reports_s), list(kills_s))
    peak_a = SITE.circuits[circuit].limit_a + excess_a
    beyond = allowance.beyond([Overload(RISE_S, END_S, circuit, 0, peak_a)])
    return min((each.from_s for each in beyond), default=END_S)


def test_nothing_is_allowed_without_a_rise():
    overload = Overload(10, 10.5, "row", 0, 32.1)
    allowance = Allowance(SITE, Supply(SITE), {"A": History()}, [], [])
    assert list(allowance.beyond([overload])) == [overload]


def test_a_rise_excuses_no_more_amps_than_it_took():
    assert allowed_until_s(LEASE, reduction(), excess_a=21) == RISE_S


@pytest.mark.parametrize(
    ("calls", "until_s"),
    [
        pytest.param([LEASE, reduction()], REPORT_S + 5, id="taken at once"),
        pytest.param([LEASE, reduction(1030)], 1030 + 5, id="taken late"),
        pytest.param([LEASE, profile(1060, lowers=True)], REPORT_S + 5, id="sent late"),
        pytest.param([LEASE, profile(1003, refused=True)], REPORT_S + 5, id="a refused raise"),
        pytest.param([LEASE, reduction(refused=True)], REPORT_S + 305, id="refused"),
        pytest.param([LEASE, reduction(math.inf)], REPORT_S + 305, id="lost"),
        pytest.param([profile(900), reduction(math.inf)], REPORT_S + 3 + 5, id="no lease"),
        pytest.param(
            [LEASE, profile(950), reduction(math.inf)], REPORT_S + 3 + 5, id="a replaced lease"
        ),
    ],
)
def test_the_time_depends_on_what_became_of_the_reduction(calls, until_s):
    assert allowed_until_s(*calls) == until_s


def test_a_charger_out_of_reach_has_until_its_lease_ends():
    assert allowed_until_s(LEASE, away=[(950, END_S)]) == REPORT_S + 305


def test_a_charger_that_was_out_of_reach_at_another_time_is_no_excuse():
    assert allowed_until_s(LEASE, away=[(950, 1002), (1010, END_S)]) == REPORT_S + 5


def test_a_charger_is_no_excuse_once_its_car_has_stopped():
    assert allowed_until_s(LEASE, away=[(950, END_S)], drawing=[(0, 1100)]) == 1100


def test_a_silent_meter_counts_until_it_is_stale():
    assert allowed_until_s(LEASE, reports_s=[990, 2000]) == 990 + 60 + 5


def test_a_dead_server_has_one_lease_from_the_rise():
    assert allowed_until_s(LEASE, reports_s=[990], kills_s=[995], away=[(995, END_S)]) == 1305


@pytest.mark.parametrize(("at_s", "longer_s"), [(800, 0), (950, 600), (1200, 600), (1400, 0)])
def test_a_clock_that_is_set_back_during_a_lease_lengthens_it(at_s, longer_s):
    until_s = allowed_until_s(LEASE, away=[(960, END_S)], set_backs=[SetBack(at_s, at_s, 600)])
    assert until_s == REPORT_S + 305 + longer_s


def test_a_lowered_limit_without_a_meter_waits_only_for_a_charger_out_of_reach():
    assert allowed_until_s(profile(RISE_S, lowers=True), circuit="row") == RISE_S + 5
    assert allowed_until_s(profile(3000, lowers=True), circuit="row", away=[(950, 3000)]) == 3005
