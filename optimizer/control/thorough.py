"""A replan that is made once, for all the calls that are left, and is then handed out."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from optimizer.control.evolving import candidate, evolve, first_plans, legal, thorough_budget
from optimizer.control.rollouts import Rollouts
from optimizer.kernels.records import Array
from optimizer.model.conversion import Candidate
from optimizer.model.futures import SampledFutures
from optimizer.model.partial_order.order import PartialOrder, partial_order_from_rows
from optimizer.model.situation import Job, Situation
from optimizer.planners.replanners import Replanner
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.genomes import decoder_for

SOON_HOURS, SOON_TIMES, ALLOWANCE = 72, 16, 0.03
"""Moving a ship that is due so soon costs up to so many times the price, as long as that gives up
no more than this share of the score."""
_WARM, _COOL = 0.02, 0.005
"""At the usual heat, ships wander off their places and are not all brought back."""
_STAGES = ((SOON_TIMES, 0.7, _WARM), (6, 0.1, _COOL), (3, 0.1, _COOL), (1, 0.1, _COOL))
"""The multiple of the price, the share of the budget, and the heat."""
_A_MOMENT = 0.25
"""Hours. A plan that moors a vessel so soon is not keeping its place for another."""


class Found(NamedTuple):
    """A new plan, and the one that carries on."""

    plan: Candidate
    carrying_on: Candidate
    moored: Collection[str] = ()
    """The vessels that are to moor at once, because the rule would and it did better."""
    genes: Array | None = None
    """Those of the memetic search's own best plan."""


class _Start(NamedTuple):
    decoder: Decoder
    plans: list[Individual]
    kept: Individual
    is_frozen: bool


def _start(situation: Situation, tied: PartialOrder, timed: PartialOrder) -> _Start:
    decoder = decoder_for(situation)
    # Only the block genome has starts of its own to hold to the clock.
    by_the_clock = decoder.hold_to(decoder.carrying_on(timed, not situation.scenario.is_simple))
    kept = min(by_the_clock, decoder.carrying_on(tied), key=decoder.score)
    frozen = bool(situation.frozen_hours) and by_the_clock.cost < math.inf
    plans = legal(decoder, first_plans(decoder, by_the_clock if frozen else kept))
    return _Start(decoder, plans, kept if kept.cost < math.inf else plans[0], frozen)


def _is_soon(situation: Situation, job: Job) -> bool:
    """Whether a job is due soon, and could be given another place than was announced."""
    if job.moored or job.announced_place is None:
        return False
    arrival = job.ready - situation.quay.mooring_hours
    return situation.rules.is_chosen(situation.call(job)) and arrival <= situation.now + SOON_HOURS


def _priced(situation: Situation, times: float) -> Situation:
    """With so many times the price for the ships that are due soon."""
    price = times * situation.place_change_penalty
    jobs = (
        job._replace(place_penalty=max(job.place_penalty, price))
        if _is_soon(situation, job)
        else job
        for job in situation.jobs
    )
    return replace(situation, jobs=tuple(jobs))


def _steadiest(
    plain: _Start,
    begin: Callable[[Situation], _Start],
    other: Callable[[], Found] | None,
    budget: int,
    key: int,
) -> tuple[Decoder, Individual]:
    """The best plan at the highest price that is within the allowance of the plain price's."""
    decoder, situation = plain.decoder, plain.decoder.situation
    if not (
        situation.place_change_penalty and any(_is_soon(situation, job) for job in situation.jobs)
    ):
        return decoder, evolve(decoder, plain.plans, budget, key)
    # The later stages leave the far ships alone, so what they gain is from the lower price.
    soon = max(at for at, job in enumerate(decoder.jobs) if _is_soon(situation, job))
    found: list[tuple[Decoder, Individual]] = []
    for times, share, heat in _STAGES:
        own, plans, *_ = plain if times == 1 else begin(_priced(situation, times))
        last = [own.assess(best.genes) for _, best in found[-1:]]
        if found and other and (genes := other().genes) is not None:
            last.append(own.assess(genes))
        found.append(
            (
                own,
                evolve(
                    own, [*last, *plans], int(budget * share), key, heat, soon if found else None
                ),
            )
        )
    scores = [decoder.score(decoder.assess(best.genes)) for _, best in found]
    return next(
        one
        for one, score in zip(found, scores, strict=True)
        if (1 - ALLOWANCE) * score <= scores[-1] or one is found[-1]
    )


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


def replan_to_the_end(
    situation: Situation,
    tied: PartialOrder,
    timed: PartialOrder,
    evaluations: int,
    key: int,
    sampled: SampledFutures | None,
    planner: Replanner | None = None,
    other: Callable[[], Found] | None = None,
) -> Found:
    """A thorough replan that is a plan whatever wins, and the plan that carries on.

    Carrying on is the better of two partial orders: one `tied` to events, and one `timed` by the
    clock, which is what a frozen window keeps to. If the rule wins, the vessels that it would moor
    now are moored, and all is planned again round them. `other` awaits a search of the same
    situation at other prices, whose plan this one can learn from.
    """
    start, budget = _start(situation, tied, timed), thorough_budget(situation, evaluations)
    if planner:
        plan = planner(situation, tied, budget, key).plan
    else:
        decoder, best = _steadiest(
            start, partial(_start, tied=tied, timed=timed), other, budget, key
        )
        plan, situation = candidate(decoder, best), decoder.situation
    found = Found(plan, candidate(start.decoder, start.kept), (), None if planner else best.genes)
    rollouts = Rollouts(situation, sampled) if sampled and not start.is_frozen else None
    variant = rollouts.judge(plan).variant if rollouts else None
    moorings = rollouts.advice(variant).moorings if rollouts and variant else {}
    order = partial_order_from_rows(situation, *plan)
    at_once = {
        one.vessel: one.low for one in order.stays if one.berthed < situation.now + _A_MOMENT
    }
    if moorings.items() <= at_once.items():
        return found
    moored = _with_moorings(situation, moorings)
    if planner:
        return found._replace(plan=planner(moored, order, budget // 2, key).plan, moored=moorings)
    again = decoder_for(moored)
    best = evolve(
        again, first_plans(again, again.hold_to(again.carrying_on(order))), budget // 2, key, _WARM
    )
    return (
        found._replace(plan=candidate(again, best), moored=moorings)
        if best.cost < math.inf
        else found
    )
