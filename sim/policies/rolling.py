"""The rolling-horizon controller.

It follows its plan as `fixed` would until something triggers a replan. That plans the next ships by
the minute with real relocation times, from what is left of the last plan, and may change a ship's
place until it moors.

A plan that is best if the forecast holds may keep a berth empty for a ship that comes late. So
rollouts try it against the rule of `dispatch`, and the candidate with the least mean score is
taken. The further the next ships may be off their ETAs, the more futures and candidates there are.
While no plan fits between the closures, the rule takes over.
"""

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from optimizer.control.advice import RuleVariant
from optimizer.control.candidates import Contest
from optimizer.control.evolving import Effort
from optimizer.control.params import FITTED, ControlParams
from optimizer.control.replanning import replanner_for, with_futures
from optimizer.control.revision import Revision, revise
from optimizer.control.rollouts import Rollouts
from optimizer.model.futures import SampledFutures
from optimizer.model.outlook import MOST_A_BERTH
from optimizer.model.partial_order.following import just_in_time
from optimizer.model.partial_order.order import PartialOrder, Step
from optimizer.model.situation import Situation
from scenarios import Scenario
from scenarios.quay.tolerances import MOMENT
from sim.forecast.forecast import PERIOD, Forecast
from sim.forecast.sampling import is_in_doubt, is_random, sample_futures
from sim.policies.dispatch import Dispatcher
from sim.policies.following import Following
from sim.policies.horizon import Horizon
from sim.policies.remainder import needed_steps
from sim.policies.triggers import Triggers
from sim.run import Replan
from sim.view import NEWS, Order, View, Wake

Starts = list[tuple[float, ...]]
_FUTURES_FOR_THE_START = 300
_MOST_FUTURES = 2000
_NEXT_SHIPS = 3
"""The doubt of a replan is that of so many of the next ships without notice."""
_FRESH_HOURS = 1
"""A plan that is no older than this needs no last look."""


class Rolling(Following):
    """Follows its latest partial order, and searches again whenever a trigger fires.

    While arrivals are open, each new partial order is compared by rollouts with other candidates,
    among them the rule of `dispatch`. One that does better is followed until the next event.

    The random numbers depend on the count of replans alone. Given the run's seed, a policy could
    draw the future for itself.
    """

    def __init__(
        self,
        scenario: Scenario,
        partial_order: PartialOrder,
        starts: Starts | None = None,
        params: ControlParams = FITTED,
    ) -> None:
        """Runs that share `starts` work out the cranes' first places only once."""
        super().__init__(partial_order)
        self.scenario, self._starts = scenario, [] if starts is None else starts
        self._params, self.forecast = params, Forecast(scenario, params)
        self.triggers = Triggers(scenario, self.forecast)
        self.horizon = Horizon(scenario)
        self._dispatcher = Dispatcher(self.horizon)
        self.planner = replanner_for(scenario)
        self.first_plan = partial_order
        """It saw the whole horizon, which no replan does."""
        self.replan_log: list[Replan] = []
        self._last = Revision(partial_order, 0.0, None)
        self._in_doubt = self._doubts_the_plan = False
        self._was_contested = scenario.control.uses_rollouts
        self._last_look = math.inf
        self._foreseen: set[str] = set()
        """The ships that had given notice by the last replan."""

    def start_at(self, view: View) -> Sequence[float]:
        """As in the plan, unless ships are off by more than a call lasts: then by the futures."""
        scenario, first = self.scenario, min(self.scenario.calls, key=lambda call: call.arrival)
        spread = scenario.noise.delay_moments(first.vessel)[1]
        self._doubts_the_plan = scenario.control.uses_rollouts and spread > scenario.typical_hours
        if not self._doubts_the_plan or scenario.quay.start_berths:
            return self.partial_order.crane_places
        if not self._starts:
            before = view._replace(now=first.arrival - spread - scenario.control.notice_hours)
            soonest = sorted(view.vessels.values(), key=lambda one: one.eta)[: 2 * MOST_A_BERTH]
            situation = self.forecast.situation(before, soonest)
            forecasts = self.forecast.forecasts(before, situation)
            sampled = sample_futures(situation, forecasts, _FUTURES_FOR_THE_START, 0)
            self._starts.append(
                Rollouts(situation, sampled, params=self._params).best_start(
                    self.partial_order.crane_places
                )
            )
        return self._starts[0]

    def decide(self, view: View) -> list[Order]:
        """Replan if there is a reason to, then follow the partial order or the rule."""
        self.horizon.note(view)
        self.forecast.note(view)
        reasons = self.triggers.reasons(view, self.partial_order)
        if reasons == ["batch"] and self._has_just_planned_for(view):
            reasons = self._reasons_of_the_horizon(view)
        else:
            reasons = reasons or self._other_reasons(view)
        if reasons:
            self.revise(view, "+".join(reasons))
        if self._last.variant:
            orders = self._dispatcher.orders(view, self._last.promises)
        else:
            orders = super().decide(view)
        for wake_at in (self.triggers.wake_at, self._last_look):
            if view.now + MOMENT < wake_at < math.inf:
                orders.append(Wake(wake_at))
        return orders

    def _has_just_planned_for(self, view: View) -> bool:
        """Whether the last replan knew of the ships that have come, and was not long ago."""
        control, brief = self.scenario.control, self._params.brief_share
        if control.batch_size != 1 or control.notice_hours > brief * self.scenario.typical_hours:
            return False
        comers = {str(event.subject) for event in view.events if event.kind == "arrival"}
        return bool(comers) and comers <= self._foreseen

    def _other_reasons(self, view: View) -> list[str]:
        """A candidate that the rollouts chose stands only until the next vessel's event."""
        kinds, wanted = {event.kind for event in view.events}, self.scenario.control.replan_on
        if self._doubts_the_plan and not (self.replan_log or self._last.variant):
            self._last = self._last._replace(variant=RuleVariant())
            return ["start"]
        if self._doubts_the_plan and self._in_doubt and "finish" in kinds and "finish" in wanted:
            return ["finish"]
        if self._last.is_overruled and kinds & {"finish", "eta", "arrival"}:
            return ["finish" if "finish" in kinds else "eta"]
        return self._reasons_of_the_horizon(view)

    def _reasons_of_the_horizon(self, view: View) -> list[str]:
        if view.now + MOMENT >= self._last_look:
            return ["horizon"]
        return (
            ["horizon"]
            if not self._last.variant and self._could_serve_an_unplanned_ship(view)
            else []
        )

    def _time_for_a_last_look(self, now: float) -> float:
        """Just before the start is frozen of a stay that a ship beyond the look-ahead will meet."""
        frozen, beyond = self.scenario.control.frozen_hours, self.horizon.next_beyond
        if not frozen:
            return math.inf
        stays = self._last.partial_order.stays
        times = (stay.start - frozen - PERIOD for stay in stays if stay.finish > beyond)
        return min((at for at in times if at > now + _FRESH_HOURS), default=math.inf)

    def _could_serve_an_unplanned_ship(self, view: View) -> bool:
        """Whether a vessel that the partial order does not know could be served now."""
        known = self.partial_order.handling
        return any(
            berth.waiting
            and berth.waiting[0] not in known
            and (berth.vessel is None or berth.left == 0)
            for berth in view.berths
        )

    def needed_at(self, step: Step) -> tuple[float, bool]:
        """A ship without notice is awaited when the partial order expects it."""
        eta, confirmed = super().needed_at(step)
        if step.toward is not None and not confirmed:
            eta = self.partial_order.ready[step.toward] - self.scenario.quay.mooring_hours
        return eta, confirmed

    def departure(self, step: Step, still_working: bool) -> float:
        """An idle crane waits too, until it must leave: a move not made can be dropped."""
        scenario = self.scenario
        return just_in_time(self, step, scenario.quay.mooring_hours, scenario.control.notice_hours)

    def _futures(self, view: View, situation: Situation, count: int) -> SampledFutures:
        stopped = [
            number
            for number, crane in enumerate(view.cranes)
            if crane.status == "down" and crane.ready_at is None
        ]
        forecasts = self.forecast.forecasts(view, situation)
        return sample_futures(situation, forecasts, count, len(self.replan_log), stopped)

    def _stakes(self, situation: Situation) -> float:
        calls = situation.scenario.typical_hours / self._params.short_call_hours
        return min(max(calls, 1), self._params.most_stakes)

    def _crowding(self, situation: Situation) -> float:
        """How many times the quay's cranes the ships of the next hours want, up to the stakes."""
        soon = situation.now + self._params.soon_share * situation.scenario.typical_hours
        wanted = sum(situation.call(job).max_cranes for job in situation.jobs if job.ready <= soon)
        return min(max(wanted / situation.quay.cranes, 1), self._stakes(situation))

    def _contest(self, view: View, situation: Situation) -> Contest | None:
        """The further off the next ships may be, and the longer their calls, the larger it is.

        Long calls that are punctual get none. Their plans hold for days, and the rule, which looks
        only hours ahead, would throw good ones out. But a plan that has lost the last contest has
        to win one before it is followed again.
        """
        control, params = self.scenario.control, self._params
        if not control.uses_rollouts:
            return None
        forecasts = self.forecast.forecasts(view, situation)
        spreads = [one.spread for one in forecasts if one.spread][:_NEXT_SHIPS]
        typical = situation.scenario.typical_hours
        is_punctual = max(spreads, default=0) < params.brief_share * typical
        if is_punctual and self._stakes(situation) > 1 and not self._last.is_overruled:
            return None
        doubt = min(max(spreads, default=0) / typical, 1) ** 2
        effort = doubt * self._stakes(situation) * control.evaluations
        bought = int(control.futures * effort / params.effort_for_futures)
        count = max(control.futures, min(bought, _MOST_FUTURES))
        if not is_in_doubt(situation, forecasts):
            count = min(count, params.few_futures) if is_random(situation) else 1
        sampled = self._futures(view, situation, count)
        candidates = max(int(effort / params.candidate_evaluations) - 1, 0)
        if is_punctual:
            params = params._replace(unsure_ships=params.unsure_ships // 2)
        return Contest(sampled, min(candidates, params.most_candidates), params)

    def _was_foreseen(self, view: View) -> bool:
        """Whether the last replan knew of this arrival, and its plan stood up in the futures.

        It then needs no more rollouts, and a quarter of the search is enough.
        """
        control = self.scenario.control
        alone = control.batch_size == 1 and len(view.waiting) == 1
        stood_up = self._was_contested and not self._last.is_overruled
        return bool(control.notice_hours and alone and stood_up)

    def revise(self, view: View, reason: str) -> None:
        """Search from the present state, and follow the result."""
        began = time.perf_counter()
        vessels, self._last_look = self.horizon.to_plan(view), math.inf
        if not vessels:
            if any(event.kind in NEWS for event in view.events):  # Its later stays may be void.
                self.follow(PartialOrder(self.partial_order.crane_places, (), (), {}))
            return
        situation = self.forecast.situation(view, vessels, self._last.promises)
        if not self._last.variant and set(reason.split("+")) <= {"batch", "interval"}:
            situation = situation.frozen()  # Nothing is off the plan.
        has_new_ships = any(one.name not in self._last.partial_order.handling for one in vessels)
        share, until, contest = self._crowding(situation), math.inf, None
        if reason == "batch" and self._was_foreseen(view) and not has_new_ships:
            share /= 4
        else:
            contest = self._contest(view, situation)
            self._was_contested = contest is not None
            self._in_doubt = bool(contest and any(contest.sampled.spreads))
            if self._in_doubt and not has_new_ships:
                share -= 0.5  # Rollouts take half of the usual time.
            elif self.scenario.control.uses_rollouts and not (contest or self.planner):
                near = self._params.near_share * self.horizon.hours
                until = view.now + self.scenario.quay.mooring_hours + near
        searched = max(sum(job.ready <= until for job in situation.jobs), 1)
        evaluations = math.ceil(share * self.scenario.control.evaluations * searched)
        effort = Effort(evaluations, key=len(self.replan_log), until=until)
        others = [self.first_plan] if has_new_ships or until < math.inf else []
        self.search(view, situation, effort, reason, began, others, contest)

    def search(
        self,
        view: View,
        situation: Situation,
        effort: Effort,
        reason: str,
        began: float,
        others: Sequence[PartialOrder] = (),
        contest: Contest | None = None,
    ) -> None:
        """Improve on what is left of the plan, or on `others`; log the change, and take it up."""
        before = self._remainder(view, situation)

        def sample() -> SampledFutures:
            count = self.scenario.control.futures or self.scenario.planning.futures
            return contest.sampled if contest else self._futures(view, situation, count)

        planner = with_futures(self.planner, sample)
        revision = revise(situation, before, effort, others, contest, planner)
        others_name = "dispatch" if revision.variant else "sampled future"
        self.follow(revision.other_plan or revision.partial_order)
        self._last = revision
        self._foreseen = {
            job.vessel for job in situation.jobs if view.vessels[job.vessel].confirmed
        }
        self._dispatcher.restart(revision.variant or RuleVariant())
        self._last_look = self._time_for_a_last_look(view.now)
        self.triggers.watch_overdue(view, self.partial_order)
        changes = _changes(before, revision, situation)
        self.replan_log.append(
            Replan(
                view.now,
                reason,
                len(situation.jobs),
                *changes,
                revision.evaluations,
                time.perf_counter() - began,
                others_name if revision.is_overruled else self.scenario.control.planner,
            )
        )

    def _remainder(self, view: View, situation: Situation) -> PartialOrder:
        """The partial order from now, for the situation's vessels."""
        return replace(
            self.partial_order,
            crane_places=situation.crane_places or self.partial_order.crane_places,
            steps=needed_steps(self.steps_left(), {job.vessel for job in situation.jobs}),
        )


def _changes(
    before: PartialOrder, revision: Revision, situation: Situation
) -> tuple[float, int, int, int, float]:
    after, promises = revision.partial_order, revision.promises
    old, new = (
        Counter((step.crane, step.target) for step in partial_order.steps)
        for partial_order in (before, after)
    )
    shared = before.handling.keys() & after.handling.keys()
    reordered = sum(
        [name for name in before.turns.get(place, ()) if name in shared]
        != [name for name in now if name in shared]
        for place, now in after.turns.items()
    )
    shifted = sum(
        abs(promises[job.vessel].start - job.commitment.start)
        for job in situation.jobs
        if not math.isnan(job.commitment.start)
    )
    return (
        revision.gain,
        (new - old).total(),
        (old - new).total(),
        reordered,
        shifted,
    )
