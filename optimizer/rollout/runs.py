"""Whole runs of the quick model, and the ways in from Python."""

import math
from typing import Any

from optimizer.kernels.decorators import entry, inlined, inner
from optimizer.kernels.records import Array
from optimizer.rollout import events
from optimizer.rollout.following import follow
from optimizer.rollout.layout import Twist
from optimizer.rollout.lining_up import line_up
from optimizer.rollout.sharing import share_cranes


@inner
def _decide(trial: Any) -> None:
    share_cranes(trial, line_up(trial))


@inlined
def _await_notice(trial: Any) -> None:
    clock, notice = trial.clock[0], trial.terms.notice
    comers = trial.futures.comers[clock.future]
    for index in range(clock.come, len(comers) if notice else 0):
        given = trial.futures.arrivals[clock.future, comers[index]] - notice
        if given > clock.now + 1e-7:
            events.wake_at(trial, given)
            break


@inlined
def _take_up(trial: Any, twist: Twist) -> None:
    clock = trial.clock[0]
    clock.price, clock.lean, clock.shun = twist


@inlined
def _go_on_by_rule(trial: Any) -> float:
    """The score of the whole run; infinity if it stalls."""
    clock = trial.clock[0]
    cost, come = clock.cost, clock.come
    for _ in range(events.most_events(trial)):
        if events.is_over(trial):
            score: float = clock.cost + trial.terms.move_weight * clock.moves
            return score if clock.now < math.inf else math.inf
        if clock.cost != cost or clock.come != come:
            clock.price, clock.lean, clock.shun = 1.0, 0.0, 0
        _decide(trial)
        _await_notice(trial)
        events.advance(trial)
    return math.inf


@entry
def rehearse(
    trial: Any, rows: Array, steps: Array, twist: Twist, until: Array, results: Array, first: int
) -> None:
    """In each future from the `first`, follow a plan `until` a time, and the rule after it.

    Each row of `results` gets the score and then, as far as it has room, each vessel's departure.
    With no rows to fill, the rule decides once, and its decision is left in the trial.
    """
    if not len(results):
        events.begin(trial, 0)
        _take_up(trial, twist)
        _decide(trial)
    for future in range(first, len(results)):
        follow(trial, rows, steps, future, until[future])
        _take_up(trial, twist)
        results[future, 0] = _go_on_by_rule(trial)
        for number in range(results.shape[1] - 1):
            results[future, number + 1] = trial.vessels[number].until
