"""One algorithm on one scenario, seed by seed: the errand that a worker gets."""

import logging
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from experiments.running.messages import filtered
from optimizer import Front, PlannerError, optimize
from optimizer.planners.users_code import find_planner
from optimizer.planning import ALGORITHMS, Algorithm
from optimizer.plans.conversion import plan_of, rows_of
from optimizer.plans.plan import costs_of
from optimizer.problem.situation import Situation
from optimizer.search.budget import Progress
from optimizer.search.pareto import layers
from scenarios import InputError, Scenario

Points = tuple[tuple[float, int], ...]


class Outcome(NamedTuple):
    """One search. The last step of its history is its result."""

    history: tuple[Progress, ...]
    carried_over: bool
    """Whether its plans were for an idealised quay, and were costed again on the real one."""


def _is_news(record: logging.LogRecord) -> bool:
    """That an algorithm plans on an idealised quay is said once, with the results."""
    return not hasattr(record, "idealised")


def _on_the_real_quay(scenario: Scenario, front: Front) -> Points:
    from optimizer.memetic.decoder import decoder_for
    from optimizer.planners.replanners import onto_the_real_quay

    decoder, ideal = decoder_for(Situation.at_start(scenario)), Situation.at_start(front.scenario)
    found = (onto_the_real_quay(decoder, ideal, rows_of(ideal, point.plan)) for point in front)
    plans = (plan_of(scenario, decoder.jobs, decoder.rows(one.genes)) for one in found)
    points = [(costs_of(scenario, plan).cost, plan.crane_moves) for plan in plans]
    return tuple(layers(points, lambda point: point)[0])


@dataclass(frozen=True)
class Entry:
    """The scenario has the budget already."""

    scenario: Scenario
    name: str
    algorithm: Algorithm
    goal: str
    time_limit: float | None

    def loaded(self) -> tuple["Entry", dict[str, Any]]:
        """With a user's planner in place of its name."""
        found = find_planner(self.algorithm, ALGORITHMS)
        return replace(self, algorithm=found), {self.name: found}

    def _budgeted(self) -> Scenario:
        """The paper's algorithm makes only whole generations, and `exact` counts no evaluations."""
        from optimizer.paper.moga import POPULATION

        planning, budget = self.scenario.planning, self.scenario.planning.evaluations or 0
        own = {"paper": max(budget // POPULATION, 1) * POPULATION, "exact": None}
        evaluations = own.get(self.algorithm, budget) if isinstance(self.algorithm, str) else budget
        return replace(self.scenario, planning=replace(planning, evaluations=evaluations))

    def search(self, seed: int) -> Outcome:
        """On one core, so that its seconds compare with the others'."""
        from optimizer.problem.idealised import idealise

        with redirect_stdout(sys.stderr), filtered(_is_news):
            front = optimize(
                self._budgeted(),
                self.algorithm,
                seed=seed,
                time_limit=self.time_limit,
                goal=self.goal,
                jobs=1,
            )
        ideal = self.algorithm in ("paper", "exact") and bool(
            idealise(self.scenario, front.algorithm)[1]
        )
        points = (
            _on_the_real_quay(self.scenario, front)
            if ideal
            else tuple((one.cost, one.crane_moves) for one in front)
        )
        last = Progress(front.evaluations, front.seconds, points)
        return Outcome((last,) if ideal else (*front.history, last), ideal)

    def run(self, numbers: list[int]) -> Outcome | Exception:
        """The search with one seed; or what the user has to be told."""
        try:
            return self.search(*numbers)
        except (PlannerError, InputError) as error:
            return type(error)(f"{self.name} on {self.scenario.name}, seed {numbers[0]}: {error}")
