"""Chosen berths, fixed crews and a continuous quay, on made-up calls and a real terminal's."""

import itertools
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean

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
_SEEDS = 10


def _with_a_priority(scenario: Scenario) -> Scenario:
    """It is too small to change which plans are best."""
    first, *others = scenario.calls
    return replace(scenario, calls=(replace(first, priority=1.000001), *others))


def _front(scenario: Scenario, seed: int) -> tuple[list[tuple[float, int]], float]:
    began = time.process_time()
    points = [
        (round(one.cost, 3), one.crane_moves) for one in optimize(scenario, seed=seed, jobs=1)
    ]
    return points, time.process_time() - began


def shares() -> Table:
    """Hypervolume shares. Without a known front, they are of the best of all the runs together."""
    yield "Case", "Berths", "Mean", "Worst", "Time", "With a priority: mean", "Worst", "Time ratio"
    optimize(case("paper"))
    for name, choosing in itertools.product(FRONTS, (False, True)):
        plain = case(name, CHOOSING if choosing else None)
        both = itertools.product(range(_SEEDS), (plain, _with_a_priority(plain)))
        fronts, times = zip(*(_front(scenario, seed) for seed, scenario in both), strict=True)
        best = layers(itertools.chain(*fronts), lambda point: point)[0]
        if known := (CHOSEN_FRONTS if choosing else FRONTS).get(name):
            best = known["front"]
        own = [share_of(front, best) for front in fronts]
        yield (
            name,
            "chosen" if choosing else "given",
            *(f"{figure(own[::2]):.4f}" for figure in (fmean, min)),
            f"{fmean(times[::2]):.1f} s",
            *(f"{figure(own[1::2]):.4f}" for figure in (fmean, min)),
            f"{fmean(times[1::2]) / fmean(times[::2]):.2f}",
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
