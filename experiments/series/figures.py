"""How the forecast of each call moved, beside the stay that each policy gave it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

from experiments.drawing import colours, style
from experiments.drawing.style import name_rows, policy_look, styled
from experiments.drawing.timelines import time_axis
from experiments.series.histories import History
from scenarios import Scenario

Stays = Mapping[str, Mapping[str, float]]
"""Mean hours in port, by policy and vessel."""

_MARKS: dict[str, dict[str, Any]] = {
    "First listed": {"marker": "o", "markerfacecolor": "white", "color": colours.INK},
    "First listed, in a later edition": {
        "marker": "D",
        "markerfacecolor": "white",
        "color": colours.GREEN,
        "markersize": 4,
    },
    "Listed in between": {"marker": "|", "color": colours.GREY},
    "Came": {"marker": "o", "color": colours.INK, "markersize": 4},
    "Dropped": {"marker": "x", "color": colours.RED},
}


def _forecasts(axes: Axes, calls: Sequence[History]) -> list[Line2D]:
    points: dict[str, list[tuple[float, int]]] = {name: [] for name in _MARKS}
    for row, one in enumerate(calls):
        etas = [call.arrival for _, call in one.rows]
        axes.plot([min(etas), max(etas)], [row, row], color=colours.GREY, linewidth=1, zorder=1)
        first = "First listed, in a later edition" if one.is_new else "First listed"
        points[first].append((etas[0], row))
        points["Listed in between"] += [
            (eta, row) for eta in etas if eta not in (etas[0], etas[-1])
        ]
        points["Came" if one.came else "Dropped"].append((etas[-1], row))
    return [
        axes.plot(
            *zip(*own, strict=True), label=name, linestyle="", **{"markersize": 6, **_MARKS[name]}
        )[0]
        for name, own in points.items()
        if own
    ]


def _stays(axes: Axes, calls: Sequence[History], stays: Stays) -> list[Line2D]:
    keys = []
    for policy, own in stays.items():
        keys += axes.plot(
            [own.get(one.last.vessel, math.nan) for one in calls],
            range(len(calls)),
            linestyle="",
            markersize=5,
            markerfacecolor="none",
            label=style.short(policy),
            **policy_look(policy, list(stays)),
        )
    if any(one.came for one in calls):
        axes.set_xscale("log")
        axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
        low, high = axes.get_xlim()
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axes.set_xlabel("Mean hours in port")
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", visible=True)
    return keys


@styled
def forecasts(series: Scenario, calls: Sequence[History], stays: Stays) -> Figure:
    """A row for each call: every arrival that it was listed with, and then its stays, if any."""
    figure = Figure(figsize=(style.WIDE, 1.4 + 0.19 * len(calls)), layout="constrained")
    widths = [5, 2] if stays else [5]
    panels = figure.subplots(1, len(widths), sharey=True, width_ratios=widths, squeeze=False)[0]
    etas = [call.arrival for one in calls for _, call in one.rows]
    margin = max(max(etas) - min(etas), 10) / 40
    figure.legend(handles=_forecasts(panels[0], calls), loc="outside upper left", ncols=5)
    time_axis(panels[0], series, (min(etas) - margin, max(etas) + margin), most_ticks=8)
    panels[0].set_xlabel(f"Listed arrival ({panels[0].get_xlabel().lower()})")
    name_rows(panels[0], [one.last.vessel for one in calls], 20)
    panels[0].tick_params(axis="y", labelsize=8)
    panels[0].grid(axis="y", visible=True)
    if stays:
        figure.legend(handles=_stays(panels[1], calls, stays), loc="outside lower right", ncols=6)
    return figure
