"""Circuits and caps hold, whatever the policy wants and whatever becomes of profiles and links.

Profiles go through the real encoder into emulated chargers, and the cars' true currents are judged.
"""

import logging
import random

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from benchmarks.faults import inputs
from benchmarks.faults.plan import draw_clock, draw_readings
from csms.config import SiteConfig
from csms.config.checks import problems
from csms.runtime.runner import SiteRunner
from simulators.wallbox import Faults
from tests.csms.control.episode import EVENTS, METER, play

ORDERS = [["L1", "L2", "L3"], ["L2", "L3", "L1"], ["L3", "L1", "L2"], ["L2", "L1"], ["L3"]]
RATES = ("refuse_rate", "lose_rate", "lose_reply_rate", "late_rate", "lose_confirmation_rate")


def draw_site(rng, policy, metered):
    circuits = {"main": {"limit_a": rng.randint(16, 63)}}
    for index in range(rng.randint(0, 3)):
        circuits[f"c{index}"] = {"limit_a": rng.randint(8, 63), "parent": rng.choice([*circuits])}
    chargers = {
        f"box{index}": {
            "circuit": rng.choice([*circuits]),
            "phases": rng.choice(ORDERS),
            "max_a": rng.choice([16, 32]),
            "connectors": rng.randint(1, 2),
            "default_a": rng.choice([0, 0, 0, 6]),
            "version": rng.choice(["1.6", "2.0.1"]),
            "security_profile": 0,
        }
        for index in range(rng.randint(2, 6))
    }
    control = {"lock_s": rng.choice([0, 20]), "min_run_s": 20, "min_pause_s": 10, "lease_s": 60}
    table = {"id": "lot", "policy": policy, "authorize": "anyone", "control": control}
    table |= {"circuits": circuits, "chargers": chargers}
    if metered:
        circuits["main"] |= {"meter": METER, "safe_a": rng.choice([0, 8, 14])}
        table["meters"] = {METER: {"source": "http", "stale_s": 15}}
    if problems(SiteConfig.model_validate(table)):
        for charger in chargers.values():
            charger["default_a"] = 0
    return SiteConfig.model_validate(table)


def draw_faults(rng, charger):
    faults = draw_readings(rng, charger) | draw_clock(rng)
    faults["stray_statuses_per_day"] = 0  # the episode sends its own, far more often
    faults["clock_aligned_s"] = rng.choice([0, 0, 60])
    return Faults(**faults, resumes_transaction=rng.random() < 0.3, late_s=40)


def play_drawn(seed, policy, metered, trouble, **more):
    rng = random.Random(seed)
    site = draw_site(rng, "equal" if policy == "reckless" else policy, metered)
    faults = {name: draw_faults(rng, charger) for name, charger in site.chargers.items()}
    events = [name for name in EVENTS if rng.random() < 0.5]
    mishaps = dict.fromkeys(RATES, trouble)
    more = {"events": events, "mishaps": mishaps, "reckless": policy == "reckless"} | more
    return play(site, faults, seed=seed, **more)


def check(episode):
    assert episode.overloads == []
    assert episode.complaints == []
    found = episode.sessions
    assert (found.lost, found.extra, found.left_open) == (0, 0, 0)
    for sent in episode.profiles:
        wiring = episode.site.wiring(sent.command.charger, sent.connector)
        limit_a = sent.command.installed.limit_a
        assert limit_a == 0 or wiring.min_a <= limit_a <= wiring.max_a


@pytest.mark.parametrize("metered", [False, True], ids=["fixed", "metered"])
@settings(max_examples=18, phases=[Phase.generate])  # a smaller seed is no simpler episode
@given(
    seed=st.integers(0, 2**32),
    policy=st.sampled_from(["reckless", "reckless", "equal", "balanced", "tracking"]),
    trouble=st.sampled_from([0, 0.05, 0.15]),
)
def test_true_currents_pass_no_circuit_and_no_cap(caplog, metered, seed, policy, trouble):
    caplog.clear()
    check(play_drawn(seed, policy, metered, trouble))
    assert [each.getMessage() for each in caplog.records if each.levelno >= logging.ERROR] == []


def play_tight(settle_s=5, metered=False, **more):
    """Four sound chargers on 32 A."""
    chargers = {f"box{index}": {"circuit": "main", "security_profile": 0} for index in range(4)}
    site = SiteConfig(
        id="lot",
        policy="equal",
        authorize="anyone",
        control={"settle_s": settle_s, "lock_s": 0, "min_pause_s": 0},
        circuits={"main": {"limit_a": 32} | ({"meter": METER, "safe_a": 8} if metered else {})},
        meters={METER: {"source": "http"}} if metered else {},
        chargers=chargers,
    )
    return play(site, dict.fromkeys(chargers, Faults()), seed=2, **more)


def test_the_cars_here_do_charge():
    episode = play_tight()
    check(episode)
    assert episode.energy_wh > 0.4 * 32 * 690 * 300 / 3600  # some cars use only one phase


def test_each_kind_of_event_happens():
    episode = play_tight(metered=True, events=EVENTS, seconds=600)
    check(episode)
    assert set(episode.happened) == set(EVENTS)
    assert any(sent.lease for sent in episode.profiles)


def test_an_overload_would_be_seen():
    assert {each.circuit for each in play_tight(settle_s=0, reckless=True).overloads} == {"main"}


def test_a_passed_cap_would_be_seen(monkeypatch):
    check(play_tight(events=["cap"]))
    set_cap = inputs.set_cap

    def set_a_higher_cap(server, site, power_w, for_s):
        return set_cap(server, site, None if power_w is None else power_w + 5000, for_s)

    monkeypatch.setattr(inputs, "set_cap", set_a_higher_cap)
    assert {each.circuit for each in play_tight(events=["cap"]).overloads} == {"cap"}


def test_a_building_that_is_overlooked_would_be_seen(monkeypatch):
    check(play_tight(metered=True))
    report = inputs.report_meter

    def report_too_little(server, site, meter, currents_a):
        report(server, site, meter, [max(0, amps - 12) for amps in currents_a])

    monkeypatch.setattr(inputs, "report_meter", report_too_little)
    assert {each.circuit for each in play_tight(metered=True).overloads} == {"main"}


def test_a_lowered_limit_that_is_overlooked_would_be_seen(monkeypatch):
    check(play_tight(events=["reload"], seconds=600))
    monkeypatch.setattr(SiteRunner, "configure", lambda *_: None)
    overloads = play_tight(events=["reload"], seconds=600).overloads
    assert {each.circuit for each in overloads} == {"main"}
