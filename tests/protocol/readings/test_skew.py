from datetime import datetime, timedelta

import pytest

from csms.clock import Moment
from csms.control.commands import Shape
from csms.protocol.profiles import profile_of
from csms.protocol.readings.skew import ChargerClock, read_stamp
from tests.protocol.bench import NOW, limit, stamp


def see(clock, now_s, stamped_s, reading=True, zone="Z"):
    written = stamp(stamped_s).replace("Z", zone)
    return clock.observe(read_stamp(written), Moment(NOW, 0.0).after(now_s), reading=reading)


def skewed(offset_s, zone="Z"):
    clock = ChargerClock()
    for now_s in (-20, -10):
        see(clock, now_s, now_s + offset_s, zone=zone)
    return clock


def step_down_s(profile):
    """When the second period begins on the charger's clock, from now on ours."""
    start = datetime.fromisoformat(profile.schedule["startSchedule"])
    return (start - NOW).total_seconds() + profile.schedule["chargingSchedulePeriod"][1][
        "startPeriod"
    ]


@pytest.mark.parametrize("offset_s", [-43200, -3600, -200, -20, 20, 200, 7200])
def test_a_steady_offset_is_skew_and_its_readings_are_live(offset_s):
    assert see(skewed(offset_s), 0, offset_s) == (NOW, True)


@pytest.mark.parametrize("offset_s", [-3600, 0, 600])
def test_a_queue_that_drains_is_history_until_it_has_caught_up(offset_s):
    clock = skewed(offset_s)
    ages_s = range(3600, -1, -60)
    placed = [see(clock, 4000 + n / 5, 4000 - age + offset_s) for n, age in enumerate(ages_s)]
    assert [each.live for each in placed] == [False] * 60 + [True]
    assert placed[0].at == NOW + timedelta(seconds=400)
    assert clock.offset_s == offset_s


def test_with_nothing_known_a_lone_late_reading_is_live_but_a_burst_is_not():
    clock = ChargerClock()
    assert [see(clock, 0, -age_s).live for age_s in (300, 290, 280)] == [True, False, False]
    assert not see(ChargerClock(), 0, -3600).live


def test_one_wild_stamp_does_not_move_the_clock():
    clock = skewed(0)
    assert see(clock, 0, 86400) == (None, True)
    assert clock.lease_offset_s == 0
    assert see(clock, 10, 10) == (NOW + timedelta(seconds=10), True)


def test_a_clock_that_is_put_right_is_believed_at_once():
    clock = skewed(3600)
    assert see(clock, 0, 0).live
    assert clock.lease_offset_s == 0


@pytest.mark.parametrize("offset_s", [-1.7e9, -3600, -200, 0, 200, 3600])
def test_a_lease_has_begun_and_ends_on_time_by_the_chargers_clock(offset_s):
    profile = profile_of(limit(16, lease_s=300, fallback_a=6), NOW, skewed(offset_s))
    assert profile.start <= NOW + timedelta(seconds=min(offset_s, 0) - 60)
    assert step_down_s(profile) == offset_s + 300


def test_local_time_with_no_zone_never_lengthens_a_lease():
    clock = skewed(3600, zone="")
    assert step_down_s(profile_of(limit(16, lease_s=300, fallback_a=6), NOW, clock)) == 300


def test_a_default_has_begun_in_every_zone_before_any_stamp_was_seen():
    profile = profile_of(limit(0, transaction=None), NOW, ChargerClock())
    assert profile.start < NOW - timedelta(hours=12)
    assert "duration" not in profile.schedule


def test_a_relative_lease_counts_from_the_start_of_the_session():
    started_at = NOW - timedelta(hours=1)
    command = limit(16, shape=Shape(kind="Relative", unit="W"), lease_s=300, started_at=started_at)
    assert profile_of(command, NOW, skewed(500)).schedule == {
        "duration": 3900,
        "chargingRateUnit": "W",
        "chargingSchedulePeriod": [{"startPeriod": 0, "limit": 11040}],
    }
