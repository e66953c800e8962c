"""The one way in to a single ship's crane split."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from optimizer.check.bays import violations_by_bay
from optimizer.model.split import Split
from scenarios import InputError, Scenario
from scenarios.cores import all_cores, require_cores
from scenarios.one_ship import load_ship
from scenarios.schedule.stowage import BayWork

_ROUNDS_FOR_OTHER_CREWS = 1
_TO_FINISH = 0.05
"""Seconds of a time limit that are kept for the last annealings to end."""


def check_split(time_limit: float | None, seed: int, jobs: int | None) -> None:
    """Refuse a search that cannot be made."""
    require_cores(jobs)
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"the time limit is {time_limit:g}. Give a number of seconds above 0.")
    if seed < 0:
        raise InputError(f"the seed is {seed}. Give a whole number from 0.")


def split_ship(
    scenario: Scenario,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    clock: Callable[[], float] = time.monotonic,
) -> Split:
    """The split of what `load_ship` has read. It has passed the checker.

    Of cranes with start bays, one fewer leaves out the last, and one more stands next beyond it.
    """
    from optimizer.bays.layouts import labelled
    from optimizer.bays.search import Search, usual_effort, warm_up

    check_split(time_limit, seed, jobs)
    quay, call = scenario.quay, scenario.calls[0]
    stowage = call.stowage
    assert stowage, "a ship is read with its bays"
    ship, move_hours = quay.ship_of(stowage)
    stands = [float(place) for _, place in stowage.stands] or [math.nan] * quay.cranes
    warm_up(ship.is_whole)
    deadline = clock() + (time_limit or math.inf) - _TO_FINISH
    effort = usual_effort(ship, time_limit is not None)._replace(
        is_out_of_time=lambda: clock() > deadline, jobs=jobs or all_cores()
    )
    brief, began = effort._replace(rounds=_ROUNDS_FOR_OTHER_CREWS), clock()
    for_others = began + (time_limit or math.inf) / 4
    brief = brief._replace(is_out_of_time=lambda: clock() > for_others)
    more = Search(ship, [*stands, stands[-1] + ship.gap], seed).run(brief)
    fewer = Search(ship, stands[:-1], seed).run(brief) if stands[1:] else None
    search = Search(ship, stands, seed)
    known = [one.pieces for one in (fewer, more) if one]
    best = search.run(effort, [one for one in known if max(row.crane for row in one) < quay.cranes])
    rows = [
        BayWork(
            vessel=call.vessel,
            task=task.name,
            bay=task.bay,
            crane=task.crane + 1,
            start=round(start * move_hours, 9),
            end=round(end * move_hours, 9),
            moves=task.moves,
        )
        for task, start, end in labelled(stowage, ship, search.duties(math.inf), best)
    ]
    if broken := violations_by_bay(quay, call.vessel, stowage, rows):
        raise RuntimeError(f"quaysim made an illegal split, which is a bug. {broken[0]}")
    return Split(
        scenario,
        tuple(sorted(rows, key=lambda row: (row.crane, row.start))),
        lower_bound=round(search.bound * move_hours, 9),
        one_fewer=round(fewer.overrun * move_hours, 9) if fewer else None,
        one_more=round(min(more.overrun, best.overrun) * move_hours, 9),
    )


def split(
    table: Any,
    cranes: int,
    *,
    start_bays: str | Sequence[int] | None = None,
    time_limit: float | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Split:
    """One ship's crane split: which crane works which bay, and when.

    `table` is a file or a DataFrame of its moves by bay, or a dictionary such as `{2: 120, 6: 80}`.
    Cranes begin at their `start_bays`, or else where they are first needed. `settings` may have
    `quay.crane_rate`, `quay.safety_bays`, `quay.bay_minutes`, and keys of `columns` and `input`.

    The search stops at its lower bound, when it has stopped gaining, or after `time_limit` seconds.
    It uses `jobs` cores, by default all. But for that limit, their number changes no result.
    """
    check_split(time_limit, seed, jobs)
    return split_ship(load_ship(table, cranes, start_bays, settings or {}), time_limit, seed, jobs)
