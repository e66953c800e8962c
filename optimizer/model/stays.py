"""Where and when a plan has each ship at the quay."""

from dataclasses import dataclass

from optimizer.model.plan import Plan
from scenarios import Scenario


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
