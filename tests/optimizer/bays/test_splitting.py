"""One ship's crane split, against brute force and the published ships."""

import itertools
import math
import random

import pandas as pd
import pytest

from benchmarks.splits import makespan_by_the_rules
from optimizer import split
from scenarios import InputError

IN_MINUTES = {"quay.crane_rate": 60, "quay.bay_minutes": 1, "input.bay_numbers": "plain"}


def brute_force(tasks, starts, gap, ways=()):
    """The least makespan over all cranes for each task, and all orders. A start may be None.

    With `ways`, all cranes have to sweep in one of those directions.
    """

    def best(done, left, least, way):
        if not left:
            return max(end for _, _, end in done)
        for at, (bay, moves) in enumerate(left):
            if any(other == bay for other, _ in left[:at]):
                continue
            for crane, stand in enumerate(starts):
                if any(by == crane and way * (bay - where) < 0 for by, where, _ in done):
                    continue
                time = 0 if stand is None else abs(bay - stand)
                for by, where, end in done:
                    (v, a), (w, b) = sorted([(crane, bay), (by, where)])
                    away = abs(a - b) if v == w else a - b + gap * (w - v)
                    if away > 0 or v == w:
                        time = max(time, end + away)
                now = [*done, (crane, bay, time + moves)]
                if max(end for _, _, end in now) < least:
                    least = min(least, best(now, left[:at] + left[at + 1 :], least, way))
        return least

    return min(best([], tasks, math.inf, way) for way in ways or [0])


def table_of(tasks):
    """With whole tasks."""
    return pd.DataFrame(
        [(at, *task) for at, task in enumerate(tasks)], columns=["task", "bay", "moves"]
    )


def small_ship(seed):
    """Its tasks, its cranes' start bays, and the safety distance."""
    draw = random.Random(seed)
    tasks = sorted((draw.randint(1, 7), draw.randint(1, 20)) for _ in range(draw.randint(2, 6)))
    draw.shuffle(tasks)
    safety = draw.randint(0, 2)
    steps = [draw.randint(1, 3), *(safety + draw.randint(1, 3) for _ in range(draw.randint(0, 2)))]
    return tasks, list(itertools.accumulate(steps)), safety


@pytest.mark.parametrize("seed", range(16))
def test_a_small_ship_of_whole_tasks_matches_brute_force(seed):
    """Every other one has free starts."""
    tasks, starts, safety = small_ship(seed)
    given = starts if seed % 2 else None
    settings = IN_MINUTES | {"quay.safety_bays": safety}
    found = split(table_of(tasks), len(starts), start_bays=given, settings=settings, jobs=1)
    least = brute_force(tasks, given or [None] * len(starts), safety + 1)
    assert 60 * found.makespan == pytest.approx(least)
    assert 60 * found.lower_bound <= least + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_a_small_ship_whose_bays_may_be_shared_matches_brute_force(seed):
    """Brute force takes each move for a task."""
    draw = random.Random(seed)
    bays = sorted(draw.choices(range(1, 6), k=7))
    moves = {bay: bays.count(bay) for bay in bays}
    found = split(moves, 2, settings=IN_MINUTES | {"quay.safety_bays": seed % 2}, jobs=1)
    least = brute_force([(bay, 1) for bay in bays], [None] * 2, seed % 2 + 1)
    assert 60 * found.makespan == pytest.approx(least)


def test_cranes_turn_where_that_pays():
    """No sweep of both cranes in one direction is as quick."""
    tasks, starts = [(1, 2), (4, 9), (6, 36), (6, 9), (8, 25), (8, 4)], [1, 8]
    found = split(table_of(tasks), 2, start_bays=starts, settings=IN_MINUTES, jobs=1)
    makespan = makespan_by_the_rules(found, table_of(tasks), starts, 2)
    assert makespan == brute_force(tasks, starts, 2) < brute_force(tasks, starts, 2, (1, -1))


def test_two_heavy_neighbouring_bays_set_the_stay_whatever_the_cranes():
    """Bays 22 and 26 have 1,200 of 4,000 moves: 40 hours, and 2 minutes from one to the other."""
    moves = {bay: 600 if bay in (22, 26) else 200 for bay in range(2, 66, 4)}
    found = split(moves, 5, settings={"quay.crane_rate": 30}, jobs=1)
    assert (found.moves, found.moves_by_crane[found.long_crane]) == (4000, 1200)
    assert found.makespan == found.lower_bound == found.one_more == pytest.approx(40 + 2 / 60)
    assert found.crane_intensity == pytest.approx(4000 / 1200)


def test_one_crane_more_or_fewer_is_that_crews_split():
    """Eight bays of an hour each, with no travel."""
    settings = {"quay.crane_rate": 30, "quay.bay_minutes": 0}
    found = split(dict.fromkeys(range(2, 34, 4), 30), 3, settings=settings, jobs=1)
    assert (found.one_fewer, found.makespan, found.one_more) == pytest.approx((4, 8 / 3, 2))


def test_the_number_of_cores_changes_no_split():
    """On a ship that is not searched out at once."""
    draw = random.Random(1)
    table = table_of([(draw.randint(1, 12), draw.randint(5, 60)) for _ in range(14)])
    assert split(table, 3, jobs=1).rows == split(table, 3, jobs=2).rows


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"cranes": 0}, "Give 1 to 20"),
        ({"start_bays": "2"}, "for each of the 2 cranes"),
        ({"start_bays": "2,6"}, "cannot stand at bays 2, 6"),
        ({"time_limit": 0}, "time limit"),
        ({"settings": {"quay.berths": 2}}, "quay.berths"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(keywords, words):
    """With its cause."""
    with pytest.raises(InputError, match=words):
        split({2: 10, 6: 10}, **{"cranes": 2} | keywords)
