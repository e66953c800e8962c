"""The model against the Busan terminal's own records."""

import json
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measures import Table, command
from benchmarks.real_quays import REAL
from experiments.backtests.accuracy import Accuracy

_FITS = tuple(("2024-06-30", seed) for seed in range(3))


def fitted_log() -> Table:
    """All the calls on the assumed quay, and the later half on one fitted to the earlier."""
    yield (
        "Fitted until",
        "Seed",
        "Calls",
        "Miss",
        "Line's miss",
        "Mean stay",
        "Real",
        "Bands held",
        "Time",
    )
    for until, seed in ((None, 0), *_FITS) if REAL.is_dir() else ():
        with tempfile.TemporaryDirectory() as out:
            flags = ["--fit-until", until] if until else []
            seconds, _ = command(
                "backtest", REAL / "busan-2024.toml", *flags, "--seed", seed, "--out", out
            )
            one = Accuracy.of(pd.read_csv(Path(out, "backtest.csv")).query("use == 'judged'"))
        hours = (
            f"{one.miss:.2f} h",
            f"{one.line_miss:.2f} h",
            f"{one.simulated_stay:.1f} h",
            f"{one.real_stay:.1f} h",
        )
        yield until or "not fitted", seed, one.calls, *hours, f"{one.held:.0%}", f"{seconds:.0f} s"


def schedule_against_actuals() -> Table:
    """July's schedule, and what each policy would have done with the calls that really came."""
    yield "Policy", "Mean stay", "Of which waiting", "Crane moves"
    if not REAL.is_dir():
        return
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
