"""What a report says of money: a plan's score by its terms, and its gang order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from experiments.report.score import score_parts
from experiments.report.words import MOST_NAMED, Sentence, figure, ship
from experiments.storage.gangs import GangRow, gang_rows
from experiments.storage.shifts import gangs_needed, tasks_by_shift
from optimizer import Plan
from optimizer.model.gang_order import Margin
from scenarios import Scenario
from scenarios.errors import counted, listing
from scenarios.quay.shifts import NEXT_SHIFTS
from scenarios.quay.terms import short_name
from scenarios.quay.tolerances import SAME_SECOND
from scenarios.reading.tables.typed_times import in_words
from scenarios.schedule.call import WEEK, YEAR
from scenarios.schedule.promised import Departures
from scenarios.seasons import calls_per_week

_TERMS = {
    "waiting": "ships' waiting",
    "handling": "ships' time at the berth",
    "lateness": "late hours",
    "overstay": "hours in a closed berth",
    "place": "ships away from their places",
    "crane_moves": "crane relocations",
    "crane_hours": "cranes' hours",
    "gangs": "gangs",
}
_AT_RISK = 0.1


def amount(scenario: Scenario, value: float) -> str:
    """A part of a score, with its unit."""
    return f"{figure(value)} {scenario.cost_unit}"


def in_a_year(scenario: Scenario, change: float, warmup: float | None) -> str:
    """A sentence on a change in the score of a priced list, if such traffic went on."""
    whole = scenario.in_the_end
    counted_calls = sum(warmup is None or call.arrival >= warmup for call in whole.calls)
    if not (scenario.prices and counted_calls and (rate := calls_per_week(whole))):
        return ""
    yearly = float(f"{abs(change) * rate / counted_calls * YEAR / WEEK:.3g}")
    verb = "saves" if change < 0 else "costs"
    return f" If such traffic went on, that {verb} about {amount(scenario, yearly)} a year."


def _standing_by(scenario: Scenario, plan: Plan, shifts: Sequence[GangRow]) -> dict[float, int]:
    """A plan keeps a ship's whole crew with it, though by its bays one crane may be done early."""
    if not (shifts and any(call.bays for call in scenario.calls)):
        return {}
    lifting = {
        start: gangs_needed([task for task in tasks if task.bays or task.lifts])
        for (start, _), tasks in tasks_by_shift(scenario, plan, scenario.quay.shifts).items()
    }
    spare = (
        (row.start, row.gangs - max(lifting.get(row.start, row.gangs), row.ordered))
        for row in shifts
        if row.start >= plan.since - SAME_SECOND
    )
    return {start: gangs for start, gangs in spare if gangs > 0}


@dataclass(frozen=True)
class Money:
    """Of one plan."""

    scenario: Scenario
    terms: Mapping[str, float]
    """In words, each part of the score that is not 0, the largest first."""
    shifts: Sequence[GangRow]
    now: float
    standing_by: Mapping[float, int]
    """By the start of a shift, the gangs that the ships' splits leave nothing to lift."""

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan | None, margins: Sequence[Margin]) -> "Money | None":
        """None if there are neither prices nor terms of the user's."""
        scenario = scenario.first_edition
        if not (plan and (scenario.prices or scenario.planning.terms)):
            return None
        if plan.handling().keys() != scenario.call.keys():
            return None
        parts = sorted(
            score_parts(scenario, plan, plan.alongside).items(), key=lambda pair: -pair[1]
        )
        terms = {
            _TERMS.get(name) or f"your term {short_name(name.removeprefix('term '))}": cost
            for name, cost in parts
            if cost > 1e-6
        }
        shifts = gang_rows(scenario, plan, margins)
        return cls(scenario, terms, shifts, plan.since, _standing_by(scenario, plan, shifts))

    @property
    def score(self) -> float:
        """The sum of the terms."""
        return sum(self.terms.values())

    def _shift(self, row: GangRow) -> str:
        text = f"{counted(row.gangs, 'gang')} from {in_words(self.scenario, row.start)}"
        if row.start < self.now - SAME_SECOND and row.gangs:
            return f"{text} (under way)"
        return f"{text} ({row.ordered} ordered already)" if row.ordered else text

    def _order(self) -> str:
        paid = sum(row.gangs * (row.end - max(row.start, self.now)) for row in self.shifts)
        worked = sum(row.hours_worked for row in self.shifts)
        return (
            f"The order is {listing(map(self._shift, self.shifts[:NEXT_SHIFTS]))}. The whole plan "
            f"has {counted(sum(row.gangs for row in self.shifts), 'gang-shift')}, and its gangs "
            f"are on a ship for {figure(worked)} of their {figure(paid)} paid hours."
        )

    def _margins(self) -> list[str]:
        known = [
            (change, words, row.start)
            for row in self.shifts
            for change, words in ((row.one_fewer, "fewer"), (row.one_more, "more"))
            if change is not None
        ]
        savings = [
            f"one gang {words} from {in_words(self.scenario, start)} would save "
            f"{amount(self.scenario, -change)}"
            for change, words, start in sorted(known)
            if change < 0
        ]
        if savings:
            return [f"With delays allowed for, {', or '.join(savings)} on average."]
        nothing = "With delays allowed for, one gang more or fewer in those shifts saves no money."
        return [nothing] if known and not self.standing_by else []

    def _not_needed(self) -> list[str]:
        spare = (
            f"{counted(gangs, 'gang')} from {in_words(self.scenario, start)}"
            for start, gangs in self.standing_by.items()
        )
        text = (
            "By the ships' bays, these would only stand by, and the work could do without them: "
            f"{listing(spare, MOST_NAMED)}."
        )
        return [text] if self.standing_by else []

    def sentences(self, departures: Departures | None = None) -> list[Sentence]:
        """With `departures`, they name the ships that may be late with just these gangs."""
        parts = "; ".join(f"{name} {figure(cost)}" for name, cost in self.terms.items())
        total = f"If all goes to plan, the score is {amount(self.scenario, self.score)}: {parts}."
        gangs = [self._order(), *self._not_needed(), *self._margins()] if self.shifts else []
        chances = {name: one.chance_late or 0 for name, one in (departures or {}).items()}
        at_risk = [
            f"{ship(name)} ({chances[name]:.0%})"
            for name in sorted(chances, key=lambda name: -chances[name])
            if chances[name] >= _AT_RISK
        ]
        if gangs and at_risk:
            gangs.append(
                f"With just these gangs, these may be late: {listing(at_risk, MOST_NAMED)}."
            )
        heading = "Money" if self.scenario.prices else "Terms"
        return [(heading, total), *(("Gangs", text) for text in gangs)]
