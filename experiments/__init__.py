"""What we conclude: replications, statistics, stored results, figures and the report."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.backtests.backtesting import backtest
    from experiments.backtests.files import Backtest
    from experiments.benchmarking.contest import benchmark
    from experiments.benchmarking.files import Benchmark
    from experiments.calibration.calibrating import calibrate
    from experiments.capacities.files import Capacity
    from experiments.capacities.study import capacity
    from experiments.comparison.comparing import Comparison, compare, sweep
    from experiments.comparison.robustness import Robustness, robustness
    from experiments.replanning.files import Replanned
    from experiments.replanning.replanning import replan, status_table
    from experiments.reporting import write_report
    from experiments.running.workers import ReplicationError

__all__ = [
    "Backtest",
    "Benchmark",
    "Capacity",
    "Comparison",
    "Replanned",
    "ReplicationError",
    "Robustness",
    "backtest",
    "benchmark",
    "calibrate",
    "capacity",
    "compare",
    "replan",
    "robustness",
    "status_table",
    "sweep",
    "write_report",
]

_HOMES = {
    "backtests.backtesting": ("backtest",),
    "backtests.files": ("Backtest",),
    "benchmarking.contest": ("benchmark",),
    "benchmarking.files": ("Benchmark",),
    "calibration.calibrating": ("calibrate",),
    "capacities.files": ("Capacity",),
    "capacities.study": ("capacity",),
    "comparison.comparing": ("Comparison", "compare", "sweep"),
    "comparison.robustness": ("Robustness", "robustness"),
    "replanning.files": ("Replanned",),
    "replanning.replanning": ("replan", "status_table"),
    "reporting": ("write_report",),
    "running.workers": ("ReplicationError",),
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line and the workers start without pandas.
    for home in (home for home, names in _HOMES.items() if name in names):
        return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
