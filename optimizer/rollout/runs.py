"""Whole runs of the rollout model, and the way in from Python."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.kernels.decorators import entry, inlined, inner
from optimizer.kernels.records import ROW, Array, Row, StepRecord, zeros
from optimizer.rollout import events
from optimizer.rollout.following import follow
from optimizer.rollout.layout import RolloutModel, RuleVariant
from optimizer.rollout.rule.cranes import share_cranes
from optimizer.rollout.rule.vessels import line_up

_NO_ROWS, _NO_STEPS = zeros(Row, 0), zeros(StepRecord, 0)


class Course(NamedTuple):
    """The first arguments of `roll_out`, which say what is done."""

    model: RolloutModel
    rows: Array
    steps: Array
    until: Array


@inner
def _decide(model: RolloutModel) -> None:
    model.clock[0].review_at = math.inf
    share_cranes(model, line_up(model))


@inlined
def _go_on_by_rule(model: RolloutModel) -> float:
    """The score of the whole run; infinity if it stalls."""
    clock = model.clock[0]
    clock.has_news = True
    for _ in range(events.most_events(model)):
        if events.is_over(model):
            score = clock.cost + model.terms.move_weight * clock.moves
            return score if clock.now < math.inf else math.inf
        events.take_notices(model)
        if clock.has_news or clock.review_at <= clock.now:
            _decide(model)
        events.advance(model)
    return math.inf


@entry
def roll_out(
    model: RolloutModel, rows: Array, steps: Array, until: Array, results: Array, first: int
) -> None:
    """In each future from the `first`, follow a plan `until` a time, and the rule after it.

    Each row of `results` gets the score and then, as far as it has room, each vessel's departure,
    and each one's start. With no rows to fill, the rule decides once, and its decision is left in
    the model. A second entry for that would compile the rule twice.
    """
    if not len(results):
        events.begin(model, 0)
        events.take_notices(model)
        _decide(model)
    for future in range(first, len(results)):
        follow(model, rows, steps, future, until[future])
        results[future, 0] = _go_on_by_rule(model)
        for column in range(results.shape[1] - 1):
            is_start, number = divmod(column, len(model.vessels))
            vessel = model.vessels[number]
            results[future, column + 1] = vessel.started if is_start else vessel.until


def varied(model: RolloutModel, variant: RuleVariant) -> RolloutModel:
    """The same model and working arrays, with a variant of the rule."""
    return model._replace(terms=model.terms._replace(places_skipped=variant.places_skipped))


def decide_once(model: RolloutModel) -> None:
    """Leave the rule's first decision in the model."""
    roll_out(model, _NO_ROWS, _NO_STEPS, np.zeros(0), np.zeros((0, 1)), 0)


def by_rule(model: RolloutModel, crane_places: Sequence[float]) -> Course:
    """The rule decides from the start, with the cranes at these places."""
    rows = np.zeros(len(crane_places), ROW)
    rows["place"] = crane_places
    return Course(model, rows, _NO_STEPS, np.full(len(model.futures.arrivals), -math.inf))
