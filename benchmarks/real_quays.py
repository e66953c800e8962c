"""Chosen berths, fixed crews and a continuous quay, on made-up calls and a real terminal's."""

import itertools
import tempfile
import time
from dataclasses import replace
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
from scenarios import Scenario, load_scenario

CHOOSING = {"planning.choose_berths": True}


def _front(scenario: Scenario, seed: int) -> tuple[list[tuple[float, int]], float]:
    """In every other seed the first ship has a priority, which is too small to change the best."""
    if seed % 2:
        first, *others = scenario.calls
        scenario = replace(scenario, calls=(replace(first, priority=1.000001), *others))
    began = time.process_time()
    points = [
        (round(one.cost, 3), one.crane_moves) for one in optimize(scenario, seed=seed, jobs=1)
    ]
    return points, time.process_time() - began


def shares(seeds: int = 4) -> Table:
    """Hypervolume shares. Without a known front, they are of the best of all the seeds together."""
    yield "Case", "Berths", "Mean share", "Worst", "Time", "Mean with a priority", "Its time"
    for name, choosing in itertools.product(FRONTS, (False, True)):
        scenario = case(name, CHOOSING if choosing else None)
        fronts, times = zip(*(_front(scenario, seed) for seed in range(seeds)), strict=True)
        best = layers(itertools.chain(*fronts), lambda point: point)[0]
        if known := (CHOSEN_FRONTS if choosing else FRONTS).get(name):
            best = known["front"]
        own = [share_of(front, best) for front in fronts]
        yield (
            name,
            "chosen" if choosing else "given",
            f"{fmean(own):.4f}",
            f"{min(own):.4f}",
            f"{median(times):.1f} s",
            f"{fmean(own[1::2]):.4f}",
            f"{median(times[1::2]):.1f} s",
        )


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
