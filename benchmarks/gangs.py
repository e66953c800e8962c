"""Gang orders: against proven optima, against CP-SAT on long weeks, and on the real series."""

import itertools
import json
import logging
import random
import time
from dataclasses import replace
from statistics import fmean
from typing import Any

import pandas as pd

from benchmarks.measures import CASES, REAL, Table, case, on_real_files
from benchmarks.series import SERIES
from optimizer import Activity, Plan, optimize
from optimizer.check.prices import checked_score
from optimizer.model.plan import costs_of
from scenarios import Scenario, draw_future, load_scenario
from sim.simulator import Simulator

_SEEDS, _FUTURES = 5, 10
_SOLVER_SECONDS, _SOLVER_WORKERS, _OUR_SECONDS = 600, 8, 10
_ASSUMED = {
    "cheap ships": {"ship_hour": 100, "late_hour": 3000, "crane_move": 100},
    "dear ships": {"ship_hour": 1500, "late_hour": 15_000, "crane_move": 450},
}
_WAGES = {"gang_shift": [2000, 2400, 3000]}


def gang_week(seed: int, calls: int = 40, settings: dict[str, Any] | None = None) -> Scenario:
    """Calls like those of the cases `gangs-*`, and as close together, at their quay and prices."""
    draw, rows = random.Random(seed), []
    for number, arrival in enumerate(sorted(draw.randrange(6 * calls) for _ in range(calls)), 1):
        cranes, hours = draw.randint(2, 5), draw.uniform(5, 15)
        due = arrival + round(hours * draw.uniform(1.2, 2.2))
        teu, berth = 25 * round(cranes * hours), 1 + (number + draw.randint(0, 1)) % 3
        rows.append((f"S{number}", arrival, berth, teu, cranes, due))
    table = pd.DataFrame(rows, columns=["vessel", "arrival", "berth", "teu", "max_cranes", "due"])
    return load_scenario(CASES / "gangs-1.toml", {"calls": table} | (settings or {}))


def short_stints(scenario: Scenario, plan: Plan) -> list[Activity]:
    """A crane's spells of under an hour on a ship that neither finish it nor end with a shift.

    It is for a quay without outages or limits on gangs.
    """
    found = []
    for name, rows in plan.spells().items():
        stints: list[Activity] = []
        for row in sorted(rows, key=lambda row: (row.crane, row.start)):
            if stints and (stints[-1].crane, stints[-1].end) == (row.crane, row.start):
                row = row._replace(start=stints.pop().start)
            stints.append(row)
        found += [
            one
            for one in stints
            if one.end - one.start < 1 - 1e-4 and one.end < plan.handling()[name][1]
            if not any(abs(one.end % 24 - start) < 1e-4 for start in scenario.quay.shifts)
        ]
    return found


def _searches(scenario: Scenario, seeds: int) -> tuple[list[float], float]:
    """The best score of each seed, and the mean CPU seconds."""
    optimize(load_scenario(scenario, {"planning.evaluations": 1000}))
    began = time.process_time()
    scores = [optimize(scenario, seed=seed).cheapest.score for seed in range(seeds)]
    return scores, (time.process_time() - began) / seeds


def proven_orders() -> Table:
    """Five seeds on each case. Times are CPU seconds, and CP-SAT's are to its proof."""
    from benchmarks.gang_model import solve

    yield "Case", "Mean gap", "Worst gap", "Seconds", "CP-SAT", "Without prices"
    for name, best in json.loads((CASES / "gang-orders.json").read_text()).items():
        scores, seconds = _searches(case(name), _SEEDS)
        began = time.process_time()
        assert solve(case(name), _SOLVER_SECONDS, 1).cost == best["cost"]
        solver = time.process_time() - began
        gaps = (f"{one / best['cost'] - 1:.2%}" for one in (fmean(scores), max(scores)))
        unpriced = _searches(case(name, {"prices": "none"}), _SEEDS)[1]
        yield name, *gaps, f"{seconds:.2f}", f"{solver:.2f}", f"{unpriced:.2f}"


def long_weeks_by_cp_sat() -> Table:
    """What ten CPU minutes find on weeks of 40 calls. `gang-weeks.json` keeps it."""
    from benchmarks.gang_model import solve

    yield "Week", "Cost", "Bound"
    for week in _long_weeks():
        solved = solve(gang_week(int(week)), _SOLVER_SECONDS, _SOLVER_WORKERS)
        yield week, solved.cost, solved.bound


def _long_weeks() -> dict[str, dict[str, float]]:
    return json.loads((CASES / "gang-weeks.json").read_text())


def long_weeks() -> Table:
    """Ten seconds of the search on those weeks."""
    yield "Week", "CP-SAT", "Its bound", "The search, over CP-SAT", "Its worst of three seeds"
    for week, known in _long_weeks().items():
        scenario = gang_week(int(week), settings={"planning.evaluations": 10**9})
        fronts = (optimize(scenario, seed=seed, time_limit=_OUR_SECONDS) for seed in range(3))
        scores = [front.cheapest.score for front in fronts]
        gaps = (f"{one / known['cost'] - 1:+.2%}" for one in (fmean(scores), max(scores)))
        yield week, f"{known['cost']:,.0f}", f"{known['bound']:,.0f}", *gaps


def first_list(name: str) -> Scenario:
    """The first edition of a real series, with the terminal's ETDs as due times."""
    series = load_scenario(REAL / "series" / f"{name}.toml", {"columns.due": "ETD"})
    return replace(series.first_edition, editions=())


def _planned(scenario: Scenario) -> tuple[Plan, float]:
    """The recommended plan, and the CPU seconds of its search."""
    optimize(load_scenario(scenario, {"planning.evaluations": 1000}))
    began = time.process_time()
    return optimize(scenario).cheapest.plan, time.process_time() - began


def _simulated(run_as: Scenario, priced: Scenario, plan: Plan, policy: str) -> tuple[float, float]:
    """The mean money, by the checker's own code, and the mean late hours."""
    simulator = Simulator(run_as, policy, plan)
    runs = [simulator.run(draw_future(run_as, 0, number)) for number in range(_FUTURES)]
    money = fmean(checked_score(priced, run.trace, run.future) for run in runs)
    return money, fmean(run.metrics()["late_hours"] for run in runs)


@on_real_files
def real_orders() -> Table:
    """Plans with prices against those without. Each is simulated by its own scenario's policies."""
    logging.getLogger("quaysim").setLevel(logging.ERROR)
    policies = "fixed", "repair"
    runs = (f"{what} under {policy}" for policy in policies for what in ("Money", "Late hours"))
    yield "Series", "Prices", "Gang-shifts", "Planned late hours", *runs, "Short stints", "Time"
    for name in SERIES:
        plain = first_list(name)
        free, usual = _planned(plain)
        for label, prices in _ASSUMED.items():
            priced = load_scenario(plain, {"prices": prices | _WAGES})
            plan, seconds = _planned(priced)
            before, after = costs_of(priced, free), costs_of(priced, plan)
            assert before.gang_shifts and after.gang_shifts
            pairs = (
                (_simulated(plain, priced, free, one), _simulated(priced, priced, plan, one))
                for one in policies
            )
            yield (
                name,
                label,
                f"{after.gang_shifts} of {before.gang_shifts} "
                f"({after.gang_shifts / before.gang_shifts - 1:+.0%})",
                f"{after.late_hours:.1f} against {before.late_hours:.1f}",
                *itertools.chain.from_iterable(
                    (f"{new[0] / old[0] - 1:+.1%}", f"{new[1]:.0f} against {old[1]:.0f}")
                    for old, new in pairs
                ),
                len(short_stints(priced, plan)),
                f"{seconds / usual:.1f}",
            )
