"""The cost of a stay, worked by hand."""

import math
from types import SimpleNamespace

import pytest

from scenarios.quay.costs import Cost, Tariff, Usage, place_cost, stay_cost
from scenarios.quay.windows import Window

CLOSED = Window(start=9, end=20, every=0, since=-math.inf, until=math.inf, low=0, high=100)
METRES = SimpleNamespace(continuous=True, closures=[CLOSED])
TARIFF = Tariff(
    waiting=2,
    handling=3,
    late=10,
    due=8,
    overstay=7,
    span=200,
    position=0.01,
    wanted=50,
    berth_change=5,
    home_low=0,
    home_high=300,
)
STAY = Usage(arrival=1, waiting=2, departure=10, berthed=3, place=0)


def test_each_term_is_its_price_times_its_amount():
    """It waits 2 h, stays 7 h more, is 2 h late and 1 h in the closure, and lies 50 m off."""
    assert stay_cost(TARIFF, STAY, METRES) == Cost(4, 21, 20, 7, 0.5, 0)


def test_without_a_rail_only_time_is_priced():
    """The searches that keep a table of the places' costs rely on it."""
    assert stay_cost(TARIFF, STAY, None) == Cost(4, 21, 20, 0, 0, 0)


def test_the_default_tariff_costs_nothing():
    """So a tariff that names some prices is priced by those alone."""
    assert sum(stay_cost(Tariff(), STAY, METRES)) == 0


def test_a_place_costs_its_distance_and_a_fee_once_the_centre_leaves_the_berth():
    """The berth ends at 300 m, and the vessel is 200 m long."""
    costs = [place_cost(TARIFF, place, METRES) for place in (50, 0, 199, 200)]
    assert costs == pytest.approx([0, 0.5, 1.49, 6.5])
    assert place_cost(TARIFF._replace(wanted=math.nan), 600, METRES) == 0
