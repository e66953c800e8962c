"""A digest of every result of some cases, to show that a change alters none.

It uses only the public API. Run it on two commits, and compare what it prints.
"""

import hashlib
import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.random_quays import random_quay, random_real_quay
from experiments import compare, replan
from optimizer import optimize
from scenarios import InputError, Scenario, load_scenario
from sim import simulate

_CASES = Path(__file__).parent / "cases"
_POLICIES = ["fixed", "rolling", "fcfs", "dedicated", "dispatch", "hindsight"]
_REAL_MOVES = {"quay.move_setup_minutes": 10, "quay.gantry_speed": 45, "planning.period_minutes": 5}


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]


def _row(scenario: Scenario) -> list[str]:
    try:
        front = optimize(scenario, seed=1)
    except InputError as error:
        return [_digest(str(error))]
    plan = front.cheapest.plan
    runs = [simulate(scenario, one, plan, seed=2).trace.in_full() for one in _POLICIES]
    with tempfile.TemporaryDirectory() as folder:
        compare(scenario, _POLICIES[:5], 2, plan=plan, jobs=1, out=folder)
        table = Path(folder, "replications.csv").read_bytes()
    starts = sorted(start for start, _ in plan.handling().values())
    try:
        again = replan(scenario, starts[len(starts) // 2], plan=plan, broken=[1])
        replanned = again.plan.in_full(), again.timetable.to_csv()
    except InputError:
        replanned = None
    points = [(point.cost, point.bound, point.plan.in_full()) for point in front]
    return [_digest(one) for one in (points, runs, table, replanned)]


def _scenarios() -> Iterator[tuple[str, Scenario]]:
    for path in sorted(_CASES.glob("*.toml")):
        budget = {"planning.evaluations": 200_000, "control.evaluations": 40}
        yield path.stem, load_scenario(path, budget | _REAL_MOVES)
        yield f"{path.stem}, chosen", load_scenario(path, budget | {"planning.choose_berths": True})
    yield from ((f"real quay {seed}", random_real_quay(seed)) for seed in range(50))
    yield from ((f"plain quay {seed}", random_quay(seed)) for seed in range(20))


def digests() -> Iterator[list[str]]:
    """The front, a trace of each policy, `replications.csv` and a replan."""
    logging.getLogger("quaysim").setLevel(logging.ERROR)
    yield ["Case", "Front", "Traces", "Replications", "Replan"]
    for name, scenario in _scenarios():
        yield [name, *_row(scenario)]
    for algorithm in ("paper", "exact"):
        front = optimize(load_scenario(_CASES / "paper.toml"), algorithm, goal="time")
        yield [algorithm, _digest([(point.cost, point.crane_moves) for point in front])]
