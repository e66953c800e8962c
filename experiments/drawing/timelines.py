"""What berths and cranes do over time, as planned and as simulated."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from experiments.drawing import colours, style
from experiments.drawing.quayside import Box, Span, draw_boxes, draw_limits
from experiments.drawing.style import name_rows, short, styled
from experiments.load import gang_limits
from experiments.report.words import berth
from optimizer import Activity, Plan
from optimizer.model.plan import crews, stays_of
from scenarios import Scenario
from scenarios.reading.tables.weekdays import in_the_week
from scenarios.schedule.call import WEEK

_STAYS_ACROSS = 11
"""A chart is at most about this many mean stays wide, so that a vessel's name fits on its bar."""
_CHARACTERS_ACROSS = 155
_GANGS_HIGH = 0.8
_TINTS = ("#8fc1e3", "#f5cf7f", "#8ad3bd", "#e6bcd3", "#cfe8f8", "#eeb088", "#f6f0a0", "#c5cacf")
"""Lighter shades of the palette, on which black text can be read."""


def _extent(plans: Sequence[Plan | None]) -> Span:
    rows = [
        row for plan in plans if plan for row in plan.activities if row.activity in ("work", "move")
    ]
    return math.floor(min(row.start for row in rows)), math.ceil(max(row.end for row in rows))


def spans(scenario: Scenario, plan: Plan | None, trace: Plan | None) -> list[Span]:
    """The stretches of time into which a long run is cut so that each chart stays legible."""
    first, last = _extent([plan, trace])
    widest = _STAYS_ACROSS * fmean(
        finish - start for one in (plan, trace) if one for start, finish in one.handling().values()
    )
    if last - first <= 1.6 * widest:
        return [(first, last)]
    unit = 24 if widest > 20 else 6 if widest > 5 else 1
    first, width = first // unit * unit, max(round(widest / unit), 1) * unit
    width = math.ceil((last - first) / math.ceil((last - first) / width) / unit) * unit
    return [(start, start + width) for start in range(int(first), int(last), width)]


def time_axis(axes: Axes, scenario: Scenario, span: Span, most_ticks: int = 13) -> None:
    """Mark the hours, or the local dates, along the bottom."""
    hours = span[1] - span[0]
    step = next(
        (step for step in (1, 2, 3, 6, 12, 24, 48, 96, 168, 720) if hours / step <= most_ticks),
        math.ceil(hours / 8760) * 720,
    )
    clock = scenario.clock
    first, last = map(clock.reading, span)
    readings = range(math.ceil(first / step) * step, math.floor(last) + 1, step)
    ticks = [clock.when(one) for one in readings if clock.reading(clock.when(one)) == one]
    labels = [str(tick) for tick in ticks]
    if scenario.origin:
        moments = [moment for tick in ticks if (moment := scenario.timestamp(tick))]
        days = [
            f"{one:%a} {one.day} {one:%b}" if one.hour == 0 or one is moments[0] else ""
            for one in moments
        ]
        labels = (
            days
            if step >= 24
            else [f"{one:%H:%M}\n{day}" for one, day in zip(moments, days, strict=True)]
        )
    elif scenario.is_a_pro_forma:
        labels = [
            in_the_week(tick)[:3] if step >= 24 else in_the_week(tick).replace(" ", "\n")
            for tick in ticks
        ]
        labels = [
            f"{label}\nweek {tick // WEEK + 1:g}" if not tick % WEEK else label
            for label, tick in zip(labels, ticks, strict=True)
        ]
    axes.set_xticks(ticks, labels, fontsize=9)
    axes.set_xlim(span)
    if start := scenario.timestamp(span[0]):
        axes.set_xlabel(f"Date, {start:%Y}")
    elif not scenario.is_a_pro_forma:
        axes.set_xlabel("Hours from the start")


def _crews(rows: Sequence[Activity]) -> list[tuple[float, float, int]]:
    """From when to when a vessel has how many cranes. One crane relieving another is no change."""
    runs = (list(run) for _, run in itertools.groupby(crews(rows), key=lambda span: span[2]))
    return [(run[0][0], run[-1][1], run[0][2]) for run in runs]


def _label(axes: Axes, text: str, box: Box, span: Span, is_name: bool) -> None:
    """Write in a box as much of the text as fits, if that is enough to be of use."""
    start, end = max(box[0], span[0]), min(box[1], span[1])
    room = int((end - start) / (span[1] - span[0]) * _CHARACTERS_ACROSS)
    if is_name:
        if text.isdigit() and len(text) < 4:  # It would be taken for a count of cranes.
            text = f"No. {text}"
        room = room * (9 if text.isascii() else 6) // 10
    if room >= min(3, len(text)):
        fitted = text if len(text) <= room else text[: room - 1] + "\u2026"
        axes.text(
            (start + end) / 2,
            (box[2] + box[3]) / 2,
            fitted,
            ha="center",
            va="center_baseline",
            fontsize=7,
            fontweight="bold" if is_name else "normal",
            color=colours.INK,
            in_layout=False,
        )


def _berth_lane(
    axes: Axes, scenario: Scenario, plan: Plan, span: Span, lane: tuple[float, float], tint: str
) -> None:
    names = *scenario.call, *scenario.schedule.dropped
    most = min(max(scenario.call[name].max_cranes for name in names), scenario.quay.cranes)
    outlines, fills = [], []
    for name, rows in plan.spells().items():
        spells, place = _crews(rows), scenario.quay.position[rows[0].berth]
        if not spells or spells[-1][1] < span[0] or spells[0][0] > span[1]:
            continue
        top, bottom = place + lane[0], place + lane[1]
        middle = (top + bottom) / 2
        outlines.append((spells[0][0], spells[-1][1], top, bottom))
        _label(axes, name, (spells[0][0], spells[-1][1], top, middle), span, is_name=True)
        for start, end, count in spells:
            fills.append((start, end, bottom - (bottom - top) * count / most, bottom))
            _label(axes, str(count), (start, end, middle, bottom), span, is_name=False)
    draw_boxes(axes, fills, facecolors=tint, linewidths=0)
    draw_boxes(axes, outlines, facecolors="none", edgecolors=colours.INK, linewidths=0.6)


def _draw_gangs(axes: Axes, scenario: Scenario, plans: Mapping[str, Plan], span: Span) -> None:
    """The cranes at work, against the limit."""
    limits = gang_limits(scenario, span)
    edges = [span[0], *(end for _, end, _ in limits)]
    for name, plan in plans.items():
        spells = _crews([row for row in plan.activities if row.activity == "work"])
        times, counts = [spells[0][0], *(one[1] for one in spells)], [one[2] for one in spells]
        tint = _TINTS[name.startswith("Simulated")]
        axes.stairs(counts, times, fill=True, color=tint, alpha=0.75 if len(plans) > 1 else 1)
    most = [one[2] for one in limits]
    axes.stairs(most, edges, baseline=None, color=colours.RED, linewidth=1.5)
    axes.set(ylim=(0, scenario.quay.cranes + 0.7), ylabel="Gangs")
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    axes.set_title("Cranes at work, and in red the most that have gangs", fontsize=9)


def _panels(
    scenario: Scenario, plans: Mapping[str, Plan], span: Span, heights: Sequence[float]
) -> tuple[Figure, list[Axes]]:
    """Panels that share the time axis. If gangs are limited, one more below them shows that."""
    gangs = [_GANGS_HIGH] if scenario.quay.gangs else []
    figure = Figure(
        figsize=(style.WIDE, 1.1 + sum(heights) + 1.4 * sum(gangs)), layout="constrained"
    )
    ratios = [*heights, *gangs]
    panels = figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
    if gangs:
        _draw_gangs(panels[-1], scenario, plans, span)
    time_axis(panels[-1], scenario, span)
    return figure, list(panels[: len(heights)])


def _lanes(plan: Plan | None, trace: Plan | None) -> list[tuple[str, Plan, tuple[float, float]]]:
    if plan and trace:
        return [
            ("Planned (upper)", plan, (-0.42, -0.02)),
            ("Simulated (lower)", trace, (0.02, 0.42)),
        ]
    return [
        (name, one, (-0.35, 0.35)) for name, one in (("Planned", plan), ("Simulated", trace)) if one
    ]


def _stretches(axes: Axes, scenario: Scenario, plan: Plan, span: Span, tint: str) -> None:
    """Each vessel on a continuous quay, from mooring to departure."""
    rules, work = scenario.rules, plan.spells()
    outlines, fills = [], []
    for name, stay in stays_of(scenario, plan).items():
        berthed, gone, (low, high) = stay.moors, stay.departure, stay.ends
        if gone < span[0] or berthed > span[1]:
            continue
        middle, line = stay.centre, rules.last_place / 11
        outlines.append((berthed, gone, low, high))
        _label(axes, name, (berthed, gone, middle, min(middle + line, high)), span, is_name=True)
        for start, end, count in (spell for spell in _crews(work[name]) if spell[2]):
            fills.append((start, end, low, high))
            _label(
                axes, str(count), (start, end, max(middle - line, low), middle), span, is_name=False
            )
    draw_boxes(axes, outlines, facecolors="white", linewidths=0)
    draw_boxes(axes, fills, facecolors=tint, linewidths=0)
    draw_boxes(axes, outlines, facecolors="none", edgecolors=colours.INK, linewidths=0.6)


def _quay_chart(scenario: Scenario, plans: dict[str, Plan], span: Span) -> Figure:
    """Metres against time, in a panel for the plan and one for the run."""
    quay = scenario.quay
    height = min(max(1.0 + 0.4 * scenario.room, 2.6), 7)
    figure, panels = _panels(scenario, plans, span, [height] * len(plans))
    for axes, (name, plan) in zip(panels, plans.items(), strict=True):
        _stretches(axes, scenario, plan, span, _TINTS[name == "Simulated"])
        keys = draw_limits(axes, scenario, span)
        axes.set_ylim(0, quay.length)
        axes.set_ylabel(f"{name}: metres along the quay")
        if len(quay.berths) > 1:
            labels = axes.secondary_yaxis("right")
            middles = [scenario.rules.place_of(berth) for berth in quay.berths]
            labels.set_ticks(middles, [short(berth, 12) for berth in quay.berths], fontsize=8)
            labels.set_ticks(quay.edges, minor=True)
            labels.tick_params(which="major", length=0)
            labels.tick_params(which="minor", length=8)
    if keys:
        figure.legend(handles=keys, loc="outside upper left", ncols=5)
    return figure


@styled
def berth_chart(
    scenario: Scenario, plan: Plan | None, trace: Plan | None = None, span: Span | None = None
) -> Figure:
    """Each vessel at its berth, or at its metres, with its cranes. `span` is in hours."""
    span, lanes, berths = span or _extent([plan, trace]), _lanes(plan, trace), scenario.quay.berths
    scenario = scenario.in_the_end
    plans = {name.split()[0]: one for name, one, _ in lanes}
    if scenario.quay.length:
        return _quay_chart(scenario, plans, span)
    figure, (axes,) = _panels(scenario, plans, span, [0.42 * len(lanes) * len(berths)])
    tints = [_TINTS[name.startswith("Simulated")] for name, _, _ in lanes]
    for (_, one, lane), tint in zip(lanes, tints, strict=True):
        _berth_lane(axes, scenario, one, span, lane, tint)
    name_rows(axes, berths, 12)
    axes.set_ylabel("Berth")
    keys = [
        Patch(facecolor=tint, edgecolor=colours.INK, linewidth=0.6, label=name)
        for tint, (name, _, _) in zip(tints, lanes, strict=True)
    ]
    figure.legend(
        handles=keys + draw_limits(axes, scenario, span), loc="outside upper left", ncols=6
    )
    return figure


@styled
def crane_chart(
    scenario: Scenario, plan: Plan | None, trace: Plan | None = None, span: Span | None = None
) -> Figure:
    """Each crane's work, coloured by berth, with its travel and its time out of service."""
    span, lanes, quay = span or _extent([plan, trace]), _lanes(plan, trace), scenario.quay
    height = 0.2 + min(0.17 * len(lanes) * quay.cranes, 20)
    figure, (axes,) = _panels(scenario, {name: one for name, one, _ in lanes}, span, [height])
    thinnest = (span[1] - span[0]) / 600
    boxes: dict[str | int, list[Box]] = defaultdict(list)
    for _, one, (top, bottom) in lanes:
        for row in one.activities:
            if row.activity != "stand" and row.end >= span[0] and row.start <= span[1]:
                end, level = max(row.end, row.start + thinnest), row.crane - 1
                key = quay.position[row.berth] if row.activity == "work" else row.activity
                boxes[key].append((row.start, end, level + top, level + bottom))
    looks: dict[str | int, tuple[str, str, str | None]] = {}
    for place, name in enumerate(quay.berths):
        label = f"At {short(berth(name), 16)}" if len(quay.berths) > 1 else "Working"
        looks[place] = label, _TINTS[place % len(_TINTS)], None
    down = "Down, or on a break" if any(one.every_hours for one in quay.outages) else "Down"
    if quay.port_closures:
        down += ", or the port is closed"
    looks |= {"move": ("Travelling", colours.INK, None), "down": (down, "white", "/////")}
    keys = []
    for kind, (label, colour, hatch) in looks.items():
        if boxes[kind]:
            edge = colours.RED if hatch else "white" if kind != "move" else colour
            draw_boxes(
                axes, boxes[kind], facecolors=colour, edgecolors=edge, linewidths=0.3, hatch=hatch
            )
            keys.append(Patch(facecolor=colour, edgecolor=edge, hatch=hatch, label=label))
    name_rows(axes, [str(crane) for crane in range(1, quay.cranes + 1)])
    has_room = len(lanes) == 2 and quay.cranes > 6
    axes.set_ylabel("Crane (upper: planned; lower: simulated)" if has_room else "Crane")
    figure.legend(handles=keys, loc="outside upper left", ncols=6)
    return figure
