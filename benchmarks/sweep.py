"""Thousands of random quays, with every array index checked: no hang, crash or illegal run."""

import faulthandler
import logging
import math
import multiprocessing
import os
import random
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import TYPE_CHECKING

from benchmarks.measures import Table
from benchmarks.random_quays import (
    random_quay,
    random_real_quay,
    random_series,
    random_week,
    with_random_news,
    with_random_prices,
)

if TYPE_CHECKING:
    from optimizer import Plan
    from sim import Run

QUAYS = {"Plain": 5000, "Real": 1000, "Drawn news": 500, "Series": 500, "Prices": 500, "Weeks": 100}
FUTURES_A_WEEK = 20
_SECONDS_A_QUAY = 300
_EVENTS_A_CALL_AND_CRANE, _EVENTS_A_STOP = 20, 4


def most_events(run: "Run") -> int:
    """A bound on a run's events, linear in its calls. Stops and shifts come by the clock."""
    calls = len(run.visits) + sum(len(one.calls) + len(one.dropped) for one in run.future.editions)
    stops = sum(row.activity == "down" for row in run.trace.activities)
    a_call = _EVENTS_A_CALL_AND_CRANE * (run.scenario.quay.cranes + 4)
    shifts = len(run.gang_order) * (run.scenario.quay.cranes + 4)
    return a_call * (calls + 1) + _EVENTS_A_STOP * (stops + shifts)


def _replan_faults(run: "Run", plan: "Plan", seed: int) -> list[str]:
    """Replan in the middle of a run, and again from that plan. Each checks its own plan."""
    from benchmarks.moments import status_in
    from experiments import replan
    from scenarios import InputError

    draw = random.Random(seed)
    visit = draw.choice(run.visits)
    now = math.floor(12 * draw.uniform(visit.arrival, visit.finish)) / 12
    try:
        crane = draw.randint(1, run.scenario.quay.cranes)
        broken = [crane] if draw.random() < 0.3 else []
        first = replan(run.scenario, now, status_in(run, now), plan, broken=broken)
        last = max(finish for _, finish in first.plan.handling().values())
        second = replan(run.scenario, draw.uniform(first.plan.since, last), plan=first.plan)
    except InputError as error:
        return [] if "nothing to plan" in str(error) else [f"refused: {error}"]
    return ["a replan in the past"] if min(first.plan.since, second.plan.since) < now - 1e-6 else []


def _agree(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-4, abs_tol=1e-3)


def faults_of(kind: str, seed: int, futures: int = 1) -> list[str]:
    """What goes wrong on one quay. The policies that search are run in the first future alone."""
    from optimizer import check_plan, optimize
    from optimizer.check.prices import checked_score
    from optimizer.model.plan import score_of
    from scenarios import draw_future
    from sim.simulator import POLICIES, Simulator

    make = {"Plain": random_quay, "Weeks": random_week}.get(kind, random_real_quay)
    scenario, faults, scores = make(seed), [], {}
    if opened := {"Drawn news": with_random_news, "Series": random_series}.get(kind):
        scenario = opened(scenario, seed)
    if kind == "Prices":
        scenario = with_random_prices(scenario, seed)
    try:
        front, future = optimize(scenario, seed=seed), draw_future(scenario, seed)
        plan = front.cheapest.plan
        if not _agree(checked_score(front.scenario, plan), score_of(front.scenario, plan)):
            faults.append("the checker prices the plan otherwise")
        if min(point.cost for point in front) < front.lower_bound - 1e-3:
            faults.append("a plan below the bound")
        for policy in POLICIES:
            simulator = Simulator(scenario, policy, plan)
            count = 1 if policy in ("rolling", "hindsight") else futures
            for replication in reversed(range(count)):
                run = simulator.run(draw_future(scenario, seed, replication))
                if check_plan(scenario, run.trace, run.future):
                    faults.append("illegal trace")
                scores[policy] = run.metrics()["score"]
                if not _agree(checked_score(scenario, run.trace, run.future), scores[policy]):
                    faults.append(f"the checker prices a run of {policy} otherwise")
                if run.events > most_events(run):
                    faults.append(f"too many events under {policy}")
        faults += [] if opened else _replan_faults(run, plan, seed)
        if not future.stoppages and scores["hindsight"] > scores["rolling"]:
            faults.append("hindsight above rolling")
    except Exception as error:  # Any failure at all is what is being looked for.
        faults.append(f"{type(error).__name__}: {error}")
    return faults


def _faults(kind: str, seed: int) -> list[str]:
    """The same, in a worker. A hang ends its process, and with it the sweep."""
    logging.disable(logging.WARNING)
    faulthandler.dump_traceback_later(_SECONDS_A_QUAY, exit=True)
    faults = faults_of(kind, seed, FUTURES_A_WEEK if kind == "Weeks" else 1)
    faulthandler.cancel_dump_traceback_later()
    return faults


def random_quays() -> Table:
    """Each quay is planned, run under every policy, and replanned from the middle."""
    yield "Kind", "Quays", "Faults", "First seeds with a fault"
    with tempfile.TemporaryDirectory() as folder:
        before = os.environ.copy()
        os.environ.update(NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=folder)
        try:
            with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
                found = {
                    kind: list(pool.map(partial(_faults, kind), range(count), chunksize=20))
                    for kind, count in QUAYS.items()
                }
        finally:
            os.environ.clear()
            os.environ.update(before)
    for kind, own in found.items():
        counts = Counter(fault for faults in own for fault in faults)
        yield (
            kind,
            len(own),
            dict(counts) or "none",
            [seed for seed, faults in enumerate(own) if faults][:10],
        )
