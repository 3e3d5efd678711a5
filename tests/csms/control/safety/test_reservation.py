"""What is reserved for a connector, and what frees it."""

import math
from dataclasses import replace
from datetime import timedelta

import pytest

from csms.control.safety.profile import Outcome
from csms.control.safety.reservation import Evidence
from tests.csms.control.safety.bench import (
    LEASE_END_S,
    LEASE_S,
    NOW,
    SETTLE_S,
    Bench,
    default,
    lease,
    tx,
)


@pytest.mark.parametrize(
    ("outcome", "reserved_a"),
    [(Outcome.ACCEPTED, 16), (Outcome.UNKNOWN, 16), (Outcome.REFUSED, 6), (Outcome.UNSENT, 6)],
)
def test_a_raise_stays_reserved_unless_it_was_surely_not_applied(outcome, reserved_a):
    bench = Bench()
    a = bench.car("a", 6)
    assert bench.answer(bench.admit("a", tx(16)), outcome) is True
    assert bench.reserved(a) == reserved_a


@pytest.mark.parametrize("make", [tx, default])
def test_a_reduction_frees_current_only_after_its_answer_and_the_settling_time(make):
    bench = Bench()
    a = bench.car("a", 0)
    bench.install("a", make(16))
    bench.install("a", make(6), Outcome.UNKNOWN)
    bench.wait()
    assert bench.reserved(a) == 16
    bench.install("a", make(6))
    bench.wait(SETTLE_S - 0.1)
    assert bench.reserved(a) == 16
    bench.wait()
    assert bench.reserved(a) == 6


def test_a_repeat_starts_no_settling_time():
    bench = Bench()
    a = bench.car("a", 6)
    bench.install("a", tx(6))
    assert a.settling == []


def test_an_accepted_profile_replaces_those_sent_before_it_and_no_later_one():
    bench = Bench()
    a = bench.car("a")
    lost, late, accepted, later_lost, last = (bench.admit("a", tx(n)) for n in (30, 31, 6, 10, 12))
    bench.answer(lost, Outcome.UNKNOWN)
    bench.answer(later_lost, Outcome.UNKNOWN)
    bench.answer(accepted)
    assert bench.answer(late) is False
    bench.wait()
    assert bench.reserved(a) == 12
    bench.answer(last, Outcome.REFUSED)
    assert bench.reserved(a) == 10


def test_unanswered_repeats_do_not_pile_up():
    bench = Bench(32, safe_a=6)
    a = bench.car("a")
    for limit_a in (16, 10, 10, 10):
        bench.install("a", lease(tx(limit_a), 6), Outcome.UNKNOWN)
    assert [each.limit_a for each in a.own.unanswered] == [16, 10]


def test_an_unanswered_tx_profile_is_freed_once_the_charger_shows_that_it_takes_none():
    bench = Bench()
    a = bench.car("a")
    bench.install("a", tx(16), Outcome.UNKNOWN)
    bench.ledger.never_applied(a)
    assert bench.reserved(a) == 0


def test_the_default_stays_reserved_for_the_next_car_on_every_wired_phase():
    bench = Bench()
    a = bench.car("a", 16, uses=(2,), default_a=6, phases=(1, 2))
    assert bench.ledger.load.of(a) == (0, 6, 16)


def test_a_car_follows_its_tx_profile_then_its_default_then_the_station_wide_one():
    bench = Bench()
    [a] = bench.charger("a")
    for profile in (default(10, 0), default(8), tx(6)):
        bench.install("a", profile)
        assert a.in_force.limit_a == profile.limit
    assert a.limits() == (10, 6)


def test_a_car_that_no_profile_binds_is_reserved_at_its_maximum():
    bench = Bench()
    [a] = bench.charger("a")
    assert (bench.reserved(a), a.uncontrolled) == (0, False)
    assert bench.ledger.observe(a, Evidence(car=True)) is True
    assert bench.reserved(a) == 32
    bench.install("a", lease(tx(6), None))
    bench.wait()
    assert bench.reserved(a) == 32
    bench.install("a", tx(6))
    bench.wait()
    assert bench.reserved(a) == 6


def test_evidence_that_changes_no_reservation_says_so():
    bench = Bench()
    a = bench.car("a", 6)
    assert bench.ledger.observe(a, Evidence(car=True)) is False
    assert bench.ledger.observe(a, Evidence(car=True, phases=(0, 1, 2))) is False


def test_a_station_wide_default_that_ends_leaves_the_connector_at_its_maximum():
    bench = Bench()
    [a] = bench.charger("a")
    bench.install("a", lease(default(6, 0), None))
    assert bench.reserved(a) == 32


def test_an_unknown_tx_profile_is_reserved_at_the_maximum_until_ours_replaces_it():
    bench = Bench()
    a = bench.car("a")
    bench.ledger.shown(a, NOW.steady_s, unknown=True, foreign_a=0)
    bench.install("a", default(0))
    bench.install("a", tx(6), Outcome.UNKNOWN)
    bench.wait()
    assert bench.reserved(a) == 32
    bench.install("a", tx(6))
    bench.wait()
    assert bench.reserved(a) == 6


def test_a_foreign_profile_is_reserved_until_its_car_has_had_time_to_leave_it():
    bench = Bench()
    a = bench.car("a", 6)
    bench.ledger.shown(a, NOW.steady_s, unknown=False, foreign_a=20)
    bench.ledger.shown(a, NOW.steady_s, unknown=False, foreign_a=0)
    assert bench.reserved(a) == 20
    bench.wait()
    assert bench.reserved(a) == 6


def test_measured_current_and_what_a_charger_draws_regardless_are_reserved():
    bench = Bench()
    a = bench.car("a", 10)
    bench.ledger.observe(a, Evidence(True, (0,), over_a=0.5, excess=(0, 0, 20), floor_a=6))
    assert bench.ledger.load.of(a) == (10.5, 6, 20)


def test_a_paused_car_is_not_reserved_its_meters_tolerance():
    bench = Bench()
    a = bench.car("a", 0)
    bench.ledger.observe(a, Evidence(True, over_a=0.5))
    assert bench.reserved(a) == 0


@pytest.mark.parametrize(("stopped", "reserved_a"), [(True, 2), (False, 16)])
def test_an_ended_transaction_frees_its_current_at_once_only_if_it_has_stopped(stopped, reserved_a):
    bench = Bench()
    a = bench.car("a", 16)
    bench.ledger.observe(a, Evidence(True, (0,), floor_a=2))
    a.origin_s = 0.0
    bench.ledger.transaction_ended(a, NOW.steady_s, stopped=stopped)
    assert bench.ledger.load.of(a) == (reserved_a,) * 3
    assert (a.own.all(), a.unknown, a.origin_s) == ([], False, math.inf)


def test_a_car_that_has_followed_frees_its_former_limit_but_not_a_former_default():
    bench = Bench()
    a = bench.car("a", 16, default_a=10)
    bench.install("a", tx(0))
    bench.install("a", default(0))
    bench.ledger.followed(a)
    assert a.limits(settling=True) == (10, 0)
    assert bench.reserved(a) == 10


@pytest.mark.parametrize(
    ("profile", "uses", "divides_watts", "limit_a"),
    [
        (tx(6900, unit="W"), None, False, 30),
        (tx(6900, unit="W"), (0,), False, 30),
        (tx(6900, unit="W"), (0, 1, 2), False, 10),
        (default(6900, unit="W"), (0, 1, 2), False, 30),
        (default(6900, unit="W"), None, True, 10),
        (tx(2301, unit="W"), None, False, 10),
        (tx(2305, unit="W"), None, False, 11),
        (tx(22080, unit="W"), None, False, 32),
        (tx(10, later=12), None, False, 12),
    ],
)
def test_a_limit_counts_on_the_fewest_phases_that_may_carry_it(
    profile, uses, divides_watts, limit_a
):
    bench = Bench()
    bench.car("a", uses=uses, divides_watts=divides_watts)
    assert bench.admit("a", profile).installed.limit_a == limit_a


def test_watts_are_not_taken_to_be_divided_until_the_charger_is_known_to():
    bench = Bench()
    bench.charger("a")
    assert bench.admit("a", default(6900, unit="W")).installed.watts_per_amp == 230
    assert bench.admit("a", default(6)).installed.watts_per_amp == 0


def test_a_station_wide_default_counts_as_at_the_worst_connector():
    bench = Bench(64)
    _, second = bench.charger("a", 2, max_a=16, divides_watts=True)
    second.wiring = replace(second.wiring, phases=(0,), max_a=32)
    assert bench.admit("a", default(6900, 0, unit="W")).installed.limit_a == 30


RECENTLY = NOW.utc - timedelta(seconds=100)


@pytest.mark.parametrize(
    ("profile", "offset_s", "origin_s", "fallback_a"),
    [
        (tx(16), 0, math.inf, 16),
        (tx(16, step_s=LEASE_END_S), 0, math.inf, 0),
        (tx(16, step_s=LEASE_END_S, later=6), 0, math.inf, 6),
        (tx(16, step_s=LEASE_END_S + 1, later=6), 0, math.inf, 16),
        (tx(16, step_s=LEASE_END_S, later=6), -0.001, math.inf, 6),
        (tx(16, step_s=LEASE_END_S, later=6), -1, math.inf, 16),
        (tx(16, step_s=LEASE_END_S + 60, later=6), 60, math.inf, 6),
        (tx(16, start=RECENTLY, step_s=LEASE_S + 100, later=6), 0, math.inf, 6),
        (tx(16, start=None, step_s=LEASE_S, later=6), 0, math.inf, 6),
        (tx(16, start=None, step_s=LEASE_S + 1, later=6), 0, math.inf, 16),
        (tx(16, start=None, step_s=LEASE_S + 50, later=6), 0, NOW.steady_s - 50, 6),
        (tx(16, start=None, step_s=LEASE_S + 51, later=6), 0, NOW.steady_s - 50, 16),
        (default(16, start=None, step_s=1, later=6), 0, NOW.steady_s, 16),
    ],
)
def test_a_lease_counts_only_if_it_surely_steps_down_in_time(
    profile, offset_s, origin_s, fallback_a
):
    bench = Bench()
    a = bench.car("a")
    a.charger.clock_offset_s += offset_s
    a.origin_s = origin_s
    assert bench.admit("a", profile).installed.fallback_a == fallback_a


def test_a_slot_holds_its_leases_limit_now_and_its_fallback_for_good():
    a = Bench().car("a")
    a.own.accepted = a.default.accepted._replace(limit_a=16, fallback_a=6)
    assert (a.own.highest_a(), a.own.highest_a(lasting=True)) == (16, 6)


def test_a_misspelt_field_is_an_error_and_not_a_reservation_that_nobody_counts():
    a = Bench().car("a")
    for record in (a, a.own, a.charger):
        with pytest.raises(AttributeError):
            record.acepted = None
