"""The controller against its baselines, on days and series that played no part in tuning."""

import itertools
import logging
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

from benchmarks.days import LOADS, NOISES, QUAYS, Day, fresh_day, from_the_same_places
from benchmarks.measures import REAL, Table
from benchmarks.series import SERIES
from experiments.intervals import mean_interval
from optimizer import optimize
from scenarios import draw_future, load_scenario
from sim.simulator import Simulator

Entries = Mapping[str, tuple[str, dict[str, Any]]]
"""By label, a policy and its settings."""
Cell = tuple[str, str, str]


class Outcome(NamedTuple):
    """A policy's mean score on one day, and the seconds of its replans."""

    score: float
    replans: list[float]


def _plainly(*policies: str) -> Entries:
    return {policy: (policy, {}) for policy in policies}


def _outcomes(day: Day, seed: int, futures: int, entries: Entries) -> dict[str, Outcome]:
    logging.getLogger("quaysim").setLevel(logging.ERROR)
    plan, outcomes = optimize(day.told, jobs=1).cheapest.plan, {}
    for label, (policy, settings) in entries.items():
        simulator = Simulator(load_scenario(day.told, settings), policy, plan)
        runs = [simulator.run(draw_future(day.real, seed, number)) for number in range(futures)]
        seconds = [replan.seconds for run in runs for replan in run.replans]
        outcomes[label] = Outcome(fmean(run.metrics()["score"] for run in runs), seconds)
    return outcomes


def _on_a_day(cell: Cell, futures: int, entries: Entries, seed: int) -> dict[str, Outcome]:
    return _outcomes(fresh_day(seed, *cell), seed, futures, entries)


def _on_days(cell: Cell, seeds: range, futures: int, entries: Entries) -> list[dict[str, Outcome]]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(_on_a_day, cell, futures, entries), seeds))


def _excess(days: Sequence[Mapping[str, Outcome]], label: str, over: str) -> list[float]:
    return [100 * (day[label].score / day[over].score - 1) for day in days]


def percent(values: Any, digits: int = 1) -> str:
    """With its 95% interval's longer side. A day counts once, however many futures it has."""
    mean, low, high = mean_interval(np.array(values), certain=True)
    return f"{mean:+.{digits}f}% ± {max(high - mean, mean - low):.{digits}f}"


def _milliseconds(days: Sequence[Mapping[str, Outcome]], label: str = "rolling") -> float:
    return 1e3 * median(seconds for day in days for seconds in day[label].replans)


def cells() -> Table:
    """The score of `rolling` over that of `dispatch`. Each cell has 8 days of its own."""
    yield "Load", "Quay", *NOISES, "Slowest median replan"
    seeds, found = itertools.count(1000, 8), {}
    for load, quay in itertools.product(LOADS, QUAYS):
        slowest = 0.0
        for noise, first in zip(NOISES, seeds, strict=False):
            cell = load, quay, noise
            days = _on_days(cell, range(first, first + 8), 2, _plainly("rolling", "dispatch"))
            found[cell] = _excess(days, "rolling", "dispatch")
            slowest = max(slowest, _milliseconds(days))
        row = (percent(found[load, quay, noise]) for noise in NOISES)
        yield load, quay, *row, f"{slowest:.0f} ms"
    columns = ([own for cell, own in found.items() if cell[2] == noise] for noise in NOISES)
    yield "Mean", "", *(percent(np.ravel(column)) for column in columns), ""
    worst = max(found, key=lambda cell: fmean(found[cell]))
    yield "Worst cell", ", ".join(worst), percent(found[worst]), *[""] * len(NOISES)
    worst = max(found, key=lambda cell: max(found[cell]))
    yield "Worst day", ", ".join(worst), f"{max(found[worst]):+.1f}%", *[""] * len(NOISES)


def baselines() -> Table:
    """Each other policy's score over that of `rolling`, on 40 light days in 3 futures each."""
    others = "fixed", "right_shift", "repair", "fcfs", "dedicated", "dispatch", "hindsight"
    yield "Days", *others, "rolling over hindsight", "Median replan"
    for noise in ("calm", "late"):
        days = _on_days(
            ("light", "given berths", noise), range(40), 3, _plainly("rolling", *others)
        )
        row = (percent(_excess(days, other, "rolling")) for other in others)
        gap = percent(_excess(days, "rolling", "hindsight"))
        yield noise, *row, gap, f"{_milliseconds(days):.0f} ms"


def budgets() -> Table:
    """Scores over that of the default budget, on 40 light, late days in 3 futures each."""
    entries = {str(each): ("rolling", {"control.evaluations": each}) for each in (1, 250, 1000)}
    days = _on_days(("light", "given berths", "late"), range(100, 140), 3, entries)
    yield "Evaluations", "Score over the default", "Median replan"
    for label in entries:
        yield label, percent(_excess(days, label, "250")), f"{_milliseconds(days, label):.0f} ms"


def real_day(name: str, share: float) -> Day:
    """A real series, with a share of its cranes."""
    path = REAL / "series" / f"{name}.toml"
    cranes = round(share * load_scenario(path).quay.cranes)
    series = from_the_same_places(load_scenario(path, {"quay.cranes": cranes}))
    return Day(series, series)


def _on_a_series(name: str, share: float) -> tuple[int, dict[str, Outcome]]:
    day, entries = real_day(name, share), _plainly("dispatch", "fcfs", "rolling", "hindsight")
    return day.real.quay.cranes, _outcomes(day, 0, 6, entries)


def real_series() -> Table:
    """Default settings, in 6 futures. Only the handling times differ between those."""
    others = "fcfs", "rolling", "hindsight"
    yield "Series", "Cranes", "dispatch", *others, "Gap closed", "Median replan"
    names, shares = SERIES * 2, [1.0] * len(SERIES) + [2 / 3] * len(SERIES)
    with ProcessPoolExecutor() as pool:
        for name, (cranes, found) in zip(names, pool.map(_on_a_series, names, shares), strict=True):
            over = {other: _excess([found], other, "dispatch")[0] for other in others}
            yield (
                name,
                cranes,
                f"{found['dispatch'].score:,.0f}",
                *(f"{excess:+.1f}%" for excess in over.values()),
                f"{over['rolling'] / over['hindsight']:.0%}",
                f"{_milliseconds([found]):.0f} ms",
            )
