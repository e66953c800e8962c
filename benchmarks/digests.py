"""A digest of every result of some cases, to show that a change alters none.

Run it on two commits, and compare what it prints.
"""

import hashlib
import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.logs import as_a_log, made_up_log
from benchmarks.random_quays import random_quay, random_real_quay, random_week
from experiments import backtest, capacity, compare, replan
from experiments.board import planning
from experiments.board.draft import Draft
from experiments.board.edits import Revise
from optimizer import Plan, optimize
from scenarios import InputError, Scenario, load_scenario
from sim import simulate
from sim.simulator import POLICIES

_CASES = Path(__file__).parent / "cases"
_COMPARED = [one for one in POLICIES if one != "hindsight"]
_REAL_MOVES = {"quay.move_setup_minutes": 10, "quay.gantry_speed": 45, "planning.period_minutes": 5}


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]


def _on_the_board(scenario: Scenario, plan: Plan) -> Any:
    """The plan and the promises after the first ship is made three hours later."""
    first = min(scenario.calls, key=lambda call: call.arrival)
    try:
        draft, _ = Revise(first.vessel, first.arrival + 3).apply(Draft.of(scenario, plan))
        draft = draft.with_plan(planning.replanned(draft, 20_000))
    except InputError as error:
        return str(error)
    return draft.plan.in_full(), planning.outlook(draft, 0).promised


def _row(scenario: Scenario) -> list[str]:
    try:
        front = optimize(scenario, seed=1)
    except InputError as error:
        return [_digest(str(error))]
    plan = front.cheapest.plan
    runs = [simulate(scenario, one, plan, seed=2).trace.in_full() for one in POLICIES]
    with tempfile.TemporaryDirectory() as folder:
        compare(scenario, _COMPARED, 2, plan=plan, jobs=1, out=folder)
        table = Path(folder, "replications.csv").read_bytes()
    starts = sorted(start for start, _ in plan.handling().values())
    try:
        again = replan(scenario, starts[len(starts) // 2], plan=plan, broken=[1])
        replanned = again.plan.in_full(), again.timetable.to_csv()
    except InputError:
        replanned = None
    points = [(point.cost, point.bound, point.plan.in_full()) for point in front]
    return [_digest(one) for one in (points, runs, table, replanned, _on_the_board(scenario, plan))]


def _scenarios() -> Iterator[tuple[str, Scenario]]:
    for path in sorted(_CASES.glob("*.toml")):
        budget = {"planning.evaluations": 200_000, "control.evaluations": 40}
        yield path.stem, load_scenario(path, budget | _REAL_MOVES)
        yield f"{path.stem}, chosen", load_scenario(path, budget | {"planning.choose_berths": True})
    yield from ((f"real quay {seed}", random_real_quay(seed)) for seed in range(50))
    yield from ((f"plain quay {seed}", random_quay(seed)) for seed in range(20))
    yield from ((f"week {seed}", random_week(seed)) for seed in range(6))


def digests() -> Iterator[list[str]]:
    """The front, a trace of each policy, `replications.csv`, a replan, and an edit on the board.

    The last rows are of the other algorithms, of capacity studies and of fitted backtests.
    """
    logging.getLogger("quaysim").setLevel(logging.ERROR)
    yield ["Case", "Front", "Traces", "Replications", "Replan", "Board"]
    for name, scenario in _scenarios():
        yield [name, *_row(scenario)]
    for algorithm in ("paper", "exact"):
        front = optimize(load_scenario(_CASES / "paper.toml"), algorithm, goal="time")
        yield [algorithm, _digest([(point.cost, point.crane_moves) for point in front])]
    for seed in range(2):
        study = capacity(random_week(seed), [20], precision=0.5, jobs=1)
        yield [f"seasons {seed}", _digest(study.table.to_csv())]
    for seed in range(2):
        log = as_a_log(made_up_log(seed, 80), 10)
        until = log.calls[50].arrival
        result = backtest(log, fit_until=until, replications=20, jobs=1)
        yield [f"backtest {seed}", _digest(result.calls.to_csv(), result.verdict)]
