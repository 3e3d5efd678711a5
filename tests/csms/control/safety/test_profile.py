from dataclasses import FrozenInstanceError, replace
from datetime import UTC, datetime

import pytest

from csms.config.charger import MOST_CONNECTORS
from csms.control.safety.profile import (
    EPOCH,
    PROFILE_IDS,
    Clearing,
    InstalledProfile,
    Outcome,
    ProfileCommand,
    StationMaximum,
)
from tests.csms.control.safety.bench import NOW, Bench, default, lease, tx


def test_each_connector_and_purpose_has_an_id_of_its_own():
    ids = [make(6, at).id for at in range(MOST_CONNECTORS + 1) for make in (default, tx)]
    assert ids == list(PROFILE_IDS)
    assert ids[0] == 100  # chargers in the field hold these ids


def test_a_plain_profile_starts_at_the_earliest_time_on_the_lowest_level():
    assert (default(6).start, default(6).stack_level) == (datetime.fromtimestamp(0, UTC), 0)


def test_a_profile_stored_by_the_first_release_binds_on_the_lowest_level():
    held = InstalledProfile(1, 16, 16, 0.0)
    assert (held.stack_level, held.always_binds) == (0, True)


def test_only_a_profile_that_has_begun_and_never_ends_always_binds():
    assert default(6, start=EPOCH).always_binds
    assert default(6, start=None).always_binds
    assert lease(default(6), 0).always_binds
    assert not lease(default(6), None).always_binds
    assert not default(6, start=NOW.utc).always_binds


def test_only_the_ledger_makes_or_alters_a_command():
    bench = Bench()
    bench.charger("a")
    command = bench.admit("a", default(6))
    with pytest.raises(TypeError, match="only the safety kernel"):
        ProfileCommand(object(), "a", default(32), command.installed, False)
    with pytest.raises((TypeError, ValueError), match="proof"):
        replace(command, profile=default(32))
    with pytest.raises(FrozenInstanceError):
        command.profile = default(32)


@pytest.mark.parametrize(
    ("call", "removes_default", "removes_tx"),
    [
        (Clearing(), True, True),
        (Clearing(id=104), True, False),
        (Clearing(id=105), False, True),
        (Clearing(id=7), False, False),
        (Clearing(id=0), True, True),
        (Clearing(id=7, connector=2), True, True),
        (Clearing(id=104, connector=1), True, False),
        (Clearing(purpose="TxProfile"), False, True),
        (Clearing(purpose="TxDefaultProfile"), True, False),
        (Clearing(purpose="ChargePointMaxProfile"), False, False),
        (Clearing(stack_level=3), True, True),
        (Clearing(stack_level=0), True, True),
        (Clearing(stack_level=1), False, False),
        (Clearing(connector=1), False, False),
    ],
)
def test_a_clearing_is_read_in_every_way_that_firmware_may(call, removes_default, removes_tx):
    assert call.may_remove(2, False, 3) is removes_default
    assert call.may_remove(2, True, 3) is removes_tx


@pytest.mark.parametrize("profile", [default(6, 0), default(6), tx(6)])
def test_a_clearing_is_objected_to_only_if_it_could_remove_a_profile_that_was_sent(profile):
    bench = Bench()
    bench.charger("a")
    assert bench.ledger.objection("a", Clearing()) is None
    bench.admit("a", profile)
    objected = [at for at in range(99, 106) if bench.ledger.objection("a", Clearing(id=at))]
    assert objected == [profile.id]


def test_a_station_maximum_must_not_take_one_of_our_ids():
    ledger = Bench().ledger
    assert f"100 to {PROFILE_IDS[-1]}" in ledger.objection("a", StationMaximum(100))
    assert ledger.objection("a", StationMaximum(99)) is None
    assert ledger.objection("a", StationMaximum(None)) is None


@pytest.mark.parametrize(
    ("outcomes", "objected"),
    [
        ([Outcome.UNKNOWN], False),
        ([Outcome.ACCEPTED], True),
        ([Outcome.ACCEPTED, Outcome.UNKNOWN], True),
    ],
)
def test_a_default_that_was_never_accepted_shields_no_foreign_one(outcomes, objected):
    bench = Bench()
    bench.charger("a")
    for outcome in outcomes:
        bench.install("a", default(0), outcome)
    assert bool(bench.ledger.objection("a", Clearing(connector=1))) is objected
