"""The rules for vessels, one function each."""

import itertools
from collections.abc import Iterator

from optimizer.plans.checker.evidence import Evidence
from optimizer.plans.checker.violations import Violation
from optimizer.plans.plan import TOLERANCE, Activity


def _cranes(rows: list[Activity]) -> str:
    numbers = sorted({row.crane for row in rows})
    return f"crane{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def are_ready_for_work(facts: Evidence) -> Iterator[Violation]:
    """Rule 1: not before arrival and mooring."""
    for name in facts.gangs:
        ready = facts.arrival[name] + facts.mooring
        for row in facts.by_vessel[name]:
            if row.start < ready - TOLERANCE:
                detail = (
                    f"crane {row.crane} starts on vessel {name}, "
                    f"which is not ready until {ready:.4f} h"
                )
                yield Violation("1", detail, row.start, name, row.crane)


def are_worked_where_they_lie(facts: Evidence) -> Iterator[Violation]:
    """Rule 1: by cranes at the vessel's berth."""
    for name in facts.gangs:
        berth = facts.scenario.call[name].berth
        for row in facts.by_vessel[name]:
            if row.berth != berth:
                detail = (
                    f"crane {row.crane} works vessel {name} at berth {row.berth}, "
                    f"but it lies at {berth}"
                )
                yield Violation("1", detail, row.start, name, row.crane)


def have_a_berth_to_themselves(facts: Evidence) -> Iterator[Violation]:
    """Rule 2."""
    stays = sorted(
        (
            facts.scenario.call[name].berth,
            facts.by_vessel[name][0].start - facts.mooring,
            max(row.end for row in facts.by_vessel[name]) + facts.mooring,
            name,
        )
        for name in facts.gangs
    )
    for berth, own in itertools.groupby(stays, key=lambda stay: stay[0]):
        holder, until = "", float("-inf")
        for _, start, end, name in own:
            if start < until - TOLERANCE:
                detail = (
                    f"vessel {name} takes berth {berth}, "
                    f"which vessel {holder} holds until {until:.4f} h"
                )
                yield Violation("2", detail, start, name)
            holder, until = (name, end) if end > until else (holder, until)


def have_no_more_cranes_than_they_take(facts: Evidence) -> Iterator[Violation]:
    """Rule 3, for the vessel."""
    for name, gangs in facts.gangs.items():
        most = facts.scenario.call[name].max_cranes
        for start, end, rows in gangs:
            if len(rows) > most and end - start > TOLERANCE:
                detail = f"vessel {name} has {_cranes(rows)}, but takes at most {most}"
                yield Violation("3", detail, start, name, rows[-1].crane)


def have_all_their_work_done(facts: Evidence) -> Iterator[Violation]:
    """Rule 4. A plan may hold a vessel that is done, but a run does no more than the work."""
    quay, future = facts.quay, facts.future
    for name, call in facts.scenario.call.items():
        if name not in facts.gangs:
            yield Violation(
                "4", f"vessel {name} arrives and is never worked", facts.arrival[name], name
            )
            continue
        gangs, rows = facts.gangs[name], facts.by_vessel[name]
        rates = [quay.crane_rate * len(gang.rows) ** quay.interference for gang in gangs]
        done = sum(rate * (gang.end - gang.start) for rate, gang in zip(rates, gangs, strict=True))
        needed = call.workload * (future.handling_factor[name] if future else 1)
        slack = 2 * max(rates, default=0.0) * TOLERANCE
        if done < needed - slack or (future and done > needed + slack):
            detail = (
                f"vessel {name} has had {done:.6g} of its {needed:.6g} handled by {_cranes(rows)}"
            )
            yield Violation("4", detail, max(row.end for row in rows), name)


def _is_forced_pause(facts: Evidence, berth: str, start: float, end: float) -> bool:
    """Whether all along a crane at the berth is down, and any other is down or on its way."""
    down = [
        (outage.crane, facts.grid_before(outage.start), facts.grid_after(outage.end))
        for outage in facts.quay.outages
    ]
    down = [stop for stop in down if stop[1] < end and stop[2] > start]
    edges = {time for _, *times in down for time in times}
    edges |= {time for row in facts.moves for time in (row.start, facts.grid_after(row.end))}
    times = sorted({start, end} | {time for time in edges if start < time < end})
    for since, until in itertools.pairwise(times):
        time = (since + until) / 2
        last = facts.first_stands | {row.crane: row for row in facts.moves if row.start <= time}
        here = {crane for crane, row in last.items() if row.berth == berth}
        stopped = here & {crane for crane, first, final in down if first <= time < final}
        coming = {crane for crane in here if facts.grid_after(last[crane].end) > time}
        if until - since > TOLERANCE and (not stopped or here - stopped - coming):
            return False
    return True


def pause_only_for_outages(facts: Evidence) -> Iterator[Violation]:
    """Rule 7, which is for plans alone."""
    for name, gangs in () if facts.future else facts.gangs.items():
        berth = facts.scenario.call[name].berth
        for start, end, rows in gangs:
            if (
                not rows
                and end - start > TOLERANCE
                and not _is_forced_pause(facts, berth, start, end)
            ):
                yield Violation("7", f"vessel {name} has no crane until {end:.4f} h", start, name)
