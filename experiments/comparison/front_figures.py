"""Figures of the front and of the search for it."""

import math
from collections.abc import Sequence
from typing import Any

import moocore
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from experiments.comparison.tables import spread
from experiments.drawing import colours, style
from experiments.drawing.style import new_figure, styled
from optimizer import Front
from optimizer.model.axes import CRANE_MOVES, GANG_SHIFTS
from optimizer.model.published import TABLE_6, is_published_case
from scenarios import load_scenario

_MOST_CURVES = 6
_COUNTED = {CRANE_MOVES: "Crane relocations", GANG_SHIFTS: "Gang-shifts"}
_KINDS = {
    "even buffers": ("Even buffers", " h"),
    "chosen buffers": ("Chosen buffers, by weight", ""),
}
"""The label of each kind's curve, and the unit of its points."""


@styled
def front(front: Front, simulated: pd.DataFrame | None = None) -> Figure:
    """Cost against the second axis, as promised and, given `Robustness.plans`, as simulated."""
    figure, axes = new_figure(4.3)
    moves, costs = [point.amount for point in front], [point.cost for point in front]
    size = 5 if len(front) < 30 else 2.5
    axes.plot(moves, costs, "o-", color=colours.BLUE, markersize=size, label="Planned: all on time")
    if simulated is not None:
        along, looks = simulated["crane_moves"], {"color": colours.ORANGE, "markersize": size}
        style.draw_means(axes, along, simulated, fmt="s-", label="Simulated: mean", **looks)
        label = "Simulated: 1 run in 20 is worse"
        axes.plot(along, simulated["p95"], "^:", color=colours.RED, markersize=size, label=label)
    if front.against == CRANE_MOVES and is_published_case(front.scenario, load_scenario("paper")):
        costs, moves = [row[0] for row in TABLE_6], [row[1] for row in TABLE_6]
        axes.plot(moves, costs, "x", color=colours.INK, label="Published (Table 6)")
    for name, words, marker in (("cheapest", "Best score", "o"), ("compromise", "Compromise", "D")):
        point = front[name]
        axes.plot(
            point.amount,
            point.cost,
            marker,
            color=colours.INK,
            fillstyle="none",
            markersize=12,
            label=f"{words}: {point.name}",
        )
    axes.set(xlabel=_COUNTED.get(front.against, front.column), ylabel="Cost (hours)")
    style.name_the_unit(figure, front.scenario.cost_unit)
    if front.against in _COUNTED:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.legend(loc="outside lower center", ncols=2, columnspacing=1)
    return figure


@styled
def convergence(front: Front) -> Figure:
    """How much of the final front's hypervolume the search had after so many evaluations."""
    figure, axes = new_figure(2.9)
    corner = np.max(front.history[-1].front, axis=0) + 1
    areas = [moocore.hypervolume(np.array(step.front), ref=corner) for step in front.history]
    spent = [max(step.evaluations, 1) for step in front.history]
    spent.append(max(front.evaluations, spent[-1] + 1))
    shares = [*(100 * area / areas[-1] for area in areas), 100]
    if len(areas) > 1 and front.history[0].evaluations == 0:  # A log scale has no place for it.
        del spent[0], shares[0]
    axes.step(spent, shares, where="post", color=colours.BLUE)
    axes.set(
        xscale="log",
        xlabel="Solver runs" if front.algorithm == "exact" else "Evaluations",
        ylabel="Share of the final front (%)",
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    return figure


@styled
def noise_curves(noise: pd.DataFrame) -> Figure:
    """Mean cost as the noise is scaled up, from `Robustness.noise`, for a spread of the plans."""
    figure, axes = new_figure(3.9)
    plans = list(dict.fromkeys(noise["plan"]))
    for index, place in enumerate(spread(len(plans), _MOST_CURVES)):
        own = noise[noise["plan"] == plans[place]]
        style.draw_means(axes, own["scale"], own, label=plans[place], **style.look(index))
    axes.set(xlabel="Noise, as a multiple of the scenario's", ylabel="Mean cost (hours)")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _label_points(axes: Axes, labels: Sequence[tuple[str, tuple[float, float]]]) -> None:
    """Each label goes to the corner of its point that is furthest from other points and labels."""
    axes.autoscale_view()
    points = [axes.transLimits.transform(point) for _, point in labels]
    taken = list(points)
    for (text, point), at in zip(labels, points, strict=True):
        spots = {(x, y): at + np.array([0.05 * x, 0.03 * y]) for x in (1, -1) for y in (1, -1)}
        others = [one for one in taken if one is not at]
        room = {
            key: min([0.12, *(math.dist(spot, one) for one in others)])
            for key, spot in spots.items()
        }
        x, y = max(room, key=room.__getitem__)
        taken.append(spots[x, y])
        sides: dict[str, Any] = {
            "ha": "left" if x > 0 else "right",
            "va": "bottom" if y > 0 else "top",
        }
        axes.annotate(text, point, (5 * x, 3 * y), textcoords="offset points", fontsize=9, **sides)


@styled
def steadiness_curves(steadiness: pd.DataFrame) -> Figure:
    """Score against start deviation, from `Robustness.steadiness`."""
    figure, axes = new_figure(4.3)
    labels = []
    for index, (kind, own) in enumerate(steadiness.groupby("kind", sort=False)):
        x, y = own["start_deviation"], own["score"]
        colour, is_a_curve = colours.COLOURS[index], own["setting"].notna().all()
        xerr = style.error_bars(x, own["start_deviation_low"], own["start_deviation_high"])
        yerr = style.error_bars(y, own["score_low"], own["score_high"])
        axes.errorbar(x, y, yerr, xerr, fmt="none", color=colour, alpha=0.3, linewidth=1)
        name, unit = _KINDS.get(str(kind), (str(kind).capitalize(), ""))
        axes.plot(x, y, linestyle="-" if is_a_curve else "", label=name, **style.look(index))
        for row in own.to_dict("records"):
            text = f"{row['setting']:g}{unit}" if is_a_curve else row["policy"]
            labels.append((text, (row["start_deviation"], row["score"])))
    axes.margins(0.12, 0.08)
    _label_points(axes, labels)
    axes.set(xlabel=style.LABELS["start_deviation"], ylabel="Mean score (hours)")
    figure.legend(loc="outside lower center", ncols=3)
    return figure
