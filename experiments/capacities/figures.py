"""The figure of a capacity study."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from experiments.capacities.files import Capacity
from experiments.drawing import colours, style
from experiments.drawing.style import styled

_TALLEST = 8
"""In limits. A curve that went on would press the part that matters flat."""


@styled
def capacity_curve(result: Capacity) -> Figure:
    """The wait ratio against throughput, beside the textbook queue."""
    figure, axes = style.new_figure(4.6, 8)
    table, a_call = pd.DataFrame(result._details["curve"]), result._details["a_call"]
    steady, overloaded = table[~table["overloaded"]], table[table["overloaded"]]
    yearly, ratio = steady["throughput"], steady["wait_ratio"]
    highest = max([*steady["wait_ratio_high"].dropna(), 1.5 * result.limit])
    top = 1.1 * min(highest, max(_TALLEST * result.limit, *ratio.head(2), 0))
    axes.fill_between(
        yearly,
        steady["wait_ratio_low"],
        steady["wait_ratio_high"],
        color=colours.BLUE,
        alpha=0.2,
        linewidth=0,
    )
    axes.plot(
        yearly,
        ratio,
        "o-",
        color=colours.BLUE,
        label=f"This quay, under {result._details['policy']}",
    )
    name = "M" if result._details["arrivals"] == "poisson" else "E2"
    label = f"Textbook queue ({name}/E2/{result.scenario.in_the_end.room}), as busy"
    axes.plot(yearly, steady["textbook_wait_ratio"], "--", color=colours.GREY, label=label)
    axes.axhline(result.limit, color=colours.RED, linewidth=1, label=f"The limit, {result.limit:g}")
    if len(overloaded):
        heights = [0.97 * top] * len(overloaded)
        axes.plot(overloaded["throughput"], heights, "^", color=colours.INK, label="Overloaded")
    if result.calls_per_week:
        axes.plot(result.calls_per_week * a_call, result.limit, "D", color=colours.RED)
    if result.today:
        axes.axvline(
            result.today * a_call, color=colours.GREEN, linestyle=":", linewidth=2, label="Today"
        )
    axes.set(xlabel="Throughput (units of workload a year)", ylim=(0, top))
    axes.set_ylabel("Wait ratio: mean wait over mean time at berth")
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    weekly = axes.secondary_xaxis(
        "top", (lambda units: units / a_call, lambda calls: calls * a_call)
    )
    weekly.set_xlabel("Calls a week")
    figure.legend(loc="outside lower center", ncols=3)
    return figure
