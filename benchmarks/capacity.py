"""Capacity studies: against the exact values of a plain queue, and how long one takes."""

import logging
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measures import REAL, Table, command, on_real_files
from experiments import capacity
from experiments.capacities.crossing import read_off
from experiments.capacities.measuring import Gauge
from experiments.capacities.study import Study
from experiments.running.workers import Workers
from scenarios import Scenario, load_scenario
from scenarios.errors import counted

EXACT = {
    ("erlang2", 0.5): (0.3904, 0.1181, 0.0511, 0.0257),
    ("erlang2", 0.7): (1.0391, 0.4125, 0.2275, 0.1442),
    ("poisson", 0.5): (0.7500, 0.2556, 0.1229, 0.0685),
    ("poisson", 0.7): (1.7500, 0.7286, 0.4180, 0.2746),
}
"""By arrivals and occupancy, the wait ratio of 1 to 4 berths with Erlang-2 times at them."""
_SEEDS, _LIMIT = 200, 0.1
_A_FULL_BERTH = 16.8
"""So many calls of 10 hours fill a week."""


def plain_queue(berths: int) -> Scenario:
    """Each berth has a crane that moves at once, and a call takes 10 hours on average."""
    calls = pd.DataFrame(
        {"vessel": ["A", "B"], "arrival": [0, 24], "workload": 500, "max_cranes": 1}
    )
    settings = {
        "quay.berths": berths,
        "quay.move_setup_minutes": 0,
        "quay.gantry_speed": "inf",
        "uncertainty.handling": {"distribution": "erlang", "shape": 2},
    }
    return load_scenario(calls, settings, cranes=berths)


def one_crane() -> Scenario:
    """Eight berths share a crane that moves at once, and each call takes it just 10 hours."""
    settings = {"quay.cranes": 1, "uncertainty.handling": "none"}
    return load_scenario(plain_queue(8), settings)


def against_theory() -> Table:
    """The measured wait ratio, and how far it is from the exact one."""
    logging.disable(logging.WARNING)
    yield "Arrivals, occupancy", *(counted(berths, "berth") for berths in range(1, 5))
    for (arrivals, share), row in EXACT.items():
        found = (
            capacity(plain_queue(berths), 16.8 * berths * share, arrivals=arrivals).table[
                "wait_ratio"
            ][0]
            for berths in range(1, 5)
        )
        cells = (f"{one:.4f} ({one / true - 1:+.1%})" for one, true in zip(found, row, strict=True))
        yield f"{arrivals}, {share}", *cells


def _held(scenario: Scenario, spread: float, seed: int) -> tuple[bool, list[bool]]:
    """Whether the headline's interval holds the truth, and whether each row's does.

    One server with Poisson arrivals has the wait ratio of Pollaczek and Khinchine. `spread` is the
    squared coefficient of variation of a call's 10 hours.
    """
    study, factor = Study.of(scenario, None, "poisson", "dispatch", _LIMIT, None, False), 1 + spread
    with tempfile.TemporaryDirectory() as store, Workers(1, None) as workers:
        rows = study.rows(Gauge(workers, "poisson", seed, Path(store), lambda: None))
    full = read_off(rows, _LIMIT)
    assert full
    busy = (row.calls_per_week / _A_FULL_BERTH for row in rows)
    ratios = (factor / 2 * share / (1 - share) for share in busy)
    return full.low <= _A_FULL_BERTH * _LIMIT / (factor / 2 + _LIMIT) <= full.high, [
        row.wait_ratio_low <= true <= row.wait_ratio_high
        for row, true in zip(rows, ratios, strict=True)
    ]


def intervals() -> Table:
    """How often the intervals of a default study hold the exact values, over many seeds."""
    yield "Quay", "Seeds", "The headline's", "The rows'"
    for name, scenario, spread in (
        ("One berth", plain_queue(1), 0.5),
        ("Eight berths, one crane", one_crane(), 0),
    ):
        headlines, rows = zip(*(_held(scenario, spread, one) for one in range(_SEEDS)), strict=True)
        yield name, _SEEDS, f"{np.mean(headlines):.1%}", f"{np.concatenate(rows).mean():.1%}"


@on_real_files
def busan() -> Table:
    """The whole command, once it is compiled."""
    yield "Scenario", "Time"
    for name in ("busan", "busan-2024"):
        with tempfile.TemporaryDirectory() as out:
            yield name, f"{command('capacity', REAL / f'{name}.toml', '--out', out)[0]:.0f} s"
