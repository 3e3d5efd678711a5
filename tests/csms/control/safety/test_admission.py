"""What is admitted, and what must be stored before it is sent."""

from dataclasses import replace

import pytest

from csms.control.safety.ledger import Refusal
from csms.control.safety.load import THE_CAP
from csms.control.safety.profile import Outcome
from csms.control.safety.reservation import Evidence
from tests.csms.control.safety.bench import NOW, Bench, default, lease, tx


def test_a_refusal_names_the_circuit_that_has_no_room_and_reserves_nothing():
    bench = Bench(32, branch_a=16)
    bench.car("a", 20)
    b = bench.car("b", on="branch")
    assert bench.admit("b", tx(17)) == Refusal("branch")
    assert bench.admit("b", tx(13)) == Refusal("main")
    assert bench.reserved(b) == 0
    bench.admit("b", tx(12))
    assert bench.reserved(b) == 12


def test_a_reduction_is_admitted_and_sent_at_once_on_an_overloaded_circuit():
    bench = Bench()
    bench.car("a", 20, default_a=10)
    bench.supply(4)
    assert bench.admit("a", tx(21)) == Refusal("main")
    assert bench.admit("a", default(11)) == Refusal("main")
    for profile in (tx(20), tx(6), default(10), default(6)):
        assert bench.admit("a", profile).raises is False


def test_cars_on_different_phases_each_get_the_whole_limit():
    bench = Bench(16)
    a, b = bench.car("a", 16, uses=(0,)), bench.car("b", 16, uses=(2,))
    assert (bench.ledger.load.of(a), bench.ledger.load.of(b)) == ((16, 0, 0), (0, 0, 16))
    bench.car("c", uses=(2,))
    assert bench.admit("c", tx(6)) == Refusal("main")


def test_an_overload_on_another_phase_stops_a_default_but_not_this_car():
    bench = Bench(16)
    bench.car("a", 16, uses=(0,))
    bench.car("b", uses=(1,))
    bench.supply(10)
    bench.install("b", tx(10))
    assert bench.admit("b", default(6)) == Refusal("main")


def test_the_cap_bounds_the_sum_over_all_phases():
    bench = Bench(100)
    bench.supply(100, cap_w=230 * 40)
    bench.car("a", 10)
    bench.car("b", uses=(1,))
    assert bench.admit("b", tx(11)) == Refusal(THE_CAP)
    bench.install("b", tx(10))
    assert not bench.ledger.load.over()
    bench.supply(100, cap_w=230 * 39.9)
    assert list(bench.ledger.load.overloads()) == [THE_CAP]


def test_only_cars_known_to_use_three_phases_pass_the_limit_on_imbalance():
    bench = Bench(100, branch_a=100, imbalance_a=20)
    bench.car("three", 32, uses=(0, 1, 2), on="branch")
    bench.car("one", 14, uses=(0,), on="branch")
    bench.car("unknown")
    assert bench.admit("unknown", tx(7)) == Refusal("main")
    assert bench.admit("three", default(7)) == Refusal("main")  # the next car may use one phase
    bench.install("unknown", tx(6))


def test_a_station_wide_default_needs_room_at_every_connector():
    bench = Bench(32)
    twin = bench.charger("a", 2)
    assert bench.admit("a", default(17, 0)) == Refusal("main")
    bench.install("a", default(16, 0))
    assert list(map(bench.reserved, twin)) == [16, 16]


def test_what_outlasts_the_server_must_fit_the_safe_current():
    bench = Bench(32, safe_a=10)
    a = bench.car("a")
    assert bench.admit("a", tx(11)) == Refusal("main")
    assert bench.admit("a", lease(tx(32), 11)) == Refusal("main")
    bench.install("a", lease(tx(32), 10))
    assert (bench.reserved(a), bench.lasting(a)) == (32, 10)
    assert bench.admit("a", tx(32)) == Refusal("main")


def test_only_connectors_below_a_varying_circuit_are_leased():
    fixed, varying = Bench(32), Bench(32, branch_a=16, safe_a=10)
    assert not fixed.ledger.is_leased(fixed.car("a"))
    assert varying.ledger.is_leased(varying.car("a", on="branch"))


def test_a_raise_is_stored_first_and_a_reduction_is_not():
    bench = Bench()
    bench.car("a")
    for make in (tx, default):
        assert bench.install("a", make(10)).raises
        assert not bench.install("a", make(10)).raises
        assert not bench.install("a", make(6)).raises
        assert bench.install("a", make(7)).raises


def test_a_limit_below_one_that_may_not_be_stored_yet_is_still_a_raise():
    bench = Bench(32, safe_a=16)
    bench.car("a")
    bench.admit("a", tx(16))
    assert bench.admit("a", lease(tx(1), 0)).raises
    assert bench.admit("a", tx(0)).raises is False
    bench.install("a", lease(tx(10), 6))
    bench.admit("a", tx(16))
    assert bench.admit("a", lease(tx(11), 6)).raises
    assert bench.admit("a", lease(tx(10), 7)).raises


def test_a_first_tx_profile_is_stored_because_it_outlasts_a_lower_default():
    bench = Bench()
    bench.car("a", default_a=10)
    assert bench.admit("a", tx(10)).raises


def test_a_first_tx_profile_that_a_fuse_needs_waits_for_no_database():
    bench = Bench()
    bench.car("a", default_a=10)
    bench.supply(8)
    assert bench.admit("a", tx(8)).raises is False


def test_a_limit_for_an_uncontrolled_car_is_stored_first_only_while_its_circuit_has_room():
    bench = Bench(32)
    [a] = bench.charger("a")
    bench.ledger.observe(a, Evidence(car=True))
    assert bench.admit("a", tx(10)).raises
    bench.supply(31)
    assert bench.admit("a", tx(10)).raises is False


def twin(limit_a, **quirks):
    """Its defaults are 0 A, on levels 0 and 1."""
    bench = Bench(limit_a)
    connectors = bench.charger("a", 2, **{"shares_levels": True} | quirks)
    bench.install("a", default(0, 1))
    bench.install("a", default(0, 2, stack_level=1))
    return bench, *connectors


def test_a_default_that_may_displace_another_needs_room_for_that_connectors_maximum():
    bench, *_ = twin(31)
    assert bench.admit("a", default(0, 2)) == Refusal("main")
    bench, first, second = twin(32)
    assert bench.install("a", default(0, 2)).raises
    assert (bench.reserved(first), bench.reserved(second)) == (32, 0)
    assert first.lost_default


def test_a_charger_that_keeps_connectors_apart_displaces_nothing():
    bench, first, _ = twin(16, shares_levels=False)
    assert not bench.install("a", default(0, 2)).raises
    assert bench.reserved(first) == 0


def test_a_displaced_default_counts_again_once_the_charger_shows_that_it_kept_it():
    bench, first, _ = twin(32)
    bench.install("a", default(0, 2))
    first.charger.shares_levels = False
    assert first.has_default


@pytest.mark.parametrize("outcome", Outcome)
def test_a_default_is_displaced_only_by_one_that_may_have_been_applied(outcome):
    bench, first, _ = twin(32)
    bench.install("a", default(0, 2), outcome)
    bench.install("a", default(0, 2, stack_level=1))
    assert first.lost_default is (outcome in (Outcome.ACCEPTED, Outcome.UNKNOWN))
    bench.install("a", default(0, 1))
    assert first.has_default


def test_a_profile_that_was_open_at_a_restart_may_have_displaced_another():
    bench, first, second = twin(32)
    bench.admit("a", default(0, 2))
    second.charger.abandon_calls()
    assert (len(second.default.pending), len(second.default.unanswered)) == (0, 1)
    assert first.lost_default
    bench.install("a", default(0, 2, stack_level=1))
    assert first.lost_default


def test_a_default_on_a_new_level_is_stored_first_unless_a_fuse_needs_it():
    bench, *_ = twin(32)
    assert bench.install("a", default(0, 0, stack_level=3)).raises
    bench.install("a", default(10, 1))
    assert not bench.install("a", default(9, 1)).raises
    assert bench.install("a", default(8, 1, stack_level=2)).raises
    bench.supply(6)
    assert not bench.install("a", default(6, 1)).raises


def test_a_default_that_may_displace_one_that_is_not_needed_yet_is_stored_first():
    bench, first, _ = twin(32)
    bench.install("a", default(0, 0, stack_level=1))
    assert bench.install("a", default(0, 2, stack_level=1)).raises
    assert first.has_default


def test_a_pause_on_a_new_level_is_not_stored_first():
    bench, *_ = twin(32)
    assert not bench.admit("a", tx(0)).raises


@pytest.mark.parametrize("outcome", [Outcome.ACCEPTED, Outcome.UNKNOWN])
def test_a_station_wide_default_holds_where_it_displaces_another_until_it_changes_level(outcome):
    bench, first, second = twin(64)
    bench.install("a", default(0, 0), outcome)
    assert first.has_default
    bench.install("a", default(0, 0, stack_level=1))
    assert first.has_default
    bench.install("a", default(0, 2, stack_level=1))
    assert first.lost_default
    assert second.has_default


def test_a_lone_connectors_default_may_displace_the_station_wide_one_unless_it_ends():
    bench = Bench(31)
    bench.charger("a", shares_levels=True)
    bench.install("a", default(0, 0))
    assert bench.admit("a", lease(default(0), None)) == Refusal("main")
    bench.install("a", default(0))


def test_a_first_default_of_nothing_is_sent_at_once_even_if_it_may_displace_another():
    bench = Bench(16)
    first, _ = bench.charger("a", 2, shares_levels=True)
    assert bench.install("a", default(0, 1)).raises is False
    assert bench.admit("a", default(1, 2)) == Refusal("main")
    assert bench.install("a", default(0, 2)).raises is False
    assert bench.reserved(first) == 32
    assert bench.admit("a", default(0, 1)) == Refusal("main")  # it is no longer a first one


def test_a_tx_profile_stays_displaced_after_the_other_transaction_has_ended():
    bench = Bench(64)
    first, second = bench.charger("a", 2, shares_levels=True)
    bench.ledger.observe(first, Evidence(car=True))
    bench.install("a", tx(6, 1))
    assert not first.uncontrolled
    assert bench.admit("a", tx(0, 2)).raises
    bench.ledger.transaction_ended(second, NOW.steady_s, stopped=True)
    assert first.uncontrolled


def test_a_lease_must_fit_the_circuit_until_it_steps_down():
    bench = Bench(20, safe_a=10)
    bench.car("a")
    assert bench.admit("a", lease(tx(21), 0)) == Refusal("main")


def test_a_default_that_ends_needs_room_for_the_maximum_before_it_is_answered():
    bench = Bench(31)
    bench.car("a", default_a=6)
    assert bench.admit("a", lease(default(6), None)) == Refusal("main")


def test_a_station_wide_default_is_no_first_one_if_any_connector_has_a_default():
    bench = Bench()
    bench.charger("a", 2, shares_levels=True)
    bench.install("a", default(0, 1))
    assert bench.admit("a", default(0, 0)).raises


def test_a_lower_default_waits_for_no_database_if_a_fuse_needs_it_at_any_connector():
    bench = Bench()
    _, second = bench.charger("a", 2, phases=(0,), shares_levels=True)
    second.wiring = replace(second.wiring, phases=(1,))
    bench.install("a", default(10, 0))
    bench.install("a", tx(6))
    bench.supply((32, 8, 32))
    assert bench.admit("a", default(8, 0, stack_level=1)).raises is False


def test_defaults_compete_with_defaults_and_tx_profiles_with_tx_profiles():
    bench = Bench()
    first, second = bench.charger("a", 2, shares_levels=True)
    rivals = first.charger.rivals
    assert list(map(id, rivals(first.own))) == [id(second.own)]
    assert list(map(id, rivals(first.charger.station))) == [id(first.default), id(second.default)]
    apart, _ = bench.charger("b", 2)
    assert apart.charger.rivals(apart.own) == []
