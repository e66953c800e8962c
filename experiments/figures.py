"""The report's figures. Each function returns a matplotlib `Figure`, and `save` writes it.

A function takes a result or its table. `berth_chart` and `crane_chart` also take a `Run`, a
`Front`, a `Point`, or a run with its plan. A PNG needs an installed font for names outside Latin,
Greek and Cyrillic, such as Noto Sans CJK.
"""

from typing import Any

from matplotlib.figure import Figure

from experiments.backtests.figures import backtest_stays
from experiments.benchmarking.figures import benchmark_curves
from experiments.calibration.figures import calibration_fit
from experiments.capacities.figures import capacity_curve
from experiments.comparison import front_figures, policy_figures
from experiments.comparison.front_figures import convergence
from experiments.comparison.robustness import Robustness
from experiments.drawing import links, timelines
from experiments.drawing.quayside import Span
from experiments.drawing.style import name_the_unit, save
from experiments.drawing.subjects import of_plans, of_results
from optimizer import Front

berth_chart = of_plans(timelines.berth_chart)
crane_chart = of_plans(timelines.crane_chart)
distributions = of_results(policy_figures.distributions, "replications")
differences = of_results(policy_figures.differences, "differences")
lateness_risk = of_results(policy_figures.lateness_risk, "vessel_risk")
sweep_curves = of_results(policy_figures.sweep_curves, "summary", "keys")
noise_curves = of_results(front_figures.noise_curves, "noise")
steadiness_curves = of_results(front_figures.steadiness_curves, "steadiness")


def front(front: Front, simulated: Any = None) -> Figure:
    """Cost against crane relocations, as planned and, given a `Robustness`, as simulated."""
    table = simulated.plans if isinstance(simulated, Robustness) else simulated
    figure = front_figures.front(front, table)
    name_the_unit(figure, front.scenario.cost_unit)
    return figure


def link_chart(result: Robustness, span: Span | None = None) -> Figure:
    """The berth chart of the plan that `robustness` was given, with an arrow for each link."""
    if not (isinstance(result, Robustness) and result.point and len(result.links.columns)):
        raise TypeError("link_chart takes the result of robustness(scenario, plan=...)")
    assert result.point.scenario
    return links.link_chart(result.point.scenario, result.point.plan, result.links, span)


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
    "link_chart",
    "noise_curves",
    "save",
    "steadiness_curves",
    "sweep_curves",
]
