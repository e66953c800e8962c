"""Capacity studies: against the exact values of a plain queue, and how long one takes."""

import logging
import tempfile

import pandas as pd

from benchmarks.measures import Table, command
from benchmarks.real_quays import REAL
from experiments import capacity
from scenarios import Scenario, load_scenario

EXACT = {
    ("erlang2", 0.5): (0.3904, 0.1181, 0.0511, 0.0257),
    ("erlang2", 0.7): (1.0391, 0.4125, 0.2275, 0.1442),
    ("poisson", 0.5): (0.7500, 0.2556, 0.1229, 0.0685),
    ("poisson", 0.7): (1.7500, 0.7286, 0.4180, 0.2746),
}
"""By arrivals and occupancy, the wait ratio of 1 to 4 berths with Erlang-2 times at them."""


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


def against_theory() -> Table:
    """The measured wait ratio, and how far it is from the exact one."""
    logging.disable(logging.WARNING)
    yield "Arrivals, occupancy", *(f"{berths} berths" for berths in range(1, 5))
    for (arrivals, share), row in EXACT.items():
        found = (
            capacity(plain_queue(berths), 16.8 * berths * share, arrivals=arrivals).table[
                "wait_ratio"
            ][0]
            for berths in range(1, 5)
        )
        cells = (f"{one:.4f} ({one / true - 1:+.1%})" for one, true in zip(found, row, strict=True))
        yield f"{arrivals}, {share}", *cells


def busan() -> Table:
    """The whole command, once it is compiled."""
    yield "Scenario", "Time"
    for name in ("busan", "busan-2024") if REAL.is_dir() else ():
        with tempfile.TemporaryDirectory() as out:
            yield name, f"{command('capacity', REAL / f'{name}.toml', '--out', out)[0]:.0f} s"
