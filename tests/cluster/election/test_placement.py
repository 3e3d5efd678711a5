from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from csms.cluster.election.placement import place
from csms.cluster.membership import Member

SITES = [f"site{number}" for number in range(12)]


def member(node, sites=SITES, fit=True, steady=True):
    return Member(node=node, sites=dict.fromkeys(sites, ""), tokens={}, fit=fit, steady=steady)


@given(st.dictionaries(st.sampled_from(SITES), st.sampled_from("abcde")))
def test_any_start_ends_even_and_then_stays(holders):
    members = [member(node) for node in "abcde"]
    placed = place(members, holders)
    assert sorted(Counter(placed.values()).values()) == [2, 2, 2, 3, 3]
    assert place(members[::-1], holders) == placed
    assert place(members, placed) == placed


def test_a_node_that_joins_takes_its_share_and_nothing_else_moves():
    before = place([member(node) for node in "abc"], {})
    after = place([member(node) for node in "abcd"], before)
    assert [after[site] for site in SITES if after[site] != before[site]] == ["d"] * 3


def test_a_node_that_has_only_just_started_takes_free_sites_and_no_others():
    held = dict.fromkeys(SITES[1:], "a")
    assert place([member("a"), member("b", steady=False)], held) == held | {SITES[0]: "b"}


def test_a_site_goes_only_to_a_node_that_has_its_file_and_the_database():
    members = [member("a"), member("b", SITES[:1]), member("c", fit=False, steady=False)]
    assert place(members, {}) == dict.fromkeys(SITES, "a") | {SITES[0]: "b"}
