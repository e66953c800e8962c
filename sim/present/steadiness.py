"""The search of a morning, which pays more to move a ship that is due soon.

It starts at a high multiple of the price of a change of place. If that makes the score clearly
worse than at the plain price, it goes down in stages. A list of berthing times fits together at its
own berths, and so gets higher prices. A second search has none of these prices, and shows what they
cost.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from optimizer.control.evolving import Effort
from optimizer.control.replanning import Proposal, Replanning
from optimizer.model.commitment import Commitment
from optimizer.model.partial_order.order import PartialOrder
from optimizer.model.situation import Job, Situation
from scenarios import Scenario


class Stage(NamedTuple):
    """One search, at a multiple of the price of another place for the ships that are due soon."""

    times: float
    share: float
    """Of the budget."""
    heat: float


class Params(NamedTuple):
    """They were chosen on the three real series of the benchmark `mornings`."""

    soon_hours: float = 72
    stages: tuple[Stage, ...] = (
        Stage(times=16, share=0.7, heat=0.02),
        Stage(times=6, share=0.1, heat=0.005),
        Stage(times=3, share=0.1, heat=0.005),
        Stage(times=1, share=0.1, heat=0.005),
    )
    """At the usual heat, ships wander off their places and are not all brought back."""
    allowance: float = 0.03
    """The share of the score that a higher price may give up."""
    off_the_list: float = 0.0
    """The multiple of the price at which a ship that is new or far off leaves its listed berth."""


PARAMS = Params()
_OF_A_BERTH_PLAN = Params(
    stages=tuple(
        stage._replace(times=times)
        for stage, times in zip(PARAMS.stages, (48, 16, 6, 1), strict=True)
    ),
    allowance=0.085,
    off_the_list=4,
)


def params_of(scenario: Scenario) -> Params:
    """A list of berthing times is the terminal's own plan, which fits together at its berths.

    A ship that leaves its berth in such a list is in the way of later ones, and has to move again.
    """
    return _OF_A_BERTH_PLAN if scenario.berthing_times else PARAMS


def near_the_list(situation: Situation, place_price: float) -> Situation:
    """With the berths of a terminal's own plan taken as told, for ships that are not yet near."""
    price = params_of(situation.scenario).off_the_list * place_price

    def commitment(job: Job) -> Commitment:
        own, call = job.commitment, situation.call(job)
        listed = situation.rules.wanted(call)
        is_near = not math.isnan(own.place) and call.arrival <= situation.now + PARAMS.soon_hours
        if listed is None or job.moored or own.is_firm or own.change_price or is_near:
            return own
        return own._replace(place=listed, place_price=price)

    return situation.with_commitments(commitment) if price else situation


def _is_soon(situation: Situation, job: Job) -> bool:
    """Whether a ship is due soon, and could be given another place than it was told."""
    if job.moored or job.commitment.is_out_of_reach or not job.commitment.place_price:
        return False
    arrival = job.ready - situation.quay.mooring_hours
    is_chosen = situation.rules.is_chosen(situation.call(job))
    return is_chosen and arrival <= situation.now + PARAMS.soon_hours


def _dearer(situation: Situation, price: float, job: Job) -> Commitment:
    if not _is_soon(situation, job):
        return job.commitment
    return job.commitment._replace(place_price=max(job.commitment.place_price, price))


def steadiest(
    plain: Replanning,
    old: PartialOrder,
    effort: Effort,
    place_price: float,
    free: Callable[[], Proposal],
) -> Proposal:
    """The plan of the highest price that scores within the allowance of the plain price's.

    `free` awaits a search with no prices, whose plan the later stages can learn from.
    """
    situation = plain.situation
    soon = [job.ready for job in situation.jobs if _is_soon(situation, job)]
    if not soon:
        return plain.search(effort)
    found: list[Proposal] = []
    params = params_of(situation.scenario)
    for stage in params.stages:
        priced = situation.with_commitments(partial(_dearer, situation, stage.times * place_price))
        replanning = plain if stage.times == 1 else Replanning(priced, old)
        own = effort._replace(evaluations=int(effort.evaluations * stage.share), heat=stage.heat)
        if found:  # The far ships are left alone, so what a later stage gains is from its price.
            found.append(
                replanning.search(own._replace(until=max(soon)), found=[found[-1], free()])
            )
        else:
            found.append(replanning.search(own))
    least = plain.score(found[-1])
    steady = (one for one in found if (1 - params.allowance) * plain.score(one) <= least)
    return next(steady, found[-1])
