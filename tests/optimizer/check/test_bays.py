"""The checker names each rule of bays that a split breaks."""

import pytest

from optimizer import Activity
from optimizer.check.bays import violations_by_bay
from scenarios.schedule.stowage import BayTask, BayWork, Stowage
from tests.quays import scenario_of

QUAY = scenario_of([("A", 0, 1, 40, 2)], 1, 3, {"quay.crane_rate": 10, "quay.bay_minutes": 6}).quay
TASKS = (2, 1, "discharge", 10), (2, 1, "load", 10), (6, 2, "load", 10), (10, 3, "load", 10)
STOWAGE = Stowage(tuple(BayTask(*task) for task in TASKS), 40)
LEGAL = [
    BayWork("A", "discharge", 2, 1, 0, 1, 10),
    BayWork("A", "load", 2, 1, 1, 2, 10),
    BayWork("A", "load", 6, 1, 2.1, 3.1, 10),
    BayWork("A", "load", 10, 2, 0, 1, 10),
]


def broken(changes, stowage=STOWAGE, spells=None, more=()):
    """The rules that the legal split breaks, once some of its rows are changed."""
    rows = [row._replace(**changes.get(at, {})) for at, row in enumerate(LEGAL)]
    return {one.rule for one in violations_by_bay(QUAY, "A", stowage, [*rows, *more], spells)}


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({}, set()),
        ({3: {"moves": 9}}, {"bay_moves"}),
        ({3: {"end": 0.9}}, {"bay_moves"}),
        ({3: {"bay": 14}}, {"bay_moves"}),
        ({0: {"task": "load"}, 1: {"task": "discharge"}}, {"bay_order"}),
        ({2: {"start": 2, "end": 3}}, {"bay_distance"}),  # It has had no time to travel.
        ({3: {"start": 2.5, "end": 3.5}}, {"bay_distance"}),  # It is next to crane 1.
        ({3: {"start": 3.15, "end": 4.15}}, {"bay_distance"}),  # Crane 1 is still making way.
        ({3: {"start": 3.2, "end": 4.2}}, set()),
        ({3: {"crane": 3}}, {"bay_distance"}),  # Crane 2 has no room between them.
        ({0: {"crane": 2}, 3: {"crane": 1}}, {"bay_distance"}),  # They have crossed.
    ],
)
def test_each_broken_rule_is_named(changes, rules):
    """And no other."""
    assert broken(changes) == rules


def test_two_cranes_may_share_a_task_unless_it_is_whole():
    """One after the other."""
    half, rest = {3: {"end": 0.5, "moves": 5}}, [BayWork("A", "load", 10, 1, 3.2, 3.7, 5)]
    assert broken(half, more=rest) == set()
    assert broken(half, STOWAGE._replace(is_whole=True), more=rest) == {"bay_order"}


def test_a_crane_works_only_within_its_spells_and_starts_where_it_stands():
    """Crane 2 stands a place beyond its bay."""
    spells = [Activity(1, "work", "A", "1", 0, 3.1), Activity(2, "work", "A", "1", 0, 1)]
    assert broken({}, spells=spells) == set()
    assert broken({3: {"start": 0.5, "end": 1.5}}, spells=spells) == {"bay_spell"}
    assert broken({}, STOWAGE._replace(stands=((1, 1), (2, 4)))) == {"bay_distance"}
