"""How often the departures that are promised with 90% confidence hold in fresh futures."""

import logging
import tempfile
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.control import REAL_MOVES
from benchmarks.days import LATE
from benchmarks.measures import Table, case
from benchmarks.moments import status_in
from experiments import compare, replan
from optimizer import Plan, optimize
from scenarios import Scenario, draw_future
from sim.simulator import Simulator

_FRESH = 200
_CASES = ("day-2", "day-5")


def _kept(
    scenario: Scenario, plan: Plan, promised: Mapping[str, float], number: int
) -> list[tuple[bool, bool]]:
    """For each ship: whether the promise of `run` held, and if it had one, that of `replan`."""
    logging.disable(logging.WARNING)
    run = Simulator(scenario, "rolling", plan).run(draw_future(scenario, 99, number))
    now = round(12 * sorted(call.arrival for call in scenario.calls)[len(scenario.calls) // 3]) / 12
    table = status_in(run, now)
    for visit in run.visits:  # A planner would have had the same notice as the controller.
        if now < visit.arrival <= now + scenario.control.notice_hours:
            table.loc[table["vessel"] == visit.vessel, "arrival"] = visit.arrival
    quick = replace(scenario, control=replace(scenario.control, evaluations=50))
    again = replan(quick, now, table, plan, seed=number).timetable.set_index("vessel")[
        "departure_p90"
    ]
    return [
        (
            visit.departure <= promised[visit.vessel],
            visit.departure <= again[visit.vessel] if visit.vessel in again else np.nan,
        )
        for visit in run.visits
    ]


def promises() -> Table:
    """`run` promises from 200 futures, and `replan` from a third of the way through each day."""
    yield "Case", "Day", "`run`", "Its worst ship", "`replan`"
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name in _CASES:
            for kind, settings in (("calm", {}), ("late", LATE)):
                scenario = case(name, REAL_MOVES | settings)
                plan = optimize(scenario).cheapest.plan
                with tempfile.TemporaryDirectory() as folder:
                    compare(scenario, ["rolling"], plan=plan, out=folder)
                    table = pd.read_csv(Path(folder, "timetable.csv"), dtype={"vessel": str})
                promised = dict(zip(table["vessel"], table["departure_p90"], strict=True))
                kept = pool.map(
                    partial(_kept, scenario, plan, promised), range(_FRESH), chunksize=10
                )
                first, again = np.array(list(kept), float).transpose(2, 0, 1)
                shares = first.mean(), first.mean(axis=0).min(), np.nanmean(again)
                yield name, kind, *(f"{share:.1%}" for share in shares)
