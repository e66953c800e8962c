"""The result of every algorithm."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, SupportsIndex, overload

from optimizer.model.axes import CRANE_MOVES, GANG_SHIFTS, Axis
from optimizer.model.budget import Progress
from optimizer.model.plan import Plan, costs_of
from scenarios import InputError, Scenario
from scenarios.display import Displayed
from scenarios.errors import shown, suggestion
from scenarios.quay.terms import short_name
from scenarios.quay.tolerances import ROUNDING

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Point:
    """One plan of a front, with what it promises if every ship is on time."""

    plan: Plan
    cost: float
    time_in_port: float
    late_hours: float
    crane_moves: int
    late_vessels: tuple[str, ...]
    objective: float
    """What the search minimised: `cost`, or its mean or CVaR over sampled futures."""
    bound: float
    """No plan with as few relocations has a lower `cost`."""
    status: str = "found"
    """"proven" if the exact solver has shown that no plan dominates it.

    "idealised" if the algorithm has ignored a rule of the scenario, and so promises too much."""
    pick: str = ""
    score: float = 0.0
    """`objective`, and what the front's second axis costs."""
    gang_shifts: int | None = None
    """Only with prices."""
    amount: float = 0
    """How much it has of the front's second axis, by default its crane relocations."""
    name: str = ""
    """Its name in `front.csv` and in `plans/`."""
    scenario: Scenario | None = field(default=None, compare=False, repr=False)
    """What the plan is for."""

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        plan: Plan,
        bound: float,
        objective: float | None = None,
        status: str = "found",
    ) -> "Point":
        """The point of a plan, costed from its rows."""
        costs, moves = costs_of(scenario, plan), plan.crane_moves
        objective = costs.cost if objective is None else round(objective, 6)
        return cls(
            plan=plan,
            cost=costs.cost,
            time_in_port=costs.time_in_port,
            late_hours=costs.late_hours,
            crane_moves=moves,
            late_vessels=costs.late_vessels,
            objective=objective,
            bound=bound,
            status=status,
            score=round(objective + scenario.rules.move_price * moves, 6),
            gang_shifts=costs.gang_shifts,
            amount=moves,
            name=f"moves-{moves}",
            scenario=scenario,
        )

    def to_frame(self) -> "pd.DataFrame":
        """Its plan's rows."""
        return self.plan.to_frame()


def against(axis: Axis | None, point: Point) -> Point:
    """A point on a front with another second axis. Its cost is then all the rest of its score."""
    if axis is None:
        return point
    rest = round(point.score - axis.part(point.plan), 6)
    return replace(point, cost=rest, objective=rest, amount=axis.amount(point.plan))


def with_picks(points: Sequence[Point], axis: Axis | None = None) -> tuple[Point, ...]:
    """The points by rising objective, with `cheapest` and `compromise` marked.

    Less of the second axis wins ties. On another `axis` than moves, whose unit may be any, the
    compromise counts each distance as a share of the front's whole length.
    """
    rising = sorted(points, key=lambda point: point.amount)
    ideal, scale = (min(point.objective for point in points), rising[0].amount), (1.0, 1.0)
    if axis:
        scale = rising[0].objective - ideal[0] or 1, rising[-1].amount - ideal[1] or 1
        names = (
            f"gangs-{one.amount}" if axis.name == GANG_SHIFTS else f"term-{number}"
            for number, one in enumerate(rising, 1)
        )
        rising = [replace(one, name=name) for one, name in zip(rising, names, strict=True)]

    def from_the_ideal(point: Point) -> float:
        away = (point.objective - ideal[0]) / scale[0], (point.amount - ideal[1]) / scale[1]
        return round(math.hypot(*away), 6)

    picks = {
        "cheapest": min(rising, key=lambda point: point.score),
        "compromise": min(rising, key=from_the_ideal),
    }
    return tuple(
        replace(point, pick="+".join(name for name, picked in picks.items() if picked is point))
        for point in reversed(rising)
    )


@dataclass(frozen=True, repr=False)
class Front(Displayed):
    """The plans that no other plan found beats on both cost and the second axis.

    It holds at most 100 plans, and all have passed the checker.
    """

    points: tuple[Point, ...]
    scenario: Scenario
    """What was planned: the scenario given, idealised for the `paper` and `exact` algorithms."""
    algorithm: str
    lower_bound: float
    """No plan costs less, however often it relocates cranes."""
    history: tuple[Progress, ...]
    evaluations: int
    seconds: float
    against: str = CRANE_MOVES
    """The second axis: `crane_moves`, `gang_shifts`, or a term."""

    @overload
    def __getitem__(self, name: str | SupportsIndex) -> Point: ...

    @overload
    def __getitem__(self, name: slice) -> tuple[Point, ...]: ...

    def __getitem__(self, name: str | SupportsIndex | slice) -> Point | tuple[Point, ...]:
        """A point by its name, as `cheapest` or `compromise`, or by its place in `points`."""
        if not isinstance(name, str):
            return self.points[name]
        for point in self.points:
            if name == point.name or name in point.pick.split("+"):
                return point
        names = ["cheapest", "compromise", *(point.name for point in self.points)]
        raise InputError(
            f"{shown(name)} is neither a file nor a plan of the front. {suggestion(name, names)}"
        )

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def cheapest(self) -> Point:
        """The plan with the best score."""
        return self["cheapest"]

    @property
    def compromise(self) -> Point:
        """The plan that the paper would pick.

        It is the nearest, in a straight line, to the point that has the front's least value on both
        axes.
        """
        return self["compromise"]

    @property
    def column(self) -> str:
        """The second axis, as `front.csv` names it."""
        return short_name(self.against)

    @property
    def gap(self) -> float:
        """The share of the least cost found that a better plan could at most save."""
        least = min(point.cost for point in self.points)
        return max(1 - self.lower_bound / least, 0.0) if least > 0 else 0.0

    def bound_in_words(self) -> str:
        """The lower bound and the gap, as a sentence."""
        least = f"No plan costs less than {self.lower_bound:.2f} {self.scenario.cost_symbol}"
        if self.gap < ROUNDING:
            return f"{least}, so the least cost found is the least possible."
        return f"{least}, which is {self.gap:.1%} below the least cost found."

    def to_frame(self) -> "pd.DataFrame":
        """The points as a table: the contents of `front.csv`."""
        import pandas as pd

        columns = (
            "cost",
            "time_in_port",
            "late_hours",
            "crane_moves",
            "pick",
            "objective",
            "bound",
            "status",
        )
        is_a_term = self.against not in (CRANE_MOVES, GANG_SHIFTS)
        return pd.DataFrame(
            {"plan": point.name}
            | {column: getattr(point, column) for column in columns}
            | {"late_vessels": "; ".join(point.late_vessels), "score": point.score}
            | ({GANG_SHIFTS: point.gang_shifts} if self.scenario.prices else {})
            | ({self.column: point.amount} if is_a_term else {})
            for point in self.points
        )

    def _caption(self) -> str:
        return repr(self).partition("\n")[0]

    def __repr__(self) -> str:
        unit, what = self.scenario.cost_symbol, self.column.removeprefix("crane_")
        head = (
            f"Front of {self.scenario.name} by {self.algorithm}; no plan costs under "
            f"{self.lower_bound:g} {unit}"
        )
        lines = [
            f"{point.cost:10.2f} {unit} {point.amount:5g} {what}  {point.pick}".rstrip()
            for point in self.points
        ]
        return "\n".join([head, *lines])
