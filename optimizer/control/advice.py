"""Asking the dispatching rule for one decision."""

import math
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.model.futures import Futures, SampledFutures
from optimizer.model.situation import Situation
from optimizer.rollout.encoding import new_model
from optimizer.rollout.layout import WAITING, RolloutModel
from optimizer.rollout.layout import RuleVariant as RuleVariant
from optimizer.rollout.runs import decide_once, varied

_UNKNOWN = float(sys.maxsize)
"""The arrival of a ship that has given no notice. Infinity would mean that its call is dropped."""


class Sighting(NamedTuple):
    """What is seen of a crane, beside its place and the outages that are planned."""

    ready_at: float | None
    """When its move ends, if it is on its way or has only just come."""
    is_broken: bool


class Advice(NamedTuple):
    """What the rule does now."""

    moorings: dict[str, float]
    moves: dict[int, float]
    """The new place of each crane that has one, whether it is sent or a mooring brings it."""
    crews: dict[str, tuple[int, ...]]
    """Those of the vessels at the quay whose work has not begun, if crews are fixed."""
    first_calls: list[str]
    """The vessels in the order in which they get gangs."""
    gangs: int | None
    """The most to have at work, if they have a price."""
    review_at: float


def advice_of(situation: Situation, model: RolloutModel) -> Advice:
    """The rule's decision. Of the model's first future, it sees only what is known by now."""
    decide_once(model)
    moorings, crews, ranks = {}, {}, {}
    states = model.vessels[["status", "low", "first", "last", "gang_rank"]].tolist()
    for job, (status, low, first, last, rank) in zip(situation.jobs, states, strict=False):
        if status > WAITING:
            ranks[job.vessel] = rank
            if not job.moored:
                moorings[job.vessel] = low
            if not job.begun:
                crews[job.vessel] = tuple(range(first, last + 1))
    places = zip(model.cranes["place"].tolist(), situation.crane_places or (), strict=True)
    return Advice(
        moorings=moorings,
        moves={crane: new for crane, (new, old) in enumerate(places) if new != old},
        crews=crews,
        first_calls=sorted(ranks, key=ranks.__getitem__),
        gangs=int(model.clock["hired"][0]) if model.rail.pays_for_work else None,
        review_at=float(model.clock["review_at"][0]),
    )


def advice(
    situation: Situation,
    spreads: Mapping[str, float],
    cranes: Sequence[Sighting],
    variant: RuleVariant,
    gangs: int | None = None,
) -> Advice:
    """The rule's decision in a run. `spreads` are those of the ships that have given no notice.

    It has to make do with any `gangs` that a plan has ordered for the shift under way.
    """
    jobs, now, scenario = situation.jobs, situation.now, situation.scenario
    mooring, moored = scenario.quay.mooring_hours, sum(job.moored for job in jobs)
    arrivals = np.array([[_UNKNOWN if j.vessel in spreads else j.ready - mooring for j in jobs]])
    stops = [(now if crane.is_broken else math.inf, math.inf) for crane in cranes]
    nothing_new = Futures(
        arrivals=arrivals,
        comers=moored + arrivals[:, moored:].argsort(kind="stable"),
        factors=np.ones((1, len(jobs), 1)),
        updates=np.zeros((1, len(jobs), 0, 2)),
        stops=np.reshape(stops, (1, len(cranes), 1, 2)),
        idle=np.zeros((1, len(jobs))),
    )
    by_job = [spreads.get(job.vessel, 0.0) for job in jobs]
    model = new_model(situation, SampledFutures(nothing_new, by_job, scenario.control.notice_hours))
    model.first_cranes["ready_at"] = [
        -math.inf if crane.ready_at is None else crane.ready_at for crane in cranes
    ]
    if gangs is not None:
        order = model.shifts[model.terms.first_shift :][:1].copy()
        order["gangs"] = gangs
        model = model._replace(order=order, terms=model.terms._replace(keeps_order=True))
    return advice_of(situation, varied(model, variant))
