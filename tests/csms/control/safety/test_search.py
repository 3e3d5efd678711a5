"""No order of events in a small world passes a fuse, and the search can tell if one does."""

import pytest

from benchmarks.exhaustive import worlds
from benchmarks.exhaustive.search import Search
from csms.control.safety import ledger
from csms.control.safety.load import CircuitLoad
from csms.control.safety.profile import ProfileCommand
from csms.control.safety.reservation import ChargerProfiles, Reservation


@pytest.mark.parametrize("world", [worlds.FIXED, worlds.LEASED], ids=lambda world: world.name)
def test_no_order_of_events_of_any_length_passes_a_fuse(world):
    result = Search(world).run(200_000)
    assert (result.problem, result.trace, result.complete) == (None, (), True)


@pytest.mark.parametrize(
    ("world", "enough", "depth"),
    [
        (worlds.LEVELS, 40_000, 9),
        (worlds.COMMISSIONING, 20_000, 9),
        (worlds.EVERYTHING, 10_000, 4),
        (worlds.EVERYTHING._replace(safe_a=worlds.SAFE_A, one_per_level=False), 5_000, 4),
    ],
    ids=["levels", "commissioning", "everything", "everything leased"],
)
def test_no_short_order_of_events_with_more_profiles_passes_a_fuse(world, enough, depth):
    result = Search(world).run(enough)
    assert (result.problem, result.trace) == (None, ())
    assert result.depth >= depth


def overload_in(world):
    return Search(world, check_reserved=False).run(200_000)


def test_a_kernel_that_admits_everything_is_found_out(monkeypatch):
    monkeypatch.setattr(CircuitLoad, "strained", lambda *_, **__: None)
    assert "limit_a" in overload_in(worlds.LIMITS).problem


def test_a_kernel_that_stores_no_raise_is_found_out(monkeypatch):
    monkeypatch.setattr(ledger, "ProfileCommand", lambda *given: ProfileCommand(*given[:-1], False))
    result = overload_in(worlds.LIMITS)
    assert "limit_a" in result.problem
    assert "crash" in result.trace


def test_a_kernel_that_waits_for_no_car_to_follow_is_found_out(monkeypatch):
    limits = Reservation.limits
    monkeypatch.setattr(Reservation, "limits", lambda self, **_: limits(self))
    assert "limit_a" in overload_in(worlds.LIMITS).problem


def test_a_kernel_that_takes_a_relative_default_for_a_lease_is_found_out(monkeypatch):
    monkeypatch.setattr(ChargerProfiles, "_steps_in_s", lambda *_: 0.0)
    assert "safe_a" in overload_in(worlds.LEASED).problem


def test_a_kernel_that_trusts_a_twin_to_keep_its_connectors_apart_is_found_out(monkeypatch):
    monkeypatch.setattr(ChargerProfiles, "rivals", lambda *_: [])
    assert "limit_a" in overload_in(worlds.LEVELS).problem
