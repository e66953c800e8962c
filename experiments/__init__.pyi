from .backtests.backtesting import backtest
from .backtests.files import Backtest
from .benchmarking.contest import benchmark
from .benchmarking.files import Benchmark
from .calibration.calibrating import calibrate
from .capacities.files import Capacity
from .capacities.study import capacity
from .comparison.comparing import Comparison, compare, sweep
from .comparison.robustness import Robustness, robustness
from .replanning.files import Replanned
from .replanning.replanning import replan, status_table
from .reporting import write_report
from .running.workers import ReplicationError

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
