"""What we conclude: replications, statistics, stored results, figures and the report."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.calibration import calibrate
    from experiments.comparison import Comparison, compare, sweep
    from experiments.report.page import write_report
    from experiments.running.workers import ReplicationError
    from experiments.stress import Robustness, robustness

__all__ = [
    "Comparison",
    "ReplicationError",
    "Robustness",
    "calibrate",
    "compare",
    "robustness",
    "sweep",
    "write_report",
]

_HOMES = {
    "Comparison": "comparison",
    "ReplicationError": "running.workers",
    "Robustness": "stress",
    "calibrate": "calibration",
    "compare": "comparison",
    "robustness": "stress",
    "sweep": "comparison",
    "write_report": "report.page",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line and the workers start without pandas.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
