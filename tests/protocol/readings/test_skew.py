from datetime import timedelta

import pytest

from csms.clock import Moment
from csms.control.delivery.profiles import Lease, write_profile
from csms.control.effects import ProfileFormat
from csms.control.safety.profile import EPOCH, InstalledProfile
from csms.control.safety.reservation import ChargerProfiles, Reservation
from csms.protocol.profiles import write_schedule
from csms.protocol.readings.skew import ChargerClock, read_stamp
from csms.site.site import Site
from tests.csms.lot import site
from tests.protocol.bench import NOW, stamp


def see(clock, now_s, stamped_s, reading=True, zone="Z"):
    written = stamp(stamped_s).replace("Z", zone)
    return clock.observe(read_stamp(written), Moment(NOW, 0.0).after(now_s), reading=reading)


def skewed(offset_s, zone="Z"):
    clock = ChargerClock()
    for now_s in (-20, -10):
        see(clock, now_s, now_s + offset_s, zone=zone)
    return clock


LEASE, USUAL = Lease(300, 6), ProfileFormat()


def written(clock, lease=LEASE, transaction="7", format=USUAL, origin_s=0.0):
    """A profile of 16 A for a charger that has its default."""
    charger, profiles = Site(site()).chargers["A"], ChargerProfiles(divides_watts=True)
    charger.clock_slowest_s, profiles.clock_offset_s = clock.slowest_s, clock.lease_offset_s
    held = Reservation(profiles, charger.connectors[1].wiring, origin_s=origin_s)
    held.default.accepted = InstalledProfile(1, 0, 0, 0.0)
    return write_profile(charger, 1, held, transaction, format, 16, lease, 230, Moment(NOW, 0.0))


def step_down_s(profile):
    """When the second period begins on the charger's clock, from now on ours."""
    return (profile.start - NOW).total_seconds() + profile.step_s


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
    profile = written(skewed(offset_s))
    assert profile.start <= NOW + timedelta(seconds=min(offset_s, 0) - 60)
    assert step_down_s(profile) == offset_s + 300


def test_local_time_with_no_zone_never_lengthens_a_lease():
    clock = skewed(3600, zone="")
    assert step_down_s(written(clock)) == 300


@pytest.mark.parametrize("lease", [None, LEASE])
def test_a_default_has_begun_on_every_clock_before_any_stamp_was_seen(lease):
    profile = written(ChargerClock(), lease, transaction=None)
    assert profile.start == EPOCH
    assert "duration" not in write_schedule(profile)


def test_a_relative_lease_counts_from_the_latest_start_that_the_charger_may_use():
    format = ProfileFormat(kind="Relative", unit="W", periods=1)
    assert write_schedule(written(skewed(500), format=format, origin_s=-3600)) == {
        "duration": 3900,
        "chargingRateUnit": "W",
        "chargingSchedulePeriod": [{"startPeriod": 0, "limit": 11040}],
    }


@pytest.mark.parametrize(("step_s", "follows"), [(3600, False), (-3600, False), (-3600, True)])
def test_a_step_of_our_own_clock_never_lengthens_a_lease(step_s, follows):
    clock, stepped = skewed(0), Moment(NOW + timedelta(seconds=step_s), 0.0)
    clock.observe(read_stamp(stamp(step_s if follows else 0)), stepped)
    assert clock.lease_offset_s <= (0 if follows else -step_s)
