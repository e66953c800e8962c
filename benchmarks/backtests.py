"""The fit against real terminals' records, and against logs whose truth is known."""

import json
import logging
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.logs import as_a_log, made_up_log, random_truth, simulated_log
from benchmarks.measures import REAL, Table, command, on_real_files
from experiments import Backtest, backtest
from experiments.backtests.accuracy import Accuracy
from scenarios import load_scenario

_BUSAN = REAL / "busan-2024.toml"
_SHORT = {"hjnc": (12, "2026-07-15"), "dgt": (9, "2026-07-15"), "gwct": (11, "2026-07-19")}
_FRESH = 2000
"""The fit's constants were chosen on lower seeds."""


def _regression_miss(result: Backtest) -> float:
    """Of least squares on workload, length and traffic: the ships that the line has alongside."""
    calls = result.calls
    starts, ends = calls["arrival"].to_numpy(), calls["line"].to_numpy()
    shared = np.minimum.outer(ends, ends) - np.maximum.outer(starts, starts)
    traffic = shared.clip(0).sum(axis=1) / (ends - starts)
    design = np.column_stack(
        [0 * starts + 1, calls["workload"], calls["length"].fillna(0), traffic]
    )
    stays, fitted = (calls["departed"] - starts).to_numpy(), calls["use"] == "fitted"
    terms = np.linalg.lstsq(design[fitted], stays[fitted], rcond=None)[0]
    return float(abs(design @ terms - stays)[calls["use"] == "judged"].mean())


@on_real_files
def real_logs() -> Table:
    """Each log's later calls, on a quay fitted to its earlier ones."""
    yield (
        "Log",
        "Fitted",
        "Judged",
        "Miss",
        "Line's",
        "Regression's",
        "Bands held",
        "For small, middle and large ships",
    )
    logging.disable(logging.WARNING)
    logs = {"Busan 2024": (load_scenario(_BUSAN), "2024-06-30")}
    for name, (cranes, day) in _SHORT.items():
        rate = {"quay.crane_rate": 28, "columns.departed": "ATD"}
        logs[name] = load_scenario(REAL / "logs" / f"{name}.csv", rate, cranes=cranes), day
    for name, (scenario, day) in logs.items():
        result = backtest(scenario, None, day)
        one, judged = result.accuracy, result.judged.sort_values(["length", "workload"])
        thirds = np.array_split(np.arange(len(judged)), 3)
        yield (
            name,
            (result.calls["use"] == "fitted").sum(),
            one.calls,
            *(f"{miss:.2f} h" for miss in (one.miss, one.line_miss, _regression_miss(result))),
            f"{one.held:.0%}",
            ", ".join(f"{Accuracy.of(judged.iloc[rows]).held:.0%}" for rows in thirds),
        )


def _short_log(job: tuple[int, int]) -> Accuracy:
    logging.disable(logging.WARNING)
    seed, count = job
    calls = made_up_log(seed, count + 40)
    scenario = as_a_log(calls, 11, {"quay.crane_rate": 28})
    return backtest(scenario, None, float(calls["arrival"][count + 1])).accuracy


def short_logs() -> Table:
    """Twenty made-up terminals for each length of log."""
    yield "Calls fitted, about", "Miss over the line's", "Worst", "Over 1.1", "Bands held"
    with ProcessPoolExecutor() as pool:
        for count in (15, 25, 50):
            found = list(pool.map(_short_log, [(_FRESH * count + at, count) for at in range(20)]))
            ratios = np.array([one.miss / one.line_miss for one in found])
            held = np.mean([one.held for one in found])
            yield (
                count,
                f"{ratios.mean():.2f}",
                f"{ratios.max():.2f}",
                (ratios > 1.1).sum(),
                f"{held:.0%}",
            )


def is_within(result: Backtest, setting: str, true: float) -> bool:
    """Whether a value lies in the range that a fit states for a setting."""
    (said,) = (one.could_be for one in result.fitted if one.setting == setting)
    low, high = (float(one) for one in re.findall(r"[\d.]+", said))
    return low <= true * (100 if "%" in said else 1) <= high


def _known_quay(job: tuple[int, int]) -> list[bool]:
    logging.disable(logging.WARNING)
    truth = random_truth(job[0])
    calls = simulated_log(truth, job[1], job[0])
    result = backtest(as_a_log(calls, 10), None, float(calls["departed"].max()) + 1)
    idle, congestion = truth["uncertainty.idle"], truth["uncertainty.congestion"]
    true = {
        "quay.mooring_minutes": truth["quay.mooring_minutes"] / 30,
        "quay.crane_rate": truth["quay.crane_rate"],
        "uncertainty.handling": truth["uncertainty.handling.cv"],
        "uncertainty.idle": 0 if idle == "none" else idle["mean"],
        "uncertainty.congestion": 0 if congestion == "none" else congestion["slowdown"],
    }
    as_given = result.scenario.planning.choose_berths is False
    return [as_given, *(is_within(result, *pair) for pair in true.items())]


def known_quays() -> Table:
    """Of twelve quays for each length of log, how many have the truth in the stated range."""
    yield "Calls", "Kind of quay", "Fixed time", "Crane rate", "Handling", "Idle", "Congestion"
    with ProcessPoolExecutor() as pool:
        for count in (60, 300):
            found = pool.map(_known_quay, [(_FRESH * count + at, count) for at in range(12)])
            yield count, *np.sum(list(found), axis=0)


@on_real_files
def fit_time() -> Table:
    """The command on all 421 calls of the Busan log, once it is compiled."""
    yield "Log", "Time"
    with tempfile.TemporaryDirectory() as out:
        command("simulate", "paper", "--policy", "dispatch", "--out", out)
    with tempfile.TemporaryDirectory() as out:
        seconds, _ = command("backtest", _BUSAN, "--fit-until", "2024-10-31", "--out", out)
    yield "Busan 2024, all 421 calls", f"{seconds:.0f} s"


@on_real_files
def schedule_against_actuals() -> Table:
    """July's schedule, and what each policy would have done with the calls that really came."""
    yield "Policy", "Mean stay", "Of which waiting", "Crane relocations"
    with tempfile.TemporaryDirectory() as out:
        later = ["--actuals", REAL / "busan-2025-09.csv"]
        command("backtest", REAL / "busan.toml", *later, "--out", out)
        rows = json.loads(pd.read_csv(Path(out, "policies.csv")).to_json(orient="records"))
    for row in rows:
        simulated = (
            ("", "")
            if row["score"] is None
            else (f"{row['mean_wait']:.1f} h", f"{row['crane_moves']:.0f}")
        )
        yield row["policy"], f"{row['mean_stay']:.1f} h", *simulated
