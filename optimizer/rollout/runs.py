"""Whole runs of the rollout model, and the ways in from Python."""

import math
from typing import Any

from optimizer.kernels.decorators import entry, inlined, inner
from optimizer.kernels.records import Array
from optimizer.rollout import events
from optimizer.rollout.following import follow
from optimizer.rollout.layout import RuleVariant
from optimizer.rollout.lining_up import line_up
from optimizer.rollout.sharing import share_cranes


@inner
def _decide(model: Any) -> None:
    share_cranes(model, line_up(model))


@inlined
def _await_notice(model: Any) -> None:
    clock, notice = model.clock[0], model.terms.notice
    comers = model.futures.comers[clock.future]
    for index in range(clock.come, len(comers) if notice else 0):
        given = model.futures.arrivals[clock.future, comers[index]] - notice
        if given > clock.now + 1e-7:
            events.wake_at(model, given)
            break


@inlined
def _take_up(model: Any, variant: RuleVariant) -> None:
    clock = model.clock[0]
    clock.price, clock.lean, clock.shun = variant


@inlined
def _go_on_by_rule(model: Any) -> float:
    """The score of the whole run; infinity if it stalls."""
    clock = model.clock[0]
    cost, come = clock.cost, clock.come
    for _ in range(events.most_events(model)):
        if events.is_over(model):
            score: float = clock.cost + model.terms.move_weight * clock.moves
            return score if clock.now < math.inf else math.inf
        if clock.cost != cost or clock.come != come:
            clock.price, clock.lean, clock.shun = 1.0, 0.0, 0
        _decide(model)
        _await_notice(model)
        events.advance(model)
    return math.inf


@entry
def roll_out(
    model: Any,
    rows: Array,
    steps: Array,
    variant: RuleVariant,
    until: Array,
    results: Array,
    first: int,
) -> None:
    """In each future from the `first`, follow a plan `until` a time, and the rule after it.

    Each row of `results` gets the score and then, as far as it has room, each vessel's departure,
    and each one's start.
    With no rows to fill, the rule decides once, and its decision is left in the model.
    """
    if not len(results):
        events.begin(model, 0)
        _take_up(model, variant)
        _decide(model)
    for future in range(first, len(results)):
        follow(model, rows, steps, future, until[future])
        _take_up(model, variant)
        results[future, 0] = _go_on_by_rule(model)
        for column in range(results.shape[1] - 1):
            is_start, number = divmod(column, len(model.vessels))
            vessel = model.vessels[number]
            results[future, column + 1] = vessel.started if is_start else vessel.until
