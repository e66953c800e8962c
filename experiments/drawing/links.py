"""A plan's links, drawn on its berth chart."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from experiments.drawing import colours, style
from experiments.drawing.quayside import Span
from experiments.drawing.timelines import berth_chart
from optimizer import Plan
from optimizer.model.plan import stays_of
from scenarios import Scenario

_LOOKS = {
    "place": (colours.RED, "Waits for the place"),
    "crane": (colours.BLUE, "Waits for a crane"),
}
_LEAST_LABELLED = 0.05
_INSET = 0.012
"""An arrow reaches so far into each ship's box, as a share of the chart's width."""
_LABEL: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "fontsize": 7,
    "fontweight": "bold",
    "in_layout": False,
    "zorder": 5,
    "bbox": {"facecolor": "white", "linewidth": 0, "pad": 0.6, "alpha": 0.9},
}


@style.styled
def link_chart(
    scenario: Scenario, plan: Plan, links: pd.DataFrame, span: Span | None = None
) -> Figure:
    """An arrow for each link. The more often it binds, the thicker it is."""
    figure = berth_chart(scenario, plan, None, span)
    axes, stays = figure.axes[0], stays_of(scenario.with_every_call, plan)
    (first, last), is_continuous = axes.get_xlim(), bool(scenario.quay.length)
    if not is_continuous:  # Room for the arrows between the berths.
        width, height = figure.get_size_inches()
        figure.set_size_inches(width, height + 0.35 * len(scenario.quay.berths))
    for row in links.sort_values("chance_binding", kind="stable").to_dict("records"):
        before, after = stays[row["before"]], stays[row["after"]]
        chance, (colour, _) = row["chance_binding"], _LOOKS[row["kind"]]
        inset = _INSET * (last - first)
        since = max(min(before.finish, after.finish) - inset, (before.start + before.finish) / 2)
        until = min(after.start + inset, (after.start + after.finish) / 2)
        if row["kind"] == "crane":
            since = max(min(since, until), before.start)
            reach = 0 if is_continuous else 0.3 * (1 if after.centre > before.centre else -1)
            ends = before.centre + reach, after.centre - reach
        elif is_continuous:
            ends = ((max(before.place, after.place) * 3 + min(before.far, after.far)) / 4,) * 2
        else:
            ends = (before.centre - 0.42,) * 2
        if until < first or since > last:
            continue
        arrow = FancyArrowPatch(
            (since, ends[0]),
            (until, ends[1]),
            arrowstyle="-|>",
            mutation_scale=6 + 3 * chance,
            shrinkA=0,
            shrinkB=0,
            linewidth=0.5 + 2 * chance,
            color=colour,
            alpha=0.9 if chance else 0.3,
            zorder=4,
        )
        axes.add_artist(arrow).set_in_layout(False)
        if chance >= _LEAST_LABELLED and first <= (middle := (since + until) / 2) <= last:
            offset = (0, 7) if row["kind"] == "place" else (12, 0)
            where = middle, sum(ends) / 2
            axes.annotate(
                f"{chance:.0%}", where, offset, textcoords="offset points", color=colour, **_LABEL
            )
    if not is_continuous:
        axes.set_ylim(top=-0.7)
    keys = [Line2D([], [], color=colour, label=label) for colour, label in _LOOKS.values()]
    figure.legend(handles=keys, loc="outside lower left", ncols=2)
    return figure
