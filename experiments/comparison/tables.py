"""From the outcomes of arms to the result tables."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from experiments.intervals import (
    Sample,
    describe,
    limits_of,
    mean_interval,
    paired,
    share_interval,
)
from experiments.running.arms import METRICS, Arm, Outcomes
from scenarios import Call, Scenario
from scenarios.schedule.identity import Mention, Roster

COMPARED = ("score", "cost", "time_in_port", "waiting", "late_hours", "crane_moves")
OF_THE_OTHERS = ("others_time_in_port", "others_late_hours")
"""Where two cells have different calls, the hours of those calls that both have."""
OF_STEADINESS = ("start_deviation", "places_changed", "berth_on_arrival")
_PAIRED = (*COMPARED, *OF_STEADINESS, "overstay_hours", "gang_shifts")
SHARES = ("crane_utilisation", "berth_utilisation", "berth_on_arrival")
_COUNTS = ("crane_moves", "late_vessels", "replans")
_MOST_FOR_DEPARTURES = 5000
_CELLS = ("this cell", "the first cell")
BETTER_OR_WORSE = {f"{_CELLS[0]} is lower": "better", f"{_CELLS[1]} is lower": "worse"}
"""The verdicts of `cell_differences_table`, as a reader is shown them."""
_PAIRED_COLUMNS = ("metric", "difference", "ci_low", "ci_high", "verdict")


class Cell(NamedTuple):
    """One setting of a sweep, or the whole of a plain comparison."""

    labels: Mapping[str, str]
    scenario: Scenario
    outcomes: Mapping[str, Outcomes]
    """By policy."""

    @property
    def calls(self) -> dict[str, Call]:
        """Those that the outcomes have a column for."""
        return self.scenario.in_the_end.call

    @property
    def is_certain(self) -> bool:
        """Whether its scenario leaves nothing to chance."""
        return self.scenario.uncertainty.is_certain


def metric(outcomes: Outcomes, name: str) -> Sample:
    """One metric, by replication."""
    return (
        outcomes.metrics[:, METRICS.index(name)] if name in METRICS else (outcomes.own or {})[name]
    )


def _named(outcomes: Outcomes, built_in: Sequence[str] = METRICS) -> list[str]:
    """Some of quaysim's metrics, and all of the user's. Gang-shifts count only with prices."""
    lacks = ["gang_shifts"] * bool(np.isnan(metric(outcomes, "gang_shifts")).all())
    return [*(name for name in built_in if name not in lacks), *(outcomes.own or ())]


def with_intervals(samples: Mapping[str, Sample]) -> dict[str, float]:
    """Each one's mean, and its `_low` and `_high`."""
    row: dict[str, float] = {}
    for name, sample in samples.items():
        mean, low, high = mean_interval(sample, limits=limits_of(sample, name in SHARES))
        row |= {name: mean, f"{name}_low": low, f"{name}_high": high}
    return row


def steadiness_of(outcomes: Outcomes) -> dict[str, float]:
    """The means of the metrics of steadiness and of the user's own, with their intervals."""
    return with_intervals(
        {name: metric(outcomes, name) for name in _named(outcomes, OF_STEADINESS)}
    )


def spread(count: int, most: int) -> list[int]:
    """At most so many of the numbers below a count, evenly from the first to the last."""
    return sorted(set(np.linspace(0, count - 1, most).round().astype(int).tolist()))


def _paired_rows(
    first: Mapping[str, Sample],
    second: Mapping[str, Sample],
    names: tuple[str, str],
    comparisons: int,
    certain: bool,
) -> Iterator[tuple[Any, ...]]:
    """Under `_PAIRED_COLUMNS`, each difference that some run has both sides of."""
    for key in (one for one in first if one in second):
        if np.isfinite(first[key] + second[key]).any():
            row = paired(first[key], second[key], names, comparisons, certain=certain)
            yield key, *(row[column] for column in _PAIRED_COLUMNS[1:])


def replications_table(cells: Sequence[Cell]) -> pd.DataFrame:
    """A row for each run, by cell, policy name and replication."""
    frames = [
        pd.DataFrame(
            {**cell.labels, "policy": policy, "replication": outcomes.replications}
            | {name: metric(outcomes, name) for name in _named(outcomes)}
        )
        for cell in cells
        for policy, outcomes in sorted(cell.outcomes.items())
    ]
    return pd.concat(frames, ignore_index=True).astype(dict.fromkeys(_COUNTS, int))


def summary_table(cells: Sequence[Cell]) -> pd.DataFrame:
    """Each metric's mean, median and tail."""
    return pd.DataFrame(
        {**cell.labels, "policy": policy, "metric": name}
        | describe(metric(outcomes, name), is_a_share=name in SHARES, certain=cell.is_certain)
        for cell in cells
        for policy, outcomes in cell.outcomes.items()
        for name in _named(outcomes)
    )


def differences_table(cells: Sequence[Cell]) -> pd.DataFrame:
    """Every pair of policies in every cell. For each metric, the intervals hold all together."""
    pairs = [(cell, pair) for cell in cells for pair in itertools.combinations(cell.outcomes, 2)]
    rows = []
    for cell, pair in pairs:
        first, second = (_measures(cell, policy) for policy in pair)
        found = _paired_rows(first, second, pair, len(pairs), cell.is_certain)
        rows += [(*cell.labels.values(), *pair, *row) for row in found]
    return pd.DataFrame(rows, columns=[*cells[0].labels, "first", "second", *_PAIRED_COLUMNS])


def _measures(cell: Cell, policy: str, shared: Sequence[str] = ()) -> dict[str, Sample]:
    """By replication: the compared metrics, and those of any calls that are named."""
    outcomes = cell.outcomes[policy]
    measures = {name: metric(outcomes, name) for name in _named(outcomes, _PAIRED)}
    if shared:
        column = {name: at for at, name in enumerate(cell.calls)}
        columns = [column[name] for name in shared]
        for name, hours in zip(OF_THE_OTHERS, (outcomes.stays, outcomes.late), strict=True):
            measures[name] = np.nansum(hours[:, columns], axis=1, dtype=float)
    return measures


def _shared_calls(first: Cell, cell: Cell, warmup: float | None) -> dict[str, str]:
    """The name in a cell of each call that the first has too. None, if the two have the same."""
    calls, own = list(first.calls.values()), list(cell.calls.values())
    places = Roster(calls).match([Mention(call.vessel, call.voyage) for call in own])
    counted = (call.vessel for call in calls if warmup is None or call.arrival >= warmup)
    shared = {name: own[places[name]].vessel for name in counted if name in places}
    return {} if len(places) == len(calls) == len(own) else shared


def cell_differences_table(cells: Sequence[Cell], warmup: float | None = None) -> pd.DataFrame:
    """Every later cell minus the first, under each policy."""
    pairs = [(cell, policy) for cell in cells[1:] for policy in cell.outcomes]
    rows = []
    for cell, policy in pairs:
        shared = _shared_calls(cells[0], cell, warmup)
        own = _measures(cell, policy, list(shared.values()))
        first = _measures(cells[0], policy, list(shared))
        certain = cell.is_certain and cells[0].is_certain
        found = _paired_rows(own, first, _CELLS, len(pairs), certain)
        rows += [(*cell.labels.values(), policy, *row) for row in found]
    return pd.DataFrame(rows, columns=[*cells[0].labels, "policy", *_PAIRED_COLUMNS])


def ship_differences_table(cells: Sequence[Cell], warmup: float | None = None) -> pd.DataFrame:
    """Where a later cell has other calls than the first, each shared call's change of stay."""
    rows, first = [], cells[0]
    for cell in cells[1:]:
        shared, certain = _shared_calls(first, cell, warmup), first.is_certain and cell.is_certain
        for policy in cell.outcomes:
            stays, before = (
                dict(zip(one.calls, one.outcomes[policy].stays.T.astype(float), strict=True))
                for one in (cell, first)
            )
            own = {name: stays[here] for name, here in shared.items()}
            found = _paired_rows(own, before, _CELLS, len(shared), certain)
            rows += [(*cell.labels.values(), policy, *row) for row in found]
    return pd.DataFrame(rows, columns=[*first.labels, "policy", "vessel", *_PAIRED_COLUMNS[1:]])


def risk_table(cells: Sequence[Cell], warmup: float | None) -> pd.DataFrame:
    """Each vessel's chance of missing its due time. Vessels without one are left out.

    A call that may be dropped is counted only in the runs in which it comes.
    """
    rows: list[tuple[Any, ...]] = []
    for cell in cells:
        for policy, outcomes in cell.outcomes.items():
            misses, runs = (outcomes.late > 0).sum(axis=0), np.isfinite(outcomes.late).sum(axis=0)
            hours = np.nansum(outcomes.late, axis=0, dtype=float) / np.maximum(runs, 1)
            for at, call in enumerate(cell.calls.values()):
                is_counted = warmup is None or call.arrival >= warmup
                if runs[at] and call.due is not None and is_counted:
                    chance = share_interval(int(misses[at]), int(runs[at]))
                    rows.append((*cell.labels.values(), policy, call.vessel, *chance, hours[at]))
    columns = "policy", "vessel", "chance_late", "ci_low", "ci_high", "mean_late_hours"
    return pd.DataFrame(rows, columns=[*cells[0].labels, *columns])


def stays_table(cell: Cell) -> pd.DataFrame:
    """Each vessel's mean hours in port under each policy."""
    rows = [
        (policy, call.vessel, call.voyage, hours)
        for policy, own in cell.outcomes.items()
        for call, hours in zip(
            cell.calls.values(), own.stays.mean(axis=0, dtype=float), strict=True
        )
    ]
    return pd.DataFrame(rows, columns=["policy", "vessel", "voyage", "time_in_port"])


def departure_times(arm: Arm, outcomes: Outcomes, seed: int) -> Sample:
    """By run and vessel, in the first few thousand runs."""
    futures = (arm.future(seed, int(one)) for one in outcomes.replications[:_MOST_FOR_DEPARTURES])
    calls = arm.scenario.in_the_end.call
    arrivals = np.array([[future.arrival[name] for name in calls] for future in futures])
    times: Sample = arrivals + outcomes.stays[: len(arrivals)]
    return times
