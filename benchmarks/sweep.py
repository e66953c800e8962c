"""Thousands of random quays, with every array index checked: no hang, crash or illegal run."""

import faulthandler
import logging
import multiprocessing
import os
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.measures import Table
from benchmarks.random_quays import random_quay, random_real_quay

QUAYS = {"Plain": 5000, "Real": 1000}
_SECONDS_A_QUAY = 300


def _faults(kind: str, seed: int) -> list[str]:
    """What goes wrong on one quay. A hang ends the process, and with it the sweep."""
    from optimizer import check_plan, optimize
    from scenarios import draw_future
    from sim.simulator import POLICIES, Simulator

    logging.disable(logging.WARNING)
    faulthandler.dump_traceback_later(_SECONDS_A_QUAY, exit=True)
    scenario, faults, scores = (random_quay if kind == "Plain" else random_real_quay)(seed), [], {}
    try:
        plan, future = optimize(scenario, seed=seed).cheapest.plan, draw_future(scenario, seed)
        for policy in POLICIES:
            run = Simulator(scenario, policy, plan).run(future)
            faults += ["illegal trace"] * bool(check_plan(scenario, run.trace, future))
            scores[policy] = run.metrics()["score"]
        if not future.failures and scores["hindsight"] > scores["rolling"]:
            faults.append("hindsight above rolling")
    except Exception as error:  # Any failure at all is what is being looked for.
        faults.append(f"{type(error).__name__}: {error}")
    faulthandler.cancel_dump_traceback_later()
    return faults


def random_quays() -> Table:
    """Each quay is planned, and run under every policy."""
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
