"""The rules for vessels, one function each."""

import bisect
import itertools
import math
from collections.abc import Iterator
from statistics import fmean

from optimizer.check.evidence import NEAR, Crew, Evidence, Occupancy, grid_after
from optimizer.check.gangs import rests
from optimizer.check.violations import Violation, check
from optimizer.model.plan import TOLERANCE, Activity
from scenarios import Call


def _cranes(rows: list[Activity]) -> str:
    numbers = sorted({row.crane for row in rows})
    return f"{'cranes' if len(numbers) > 1 else 'crane'} {', '.join(map(str, numbers))}"


@check()
def are_ready_for_work(facts: Evidence) -> Iterator[Violation]:
    """Rule 1: not before arrival and mooring."""
    for name in facts.crews:
        ready = facts.arrival[name] + facts.mooring
        for row in facts.by_vessel[name]:
            if row.start < ready - TOLERANCE:
                detail = (
                    f"crane {row.crane} starts on vessel {name}, "
                    f"which is not ready until {ready:.4f} h"
                )
                yield Violation("1", detail, row.start, name, row.crane)


@check(not_before="work on a vessel starts no earlier than its not_before")
def wait_for_their_time(facts: Evidence) -> Iterator[Violation]:
    """`not_before`; and a time of mooring that is given has to fit the arrival and the work."""
    for name, stay in facts.stays.items():
        earliest = stay.call.not_before
        if earliest is not None and stay.start < earliest - TOLERANCE:
            detail = f"vessel {name} is started before {earliest:.4f} h"
            yield Violation("not_before", detail, stay.start, name)
        fits = (
            facts.arrival[name] - TOLERANCE
            <= stay.berthed
            <= stay.start - facts.mooring + TOLERANCE
        )
        if facts.by_vessel[name][0].berthed is not None and not fits:
            detail = f"vessel {name} moors before it arrives, or too late for its first work"
            yield Violation("1", detail, stay.berthed, name)


@check(horizon="a plan finishes all its work by horizon_hours")
def are_done_by_the_horizon(facts: Evidence) -> Iterator[Violation]:
    """In a plan. A run takes as long as it takes."""
    horizon = facts.scenario.planning.horizon_hours
    for name, stay in facts.stays.items():
        if not facts.future and horizon is not None and stay.finish > horizon + TOLERANCE:
            detail = f"vessel {name} is still worked after {horizon:.4f} h"
            yield Violation("horizon", detail, stay.finish, name)


@check()
def have_no_more_cranes_than_they_take(facts: Evidence) -> Iterator[Violation]:
    """Rule 3, for the vessel."""
    for name, crews in facts.crews.items():
        most = facts.scenario.call[name].max_cranes
        for start, end, rows in crews:
            if len(rows) > most and end - start > TOLERANCE:
                detail = f"vessel {name} has {_cranes(rows)}, but takes at most {most}"
                yield Violation("3", detail, start, name, rows[-1].crane)


def _rate(facts: Evidence, call: Call, rows: list[Activity]) -> float:
    quay = facts.quay
    factors = [quay.crane_factors[row.crane - 1] if quay.crane_factors else 1 for row in rows]
    if not rows:
        return 0.0
    if not call.hours_by_cranes:
        busy: float = len(rows)
        if (size := quay.crane_intensity) and not call.own_limit:
            most = size.cranes * math.pow(call.size / (size.workload or 1), size.workload_power)
            if call.length and size.length:
                most *= math.pow(call.length / size.length, size.length_power)
            busy = min(busy, most, size.most)
        return float(quay.crane_rate * fmean(factors) * busy**quay.interference)
    spare = len(rows) - call.min_cranes
    hours = call.hours_by_cranes[: max(spare, 0) + 1][-1]
    return (
        call.workload / hours * fmean(factors) * (len(rows) / call.min_cranes if spare < 0 else 1)
    )


def _worth(facts: Evidence, crew: Crew) -> float:
    """A crew's hours. In a congested run, they are worth less the more vessels are at work."""
    if not (facts.future and (congestion := facts.future.congestion)):
        return crew.end - crew.start
    first, stop = (
        bisect.bisect_left(facts.at_work, time, key=lambda stretch: stretch[0])
        for time in (crew.start, crew.end)
    )
    return sum(
        (end - start)
        * math.pow(1 + congestion.slowdown, congestion.usual - len({row.vessel for row in rows}))
        for start, end, rows in facts.at_work[first:stop]
    )


@check()
def have_all_their_work_done(facts: Evidence) -> Iterator[Violation]:
    """Rule 4. A plan may hold a vessel that is done, but a run does no more than the work."""
    future = facts.future
    for name, call in facts.scenario.call.items():
        if name not in facts.crews:
            yield Violation(
                "4", f"vessel {name} arrives and is never worked", facts.arrival[name], name
            )
            continue
        crews, rows = facts.crews[name], facts.by_vessel[name]
        rates = [_rate(facts, call, crew.rows) for crew in crews]
        done = sum(rate * _worth(facts, crew) for rate, crew in zip(rates, crews, strict=True))
        needed = call.workload * (future.handling_factor[name] if future else 1)
        slack = 2 * max(rates, default=0.0) * TOLERANCE
        if done < needed - slack or (future and done > needed + slack):
            detail = (
                f"vessel {name} has had {done:.6g} of its {needed:.6g} handled by {_cranes(rows)}"
            )
            yield Violation("4", detail, max(row.end for row in rows), name)


def _is_short_by_force(facts: Evidence, stay: Occupancy, crew: Crew) -> bool:
    """Whether all along a crane at the vessel is down, and any other is too, works or is coming.

    Or else the vessel rests for lack of gangs.
    """
    paused = [(0, *one[:2]) for one in rests(facts, stay.call, crew.start, crew.end) if one[2]]
    down = list(facts.outages(crew.start, crew.end))
    trips = [(row.crane, row.start, grid_after(row.end, facts.rest_period)) for row in facts.moves]
    trips = [trip for trip in trips if trip[1] < crew.end and trip[2] >= crew.start]
    edges = {
        time
        for _, *times in down + trips + paused
        for time in times
        if crew.start < time < crew.end
    }
    for since, until in itertools.pairwise(sorted({crew.start, crew.end, *edges})):
        time = (since + until) / 2
        if any(start <= time < end for _, start, end in paused):
            continue
        here = {
            crane for crane in facts.tracks if abs(facts.place_at(crane, time) - stay.centre) < NEAR
        }
        if facts.scenario.planning.crews == "fixed":
            here &= {row.crane for row in facts.by_vessel[stay.call.vessel]}
        stopped, coming = (
            {crane for crane, start, end in own if start <= time < end} for own in (down, trips)
        )
        idle = here - stopped - coming - {row.crane for row in crew.rows}
        if until - since > TOLERANCE and (idle or not here & stopped):
            return False
    return True


@check(min_cranes="a plan gives a vessel its least cranes, outages aside")
def lack_cranes_only_by_force(facts: Evidence) -> Iterator[Violation]:
    """Rule 7 and `min_cranes`, which are for plans alone.

    A replan's rows do not show a crane of a fixed crew that has begun, if it is down from then on.
    """
    if facts.future:
        return
    for name, stay in facts.stays.items():
        if name in facts.alongside and facts.scenario.planning.crews == "fixed":
            continue
        for crew in facts.crews[name]:
            start, end, rows = crew
            short = len(rows) < stay.call.min_cranes and end - start > TOLERANCE
            if not short or _is_short_by_force(facts, stay, crew):
                continue
            if rows:
                detail = f"vessel {name} has {_cranes(rows)}, but needs {stay.call.min_cranes}"
                yield Violation("min_cranes", detail, start, name)
            else:
                yield Violation("7", f"vessel {name} has no crane until {end:.4f} h", start, name)


@check(crew="with fixed crews, the same cranes work a vessel from start to finish")
def keep_their_crews(facts: Evidence) -> Iterator[Violation]:
    """With fixed crews, each of a vessel's cranes works it all along, unless it has to rest."""
    if facts.scenario.planning.crews != "fixed":
        return
    for name, stay in facts.stays.items():
        down = [] if facts.future else list(facts.outages(stay.start, stay.finish))
        resting = [one[:2] for one in rests(facts, stay.call, stay.start, stay.finish)]
        for crane in sorted({row.crane for row in facts.by_vessel[name]}):
            rows = (
                row
                for row in facts.by_crane[crane]
                if row.vessel == name or (facts.future and row.activity == "down")
            )
            spans = [(row.start, row.end) for row in rows] + [
                one[1:] for one in down if one[0] == crane
            ]
            reached = stay.start
            for start, end in sorted(spans + resting):
                reached = max(reached, end) if start <= reached + TOLERANCE else reached
            if reached < stay.finish - TOLERANCE:
                detail = f"crane {crane} is of vessel {name}'s crew, but is not working it"
                yield Violation("crew", detail, reached, name, crane)
