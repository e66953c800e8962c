"""What holds a quay up, drawn behind its vessels: breaks, closures and tides."""

import itertools
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from experiments.drawing import colours
from experiments.load import cranes_out
from scenarios import Scenario
from scenarios.quay.windows import each_repeat

Span = tuple[float, float]
Box = tuple[float, float, float, float]
"""From and to in time, then top and bottom."""

_TIDE_STRIP = 0.03
"""The height of one draft's windows, as a share of the chart."""


def draw_boxes(axes: Axes, extents: Sequence[Box], **look: object) -> None:
    """Draw rectangles that look alike."""
    corners = [
        [(start, top), (end, top), (end, bottom), (start, bottom)]
        for start, end, top, bottom in extents
    ]
    axes.add_collection(PolyCollection(corners, **look), autolim=False)  # type: ignore[arg-type]


def _breaks(scenario: Scenario, span: Span) -> list[Span]:
    """The outages that stop every crane at once, but for closures of the port."""
    closed = {times for one in scenario.rules.port_closures for times in each_repeat(one, *span)}
    cranes = cranes_out(scenario, span).items()
    return [at for at, own in cranes if len(own) == scenario.quay.cranes and at not in closed]


def draw_limits(axes: Axes, scenario: Scenario, span: Span) -> list[Patch]:
    """Draw on a chart of places against time, and return the keys for its legend."""
    rules, keys, across = scenario.rules, [], axes.get_xaxis_transform()
    if breaks := _breaks(scenario, span):
        look = {"facecolor": colours.GREY, "alpha": 0.4, "linewidth": 0}
        draw_boxes(axes, [(*times, 0, 1) for times in breaks], transform=across, zorder=1.5, **look)
        keys.append(Patch(label="Break", **look))  # type: ignore[arg-type]
    closed = [
        (*times, one.low, one.high) for one in rules.closures for times in each_repeat(one, *span)
    ]
    if closed:
        look = {"facecolor": "none", "edgecolor": colours.RED, "hatch": "////", "linewidth": 0.6}
        draw_boxes(axes, closed, zorder=0.9, **look)
        keys.append(Patch(label="Closed", **look))  # type: ignore[arg-type]
    if shut := [times for one in rules.port_closures for times in each_repeat(one, *span)]:
        look = {"facecolor": "none", "edgecolor": colours.GREY, "hatch": "xx", "linewidth": 0.6}
        draw_boxes(axes, [(*times, 0, 1) for times in shut], transform=across, zorder=0.9, **look)
        keys.append(Patch(label="Port closed", **look))  # type: ignore[arg-type]
    for level, (draft, own) in enumerate(itertools.groupby(rules.tides, lambda tide: tide.low)):
        low, colour = (
            1.01 + level * _TIDE_STRIP,
            (colours.BLUE, colours.GREEN, colours.PINK)[level % 3],
        )
        windows = [
            (max(start, span[0]), min(end, span[1]), low, low + 0.8 * _TIDE_STRIP)
            for tide in own
            for start, end in each_repeat(tide, *span)
        ]
        draw_boxes(axes, windows, transform=across, facecolor=colour, linewidth=0, clip_on=False)
        keys.append(Patch(label=f"Tide for over {draft:g} m (on top)", facecolor=colour))
    return keys
