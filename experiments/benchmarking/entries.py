"""One algorithm on one scenario, seed by seed: the errand that a worker gets."""

import logging
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from experiments.running.messages import filtered
from optimizer import ALGORITHMS, Algorithm, PlannerError, optimize
from optimizer.model.budget import Progress
from optimizer.model.published import POPULATION
from optimizer.model.users_code import find_planner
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
        planning, budget = self.scenario.planning, self.scenario.planning.evaluations or 0
        own = {"paper": max(budget // POPULATION, 1) * POPULATION, "exact": None}
        evaluations = own.get(self.algorithm, budget) if isinstance(self.algorithm, str) else budget
        return self.scenario.derived(planning=replace(planning, evaluations=evaluations))

    def search(self, seed: int) -> Outcome:
        """On one core, so that its seconds compare with the others'."""
        from optimizer.control.replanning import costed_again
        from optimizer.model.idealised import idealise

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
            costed_again(self.scenario, front)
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
