"""The rules that Python and compiled code share, worked by hand and held to their properties."""

import itertools
import math
from dataclasses import dataclass, fields, replace
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.report.assumptions import quay_rows
from optimizer.kernels.rail import rail_of
from optimizer.model.idealised import idealise
from scenarios import Call, Quay, load_scenario
from scenarios.quay import rail, windows
from scenarios.quay.windows import Window

BERTHS = SimpleNamespace(
    changeovers=False,
    continuous=False,
    centres=[100, 350, 700],
    move_setup_minutes=10,
    gantry_speed=50,
    gap=1,
)
METRES = SimpleNamespace(
    changeovers=False,
    continuous=True,
    move_setup_minutes=6,
    gantry_speed=50,
    gap=20,
    reach=[(0, 300), (250, 900)],
)
places = st.integers(0, 90_000).map(lambda centimetres: centimetres / 100)


def window(start, end, every=0, low=0, high=0):
    """One that holds for all time."""
    return Window(start, end, every, -math.inf, math.inf, low, high)


def closed(closures):
    """A quay that has no other limit."""
    return SimpleNamespace(closures=closures, port_closures=[], tides=[])


@dataclass(frozen=True)
class Windy(Quay):
    """A quay with a rule that nothing has heard of."""

    wind_limit: int = 0


def test_a_move_takes_its_set_up_and_its_travel_and_staying_takes_nothing():
    """600 m at 50 m a minute is 12 minutes."""
    assert rail.move_hours(BERTHS, 2, 0) == pytest.approx(22 / 60)
    assert rail.move_hours(METRES, 100, 700) == pytest.approx(18 / 60)
    assert rail.move_hours(BERTHS, 1, 1) == 0


@given(places, places, places)
def test_no_detour_is_quicker_and_the_way_back_takes_as_long(here, via, there):
    """The searches rely on both."""
    direct = rail.move_hours(METRES, here, there)
    assert direct == rail.move_hours(METRES, there, here)
    assert (
        direct <= rail.move_hours(METRES, here, via) + rail.move_hours(METRES, via, there) + 1e-12
    )


@given(st.lists(st.integers(0, 3), max_size=5))
def test_cranes_are_in_order_unless_some_two_have_passed(standing):
    """Sharing a place is allowed."""
    passed = any(left > right for left, right in itertools.combinations(standing, 2))
    assert rail.in_order(standing) is not passed


@given(st.lists(st.tuples(st.integers(0, 4), places), max_size=8))
def test_cranes_that_keep_to_their_bounds_never_cross(wishes):
    """Cranes are settled one by one, in any order, each as near to its wish as it may be."""
    bounds, settled = [SimpleNamespace(lowest=0, highest=900) for _ in range(5)], {}
    for crane, wish in wishes:
        settled[crane] = min(max(wish, bounds[crane].lowest), bounds[crane].highest)
        rail.hold_in_order(bounds, crane, settled[crane])
    assert [settled[crane] for crane in sorted(settled)] == sorted(settled.values())
    assert all(bounds[crane].lowest == at == bounds[crane].highest for crane, at in settled.items())


def test_reach_holds_both_its_ends():
    """And not a centimetre more."""
    found = [rail.reaches(METRES, 1, place) for place in (249.99, 250, 900, 900.01)]
    assert found == [False, True, True, False]


@pytest.mark.parametrize(
    ("crane", "place", "brought"),
    [(1, 250, True), (1, 450, True), (1, 450.01, False), (1, 249.99, False), (0, 260, False)],
)
def test_a_vessel_brings_the_cranes_along_it_that_can_reach_its_centre(crane, place, brought):
    """It lies from 250 to 450 m, and crane 0 stops at 300."""
    centre = rail.centre_of(250, 200)
    assert (centre, rail.is_brought(METRES, crane, place, 250, 450, centre)) == (350, brought)


def test_vessels_need_the_clearance_between_them_and_berths_hold_one():
    """Exactly the clearance is enough."""
    assert [rail.clash(METRES, 0, 200, low, 400) for low in (219.99, 220)] == [True, False]
    assert [rail.clash(BERTHS, 1, 1, at, at) for at in range(3)] == [False, True, False]


@given(*[st.integers(0, 300)] * 4)
def test_a_clash_is_a_shared_metre_once_each_has_its_clearance(low, span, other, other_span):
    """By counting the metres."""
    taken = set(range(low, low + span + 20)) & set(range(other, other + other_span + 20))
    assert rail.clash(METRES, low, low + span, other, other + other_span) == bool(taken)


def test_a_slow_crane_is_left_out_unless_the_least_crew_needs_it():
    """Each of two works at 0.7 of one alone: 1.1 x 0.7 is less than 1."""
    factors, rates, able = [0.1, 1.0], [0, 1, 0.7], [0, 1]
    assert (rail.staff(factors, rates, able, 2, 1, 2), able) == ((1, 1.0), [1, 0])
    assert rail.staff(factors, rates, able, 2, 2, 2) == (2, pytest.approx(0.77))


@given(st.lists(st.floats(0.1, 2), min_size=1, max_size=6), st.floats(0.3, 1), st.integers(1, 6))
def test_no_crew_is_faster_than_the_one_chosen(factors, interference, most):
    """By trying them all."""
    count, able = len(factors), list(range(len(factors)))
    rates = [0, *(size ** (interference - 1) for size in range(1, 7))]
    crews = (one for size in range(1, most + 1) for one in itertools.combinations(factors, size))
    size, rate = rail.staff(factors, rates, able, count, 1, most)
    assert rate == pytest.approx(max(sum(crew) * rates[len(crew)] for crew in crews))
    assert rate == pytest.approx(sum(factors[crane] for crane in able[:size]) * rates[size])


def test_a_deep_ship_needs_the_window_of_each_draft_that_it_is_over():
    """Over 10 m from 2 to 6, and over 13 m from 4 to 5, both every 12 hours."""
    tides = [window(2, 6, 12, 10, 10), window(4, 5, 12, 13, 13)]
    assert [windows.tide_opens(tides, draft, 1) for draft in (10, 11, 14)] == [1, 2, 4]
    assert [windows.tide_opens(tides, draft, 5.5) for draft in (11, 14)] == [5.5, 16]


def test_a_ship_moors_only_if_it_will_be_gone_before_its_place_closes():
    """100 to 200 m is closed from 10 to 14."""
    closures = [window(10, 14, 0, 100, 200)]
    stays = (150, 250, 6), (150, 250, 6.5), (200, 300, 6.5)
    found = [windows.first_mooring(closed(closures), 0, *ends, 4, stay) for *ends, stay in stays]
    assert found == [4, 14, 4]


@given(st.integers(0, 23), st.integers(1, 12), st.integers(-50, 50), st.integers(1, 11))
def test_the_first_mooring_is_the_first_hour_that_works(closes, hours, now, stay):
    """By trying each hour against a daily closure."""

    def is_closed(hour):
        return (hour - closes) % 24 < hours

    first = next(
        hour for hour in itertools.count(now) if not any(map(is_closed, range(hour, hour + stay)))
    )
    closures = [window(closes, closes + hours, 24, 0, 100)]
    assert windows.first_mooring(closed(closures), 0, 0, 50, now, stay) == first


def test_compiled_code_gets_the_same_answers():
    """From the same functions, on arrays."""
    scenario = load_scenario("paper", {"quay.berth_length": [200, 300, 400]})

    def answers(rules, there):
        return rail.move_hours(rules, 0, there), rail.clash(rules, 1, 1, there, there)

    compiled, arrays = numba.njit(answers), rail_of(scenario.rules, scenario.schedule)
    for there in np.arange(3.0):
        hours, clashes = compiled(arrays, there)
        assert (hours, clashes) == (scenario.quay.move_hours(0, there), there == 1)


def test_a_call_can_be_added_changed_and_dropped_and_the_rules_stay():
    """The old list is untouched, and a changed call does not get its namesake's places."""
    paper = load_scenario("paper")
    first, second = paper.calls[:2]
    assert paper.rules.ranges(first) == [(paper.quay.position[first.berth],) * 2]
    moved, new = replace(first, berth=paper.quay.berths[0]), Call("New", 3, "", 100, 2)
    revised = paper.with_schedule(paper.schedule.revised([new, moved], without=[second.vessel]))
    assert revised.calls == (moved, *paper.calls[2:], new)
    assert revised.rules is paper.rules
    assert revised.rules.ranges(moved) == [(0, 0)] != paper.rules.ranges(first)
    assert (paper.is_plain, revised.is_plain, len(paper.calls)) == (True, False, 11)


@pytest.mark.parametrize("limit", [0, 7])
def test_a_new_rule_leaves_the_simple_genome_and_is_named_by_those_that_lack_it(limit):
    """But only while it is on."""
    paper = load_scenario("paper")
    given = {one.name: getattr(paper.quay, one.name) for one in fields(Quay)}
    scenario = replace(paper, quay=Windy(**given, wind_limit=limit))
    ideal, ignored = idealise(scenario)
    named = "wind limit" in ignored, "quay.wind_limit" in [row[0] for row in quay_rows(scenario)]
    assert (not scenario.is_simple, *named) == (bool(limit),) * 3
    assert ideal.quay.wind_limit == 0
