"""The report's figures. Each function returns a matplotlib `Figure`; `save` writes it."""

from experiments.figures.backtests import backtest_stays
from experiments.figures.benchmarks import benchmark_curves
from experiments.figures.fits import calibration_fit
from experiments.figures.fronts import convergence, front, noise_curves
from experiments.figures.policies import differences, distributions, lateness_risk, sweep_curves
from experiments.figures.style import save
from experiments.figures.timelines import berth_chart, crane_chart

__all__ = [
    "backtest_stays",
    "benchmark_curves",
    "berth_chart",
    "calibration_fit",
    "convergence",
    "crane_chart",
    "differences",
    "distributions",
    "front",
    "lateness_risk",
    "noise_curves",
    "save",
    "sweep_curves",
]
