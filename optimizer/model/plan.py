"""The plan type. What was planned and what happened have the same form."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from optimizer.model.gang_order import gang_order, labour
from scenarios import Quay, Scenario
from scenarios.display import Displayed
from scenarios.quay.costs import Cost, Usage, late_hours, summed
from scenarios.quay.shifts import Shift
from scenarios.quay.tolerances import MOMENT, SAME_SECOND
from scenarios.reading.plans import REPORTED, PassedOn, reported_cells
from scenarios.status import Status

if TYPE_CHECKING:
    import pandas as pd

    from scenarios.morning.known import Known

TOLERANCE = SAME_SECOND


class Activity(NamedTuple):
    """One row of a plan. Cranes count from 1, berths go by name, and times are hours.

    Each crane has one `stand` row. A plan's work starts and ends at whole periods.
    """

    crane: int
    activity: str
    """`stand` (where it begins), `move` (`berth` is the destination), `work` or `down`."""
    vessel: str
    berth: str
    start: float
    end: float
    position: float | None = None
    """On a continuous quay, the metres of the vessel's near end for work, else of the crane."""
    berthed: float | None = None
    """For work, when the vessel began to moor. None means just in time for its first work."""

    def at(self, position: float | None, berthed: float | None = None) -> "Activity":
        """This row with a position, or a time of mooring."""
        return self._replace(position=position, berthed=berthed)


@dataclass(frozen=True, repr=False)
class Plan(Displayed):
    """What every crane does, as planned or as it happened."""

    activities: tuple[Activity, ...]
    reported: tuple[Status, ...] | None = None
    """Only in a plan from the middle of a run: the calls that then stood other than scheduled."""
    known: "Known | None" = field(default=None, compare=False)
    """Only in the plan that `replan` returns: the calls, for the next replan to go on from."""
    last_work: tuple[Activity, ...] = ()
    """Only in a replan with changeovers: where each crane stood when it last worked, and when.

    These are `stand` rows from before the plan. One that names a vessel is of a crane still on it.
    """
    files: frozenset[Path] = field(default=frozenset(), compare=False, repr=False)
    """The file that it was read from, if any, which no result may replace."""
    gangs_on_duty: int = 0
    """Only in a replan with prices: the gangs that are paid for in the shift that is under way."""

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
    def since(self) -> float:
        """When it begins."""
        return min(row.start for row in self.activities)

    @property
    def alongside(self) -> set[str]:
        """The vessels that had moored before it began."""
        return {one.vessel for one in self.reported or () if one.status == "alongside"}

    @property
    def crane_moves(self) -> int:
        """The number of relocations. One to the berth that a crane is at does not count."""
        moves, berths = 0, dict[int, str]()
        for row in Plan.of(self.activities).activities:
            if row.activity == "move":
                moves += row.position is not None or row.berth != berths.get(row.crane)
            if row.activity in ("stand", "move"):
                berths[row.crane] = row.berth
        return moves

    def handling(self) -> dict[str, tuple[float, float]]:
        """When work on each vessel starts and finishes."""
        spans: dict[str, tuple[float, float]] = {}
        for row in self.activities:
            if row.activity == "work":
                start, finish = spans.get(row.vessel, (row.start, row.end))
                spans[row.vessel] = min(start, row.start), max(finish, row.end)
        return spans

    def spells(self) -> dict[str, list[Activity]]:
        """The rows of work, by vessel."""
        spells = defaultdict(list)
        for row in self.activities:
            if row.activity == "work":
                spells[row.vessel].append(row)
        return dict(spells)

    def in_full(self) -> list[tuple[Any, ...]]:
        """The rows as plain values, for storing. Most are shorter, having nothing after `end`."""
        return [
            row[:-2] if row.position is None and row.berthed is None else tuple(row)
            for row in self.activities
        ]

    def table(self) -> tuple[list[str], list[tuple[Any, ...]]]:
        """The header and the rows, with `position` and `berthed` where any row has them."""
        rows = self.activities
        header = [
            name
            for name in Activity._fields
            if name not in Activity._field_defaults
            or any(getattr(row, name) is not None for row in rows)
        ]
        table = list(map(attrgetter(*header), rows))
        if self.reported is None:
            return header, table
        before = PassedOn(self.reported, Plan(self.last_work).in_full(), self.gangs_on_duty)
        cells = reported_cells(before, [row.vessel for row in rows])
        return [*header, REPORTED], [(*row, cell) for row, cell in zip(table, cells, strict=True)]

    def places(self, quay: Quay) -> dict[str, float]:
        """Where each vessel lies: its berth's position, or on a continuous quay its near end."""
        return {
            row.vessel: place_of(quay, row)
            for row in reversed(self.activities)
            if row.activity == "work"
        }

    def to_frame(self) -> "pd.DataFrame":
        """The rows as a table."""
        import pandas as pd

        header, rows = self.table()
        return pd.DataFrame(rows, columns=header)

    def __repr__(self) -> str:
        return f"<Plan: {len(self.handling())} vessels, {self.crane_moves} crane relocations>"


def place_of(quay: Quay, row: Activity) -> float:
    """The place that a row names: its position on a continuous quay, and else its berth's."""
    return (row.position or 0.0) if quay.length else quay.position[row.berth]


def crews(spells: Sequence[Activity]) -> list[tuple[float, float, int]]:
    """From each start or end of one vessel's spells of work to the next, how many cranes it has."""
    changes: dict[float, int] = defaultdict(int)
    for spell in spells:
        changes[spell.start] += 1
        changes[spell.end] -= 1
    times = sorted(changes)
    counts = itertools.accumulate(changes[time] for time in times)
    return [(*span, count) for span, count in zip(itertools.pairwise(times), counts, strict=False)]


@dataclass(frozen=True)
class Stay:
    """A ship at its place. Times are hours."""

    vessel: str
    place: float
    far: float
    """The places of its near end and its far end. At a berth, both are the berth's."""
    moors: float
    """When it begins to moor."""
    start: float
    finish: float
    """When its work starts and finishes."""
    departure: float

    @property
    def ends(self) -> tuple[float, float]:
        """Its near end and its far end."""
        return self.place, self.far

    @property
    def centre(self) -> float:
        """Where the cranes stand that work it."""
        return (self.place + self.far) / 2


def stays_of(scenario: Scenario, plan: Plan) -> dict[str, Stay]:
    """The stay of each ship that a plan works."""
    rules, places, spells = scenario.rules, plan.places(scenario.quay), plan.spells()
    stays = {}
    for name, (start, finish) in plan.handling().items():
        call, berthed = scenario.call[name], spells[name][0].berthed
        stays[name] = Stay(
            vessel=name,
            place=places[name],
            far=places[name] + rules.span(call),
            moors=start - rules.mooring_hours if berthed is None else berthed,
            start=start,
            finish=finish,
            departure=rules.departure(call, finish),
        )
    return stays


class Costs(NamedTuple):
    """What a plan promises if every ship is on time."""

    cost: float
    time_in_port: float
    late_hours: float
    late_vessels: tuple[str, ...]
    terms: Cost
    """The ships' part of `cost`."""
    gang_shifts: int | None
    """Only with prices."""


def _usages(scenario: Scenario, plan: Plan) -> dict[str, Usage]:
    usages, alongside = {}, plan.alongside
    for name, stay in stays_of(scenario, plan).items():
        arrival = scenario.call[name].arrival
        usages[name] = Usage(
            arrival=arrival,
            waiting=stay.start - scenario.rules.mooring_hours - arrival,
            departure=stay.departure,
            berthed=plan.since if name in alongside else stay.moors,
            place=stay.place,
        )
    return usages


def overstays_in(scenario: Scenario, usages: Mapping[str, Usage]) -> dict[str, float]:
    """The vessels that lie in a closed berth or stretch, and for how many hours."""
    hours = {name: scenario.rules.overstay(scenario.call[name], usages[name]) for name in usages}
    return {name: own for name, own in hours.items() if own}


def overstays(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """Those of a plan. A legal one has them only for vessels that are alongside as it begins."""
    return overstays_in(scenario, _usages(scenario, plan)) if scenario.rules.closures else {}


def order_of(scenario: Scenario, plan: Plan) -> list[Shift]:
    """A plan's gang order."""
    work = (row for row in plan.activities if row.activity == "work")
    since = scenario.opening if plan.reported is None else plan.since
    spells = ((row.start, row.end, row.crane - 1) for row in work)
    return gang_order(scenario, spells, since, plan.gangs_on_duty)


def costs_of(scenario: Scenario, plan: Plan) -> Costs:
    """The costs of a plan that serves every call."""
    order = order_of(scenario, plan) if scenario.prices else []
    rules, by_name = scenario.rules, _usages(scenario, plan)
    stays = [(call, by_name[call.vessel]) for call in scenario.calls]
    terms = summed(rules.cost(call, stay) for call, stay in stays)
    overdue = {call.vessel: late_hours(rules.tariff(call), stay) for call, stay in stays}
    late = {name: hours for name, hours in overdue.items() if hours > MOMENT}
    return Costs(
        cost=round(sum(terms) + sum(labour(scenario, order).values()), 6),
        time_in_port=round(sum(stay.departure - stay.arrival for _, stay in stays), 6),
        late_hours=round(math.fsum(late.values()), 6),
        late_vessels=tuple(late),
        terms=terms,
        gang_shifts=sum(one.gangs for one in order) if scenario.prices else None,
    )


def score_of(scenario: Scenario, plan: Plan) -> float:
    """Its cost, and its moves at their price."""
    return costs_of(scenario, plan).cost + scenario.rules.move_price * plan.crane_moves


def terms_of(
    scenario: Scenario, usages: Mapping[str, Usage], order: Sequence[Shift], moves: int
) -> dict[str, float]:
    """The parts of a score. A user's own term is named as in `term mine:CO2`."""
    terms = dict.fromkeys(Cost._fields[:-1], 0.0)
    terms |= dict.fromkeys((f"term {name}" for name in scenario.planning.terms), 0.0)
    for name, usage in usages.items():
        for term, cost in scenario.rules.cost_by_terms(scenario.call[name], usage).items():
            terms[term] += cost
    terms["crane_moves"] = scenario.rules.move_price * moves
    return terms | labour(scenario, order) if scenario.prices else terms


def score_by_terms(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """The parts of a plan's score."""
    order = order_of(scenario, plan) if scenario.prices else []
    return terms_of(scenario, _usages(scenario, plan), order, plan.crane_moves)
