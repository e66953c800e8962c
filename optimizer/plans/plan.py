"""The plan type. What was planned and what happened have the same form."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from scenarios import Scenario
from scenarios.reading.plans import read_activities

if TYPE_CHECKING:
    import pandas as pd

TOLERANCE = 1.001 / 3600
"""Times are good to the second."""


class Activity(NamedTuple):
    """One row of a plan. Cranes count from 1; times are hours."""

    crane: int
    activity: str
    """`stand` (where it begins), `move` (`berth` is the destination), `work` or `down`."""
    vessel: str
    berth: str
    start: float
    end: float


@dataclass(frozen=True, repr=False)
class Plan:
    """What every crane does, as planned or as it happened."""

    activities: tuple[Activity, ...]

    @classmethod
    def of(cls, activities: Sequence[Activity]) -> "Plan":
        """A plan with its rows by crane and time. Rows of one instant keep their order."""
        return cls(
            tuple(
                sorted(
                    activities,
                    key=lambda row: (row.crane, row.activity != "stand", row.start, row.end),
                )
            )
        )

    @property
    def crane_moves(self) -> int:
        """How often a crane changes berth."""
        return sum(row.activity == "move" for row in self.activities)

    def handling(self) -> dict[str, tuple[float, float]]:
        """When work on each vessel starts and finishes."""
        spans: dict[str, tuple[float, float]] = {}
        for row in self.activities:
            if row.activity == "work":
                start, finish = spans.get(row.vessel, (row.start, row.end))
                spans[row.vessel] = min(start, row.start), max(finish, row.end)
        return spans

    def to_frame(self) -> "pd.DataFrame":
        """The rows as a table."""
        import pandas as pd

        return pd.DataFrame(list(self.activities), columns=list(Activity._fields))

    def __repr__(self) -> str:
        return f"<Plan: {len(self.handling())} vessels, {self.crane_moves} crane moves>"


def crews(spells: Sequence[Activity]) -> list[tuple[float, float, int]]:
    """From each start or end of one vessel's spells of work to the next, how many cranes it has."""
    changes: dict[float, int] = defaultdict(int)
    for spell in spells:
        changes[spell.start] += 1
        changes[spell.end] -= 1
    times = sorted(changes)
    counts = itertools.accumulate(changes[time] for time in times)
    return [(*span, count) for span, count in zip(itertools.pairwise(times), counts, strict=False)]


def read_plan(source: Any, scenario: Scenario) -> Plan:
    """Read a plan or a trace from a CSV file, a workbook or a DataFrame. It is not yet checked."""
    return Plan.of([Activity(*row) for row in read_activities(source, scenario)])


class Costs(NamedTuple):
    """What a plan promises, in hours, if every ship is on time."""

    cost: float
    time_in_port: float
    late_hours: float
    late_vessels: tuple[str, ...]


def costs_of(scenario: Scenario, plan: Plan) -> Costs:
    """The costs of a plan that serves every call."""
    in_port = late_hours = 0.0
    late = []
    handling = plan.handling()
    for call in scenario.calls:
        departure = handling[call.vessel][1] + scenario.quay.mooring_hours
        in_port += departure - call.arrival
        if call.due is not None and departure > call.due + 1e-6:
            late_hours += departure - call.due
            late.append(call.vessel)
    cost = in_port + scenario.planning.late_weight * late_hours
    return Costs(round(cost, 6), round(in_port, 6), round(late_hours, 6), tuple(late))
