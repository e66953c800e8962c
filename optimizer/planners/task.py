"""What a planner is given: the situation, and an evaluator that knows the rules."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

import numpy as np

from optimizer.check.violations import Violation
from optimizer.model.budget import Budget
from optimizer.model.plan import Plan
from optimizer.model.situation import Situation
from scenarios import Scenario
from scenarios.model import require_scenario
from scenarios.quay.tolerances import SAME_COST

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from optimizer.model.partial_order.order import PartialOrder
    from optimizer.planners.evaluator import Choices, Evaluator


class PlannerError(RuntimeError):
    """A planner raised an exception, or gave no plan, or one that breaks a rule."""


class BudgetSpent(BaseException):
    """Ends a planner that asks for more than its budget. No `except Exception` holds it up."""


class Vessel(NamedTuple):
    """A call that is to be planned. Times are hours."""

    name: str
    ready: float
    """When its work could start if its place were free: its arrival, and the time to moor."""
    workload: float
    """What is left of it."""
    min_cranes: int
    max_cranes: int
    due: float | None
    places: tuple[tuple[float, float], ...]
    """The two ends of each range of places that it may have. A berth is its number, twice."""
    moored: bool


@dataclass(frozen=True, repr=False)
class Solution:
    """Some choices, with the cost of the legal plan that they make."""

    cost: float
    crane_moves: int
    score: float
    """The cost, and the moves at their weight."""
    _choices: "Choices" = field(compare=False)
    _task: "Task" = field(compare=False)

    @cached_property
    def plan(self) -> Plan:
        """What each crane does. This takes far longer to work out than the cost did."""
        return self._task._evaluator.plan(self._task.scenario, self._choices)

    def __repr__(self) -> str:
        return f"<Solution: cost {self.cost:.2f}, {self.crane_moves} crane moves>"


class Task:
    """A whole scenario to plan or, in the controller, what is left of it in the middle of a run.

    Vessels are numbered as in `vessels`, berths and cranes from 0.
    """

    def __init__(self, scenario: Scenario) -> None:
        require_scenario(scenario, "a Task")
        self._whole, self._budget = scenario.first_edition, Budget(2**62)
        self._partial_order: PartialOrder | None = None
        self._best: dict[int, Solution] = {}
        """The cheapest so far for each number of moves."""

    @classmethod
    def _of(
        cls,
        situation: Situation,
        budget: Budget,
        partial_order: "PartialOrder | None" = None,
    ) -> "Task":
        task = cls(situation.scenario)
        task._situation, task._budget, task._partial_order = situation, budget, partial_order
        return task

    @cached_property
    def _situation(self) -> Situation:
        return Situation.at_start(self._whole)

    @cached_property
    def _evaluator(self) -> "Evaluator":
        from optimizer.planners.evaluator import Evaluator

        return Evaluator(self._situation)

    @cached_property
    def scenario(self) -> Scenario:
        """The quay and the settings, with the calls to plan as they now stand."""
        from optimizer.planners.middle import scenario_left

        return scenario_left(self._whole, self._situation) if self._partial_order else self._whole

    @property
    def now(self) -> float:
        """The hour before which nothing can be planned."""
        return self._situation.now

    @property
    def crane_places(self) -> tuple[float, ...] | None:
        """Where each crane stands or is bound. None if the plan may stand them anywhere."""
        return self._situation.crane_places

    @cached_property
    def vessels(self) -> tuple[Vessel, ...]:
        """Those that have moored, and then the others in order of arrival."""
        situation, cranes = self._situation, self._situation.quay.cranes
        return tuple(
            Vessel(
                job.vessel,
                job.ready,
                job.workload,
                call.min_cranes,
                min(call.max_cranes, cranes),
                job.due,
                ((job.place, job.place),)
                if job.place is not None
                else tuple(situation.rules.ranges(call)),
                job.moored,
            )
            for job in self._evaluator.jobs
            for call in [situation.call(job)]
        )

    @cached_property
    def last_choices(self) -> tuple[list[int], list[float], list[int]]:
        """The order, places and cranes of the last plan, to start from.

        A vessel that it lacks comes in its turn, with its place open and its most cranes.
        """
        known = (
            {stay.vessel: stay for stay in self._partial_order.stays} if self._partial_order else {}
        )
        pairs = [(vessel, known.get(vessel.name)) for vessel in self.vessels]
        starts = [stay.start if stay else vessel.ready for vessel, stay in pairs]
        return (
            sorted(range(len(pairs)), key=starts.__getitem__),
            [stay.low if stay else float("nan") for _, stay in pairs],
            [
                min(own.max_cranes, stay.last - stay.first + 1) if stay else own.max_cranes
                for own, stay in pairs
            ],
        )

    @property
    def evaluations(self) -> int:
        """How many have been made."""
        return self._budget.spent

    @property
    def front(self) -> list[Solution]:
        """The solutions so far that none beats on both cost and moves, fewest moves first."""
        front: list[Solution] = []
        for _, one in sorted(self._best.items()):
            if not front or one.cost < front[-1].cost - SAME_COST:
                front.append(one)
        return front

    def _solution(self, cost: float, moves: float, choices: "Choices") -> Solution:
        score = cost + self._whole.rules.move_price * moves
        return Solution(cost, int(moves), score, choices, self)

    def _spend(self, choices: "Choices") -> "NDArray[Any]":
        """Evaluate as many rows as the budget allows, and keep those that are the best so far."""
        budget, asked = self._budget, len(choices[0])
        results = self._evaluator.costs(choices, min(asked, budget.left))
        budget.spent, improved = budget.spent + len(results), False
        for row, (cost, moves) in enumerate(results.tolist()):
            known = self._best.get(moves)
            if cost < (known.cost if known else np.inf):
                own = cast("Choices", tuple(part[row : row + 1].copy() for part in choices))
                self._best[int(moves)] = self._solution(cost, moves, own)
                improved = True
        if improved:
            budget.note((one.cost, one.crane_moves) for one in self.front)
        if len(results) < asked:
            raise BudgetSpent
        return results

    def evaluate(
        self,
        order: Sequence[int] | None = None,
        places: Sequence[float] | None = None,
        cranes: Sequence[int] | None = None,
        start: Sequence[float] | None = None,
    ) -> Solution:
        """The legal plan that some choices make. It counts as one evaluation.

        `order` lists each vessel's number once: of two that want the same stretch, or the same
        crane, the earlier in it goes first. By default that is the order of arrival. `places` has
        each vessel's berth or, on a continuous quay, the metres of its near end. The nearest legal
        place is taken, and for NaN the one that is free first. `cranes` has how many each vessel
        fetches, by default its most. `start` has the place at which each crane begins, and counts
        only while `crane_places` is None. The cost is infinite in the rare case that no plan fits.
        """
        choices = self._evaluator.choices(
            *(None if one is None else [one] for one in (order, places, cranes, start))
        )
        cost, moves = self._spend(choices)[0].tolist()
        return self._solution(cost, moves, choices)

    def evaluate_many(
        self,
        orders: "ArrayLike | None" = None,
        places: "ArrayLike | None" = None,
        cranes: "ArrayLike | None" = None,
        start: "ArrayLike | None" = None,
    ) -> "NDArray[Any]":
        """The same, much faster, for a row of choices each: an array of costs and crane moves."""
        return self._spend(self._evaluator.choices(orders, places, cranes, start))

    def check(self, plan: Plan | Solution) -> list[Violation]:
        """Every rule that a plan for this task breaks."""
        from optimizer.check.checking import violations_of
        from optimizer.check.handmade import require_plan
        from optimizer.planners.middle import check_in_the_middle

        plan = plan.plan if isinstance(plan, Solution) else plan
        require_plan(self.scenario, plan)
        if self._partial_order:
            return check_in_the_middle(self.scenario, self._situation, plan)
        return violations_of(self.scenario, plan)

    def __repr__(self) -> str:
        return f"<Task: {len(self._situation.jobs)} vessels from hour {self.now:g}>"


class Planner(Protocol):
    """Searches for plans. A new one is made for each search, and for each run of the controller."""

    def plan(self, task: Task, budget: int, seed: int) -> Iterable[Solution | Plan] | None:
        """The plans found within `budget` evaluations; or None, for the front of all evaluated."""
