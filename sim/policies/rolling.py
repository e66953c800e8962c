"""The rolling-horizon controller."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from optimizer.problem.situation import Situation
from optimizer.replanning import Revision, replan
from optimizer.scripts.following import just_in_time
from optimizer.scripts.script import Script, Step
from scenarios import Scenario
from sim.policies.fixed import Fixed
from sim.policies.forecast import Forecast
from sim.policies.horizon import Horizon
from sim.policies.remainder import FirstPlan, needed_steps
from sim.policies.triggers import Triggers
from sim.run import Replan
from sim.view import Order, View, Wake


class Rolling(Fixed):
    """Follows its latest script, and searches again from the true state whenever a trigger fires.

    The search's random numbers depend on the count of replans alone. Given the run's seed, a policy
    could draw the future for itself.
    """

    def __init__(self, scenario: Scenario, script: Script) -> None:
        super().__init__(script)
        self.scenario = scenario
        self.forecast = Forecast(scenario)
        self.triggers = Triggers(scenario, self.forecast)
        self.horizon = Horizon(scenario)
        self.first_plan = FirstPlan(script)
        self.replan_log: list[Replan] = []

    def decide(self, view: View) -> list[Order]:
        """Replan if there is a reason to, then follow the script."""
        self.horizon.note(view)
        reasons = self.triggers.reasons(view, self.script)
        if not reasons and self._meets_a_stranger(view):
            reasons = ["horizon"]
        if reasons:
            self.revise(view, "+".join(reasons))
        orders = super().decide(view)
        if view.now + 1e-6 < self.triggers.wake_at < math.inf:
            orders.append(Wake(self.triggers.wake_at))
        return orders

    def _meets_a_stranger(self, view: View) -> bool:
        """Whether a vessel that the script does not know could be served now."""
        known = self.script.handling
        return any(
            berth.waiting
            and berth.waiting[0] not in known
            and (berth.vessel is None or berth.left == 0)
            for berth in view.berths
        )

    def departure(self, step: Step, still_working: bool) -> float:
        """An idle crane waits too, if notice will come in time: a move not made can be dropped."""
        scenario = self.scenario
        leaves = just_in_time(
            self, step, scenario.quay.mooring_hours, scenario.control.notice_hours
        )
        if still_working or step.toward is None:
            return leaves
        if self.view.vessels[step.toward].confirmed or leaves == math.inf:
            return leaves
        return leaves - 2 * self.scenario.uncertainty.delay_moments(step.toward)[1]

    def revise(self, view: View, reason: str) -> None:
        """Search from the present state, and follow the result."""
        began = time.perf_counter()
        vessels = self.horizon.vessels(view)
        if not vessels:
            return
        situation = self.forecast.situation(view, vessels, self.script.handling)
        evaluations = self.scenario.control.evaluations * len(vessels)
        strangers = any(vessel.name not in self.script.handling for vessel in vessels)
        others = [self.first_plan.resumed(view, situation)] if strangers else []
        self.search(view, situation, evaluations, reason, began, others)

    def search(
        self,
        view: View,
        situation: Situation,
        evaluations: int,
        reason: str,
        began: float,
        others: Sequence[Script] = (),
    ) -> None:
        """Improve on what is left of the script, or on `others`; log the change, and take it up."""
        before = self._remainder(view, situation)
        revision = replan(
            situation,
            before,
            self.scenario.planning.move_weight,
            evaluations,
            len(self.replan_log),
            others,
        )
        self.follow(revision.script)
        self.triggers.watch_overdue(view, self.script)
        changes = _changes(before, revision, situation)
        self.replan_log.append(
            Replan(
                view.now,
                reason,
                len(situation.jobs),
                *changes,
                evaluations,
                time.perf_counter() - began,
            )
        )

    def _remainder(self, view: View, situation: Situation) -> Script:
        """The script from now, for the situation's vessels."""
        return replace(
            self.script,
            crane_places=situation.crane_places or self.script.crane_places,
            steps=needed_steps(self.steps_left(), {job.vessel for job in situation.jobs}),
        )


def _changes(
    before: Script, revision: Revision, situation: Situation
) -> tuple[float, int, int, int, float]:
    after = revision.script
    old, new = (
        Counter((step.crane, step.target) for step in script.steps) for script in (before, after)
    )
    shared = before.handling.keys() & after.handling.keys()
    reordered = sum(
        [name for name in before.turns.get(place, ()) if name in shared]
        != [name for name in now if name in shared]
        for place, now in after.turns.items()
    )
    shifted = sum(
        abs(after.handling[job.vessel][0] - job.announced)
        for job in situation.jobs
        if job.announced is not None
    )
    return (
        revision.carrying_on - revision.score,
        (new - old).total(),
        (old - new).total(),
        reordered,
        shifted,
    )
