"""What happened in one run."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from optimizer import Activity, Plan
from optimizer.model.gang_order import labour
from optimizer.model.plan import overstays_in, terms_of
from optimizer.model.situation import Promise
from optimizer.model.ticks import TICKS_AN_HOUR
from scenarios import Future, Scenario
from scenarios.display import Displayed, by_call
from scenarios.quay.costs import Usage, summed
from scenarios.quay.rail import is_elsewhere
from scenarios.quay.shifts import Shift
from scenarios.quay.tolerances import MOMENT, ROUNDING, SAME_SECOND
from sim.quay.crane import BROUGHT, Row
from sim.quay.payroll import order_in

if TYPE_CHECKING:
    import pandas as pd

ON_ARRIVAL_HOURS = 2


class Visit(NamedTuple):
    """One vessel's stay, in hours."""

    vessel: str
    berth: str
    arrival: float
    start: float
    finish: float
    departure: float
    berthed: float
    """When mooring began."""
    waiting: float
    """From arrival to the start of work, less mooring."""
    late_hours: float
    handling_factor: float
    position: float | None = None
    """On a continuous quay, the metres of its near end."""


def usages_in(visits: Iterable[Visit], places: Mapping[str, float]) -> dict[str, Usage]:
    """What is priced of each visit."""
    return {
        one.vessel: Usage(one.arrival, one.waiting, one.departure, one.berthed, places[one.vessel])
        for one in visits
    }


class Replan(NamedTuple):
    """One turn of the rolling-horizon controller."""

    time: float
    reason: str
    vessels: int
    predicted_gain: float
    """Hours of score, by its own forecast, over carrying on."""
    moves_added: int
    moves_dropped: int
    berths_reordered: int
    starts_shifted: float
    """Hours by which the starts that were announced have changed, summed over vessels."""
    evaluations: int
    """Those that its search used, which may be fewer than the budget."""
    seconds: float
    chosen: str = ""
    """Whose plan was followed: the planner's name, `dispatch`, or `sampled future`."""


class Replans(tuple[Replan, ...]):
    """Those of one run, in order of time."""

    def to_frame(self) -> "pd.DataFrame":
        """The contents of `replans.csv`."""
        import pandas as pd

        return pd.DataFrame(list(self), columns=Replan._fields)


@dataclass(frozen=True, repr=False)
class Run(Displayed):
    """The outcome of one policy in one future."""

    scenario: Scenario
    """With the calls that really came."""
    future: Future
    visits: tuple[Visit, ...]
    """Each ship's stay, with the columns of `vessels.csv` as its fields."""
    replans: Replans
    """The controller's replans. Their `to_frame()` gives the rows of `replans.csv`."""
    events: int
    """How many SimPy events were processed."""
    _rows: list[Row] = field(compare=False)
    places: Mapping[str, float] = field(default_factory=dict)
    """Where each vessel lay: its berth's number from 0, or on a continuous quay, its near end."""
    announced: Mapping[str, Promise] | None = field(default=None, compare=False)
    """The first plan's start and place for each vessel. None if the policy has no plan."""
    recorded: tuple[tuple[float, str, float], ...] = field(default=(), kw_only=True)
    """What extensions have recorded: the time, the metric's name, and the value."""

    @cached_property
    def trace(self) -> Plan:
        """What each crane did, in the form of a plan."""
        rules, rows = self.scenario.rules, []
        berthed, is_plain = {one.vessel: one.berthed for one in self.visits}, self.scenario.is_plain
        for crane, activity, vessel, place, start, end in self._rows:
            if activity != BROUGHT:
                times = start / TICKS_AN_HOUR, end / TICKS_AN_HOUR
                row = Activity(crane + 1, activity, vessel, rules.label(place), *times)
                position = self.places.get(vessel, place) if rules.continuous else None
                rows.append(row if is_plain else row.at(position, berthed.get(vessel)))
        return Plan.of(rows)

    @cached_property
    def gang_order(self) -> list[Shift]:
        """The gangs that each shift paid for. It is empty without prices."""
        return order_in(self.scenario, self._rows) if self.scenario.prices else []

    def terms(self) -> dict[str, float]:
        """The parts of the score."""
        usages, (moves, _, _) = usages_in(self.visits, self.places), self._crane_totals(-math.inf)
        return terms_of(self.scenario, usages, self.gang_order, moves)

    def metrics(self, warmup: float | None = None) -> dict[str, float]:
        """The run's totals, as in `replications.csv`.

        A `warmup` leaves out the calls announced before that hour, and what cranes did before it.
        """
        scenario, quay = self.scenario, self.scenario.quay
        opening = (
            min((visit.arrival for visit in self.visits), default=0) if warmup is None else warmup
        )
        span = max(max((visit.departure for visit in self.visits), default=0) - opening, ROUNDING)
        visits = [
            v for v in self.visits if warmup is None or scenario.call[v.vessel].arrival >= warmup
        ]
        replans = [replan for replan in self.replans if warmup is None or replan.time >= warmup]
        moves, metres, worked = self._crane_totals(
            float("-inf") if warmup is None else warmup * TICKS_AN_HOUR
        )
        in_port = sum(visit.departure - visit.arrival for visit in visits)
        late = sum(visit.late_hours for visit in visits)
        usages = usages_in(visits, self.places)
        cost = sum(
            summed(scenario.rules.cost(scenario.call[name], usages[name]) for name in usages)
        )
        order = [one for one in self.gang_order if warmup is None or one.start >= warmup]
        cost += sum(labour(scenario, order).values())
        overstays = overstays_in(scenario, usages) if scenario.rules.closures else {}
        held = sum(
            max(visit.departure - max(visit.berthed, opening), 0)
            * (scenario.rules.span(scenario.call[visit.vessel]) or 1)
            for visit in self.visits
        )
        return {
            "cost": cost,
            "time_in_port": in_port,
            "waiting": sum(visit.waiting for visit in visits),
            "late_hours": late,
            "crane_moves": moves,
            "score": cost + scenario.rules.move_price * moves,
            "late_vessels": sum(visit.late_hours > 0 for visit in visits),
            "crane_metres": metres,
            "crane_utilisation": worked / (quay.cranes * span),
            "berth_utilisation": held / ((quay.length or len(quay.berths)) * span),
            "replans": len(replans),
            **self._steadiness(visits, replans),
            "overstay_hours": math.fsum(overstays.values()),
            **({"gang_shifts": sum(one.gangs for one in order)} if scenario.prices else {}),
            **self.own_metrics(warmup),
        }

    def own_metrics(self, warmup: float | None = None) -> dict[str, float]:
        """The sum of what extensions have recorded under each name, from the `warmup` on."""
        totals: dict[str, float] = {}
        for time, name, value in self.recorded:
            totals[name] = totals.get(name, 0.0) + (
                value if warmup is None or time >= warmup else 0
            )
        return totals

    def _steadiness(self, visits: list[Visit], replans: list[Replan]) -> dict[str, float]:
        """A call that the first plan lacks has nothing to depart from."""
        prompt = sum(one.berthed <= one.arrival + ON_ARRIVAL_HOURS + MOMENT for one in visits)
        totals = dict.fromkeys(("instability", "start_deviation", "places_changed"), math.nan)
        if self.announced is not None:
            told = [
                (one, self.announced[one.vessel]) for one in visits if one.vessel in self.announced
            ]
            gaps = (abs(one.start - promise.start) for one, promise in told)
            totals = {
                "instability": sum(replan.starts_shifted for replan in replans),
                "start_deviation": math.fsum(gap for gap in gaps if gap > SAME_SECOND),
                "places_changed": sum(
                    is_elsewhere(self.scenario.rules, self.places[one.vessel], promise.place)
                    for one, promise in told
                ),
            }
        return totals | {"berth_on_arrival": prompt / len(visits) if visits else math.nan}

    def _crane_totals(self, since: float) -> tuple[int, float, float]:
        moves, metres, worked = 0, 0.0, 0.0
        places: dict[int, float] = {}
        for crane, activity, _, place, start, end in self._rows:
            if activity == "work" and end > since:
                worked += end - max(start, since)
            elif activity == "move" and start >= since:
                moves, metres = (
                    moves + 1,
                    metres + self.scenario.quay.distance(places[crane], place),
                )
            places[crane] = place
        return moves, metres, worked / TICKS_AN_HOUR

    def table(self) -> tuple[list[str], list[tuple[Any, ...]]]:
        """The header and the rows of `to_frame`."""
        header = [name for name in Visit._fields if name != "position" or self.scenario.quay.length]
        rows = (visit[: len(header)] for visit in self.visits)
        return by_call(self.scenario, header, rows)

    def to_frame(self) -> "pd.DataFrame":
        """The vessels' stays as a table: the contents of `vessels.csv`."""
        import pandas as pd

        header, rows = self.table()
        return pd.DataFrame(rows, columns=header)

    def __repr__(self) -> str:
        totals = self.metrics()
        return (
            f"<Run of {self.scenario.name}: cost {totals['cost']:.2f} {self.scenario.cost_symbol}, "
            f"{totals['crane_moves']} "
            "crane relocations>"
        )
