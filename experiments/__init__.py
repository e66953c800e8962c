"""What we conclude: replications, statistics, stored results, figures and the report."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.analyses.calibration import calibrate
    from experiments.analyses.comparison import Comparison, compare, sweep
    from experiments.analyses.replanning import replan, status_table
    from experiments.analyses.robustness import Robustness, robustness
    from experiments.backtests.backtesting import backtest
    from experiments.contests.benchmarking import benchmark
    from experiments.report.page import write_report
    from experiments.running.workers import ReplicationError
    from experiments.storage.backtests import Backtest
    from experiments.storage.benchmarks import Benchmark
    from experiments.storage.replans import Replanned

__all__ = [
    "Backtest",
    "Benchmark",
    "Comparison",
    "Replanned",
    "ReplicationError",
    "Robustness",
    "backtest",
    "benchmark",
    "calibrate",
    "compare",
    "replan",
    "robustness",
    "status_table",
    "sweep",
    "write_report",
]

_HOMES = {
    "Backtest": "storage.backtests",
    "Benchmark": "storage.benchmarks",
    "Comparison": "analyses.comparison",
    "Replanned": "storage.replans",
    "ReplicationError": "running.workers",
    "Robustness": "analyses.robustness",
    "backtest": "backtests.backtesting",
    "benchmark": "contests.benchmarking",
    "calibrate": "analyses.calibration",
    "compare": "analyses.comparison",
    "replan": "analyses.replanning",
    "robustness": "analyses.robustness",
    "status_table": "analyses.replanning",
    "sweep": "analyses.comparison",
    "write_report": "report.page",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line and the workers start without pandas.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
