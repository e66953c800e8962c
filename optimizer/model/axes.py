"""A front's second axis: crane moves, gang-shifts, or one of the user's terms."""

from dataclasses import dataclass, replace

from optimizer.model.plan import Plan, costs_of, score_by_terms
from scenarios import InputError, Scenario
from scenarios.errors import shown, suggestion
from scenarios.quay.terms import short_name

CRANE_MOVES, GANG_SHIFTS = "crane_moves", "gang_shifts"


@dataclass(frozen=True)
class Axis:
    """Something other than crane moves, that a front sets against the rest of the score."""

    scenario: Scenario
    name: str
    """`gang_shifts`, or a term as in `planning.terms`."""

    @classmethod
    def of(cls, scenario: Scenario, asked: str) -> "Axis | None":
        """None for crane moves. A term may be named without its module."""
        terms = scenario.planning.terms
        names = {name: name for name in (CRANE_MOVES, GANG_SHIFTS, *terms)}
        names = {short_name(name).casefold(): name for name in terms} | names
        name = names.get(asked) or names.get(str(asked).casefold().replace("-", "_"))
        if not name:
            known = [CRANE_MOVES, GANG_SHIFTS, *map(short_name, terms)]
            raise InputError(
                f"a front cannot be drawn against {shown(asked)}. {suggestion(asked, known)} "
                "A term of your own has to be in planning.terms."
            )
        if name == GANG_SHIFTS and not scenario.prices:
            raise InputError("a front against gang_shifts needs [prices], with ship_hour at least.")
        return None if name == CRANE_MOVES else cls(scenario, name)

    @property
    def column(self) -> str:
        """Its name in `front.csv`."""
        return short_name(self.name)

    def part(self, plan: Plan) -> float:
        """What it adds to a plan's score."""
        term = "gangs" if self.name == GANG_SHIFTS else f"term {self.name}"
        return score_by_terms(self.scenario, plan)[term]

    def amount(self, plan: Plan) -> float:
        """How much of it a plan has."""
        if self.name == GANG_SHIFTS:
            return costs_of(self.scenario, plan).gang_shifts or 0
        return round(self.part(plan), 6)

    def priced(self, factor: float) -> Scenario:
        """The scenario in which it counts so many times. A free gang counts as a ship's hour."""
        scenario, prices = self.scenario, self.scenario.prices
        if self.name != GANG_SHIFTS:
            return scenario.derived(term_tables=scenario.term_tables.weighted(self.name, factor))
        assert prices
        usual = prices.gang_shift if any(prices.gang_shift) else (prices.ship_hour,)
        wages = tuple(factor * one for one in usual)
        return scenario.derived(prices=replace(prices, gang_shift=wages))
