"""A plan's rows, sorted in the ways that the rules look at them."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from optimizer.plans.plan import Activity, Plan
from scenarios import Future, Scenario


class Gang(NamedTuple):
    """The cranes on a vessel from one change to the next."""

    start: float
    end: float
    rows: list[Activity]


class Evidence:
    """With a `future`, the rows are the trace of a run in it."""

    def __init__(self, scenario: Scenario, plan: Plan, future: Future | None) -> None:
        self.scenario, self.quay, self.future = scenario, scenario.quay, future
        self.period = round(scenario.planning.period_minutes * 60) / 3600
        self.mooring = scenario.quay.mooring_minutes / 60
        self.arrival = (
            future.arrival if future else {call.vessel: call.arrival for call in scenario.calls}
        )
        self.by_crane: dict[int, list[Activity]] = defaultdict(list)
        self.by_vessel: dict[str, list[Activity]] = defaultdict(list)
        self.stands: dict[int, list[Activity]] = defaultdict(list)
        for row in sorted(plan.activities, key=lambda row: (row.start, row.end)):
            (self.stands if row.activity == "stand" else self.by_crane)[row.crane].append(row)
            if row.activity == "work":
                self.by_vessel[row.vessel].append(row)

    @cached_property
    def rows(self) -> list[Activity]:
        """All but the stand rows, crane by crane."""
        return [row for rows in self.by_crane.values() for row in rows]

    @cached_property
    def moves(self) -> list[Activity]:
        """In order of time."""
        return sorted(
            (row for row in self.rows if row.activity == "move"), key=lambda row: row.start
        )

    @cached_property
    def first_stands(self) -> dict[int, Activity]:
        """Where each crane begins, if the plan says."""
        return {crane: rows[0] for crane, rows in self.stands.items() if rows}

    def placed_rows(self) -> Iterator[tuple[Activity, str]]:
        """Each row with the berth where its crane is as it starts, if that is known."""
        for crane, rows in self.by_crane.items():
            berth = self.first_stands[crane].berth if crane in self.first_stands else None
            for row in rows:
                if berth is not None:
                    yield row, berth
                berth = row.berth if row.activity == "move" else berth

    @cached_property
    def gangs(self) -> dict[str, list[Gang]]:
        """By vessel, for the calls that are worked at all."""
        return {
            name: [
                Gang(start, end, [row for row in rows if row.start <= start and end <= row.end])
                for start, end in itertools.pairwise(
                    sorted({time for row in rows for time in (row.start, row.end)})
                )
            ]
            for name in self.scenario.call
            if (rows := self.by_vessel[name])
        }

    def grid_before(self, time: float) -> float:
        """The start of the period in which a time lies."""
        return math.floor(time / self.period + 1e-7) * self.period

    def grid_after(self, time: float) -> float:
        """The first multiple of the period from a time on."""
        return math.ceil(time / self.period - 1e-7) * self.period
