"""The result of every algorithm."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, SupportsIndex, overload

from optimizer.model.budget import Progress
from optimizer.model.plan import Plan, costs_of
from scenarios import InputError, Scenario
from scenarios.display import Displayed
from scenarios.errors import shown, suggestion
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
    """No plan with as few moves has a lower `cost`."""
    status: str = "found"
    """"proven" if the exact solver has shown that no plan dominates it.

    "idealised" if the algorithm has ignored a rule of the scenario, and so promises too much."""
    pick: str = ""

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
        costs = costs_of(scenario, plan)
        return cls(
            plan=plan,
            cost=costs.cost,
            time_in_port=costs.time_in_port,
            late_hours=costs.late_hours,
            crane_moves=plan.crane_moves,
            late_vessels=costs.late_vessels,
            objective=costs.cost if objective is None else round(objective, 6),
            bound=bound,
            status=status,
        )

    @property
    def name(self) -> str:
        """Its name in `front.csv` and in `plans/`."""
        return f"moves-{self.crane_moves}"


def with_picks(points: Sequence[Point], move_weight: float) -> tuple[Point, ...]:
    """The points by rising objective, `cheapest` and `compromise` marked. Fewer moves win ties."""
    ideal = min(point.objective for point in points), min(point.crane_moves for point in points)
    by_moves = sorted(points, key=lambda point: point.crane_moves)
    picks = {
        "cheapest": min(
            by_moves, key=lambda p: round(p.objective + move_weight * p.crane_moves, 6)
        ),
        "compromise": min(
            by_moves, key=lambda p: round(math.dist((p.objective, p.crane_moves), ideal), 6)
        ),
    }
    return tuple(
        replace(point, pick="+".join(name for name, picked in picks.items() if picked is point))
        for point in reversed(by_moves)
    )


@dataclass(frozen=True, repr=False)
class Front(Displayed):
    """The plans that no other plan found beats on both cost and crane moves."""

    points: tuple[Point, ...]
    scenario: Scenario
    """What was planned: the scenario given, idealised for the `paper` and `exact` algorithms."""
    algorithm: str
    lower_bound: float
    """No plan costs less, however many moves it makes."""
    history: tuple[Progress, ...]
    evaluations: int
    seconds: float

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
        """The least cost + `move_weight` x moves."""
        return self["cheapest"]

    @property
    def compromise(self) -> Point:
        """The nearest to the ideal point, by plain Euclidean distance as in the paper."""
        return self["compromise"]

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
        return pd.DataFrame(
            {"plan": point.name}
            | {column: getattr(point, column) for column in columns}
            | {"late_vessels": "; ".join(point.late_vessels)}
            for point in self.points
        )

    def _caption(self) -> str:
        return repr(self).partition("\n")[0]

    def __repr__(self) -> str:
        unit = self.scenario.cost_symbol
        head = (
            f"Front of {self.scenario.name} by {self.algorithm}; no plan costs under "
            f"{self.lower_bound:g} {unit}"
        )
        lines = [
            f"{point.cost:10.2f} {unit} {point.crane_moves:5} moves  {point.pick}".rstrip()
            for point in self.points
        ]
        return "\n".join([head, *lines])
