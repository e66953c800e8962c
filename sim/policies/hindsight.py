"""The yardstick: a plan made knowing the arrivals and handling times. It is not a proven bound.

It tries to improve on the run of `rolling` in the same future. So it can lose to that only through
breakdowns, gales and extensions, which it does not know.
"""

import bisect
import copy
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from optimizer.control.evolving import Effort
from optimizer.model.partial_order.order import PartialOrder, Step, partial_order_of
from optimizer.model.situation import Situation
from scenarios import Future, Scenario
from scenarios.noise.distributions import LEAST_FACTOR
from scenarios.quay.tolerances import SAME_SHARE
from sim.forecast.forecast import Forecast
from sim.policies.rolling import Rolling, Starts
from sim.policies.triggers import Triggers
from sim.run import Run
from sim.view import Policy, VesselView, View

_REPLANS_A_CALL = 5
"""More than `rolling` makes by default, which is at most at its notice, arrival and finish."""


class _Foresight(Forecast):
    def __init__(self, scenario: Scenario, future: Future) -> None:
        super().__init__(scenario)
        self.arrivals, self.factors = future.arrival, future.handling_factor
        self.paces = future.paces

    def note(self, view: View) -> None:
        """There is no news to whoever knows it all."""

    def arrival(self, view: View, vessel: VesselView) -> float:
        return self.arrivals[vessel.name]

    def pace(self, view: View, vessel: VesselView) -> float:
        berth, whole = view.berths[vessel.berth], self.factors[vessel.name]
        if vessel.name not in self.paces or berth.vessel != vessel.name or not berth.pace:
            return whole
        return max(
            (whole - berth.pace * (1 - berth.left)) / max(berth.left, SAME_SHARE), LEAST_FACTOR
        )


class Hindsight(Rolling):
    """Plans the whole run at the start. It knows no breakdown or gale, and replans after each."""

    def __init__(
        self,
        scenario: Scenario,
        partial_order: PartialOrder,
        future: Future,
        as_rolled: PartialOrder,
        given_start: tuple[float, ...] | None,
    ) -> None:
        """`as_rolled` is what `rolling` did in this future."""
        control = replace(
            scenario.control,
            batch_size=0,
            batch_window_hours=0,
            interval_hours=0,
            replan_on=("breakdown",),
            frozen_hours=0,
            change_penalty=0,
            place_change_penalty=0,
            futures=0,
            planner="memetic",
        )
        super().__init__(scenario.derived(control=control), partial_order)
        self.forecast = _Foresight(self.scenario, future)
        self.triggers = Triggers(self.scenario, self.forecast)
        self._arrivals = {name: future.arrival[name] for name in scenario.call}
        self._interval = scenario.control.interval_hours
        self._as_rolled, self._given_start = as_rolled, given_start
        self._fresh: Hindsight | None = None

    def _evaluations(self) -> int:
        """At least what `rolling` would spend on the whole run."""
        arrivals, hours = sorted(self._arrivals.values()), self.horizon.hours
        seen = [
            bisect.bisect_right(arrivals, time + hours) - index + self.scenario.room
            for index, time in enumerate(arrivals)
        ]
        extra = (
            (arrivals[-1] - arrivals[0] + hours) / self._interval * max(seen)
            if self._interval
            else 0
        )
        return int(self.scenario.control.evaluations * (_REPLANS_A_CALL * sum(seen) + extra))

    def start_at(self, view: View) -> Sequence[float]:
        """Plan everything, the cranes' first berths included if they are free."""
        if self.replan_log:
            return self.partial_order.crane_places
        view = view._replace(now=min(0.0, *self._arrivals.values()))
        situation = self.forecast.situation(view, view.vessels.values())
        situation = replace(situation, crane_places=self._given_start)
        self.search(
            view,
            situation,
            Effort(self._evaluations()),
            "hindsight",
            time.perf_counter(),
            [self._as_rolled],
        )
        self._fresh = copy.deepcopy(self, {id(self.scenario): self.scenario})
        return self.partial_order.crane_places

    def again(self) -> "Hindsight":
        """The policy as it was at the start of its run, with its plan made."""
        assert self._fresh is not None, "it has not been run"
        return self._fresh

    def departure(self, step: Step, still_working: bool) -> float:
        """Leave just in time for the true arrival."""
        if step.toward is None:
            return self.view.now
        return self._arrivals[step.toward] + self.scenario.quay.mooring_hours - step.lead


def best_with_hindsight(
    start: Situation,
    partial_order: PartialOrder,
    future: Future,
    run: Callable[[Policy, Future], Run],
    starts: Starts,
) -> Policy:
    """The better of `rolling` and a plan for the whole run, by trying both with no stoppage.

    Whoever knows the future could still do just what `rolling` does, so that is where the search
    starts, and what is done if its plan turns out worse in continuous time.
    """
    known, scenario = replace(future, failures=None, wind=None), start.scenario
    rolling = run(Rolling(scenario, partial_order, starts), known)
    real = rolling.scenario
    if not real.calls:
        return Rolling(scenario, partial_order, starts)
    is_closed = real.calls is scenario.calls
    start = start if is_closed else Situation.at_start(real)
    jobs = tuple(
        job._replace(
            ready=future.arrival[job.vessel] + scenario.quay.mooring_hours,
            workload=job.workload * future.handling_factor[job.vessel],
        )
        for job in start.jobs
    )
    as_rolled = partial_order_of(replace(start, jobs=jobs), rolling.trace)
    planner = Hindsight(
        real, partial_order if is_closed else as_rolled, future, as_rolled, start.crane_places
    )
    if run(planner, known).metrics()["score"] <= rolling.metrics()["score"]:
        return planner.again()
    return Rolling(scenario, partial_order, starts)
