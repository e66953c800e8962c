"""What a planner is given: the situation, and an evaluator that knows the rules."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

import numpy as np

from optimizer.check.violations import Violation
from optimizer.model.budget import Budget
from optimizer.model.genes import Gene
from optimizer.model.plan import Plan
from optimizer.model.situation import Situation
from scenarios import Future, Scenario
from scenarios.model import require_scenario
from scenarios.quay.tolerances import SAME_COST

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from optimizer.model.conversion import Candidate
    from optimizer.model.futures import SampledFutures
    from optimizer.model.partial_order.order import PartialOrder
    from optimizer.planners.evaluator import Choices, Evaluator, Made


class PlannerError(RuntimeError):
    """A planner raised an exception, or gave no plan, or one that breaks a rule.

    If your code raised the exception, that is this one's cause.
    """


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


class Briefing(NamedTuple):
    """What the built-in search of a replan knows besides the situation."""

    partial_order: "PartialOrder"
    in_force: "Candidate | None"
    """The plan that vessels can replay."""
    genome: "NDArray[Any]"
    """The best that it starts from."""
    sample: "Callable[[], SampledFutures] | None"


@dataclass(frozen=True, repr=False)
class Solution:
    """Some choices, with the cost of the legal plan that they make."""

    cost: float
    crane_moves: int
    score: float
    """The cost, and the crane relocations at their weight."""
    _made: "Made" = field(compare=False)
    _task: "Task" = field(compare=False)

    @cached_property
    def plan(self) -> Plan:
        """What each crane does. This takes far longer to work out than the cost did."""
        return self._task._evaluator.plan(self._task.scenario, self._made)

    @cached_property
    def _times(self) -> "tuple[NDArray[Any], NDArray[Any]]":
        return self._task._evaluator.times(self._made)

    @property
    def starts(self) -> "NDArray[Any]":
        """The hour at which each vessel's work starts. For one that is begun, the present."""
        return self._times[0]

    @property
    def ends(self) -> "NDArray[Any]":
        """The hour at which each vessel's work ends."""
        return self._times[1]

    @cached_property
    def genes(self) -> tuple[Gene, ...]:
        """Its genes, for `Task.evaluate_genes`."""
        return self._task._evaluator.genes(self._made)

    @cached_property
    def gangs(self) -> dict[float, int]:
        """Its limits on gangs, by the start of each shift that has one."""
        return self._task._evaluator.gangs(self._made)

    def __repr__(self) -> str:
        return f"<Solution: cost {self.cost:.2f}, {self.crane_moves} crane relocations>"


class Task:
    """A whole scenario to plan or, in the controller, what is left of it in the middle of a run.

    Times are hours. Vessels are numbered as in `vessels`, and berths and cranes from 0. A *place*
    is a berth's number or, on a continuous quay, the metres of a crane or of a vessel's near end.
    """

    def __init__(self, scenario: Scenario) -> None:
        require_scenario(scenario, "a Task")
        self._whole, self._budget = scenario.first_edition, Budget(2**62)
        self._briefing: Briefing | None = None
        self._parent: Task | None = None
        """The task in one of whose futures this is."""
        self._best: dict[int, Solution] = {}
        """The cheapest so far for each number of moves."""

    @classmethod
    def _of(cls, situation: Situation, budget: Budget, briefing: Briefing | None = None) -> "Task":
        task = cls(situation.scenario)
        task._situation, task._budget, task._briefing = situation, budget, briefing
        return task

    @cached_property
    def _situation(self) -> Situation:
        return Situation.at_start(self._whole)

    @cached_property
    def _evaluator(self) -> "Evaluator":
        from optimizer.planners.evaluator import Evaluator

        names = [vessel.name for vessel in self._parent.vessels] if self._parent else []
        return Evaluator(self._situation, self._briefing and self._briefing.in_force, names)

    @cached_property
    def scenario(self) -> Scenario:
        """The quay and the settings, with the calls to plan as they now stand."""
        from optimizer.planners.futures import whole_scenario
        from optimizer.planners.middle import scenario_left

        if self._briefing:
            return scenario_left(self._whole, self._situation)
        return whole_scenario(self._situation) if self._parent else self._whole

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
        if self._parent:
            jobs = {job.vessel: job for job in situation.jobs}
            return tuple(
                one._replace(ready=job.ready, workload=job.workload)
                if (job := jobs.get(one.name))
                else one._replace(workload=0.0)
                for one in self._parent.vessels
            )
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
        stays = self._briefing.partial_order.stays if self._briefing else ()
        known = {stay.vessel: stay for stay in stays}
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

    @cached_property
    def carrying_on(self) -> Solution:
        """What the built-in search of a replan starts from; else first come, first served.

        It counts as no evaluation.
        """
        evaluator = self._evaluator
        if self._parent:
            last = self._parent.carrying_on
            genome = evaluator.genome(last.genes, last.gangs)
        elif self._briefing:
            genome = self._briefing.genome
        else:
            choices = evaluator.choices()
            cost, moves = evaluator.costs(choices, 1)[0].tolist()
            return self._solution(cost, moves, choices)
        return self._solution(*evaluator.cost_of(genome), genome)

    @cached_property
    def futures(self) -> tuple[Future, ...]:
        """Ways in which the vessels may come and be worked, drawn from what is known.

        In a replan they are those in which the controller tries its plans.
        """
        from optimizer.planners.futures import from_the_start, futures_in

        if self._parent:
            return self._parent.futures
        sample = self._briefing and self._briefing.sample
        return futures_in(self._situation, sample() if sample else from_the_start(self._situation))

    def within(self, future: Future) -> "Task":
        """The task as it would be with a future's arrivals and handling times.

        Its vessels keep their numbers, and its evaluations count against the same budget.

        Return only solutions of the task itself.
        """
        from optimizer.planners.futures import situation_in

        if not isinstance(future, Future):
            raise TypeError("within takes a Future, such as one of task.futures")
        parent = self._parent or self
        briefing = parent._briefing and parent._briefing._replace(in_force=None)
        task = Task._of(situation_in(parent._situation, future), self._budget, briefing)
        task._parent = parent
        return task

    @property
    def evaluations(self) -> int:
        """How many have been made."""
        return self._budget.spent

    @property
    def front(self) -> list[Solution]:
        """The solutions so far that none beats on both objectives, fewest relocations first."""
        front: list[Solution] = []
        for _, one in sorted(self._best.items()):
            if not front or one.cost < front[-1].cost - SAME_COST:
                front.append(one)
        return front

    def _solution(self, cost: float, moves: float, made: "Made") -> Solution:
        score = cost + self._whole.rules.move_price * moves
        return Solution(cost, int(moves), score, made, self)

    def _keep(self, results: Iterable[Sequence[Any]], made: Callable[[int], "Made"]) -> None:
        """Keep those of some costs and moves that are the best so far. `made` is given the row."""
        improved = False
        for row, (cost, moves) in enumerate(results):
            known = self._best.get(moves)
            if cost < (known.cost if known else np.inf):
                self._best[int(moves)], improved = self._solution(cost, moves, made(row)), True
        if improved and not self._parent:
            self._budget.note((one.cost, one.crane_moves) for one in self.front)

    def _spend(self, choices: "Choices") -> "NDArray[Any]":
        """Evaluate as many rows as the budget allows."""
        budget, asked = self._budget, len(choices[0])
        results = self._evaluator.costs(choices, min(asked, budget.left))
        budget.spent += len(results)
        self._keep(
            results.tolist(),
            lambda row: cast("Choices", tuple(part[row : row + 1].copy() for part in choices)),
        )
        if len(results) < asked:
            raise BudgetSpent
        return results

    def evaluate(
        self,
        order: Sequence[int] | None = None,
        places: Sequence[float] | None = None,
        cranes: Sequence[int] | None = None,
        start: Sequence[float] | None = None,
        holds: Sequence[float] | None = None,
    ) -> Solution:
        """The legal plan that some choices make. It counts as one evaluation.

        - `order` lists each vessel's number once, by default in order of arrival. Of two that want
          the same stretch or crane, the earlier goes first, even if it has yet to arrive.
        - `places` has each vessel's place. The nearest legal one is taken, and for NaN the one that
          is free first.
        - `cranes` has how many each vessel fetches, by default its most. It fetches them from the
          side where that takes fewer relocations, and also uses any more that stand at it.
        - `start` has the place at which each crane begins, and counts only while `crane_places` is
          None. By default cranes stand at the first vessels that ask for them.
        - `holds` has the hour before which each vessel's work does not start, or NaN.

        Work past `planning.horizon_hours` costs a great deal. The cost is infinite in the rare case
        that the choices fit no tides or closures.
        """
        choices = self._evaluator.choices(
            *(None if one is None else [one] for one in (order, places, cranes, start, holds))
        )
        cost, moves = self._spend(choices)[0].tolist()
        return self._solution(cost, moves, choices)

    def evaluate_many(
        self,
        orders: "ArrayLike | None" = None,
        places: "ArrayLike | None" = None,
        cranes: "ArrayLike | None" = None,
        start: "ArrayLike | None" = None,
        holds: "ArrayLike | None" = None,
    ) -> "NDArray[Any]":
        """The same for a row of choices each, about four times as fast.

        It returns an array with a row for each plan: its cost and its crane relocations.
        """
        return self._spend(self._evaluator.choices(orders, places, cranes, start, holds))

    def evaluate_genes(
        self, genes: Sequence[Gene], gangs: Mapping[float, int] | None = None
    ) -> Solution:
        """The legal plan of a `Gene` for each vessel, in order. It counts as one evaluation.

        These are the built-in search's own genes, so they can give any plan that it can. Where
        gangs have a price, `gangs` limits them in the shifts that begin at some hours.
        """
        genome = self._evaluator.genome(genes, gangs)
        if not self._budget.left:
            raise BudgetSpent
        self._budget.spent += 1
        result = self._evaluator.cost_of(genome)
        self._keep([result], lambda _: genome)
        return self._solution(*result, genome)

    def check(self, plan: Plan | Solution) -> list[Violation]:
        """Every rule that a plan for this task breaks."""
        from optimizer.check.checking import violations_of
        from optimizer.check.handmade import require_plan
        from optimizer.planners.middle import check_in_the_middle

        plan = plan.plan if isinstance(plan, Solution) else plan
        require_plan(self.scenario, plan)
        if self._briefing:
            return check_in_the_middle(self.scenario, self._situation, plan)
        return violations_of(self.scenario, plan)

    def __repr__(self) -> str:
        return f"<Task: {len(self._situation.jobs)} vessels from hour {self.now:g}>"


class Planner(Protocol):
    """Searches for plans. A new copy is made for each search, and for each run of the controller.

    Give one as `module:name`, where the name is that of a class that needs no arguments, or of an
    instance. The module may be a file in the working folder, or `__main__`. Its budget is
    `planning.evaluations`, or 20,000. In the controller it is at most `control.evaluations` for
    each ship, and `quaysim replan` gives a multiple of that. The controller takes the planner's
    best plan even if the plan in force scores better, and then tries it against the rule
    `dispatch`.
    """

    def plan(self, task: Task, budget: int, seed: int) -> Iterable[Solution | Plan] | None:
        """The plans found within `budget` evaluations; or None, for the front of all evaluated.

        A plan may be a `Solution`, or a `Plan` of your own making, and each goes through the
        checker. An evaluation past the budget or a time limit ends the planner, and `task.front` is
        then its result. Work that it does without the evaluator is not counted.
        """
