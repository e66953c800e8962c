"""How often promised departures hold: on real mornings, at made-up terminals and in simulation."""

import logging
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measures import REAL, Table, on_real_files
from benchmarks.random_quays import random_real_quay
from benchmarks.series import SERIES
from benchmarks.terminals import QUAY, Terminal
from experiments import replan
from experiments.promises.promising import promise_at_start
from optimizer import optimize
from scenarios import Scenario, builtin_names, draw_future, load_scenario
from sim.simulator import Simulator

BANDS = ("alongside", "0 to 1 days", "1 to 3 days", "3 to 7 days")
QUICK = {"planning.evaluations": 5000, "control.evaluations": 10}
_HOUR = pd.Timedelta(hours=1)
_TOLD = ("departure", "departure_p50", "departure_p90", "arrive_by", "sail_by")
_OTHERS_AS_CALLS = 10
_FRESH, _RANDOM_QUAYS = 1000, 20


def told_each_morning(scenario: Scenario, exports: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """Each listed call with what it was told. Every export is taken in after the one before."""
    told, result = [], None
    for now, export in exports.items():
        result = replan(scenario, now, plan=result, schedule=export)
        table, origin = result.timetable, pd.Timestamp(str(result.scenario.origin))
        times = {name: origin + pd.to_timedelta(table[name].astype(float), "h") for name in _TOLD}
        rows = pd.DataFrame({"Voyage": table["voyage"], "now": now, **times})
        told.append(rows.merge(export.drop_duplicates("Voyage", keep="last"), on="Voyage"))
    return _in_bands(pd.concat(told, ignore_index=True))


def _in_bands(rows: pd.DataFrame) -> pd.DataFrame:
    lead = (rows["ETB" if "ETB" in rows else "ETA"] - rows["now"]) / _HOUR
    return rows.assign(band=pd.cut(lead, [-math.inf, 0, 24, 72, 168], labels=list(BANDS)))


def _listings(name: str) -> pd.DataFrame:
    """The rows of a real series whose ETD was ahead, and whose ship berthed and left in the end.

    Its real times are its last listed ones. They are `known` from the first edition after them.
    """
    rows = pd.read_csv(REAL / "series" / f"{name}.csv", parse_dates=["As of", "ETB", "ETD"])
    rows = rows.rename(columns={"As of": "now"}).drop_duplicates(["now", "Voyage"], keep="last")
    times, last = pd.DatetimeIndex(rows["now"].unique()), rows.groupby("Voyage").last()
    unlisted = times[np.minimum(times.searchsorted(last["now"]) + 1, len(times) - 1)]
    last = last[(last["ETB"] <= unlisted) & (last["ETD"] <= times[-1])]
    known = times[times.searchsorted(last["ETD"])]
    real = pd.DataFrame({"came": last["ETB"], "left": last["ETD"], "known": known})
    rows = rows.join(real, on="Voyage", how="inner")
    return _in_bands(rows[rows["ETD"] > rows["now"]]).dropna(subset="band")


def _yardstick(own: pd.DataFrame, others: pd.DataFrame) -> "pd.Series[Any]":
    """The ETD, plus the 90% point of its past errors in its band and of other terminals' errors."""
    margins = pd.Series(0.0, own.index)
    for (now, band), rows in own.groupby(["now", "band"], observed=True):
        past = own[(own["band"] == band) & (own["known"] <= now)]
        start = others[others["band"] == band]
        errors = np.concatenate([(one["left"] - one["ETD"]) / _HOUR for one in (start, past)])
        weights = np.repeat([_OTHERS_AS_CALLS / len(start), 1], [len(start), len(past)])
        margins[rows.index] = np.quantile(errors, 0.9, weights=weights, method="inverted_cdf")
    return own["ETD"] + pd.to_timedelta(margins, "h")


def real_promises(name: str, settings: dict[str, Any] | None = None) -> pd.DataFrame:
    """The promises of a real series' last fifteen mornings, beside what happened."""
    rows = pd.read_csv(REAL / "series" / f"{name}.csv", parse_dates=["As of", "ETB", "ETD"])
    exports = {now: own.drop(columns="As of") for now, own in rows.groupby("As of")}
    first = {"calls": next(iter(exports.values())), "columns.as_of": []}
    scenario = load_scenario(REAL / "series" / f"{name}.toml", first | (settings or {}))
    told = told_each_morning(scenario, exports)[["Voyage", "now", *_TOLD]]
    own = _listings(name)
    others = pd.concat([_listings(one) for one in SERIES if one != name])
    own = own.assign(yardstick=_yardstick(own, others), terminal=name)
    return own[own["now"] > rows["As of"].min()].merge(told, on=["Voyage", "now"])


def pinball(rows: pd.DataFrame, column: str) -> float:
    """The mean loss: 0.9 for each hour that a ship left after its promise, and 0.1 before."""
    late = (rows["left"] - rows[column]) / _HOUR
    return float(np.maximum(0.9 * late, -0.1 * late).mean())


def held(rows: pd.DataFrame, column: str = "departure_p90") -> float:
    """The share of some promises that held."""
    return float((rows["left"] <= rows[column] + _HOUR / 120).mean())


def miss(rows: pd.DataFrame, column: str) -> float:
    """The mean hours between a time and the real departure."""
    return float(abs((rows["left"] - rows[column]) / _HOUR).mean())


def scores(rows: pd.DataFrame) -> Table:
    """By band, by terminal, and over all."""
    yield (
        *("Promises", "Number", "Held", "By the yardstick", "Pinball loss", "The yardstick's"),
        *("Ratio", "Typical miss", "The ETD's", "Ratio", "`sail_by` held"),
    )
    groups = [*rows.groupby("band", observed=True), *rows.groupby("terminal"), ("All", rows)]
    for name, own in groups:
        losses = pinball(own, "departure_p90"), pinball(own, "yardstick")
        misses = miss(own, "departure_p50"), miss(own, "ETD")
        on_time = own[own["came"] <= own["arrive_by"] + _HOUR / 120]
        yield (
            *(name, len(own), f"{held(own):.0%}", f"{held(own, 'yardstick'):.0%}"),
            *(f"{one:.2f}" for one in (*losses, losses[0] / losses[1])),
            *(f"{one:.1f} h" for one in misses),
            f"{misses[0] / misses[1]:.2f}",
            f"{held(on_time, 'sail_by'):.0%} of {len(on_time)}" if len(on_time) else "",
        )


@on_real_files
def real_mornings() -> Table:
    """Fifteen mornings of each real series, with its scenario as it is."""
    logging.disable(logging.WARNING)
    yield from scores(pd.concat(map(real_promises, SERIES), ignore_index=True))


def made_up_promises(terminal: Terminal, days: int) -> pd.DataFrame:
    """The promises of a made-up terminal's mornings, beside what happened."""
    exports = terminal.exports(days)
    scenario = load_scenario(next(iter(exports.values())), QUAY | QUICK)
    rows = told_each_morning(scenario, exports)
    rows["left"] = rows["Voyage"].map(terminal.departures(days))
    rows["morning"] = (rows["now"] - rows["now"].min()).dt.days
    return rows[rows["left"] > rows["now"]].dropna(subset="band")


def made_up_terminals() -> Table:
    """Four terminals of each kind, from the tenth morning after they begin or change."""
    logging.disable(logging.WARNING)
    yield "Terminal", "Held", "Worst terminal", *BANDS, "Margin at first", "Margin then"
    kinds = {
        "Punctual": Terminal(),
        "Punctual, and a quarter faster than its scenario": Terminal(pace=0.75),
        "Punctual, with ETAs": Terminal(lists_etas=True),
        "Late from day 20": Terminal(late_from=20),
        "Late from day 20, with ETAs": Terminal(late_from=20, lists_etas=True),
    }
    for name, kind in kinds.items():
        since = 10 + (20 if kind.late_from < math.inf else 0)
        runs = (made_up_promises(kind._replace(seed=seed), since + 15) for seed in range(4))
        rows = pd.concat(dict(enumerate(runs)), names=["seed"])
        rows["margin"] = (rows["departure_p90"] - rows["left"]) / _HOUR
        first, then = rows[rows["morning"] == 0], rows[rows["morning"] >= since]
        worst = max((held(own) for _, own in then.groupby("seed")), key=lambda one: abs(one - 0.9))
        shares = held(then), worst, *(held(own) for _, own in then.groupby("band", observed=True))
        margins = (f"{own['margin'].median():.1f} h" for own in (first, then))
        yield name, *(f"{one:.0%}" for one in shares), *margins


def shares_held(scenario: Scenario, futures: int) -> list[float]:
    """By ship, how often its promise holds when SimPy runs the plan by the stated policy."""
    scenario = load_scenario(scenario, QUICK | {"planning.objective": "nominal"})
    plan = optimize(scenario, jobs=1).cheapest.plan
    promises = promise_at_start(scenario, plan, 0)
    told, simulator = promises.departures, Simulator(scenario, promises.policy, plan)
    kept: dict[str, list[bool]] = {name: [] for name in told}
    for number in range(futures):
        for visit in simulator.run(draw_future(scenario, 99, number)).visits:
            if visit.vessel in told:
                kept[visit.vessel].append(visit.departure <= told[visit.vessel].promised + 1e-5)
    return [float(np.mean(own)) for own in kept.values() if own]


def _cases() -> Iterator[tuple[str, list[Scenario]]]:
    yield from ((f"`{name}`", [load_scenario(name)]) for name in builtin_names())
    yield f"{_RANDOM_QUAYS} random real quays", list(map(random_real_quay, range(_RANDOM_QUAYS)))
    weeks = (Terminal(seed, lists_etas=True).exports(1).popitem()[1] for seed in range(3))
    ahead = (week[week["ATA"].isna()].drop(columns=["ATA", "ATD"]) for week in weeks)
    yield "3 weeks of ETAs, with the default noise", [load_scenario(one, QUAY) for one in ahead]


def in_simulation() -> Table:
    """With the right noise, in a thousand fresh futures."""
    logging.disable(logging.WARNING)
    yield "Case", "Ships", "Held", "The worst ship's", "Ships under 87%"
    for name, scenarios in _cases():
        shares = np.concatenate([shares_held(one, _FRESH) for one in scenarios])
        yield name, len(shares), f"{shares.mean():.1%}", f"{shares.min():.1%}", sum(shares < 0.87)
