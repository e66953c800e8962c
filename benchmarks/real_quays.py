"""Chosen berths, fixed crews and a continuous quay, on made-up calls and a real terminal's."""

import itertools
import tempfile
from pathlib import Path
from statistics import fmean, median

import pandas as pd

from benchmarks.measures import (
    CHOSEN_FRONTS,
    FRONTS,
    REAL,
    Table,
    case,
    command,
    on_real_files,
    share_of,
    timed,
)
from optimizer import optimize
from optimizer.model.pareto import layers
from scenarios import load_scenario

CHOOSING = {"planning.choose_berths": True}


def chosen_berths() -> Table:
    """Hypervolume shares over ten seeds. Without a known front, of the best of all ten together."""
    yield "Case", "Reference", "Mean share", "Worst", "Time"
    for name in FRONTS:
        runs = [timed(optimize, case(name, CHOOSING), seed=seed) for seed in range(10)]
        fronts = [[(one.cost, one.crane_moves) for one in front] for front, _ in runs]
        kind, best = "all ten", layers(itertools.chain(*fronts), lambda point: point)[0]
        if known := CHOSEN_FRONTS.get(name):
            kind, best = "proven" if known["proven"] else "best known", known["front"]
        shares, seconds = [share_of(own, best) for own in fronts], median(time for _, time in runs)
        yield name, kind, f"{fmean(shares):.4f}", f"{min(shares):.4f}", f"{seconds:.0f} s"


@on_real_files
def real_month() -> Table:
    """The score of the Busan month's cheapest plan."""
    yield "Berths", "Seed", "Score", "Time"
    for choosing, seeds in ((False, 1), (True, 3)):
        scenario = load_scenario(REAL / "busan.toml", {"planning.choose_berths": choosing})
        for seed in range(seeds):
            front, seconds = timed(optimize, scenario, seed=seed)
            score = front.cheapest.cost + scenario.planning.move_weight * front.cheapest.crane_moves
            yield "chosen" if choosing else "given", seed, f"{score:,.0f}", f"{seconds:.0f} s"


@on_real_files
def real_season() -> Table:
    """`run` with 20 replications on the first tenth of half a year's calls, and on them all."""
    yield "Calls", "Time", "Peak memory", "rolling", "fixed", "fcfs", "dedicated"
    source = REAL / "busan-2024.toml"
    scenario = load_scenario(source)
    arrivals = sorted(call.arrival for call in scenario.calls)
    tenth = ["--set", f"input.until='{scenario.timestamp(arrivals[len(arrivals) // 10]):%F %R}'"]
    with tempfile.TemporaryDirectory() as folder:
        command(
            "simulate",
            source,
            *tenth,
            "--set",
            "planning.evaluations=1",
            "--out",
            Path(folder, "warm"),
        )
        for name, flags in (("tenth", tenth), ("all", [])):
            out = Path(folder, name)
            seconds, peak = command("run", source, *flags, "--replications", 20, "--out", out)
            scores = pd.read_csv(out / "summary.csv").query("metric == 'score'").set_index("policy")
            means = (
                f"{scores['mean'][one]:,.0f}" for one in ("rolling", "fixed", "fcfs", "dedicated")
            )
            yield (
                len(pd.read_csv(out / "timetable.csv")),
                f"{seconds:.0f} s",
                f"{peak:.0f} MB",
                *means,
            )
