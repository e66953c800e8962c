"""A new plan from the present, and what carrying on would be."""

from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

from optimizer import Plan
from optimizer.control.bays import as_corrected, fitted, uncorrected
from optimizer.control.evolving import Effort
from optimizer.control.progress import Progress, check_from_the_middle, from_now
from optimizer.control.reach import within_reach
from optimizer.control.replanning import Replanning, replanner_for, with_futures
from optimizer.control.rollouts import Rollouts
from optimizer.model.commitment import Commitment
from optimizer.model.conversion import Candidate, plan_of
from optimizer.model.futures import SampledFutures
from optimizer.model.partial_order.order import partial_order_from_rows, partial_order_of
from optimizer.model.plan import score_of
from optimizer.model.situation import Job, Situation
from scenarios import Scenario
from scenarios.morning.known import Known
from scenarios.noise.uncertainty import Uncertainty
from scenarios.status import Status
from sim.forecast.arrivals import ArrivalForecast
from sim.forecast.sampling import futures_of_a_plan, is_in_doubt
from sim.present.departing import forecasts_for
from sim.present.prices import (
    MORNING,
    is_worth_it,
    pins_missed,
    pins_of,
    place_price,
    priced,
    with_pins,
)
from sim.present.state import left_to_do, situation_of
from sim.present.steadiness import PARAMS, near_the_list, steadiest

_TIMES_A_REPLANS_FUTURES = 8
_A_MOMENT = 0.25
"""Hours. A plan that moors a vessel so soon is not keeping its place for another."""


class Revised(NamedTuple):
    """Both plans are for the calls that are `left`."""

    left: Scenario
    plan: Plan
    carrying_on: Plan
    situation: Situation
    """What they start from."""
    free: Plan | None
    """What a search finds with no price on changes. None where there is no such price to pay."""


def with_news(old: Progress, statuses: Mapping[str, Status]) -> set[str]:
    """The ships that do not stand as the old plan has them, unless they are gone either way."""
    return {
        name
        for name, one in statuses.items()
        if {one.status, old.statuses.get(name, one).status} != {"gone"}
        and (one != old.statuses.get(name) or old.scenario.call[name] != old.before.call[name])
    }


def passed_on(known: Known, statuses: Mapping[str, Status], now: float) -> tuple[Status, ...]:
    """The statuses that the next replan could not tell from the last list and the new plan."""

    def is_worth_telling(one: Status) -> bool:
        entry = known.record.entries[one.vessel]
        listed = entry.as_exported
        if one.status == "gone":
            return entry.arrival >= now
        return (
            one.status == "alongside"
            or bool(one.pinned)
            or one.remaining != entry.call.workload
            or one.arrival not in {listed.arrival} & {entry.arrival}
            or one[3:5] != (entry.call.berth, entry.call.position)
        )

    return tuple(sorted(filter(is_worth_telling, statuses.values()), key=lambda one: one.vessel))


def _has_a_price(situation: Situation) -> bool:
    """Whether a search could do better by paying nothing for changes."""
    told = (job for job in situation.jobs if job.commitment.place_price and not job.moored)
    has_a_choice = any(situation.rules.is_chosen(situation.call(job)) for job in told)
    return has_a_choice or bool(situation.scenario.control.change_penalty)


def _if_frozen(job: Job) -> Commitment:
    """With no price on changes, only what is frozen binds."""
    return job.commitment._replace(start_price=0.0) if job.commitment.is_firm else Commitment()


def _moorings(
    situation: Situation, plan: Candidate, forecasts: Sequence[ArrivalForecast], seed: int
) -> dict[str, float]:
    """Where the rule would moor ships now, if it beats a plan that does not moor them."""
    if not is_in_doubt(situation, forecasts):
        return {}
    count = _TIMES_A_REPLANS_FUTURES * situation.scenario.control.futures
    end = float(plan.rows["end"].max())
    rollouts = Rollouts(situation, futures_of_a_plan(situation, forecasts, count, seed, end))
    variant = rollouts.choose(plan).variant
    if not variant:
        return {}
    advised = rollouts.advice(variant).moorings
    may_change = {job.vessel for job in situation.jobs if not job.commitment.is_out_of_reach}
    moorings = {name: at for name, at in advised.items() if name in may_change}
    stays = partial_order_from_rows(situation, *plan).stays
    at_once = {one.vessel: one.low for one in stays if one.berthed < situation.now + _A_MOMENT}
    return {} if moorings.items() <= at_once.items() else moorings


def _with_moorings(situation: Situation, places: Mapping[str, float]) -> Situation:
    """The situation once some waiting vessels have begun to moor."""
    rules, jobs, cranes = situation.rules, [], situation.crane_places or ()
    for job in situation.jobs:
        near = places.get(job.vessel)
        if near is not None:
            centre = rules.centre(situation.call(job), near)
            cranes = tuple(rules.brought(*crane, near, centre) for crane in enumerate(cranes))
            berth = job.berth if rules.continuous else int(near)
            job = job._replace(moored=True, place=near, berth=berth)
        jobs.append(job)
    return replace(situation, jobs=tuple(jobs), crane_places=cranes)


def revise(
    old: Progress,
    known: Known,
    statuses: Mapping[str, Status],
    seed: int,
    news: Collection[str] | None,
    noise: Uncertainty,
    is_first: bool = False,
) -> Revised:
    """Replan all that is left. The new plan has passed the checker.

    Only the ships that the `news` of some reaches may change; with None, any may. If this
    `is_first`, nobody was told the old plan, and changing it costs nothing. If the rule of
    `dispatch` beats the new plan in sampled futures, the ships that it would moor now are moored,
    and all is planned again round them. Those futures have the `noise` that has been learnt.
    """
    left, now, order = left_to_do(old, statuses), old.now, partial_order_of(old.situation, old.plan)
    situation = situation_of(old, statuses, left)
    if news is not None:
        situation = as_corrected(situation, old.plan, news)
    if is_first:
        situation = replace(situation, frozen_hours=0).with_commitments(lambda _: Commitment())
    pins = {name: pin for name, pin in pins_of(known).items() if name not in old.plan.alongside}
    situation = priced(with_pins(situation, pins), MORNING)
    unpriced = situation.with_commitments(_if_frozen)
    if news is not None:
        change_price = MORNING.change * left.usual_weight
        situation = within_reach(situation, old.then, order, news, change_price)
    situation = near_the_list(situation, place_price(left))
    control, as_learnt = left.control, replace(situation, scenario=left.derived(uncertainty=noise))

    def sample() -> SampledFutures:
        forecasts = forecasts_for(as_learnt, statuses, known.record)
        end = max([now, *(stay.finish for stay in order.stays)])
        count = control.futures or left.planning.futures
        return futures_of_a_plan(as_learnt, forecasts, count, seed, end)

    planner = with_futures(replanner_for(left), sample)
    replanning, effort = Replanning(situation, order), Effort.thorough(situation, seed)
    with ThreadPoolExecutor(1) as aside:
        free = None
        if _has_a_price(situation):
            free = aside.submit(Replanning(unpriced, order).search, Effort.thorough(unpriced, seed))
        if free and not planner:
            new = steadiest(replanning, order, effort, place_price(left), free.result).plan
        else:
            new = replanning.search(effort, planner).plan
    moored = {}
    if replanning.has_a_choice and not situation.frozen_hours and control.uses_rollouts:
        moored = _moorings(as_learnt, new, forecasts_for(as_learnt, statuses, known.record), seed)
    if moored:
        others = [partial_order_from_rows(situation, *new)]
        again = Replanning(_with_moorings(situation, moored), order, others)
        if again.is_possible:
            half = effort._replace(evaluations=effort.evaluations // 2, heat=PARAMS.stages[0].heat)
            new = again.search(half, planner).plan
        else:
            moored = {}
    reported = passed_on(known, statuses, now)

    def as_plan(found: Candidate, moored: Mapping[str, float]) -> Plan:
        may_search = found is new and not planner
        plan = fitted(_with_moorings(situation, moored), plan_of(left, *found), may_search)
        return replace(from_now(situation, left, plan, moored), reported=reported)

    kept = replanning.carrying_on
    plan, carrying_on = as_plan(new, moored), as_plan(kept, {})
    gain = score_of(left, carrying_on) - score_of(left, plan)
    keeps_the_pins = pins_missed(carrying_on, pins) <= pins_missed(plan, pins)
    may_carry_on = keeps_the_pins and (situation.frozen_hours or not control.frozen_hours)
    if may_carry_on and not moored and not is_worth_it(left, gain):
        plan = carrying_on
    if broken := check_from_the_middle(left, plan):
        raise RuntimeError(f"the new plan breaks a rule, which is a bug. {broken[0]}")
    freely = as_plan(free.result().plan, {}) if free else None
    return Revised(left, plan, carrying_on, uncorrected(situation), freely)
