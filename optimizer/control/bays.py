"""Plans that are legal by bay.

Every engine knows a ship's bays only by its `hours_by_cranes`. Those hold for a crew that stays the
same. Where one changes in mid-call, cranes travel further and may crowd each other, so the bays may
not fit the plan's spells. Such a ship is given more work, and the plan is followed again.
"""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from optimizer.check.bays import violations_by_bay
from optimizer.model.conversion import plan_of
from optimizer.model.plan import TOLERANCE, Activity, Plan, score_of
from optimizer.model.situation import Situation
from scenarios import Call, InputError, Scenario
from scenarios.errors import listing
from scenarios.schedule.stowage import BayWork

_MOST_ROUNDS = 30
_EVALUATIONS_TO_MEND = 5000
_A_SMALL_LOSS, _ROUNDS_WITH_A_SEARCH = 0.002, 3
"""A few minutes more may miss a tide or a gang. Later rounds only follow, so that they end."""


class Splits(NamedTuple):
    """The crane splits of a plan's ships that have bays."""

    rows: Mapping[str, Sequence[BayWork]]
    """By ship, in order of start. Each split has passed the checker."""
    misfits: Mapping[str, float]
    """The hours that each other such ship lacks. Only a plan that a user has made has any."""


def misfits_in(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """The ships whose bays do not fit their spells, and the hours that each lacks."""
    if not any(call.bays for call in scenario.calls):
        return {}
    from optimizer.bays.fitting import Fit

    lacks = {
        name: Fit(scenario.quay, stowage, spells).lacks
        for name, spells in plan.spells().items()
        if (stowage := scenario.call[name].stowage)
    }
    return {name: hours for name, hours in lacks.items() if hours}


def split_of(scenario: Scenario, call: Call, spells: Sequence[Activity]) -> list[BayWork]:
    """One ship's split, in order of start. It is empty if it has no bays, or they do not fit."""
    if not (stowage := call.stowage):
        return []
    from optimizer.bays.fitting import Fit

    if (fit := Fit(scenario.quay, stowage, spells)).lacks:
        return []
    rows = [
        BayWork(call.vessel, task.name, task.bay, task.crane, start, end, task.moves)
        for task, start, end in fit.stretches()
    ]
    if broken := violations_by_bay(scenario.quay, call.vessel, stowage, rows, spells):
        raise RuntimeError(f"quaysim made an illegal split, which is a bug. {broken[0]}")
    return rows


def splits_of(scenario: Scenario, plan: Plan) -> Splits:
    """Those of a plan for a scenario's calls."""
    spells = sorted(plan.spells().items(), key=lambda pair: min(row.start for row in pair[1]))
    rows = {name: split_of(scenario, scenario.call[name], own) for name, own in spells}
    return Splits({name: own for name, own in rows.items() if own}, misfits_in(scenario, plan))


def work_within(
    scenario: Scenario, call: Call, spells: Sequence[Activity], since: float = -math.inf
) -> tuple[float, float]:
    """The workload that the engines get done in some spells after a time, and their last rate."""
    times = sorted({max(time, since) for spell in spells for time in (spell.start, spell.end)})
    work = rate = 0.0
    for start, end in itertools.pairwise(times):
        crew = [spell.crane - 1 for spell in spells if spell.start <= start < spell.end]
        rate = scenario.rules.crew_rate(call, crew)
        work += rate * (end - start)
    return work, rate


def _lengthened(situation: Situation, plan: Plan, hours: Mapping[str, float]) -> Situation:
    """With just so much work that some ships need their spells, and so many hours more."""
    spells, jobs, period = plan.spells(), [], situation.period
    for job in situation.jobs:
        if job.vessel in hours and job.vessel in spells and situation.call(job).bays:
            own = spells[job.vessel]
            work, rate = work_within(situation.scenario, situation.call(job), own, situation.now)
            more = (math.ceil(hours[job.vessel] / period) - 0.5) * period
            job = job._replace(workload=max(job.workload, work + rate * more))
        jobs.append(job)
    return replace(situation, jobs=tuple(jobs))


def as_corrected(situation: Situation, old: Plan, with_news: Collection[str]) -> Situation:
    """For a replan: each ship without news needs the time that the old plan found for its bays."""
    if not any(call.bays for call in situation.scenario.calls):
        return situation
    kept = (job.vessel for job in situation.jobs if job.vessel not in with_news)
    return _lengthened(situation, old, dict.fromkeys(kept, 0.0))


def uncorrected(situation: Situation) -> Situation:
    """Each ship with just the work of its call again."""
    jobs = (job._replace(workload=situation.call(job).workload) for job in situation.jobs)
    return replace(situation, jobs=tuple(jobs))


def _pins_kept(situation: Situation, plan: Plan) -> int:
    starts = plan.handling()
    return sum(
        starts[job.vessel][0] <= job.commitment.latest_start + TOLERANCE for job in situation.jobs
    )


def _followed(situation: Situation, longer: Situation, plan: Plan, may_lose: float) -> Plan:
    """The plan, as closely as longer work allows.

    A search mends it if that would break a rule or a pin, or lose more than a share of the score.
    """
    from optimizer.control.evolving import Effort
    from optimizer.control.replanning import Replanning
    from optimizer.model.partial_order.order import partial_order_of

    replanning = Replanning(longer, partial_order_of(situation, plan))
    if found := replanning.as_it_was:
        new = plan_of(longer.scenario, *found)
        loses = score_of(longer.scenario, new) / (score_of(longer.scenario, plan) or 1) - 1
        if loses <= may_lose and _pins_kept(longer, new) >= _pins_kept(longer, plan):
            return new
    return plan_of(longer.scenario, *replanning.search(Effort(_EVALUATIONS_TO_MEND)).plan)


def fitted(situation: Situation, plan: Plan, may_search: bool = False) -> Plan:
    """The plan itself if every ship's bays fit it, and else the same with longer work.

    If that costs much, and the plan is the search's own, it `may_search` for a cheaper way.
    """
    failures = Counter[str]()
    for rounds in range(_MOST_ROUNDS):
        if not (lacks := misfits_in(situation.scenario, plan)):
            return plan
        failures.update(lacks.keys())
        # The cranes of a ship that lacks time again and again gain little by staying longer.
        more = {
            name: max(hours, situation.period) * 1.5 ** max(failures[name] - 2, 0)
            for name, hours in lacks.items()
        }
        held = dict.fromkeys(plan.spells(), 0.0)
        longer = _lengthened(situation, plan, held | more)
        may_lose = _A_SMALL_LOSS if may_search and rounds < _ROUNDS_WITH_A_SEARCH else math.inf
        situation, plan = longer, _followed(situation, longer, plan, may_lose)
    raise InputError(
        f"no plan was found in which the bays of {listing(lacks)} fit their cranes. Lower their "
        "max_cranes, or leave them out of the table of bays."
    )
