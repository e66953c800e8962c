"""What a series shows of its terminal's news: arrival errors by lead, drops, additions and work.

An error is measured for each edition that lists a call ahead. A call counts as added only if the
edition before already looked as far ahead, since the others just came into view. Only calls that
stay off the list count as dropped. Each notice is a median.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import asdict
from statistics import median, stdev
from typing import NamedTuple

import numpy as np

from experiments.calibration.lead_times import Band
from experiments.series.histories import Histories, History
from scenarios import InputError, Scenario
from scenarios.errors import counted
from scenarios.noise.uncertainty import Added, Dropped, Workload
from scenarios.noise.usual import LEADS

_LEAST_CALLS = 5


class Listed(NamedTuple):
    """A call that came, as one edition had it."""

    vessel: str
    lead: float
    error: float


def listings(histories: Histories) -> list[Listed]:
    """Only of the calls that had come by the last edition. The others might still have slipped."""
    end = histories.times[-1]
    return [
        Listed(name, call.arrival - as_of, one.last.arrival - call.arrival)
        for name, one in histories.of.items()
        if one.came and one.last.arrival <= end
        for as_of, call in histories.ahead(one)
    ]


def error_bands(histories: Histories) -> list[Band]:
    """The errors in each band of lead, nearest first. Each is by the number of its listing."""
    found = listings(histories)
    if (calls := len({one.vessel for one in found})) < _LEAST_CALLS:
        raise InputError(
            f"{counted(calls, 'call')} of the series came between a listing and the last "
            "edition, a sample too small to fit. Give more editions."
        )
    return [
        Band(low, high, {at: one.error for at, one in enumerate(found) if low < one.lead <= high})
        for low, high in itertools.pairwise((*LEADS[:-1], math.inf))
    ]


def _open_at_first(histories: Histories, notice: float) -> Iterator[History]:
    """The calls whose fate is known, and was not already settled when the series began."""
    first, end = histories.times[0], histories.times[-1]
    return (
        one
        for one in histories.of.values()
        if first + notice < one.first.arrival and one.last.arrival <= end
    )


def dropped(histories: Histories, source: str) -> Dropped:
    """The share of calls that leave the list for good, and how far ahead they do."""
    gone = [one for one in histories.of.values() if not one.came]
    leads = [one.first.arrival - histories.learnt(one.listings[-1][0]) for one in gone]
    notice = max(median(leads), 0.0) if leads else Dropped.notice_hours
    # A call that slips past the last edition is as unsettled as one that is listed after it.
    first, end = histories.times[0], histories.times[-1]
    known = [
        one
        for one in histories.of.values()
        if not one.is_added and first + notice < one.first.arrival <= end
    ] or list(histories.of.values())
    count = sum(not one.came for one in known)
    return Dropped(
        round(count / len(known), 3), round(notice), f"{source}, {count} of {len(known)} calls"
    )


def added(histories: Histories, source: str) -> Added:
    """How often a call appears within the time that the list covers, and how far ahead."""
    new = [one for one in histories.of.values() if one.is_added and one.came]
    leads = [one.first.arrival - histories.learnt(one.rows[0][0]) for one in new]
    notice = max(median(leads), 0.0) if leads else Added.notice_hours
    spans = itertools.pairwise(histories.times)
    days = (
        sum(max(min(until, histories.reach(until) - notice) - since, 0) for since, until in spans)
        / 24
    )
    days = max(days, (histories.times[-1] - histories.times[0]) / 48)
    return Added(
        min(round(len(new) / days, 3), 1000),
        round(notice),
        f"{source}, {len(new)} in {days:.0f} days",
    )


def workload(histories: Histories, source: str, unknown: float | None) -> Workload:
    """The spread of last over first workloads. `unknown` is the one that stood in for none."""
    steps = [
        (one.last.arrival - histories.learnt(as_of), math.log(call.workload / before.workload) ** 2)
        for one in _open_at_first(histories, 0)
        for (_, before), (as_of, call) in itertools.pairwise(one.rows)
        if one.came and before.workload not in (call.workload, unknown)
    ]
    if not steps:
        return Workload(0, source=source)
    leads, weights = np.array(sorted(steps)).T
    notice = max(float(leads[weights.cumsum().searchsorted(weights.sum() / 2)]), 0.0)
    ratios = [
        math.log(one.last.workload / given[0])
        for one in _open_at_first(histories, notice)
        if one.came
        and (given := [call.workload for _, call in one.rows if call.workload != unknown])
    ]
    cv = math.sqrt(math.expm1(min(stdev(ratios) ** 2, math.log(10)))) if len(ratios) > 1 else 0.0
    return Workload(round(cv, 3), round(notice), f"{source}, n = {len(ratios)}")


def news_of(series: Scenario, histories: Histories, source: str) -> dict[str, object]:
    """The keys of `[uncertainty]` that draw news like that of a series."""
    unknown = series.reading.get("input", {}).get("default_workload")
    gap = median(later - earlier for earlier, later in itertools.pairwise(histories.times))
    return {
        "edition_hours": max(round(gap), 1),
        "dropped": asdict(dropped(histories, source)),
        "added": asdict(added(histories, source)),
        "workload": asdict(workload(histories, source, unknown)),
    }
