"""How often the 95% intervals hold the truth."""

import numpy as np

from benchmarks.measures import Table
from experiments import compare
from experiments.intervals import describe
from scenarios import load_scenario

_POPULATIONS = (("paper", "fixed", 40_000), ("congested-day", "fcfs", 20_000))
_SAMPLES = 2000
_LIMITS = {"mean": "ci", "p50": "p50", "p95": "p95", "cvar": "cvar"}


def intervals() -> Table:
    """A long run stands for the population, and samples of each size are drawn from it."""
    yield "Case, policy", "Metric", "Replications", "Mean", "Median", "P95", "CVaR"
    random = np.random.default_rng(0)
    for name, policy, size in _POPULATIONS:
        runs = compare(load_scenario(name), [policy], size).replications
        for metric in ("score", "late_hours"):
            population = runs[metric].to_numpy()
            truth = describe(population)
            for count in (50, 100, 200, 1000):
                rows = [describe(one) for one in random.choice(population, (_SAMPLES, count))]
                shares = []
                for statistic, limit in _LIMITS.items():
                    held = [
                        row[f"{limit}_low"] <= truth[statistic] <= row[f"{limit}_high"]
                        for row in rows
                        if not np.isnan(row[f"{limit}_low"])
                    ]
                    shares.append(f"{np.mean(held):.1%}" if held else "withheld")
                yield f"{name}, {policy}", f"`{metric}`", count, *shares
