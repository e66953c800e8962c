"""Series of editions: how well a fit draws the real ones again, and how the time grows."""

import logging
import tempfile
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean, pstdev

import numpy as np
import pandas as pd

from benchmarks.measures import REAL, Table, on_real_files, timed
from experiments import calibrate
from experiments.calibration import editions
from experiments.series.histories import Histories
from optimizer import optimize
from scenarios import Scenario, draw_future, load_scenario
from scenarios.schedule.news import Edition
from sim.simulator import Simulator

SERIES = ("hpnt", "hjnc", "dgt")
_LEADS = ((0, 1), (1, 2), (2, 3), (3, 5), (5, 7))
_FUTURES = 100


def _drawn(series: Scenario) -> list[Histories]:
    """From every call as it was first listed, but the added ones, and for as many days."""
    real, start, end = Histories(series), series.editions[0].as_of, series.editions[-1].as_of
    fit = tomllib.loads(calibrate(series).to_toml())
    calls = tuple(one.first for one in real.of.values() if not one.is_added)
    fitted = load_scenario(
        replace(series.first_edition, calls=calls), fit | {"uncertainty.as_of": start}
    )
    drawn = []
    for number in range(_FUTURES):
        news = draw_future(fitted, 0, number).editions
        first = fitted.after_all([one for one in news if one.as_of <= start])
        later = (one for one in news if start < one.as_of <= end)
        drawn.append(Histories(replace(first, editions=(Edition(start), *later))))
    return drawn


def _figures(all_of: Sequence[Histories]) -> list[str]:
    listed, row = [one for own in all_of for one in editions.listings(own)], []
    for low, high in _LEADS:
        errors = [one.error for one in listed if 24 * low < one.lead <= 24 * high]
        row.append(f"{fmean(errors):.0f} ± {pstdev(errors):.0f}" if len(errors) > 9 else "")
    dropped = fmean(sum(not one.came for one in own.of.values()) for own in all_of)
    added = fmean(sum(one.is_added for one in own.of.values()) for own in all_of)
    return [*row, f"{dropped:.1f}", f"{added:.1f}"]


@on_real_files
def drawn_against_real() -> Table:
    """The same measures of each real series, and of editions that are drawn from its fit."""
    logging.getLogger("quaysim").setLevel(logging.ERROR)
    yield (
        "Series",
        "Editions",
        *(f"{low} to {high} days" for low, high in _LEADS),
        "Dropped",
        "Added",
    )
    for name in SERIES:
        series = load_scenario(REAL / "series" / f"{name}.toml")
        yield name, "real", *_figures([Histories(series)])
        yield "", "drawn", *_figures(_drawn(series))


def _daily_editions(days: int) -> pd.DataFrame:
    """About 60 calls in each, of 42 weekly ships, with every ETA ahead revised every day."""
    random, rows, start = np.random.default_rng(0), [], pd.Timestamp("2026-01-01")
    for number in range(6 * (days + 9)):
        arrival, work = 4 * number + random.uniform(0, 4), random.integers(300, 1500)
        for day in range(max(int(arrival / 24) - 8, 0), min(int(arrival / 24) + 2, days)):
            eta = arrival - random.uniform(0, 0.1) * max(arrival - 24 * day, 0)
            rows.append((24 * day, f"Ship {number % 42}", f"V{number}", round(eta, 1), work))
    table = pd.DataFrame(sorted(rows), columns=["As of", "Vessel", "Voyage", "ETA", "TEU"])
    for column in ("As of", "ETA"):
        table[column] = (start + pd.to_timedelta(table[column], "h")).dt.strftime("%Y-%m-%d %H:%M")
    return table


def long_series() -> Table:
    """A year of daily editions against a tenth of it. Both begin with the same plan."""
    logging.getLogger("quaysim").setLevel(logging.ERROR)
    settings = {"columns.as_of": "As of", "quay.berths": 3, "planning.evaluations": 20_000}
    seconds: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for days in (5, 36, 360):
            _daily_editions(days).to_csv(path := Path(folder, "series.csv"), index=False)
            series, reading = timed(load_scenario, path, settings, cranes=10)
            seconds.setdefault("Reading", []).append(reading)
            plan, future = optimize(series).cheapest.plan, draw_future(series)
            for policy in ("fcfs", "fixed", "dispatch", "rolling"):
                run = Simulator(series, policy, plan).run
                seconds.setdefault(f"A run of `{policy}`", []).append(timed(run, future)[1])
    yield "What", "36 editions", "360 editions", "Ratio"
    for name, (_, short, long) in seconds.items():
        yield name, f"{short:.2f} s", f"{long:.1f} s", f"{long / short:.1f}"
