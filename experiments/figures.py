"""The report's figures. Each function returns a matplotlib `Figure`; `save` writes it."""

from experiments.backtests.figures import backtest_stays
from experiments.benchmarking.figures import benchmark_curves
from experiments.calibration.figures import calibration_fit
from experiments.capacities.figures import capacity_curve
from experiments.comparison.front_figures import convergence, front, noise_curves, steadiness_curves
from experiments.comparison.policy_figures import (
    differences,
    distributions,
    lateness_risk,
    sweep_curves,
)
from experiments.drawing.style import save
from experiments.drawing.timelines import berth_chart, crane_chart

__all__ = [
    "backtest_stays",
    "benchmark_curves",
    "berth_chart",
    "calibration_fit",
    "capacity_curve",
    "convergence",
    "crane_chart",
    "differences",
    "distributions",
    "front",
    "lateness_risk",
    "noise_curves",
    "save",
    "steadiness_curves",
    "sweep_curves",
]
