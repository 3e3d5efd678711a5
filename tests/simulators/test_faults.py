"""A few days of the fault run, and proof that its checks can fail."""

import logging

import pytest

from benchmarks.faults import inputs
from benchmarks.faults.day import play_day
from benchmarks.faults.host import Host
from benchmarks.faults.plan import draw_plan
from csms.control.safety.reservation import Reservation
from csms.site.book import SessionBook
from simulators.wallbox import Faults, Wallbox
from simulators.wallbox.v16.reports import Reports16
from simulators.wallbox.v201.reports import Reports201

FIXED, METERED, IGNORING = 40, 1, 4
"""The seeds of three small sites."""

# The proofs leave the rarer faults out, so that a day fails only for the cause that they plant.
RARE = frozenset(
    {
        "clock_aligned_s",
        "clock_steps",
        "clock_unset",
        "default_connectors",
        "leftover_profiles",
        "one_profile_per_level",
        "other_phases_after_s",
        "plugs",
        "relative_from",
        "removals",
        "stray_statuses_per_day",
    }
)


def failures(seed):
    return "\n".join(play_day(seed, RARE).failures)


@pytest.mark.parametrize("seed", [1, 4, 7, 126, 568])
def test_circuits_and_records_hold_through_a_day_of_faults(seed):
    day = play_day(seed)
    assert day.failures == []
    assert day.counts["Energy delivered, kWh"] > day.counts["Energy wanted, kWh"] / 4
    assert day.counts["Server kills"] == (0 if seed % 5 == 4 else 2)


def test_sites_have_10_to_40_chargers_whose_faults_are_combined():
    plans = [draw_plan(seed) for seed in range(50)]
    sizes = [len(plan.site.chargers) for plan in plans]
    assert min(sizes) == 10
    assert 35 < max(sizes) <= 40
    assert any(
        each.units == ("W",) and each.default_only and each.skew_s and each.drops_per_day
        for plan in plans
        for each in plan.faults.values()
    )


def test_leaving_a_fault_out_draws_the_rest_as_before():
    whole, part = draw_plan(METERED), draw_plan(METERED, frozenset({"units"}))
    assert (part.site, part.visits) == (whole.site, whole.visits)
    assert {each.units for each in part.faults.values()} == {Faults().units}


@pytest.mark.parametrize("seed", [FIXED, METERED, IGNORING])
def test_the_days_of_the_proofs_pass_when_nothing_is_planted(seed):
    assert failures(seed) == ""


def test_a_server_that_gives_cars_no_time_to_follow_is_caught(monkeypatch):
    limits = Reservation.limits
    monkeypatch.setattr(Reservation, "limits", lambda it, settling=False, **how: limits(it, **how))
    assert "an overload" in failures(FIXED)


def test_a_server_that_overlooks_the_building_is_caught(monkeypatch):
    report = inputs.report_meter
    monkeypatch.setattr(inputs, "report_meter", lambda *args: report(*args[:-1], [1.0] * 3))
    assert "an overload" in failures(METERED)


def test_a_server_that_never_learns_that_a_charger_ignores_limits_is_caught(monkeypatch):
    for reports in (Reports16, Reports201):
        monkeypatch.setattr(reports, "sampled", lambda *_: None)
    assert "an overload" in failures(IGNORING)


def test_a_server_that_takes_a_repeated_start_for_a_new_one_is_caught(monkeypatch):
    monkeypatch.setattr(SessionBook, "by_key", lambda *_: None)
    assert any("counted twice" in failures(seed) for seed in (10, 0, 2))


def test_records_that_are_lost_open_or_wrong_are_caught(monkeypatch):
    stored_sessions = Host.stored_sessions

    async def spoiled(host):
        _, left_open, wrong, *others = await stored_sessions(host)
        left_open.ended_at = None
        wrong.register.counted_wh += 3
        return [left_open, wrong, *others]

    monkeypatch.setattr(Host, "stored_sessions", spoiled)
    found = failures(IGNORING)
    assert all(text in found for text in ("lost: 1", "left open: 1", "energy is off"))


def test_a_lot_that_never_opens_and_an_error_in_the_log_fail_the_day(monkeypatch):
    monkeypatch.setattr(Wallbox, "set_profile", lambda *_: "InternalError")
    monkeypatch.setattr(inputs, "ping", lambda *_: logging.getLogger("csms").error("it broke"))
    found = failures(IGNORING)
    assert "no default profile of ours" in found
    assert "it broke" in found
