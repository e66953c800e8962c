"""Compiling, on first use, the parts that a command needs, side by side on all cores.

Numba compiles one function at a time in a process, so the parts are shared out among helper
processes, which fill the cache. Whatever they leave undone is compiled when it is first called.
"""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack

from optimizer.kernels import cache
from optimizer.search.memetic.params import FITTED
from scenarios import Scenario
from scenarios.cores import all_cores

_NAP = 0.05


def _parts(scenario: Scenario, searches: bool, replans: bool, rolls_out: bool) -> list[str]:
    """The names of `optimizer.control.samples`, the slowest to compile first.

    The annealing comes late, since it has to wait for the decoding.
    """
    rules = scenario.rules
    has_lanes = searches and not (rules.fixed_crews or rules.continuous)
    needed = {
        "rollouts": rolls_out,
        "decoding": searches or replans,
        "packing": searches and rules.fixed_crews,
        "beam": has_lanes,
        "sketches": has_lanes and len(scenario.calls) > FITTED.sketch.least_vessels,
        "annealing": searches or replans,
        "partial_orders": replans or rolls_out,
    }
    return [part for part, is_needed in needed.items() if is_needed]


def _helper(parts: Sequence[str]) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "optimizer.control.samples", *parts],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def compile_for(
    scenario: Scenario,
    jobs: int | None = None,
    *,
    searches: bool = False,
    replans: bool = False,
    rolls_out: bool = False,
) -> None:
    """Fill the cache with what a search for a front, a replan or the rule will call."""
    parts = _parts(scenario, searches, replans, rolls_out)
    parts = [part for part in parts if not cache.holds(part)]
    if not parts or not cache.cache_folder() or os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return
    cache.announce()
    with ExitStack() as stack:
        helpers, done = [], -1
        stack.callback(cache.report_progress, len(parts), len(parts))
        for _ in range(min(jobs or all_cores(), len(parts))):
            try:
                helpers.append(stack.enter_context(_helper(parts)))
            except OSError:
                break
            stack.callback(helpers[-1].kill)
        while (now_done := sum(map(cache.holds, parts))) < len(parts):
            if all(helper.poll() is not None for helper in helpers):
                break
            if now_done > done:
                cache.report_progress(done := now_done, len(parts))
            time.sleep(_NAP)
