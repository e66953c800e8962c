"""The figures of a backtest."""

from collections.abc import Mapping

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from experiments.backtests.accuracy import Accuracy
from experiments.backtests.files import Backtest
from experiments.drawing import colours, style
from experiments.drawing.style import styled
from experiments.intervals import Sample

_STEPS = 90


@styled
def backtest_stays(result: Backtest) -> Figure:
    """Each judged call's simulated stay against its real one."""
    figure, axes = style.new_figure(4.8)
    calls = result.judged
    real, middle, low, high = (
        (calls[name] - calls["arrival"]).to_numpy()
        for name in ("departed", "simulated", "low", "high")
    )
    held, most = (low <= real) & (real <= high), 1.05 * max(real.max(), middle.max())
    axes.plot([0, most], [0, most], color=colours.GREY, linewidth=1)
    for chosen, colour, marker, label in (
        (held, colours.BLUE, "o", "Within its 90% band"),
        (~held, colours.RED, "x", "Outside it"),
    ):
        axes.scatter(
            real[chosen], middle[chosen], 18, colour, marker=marker, alpha=0.7, label=label
        )
    axes.set(xlabel="Real stay (hours)", ylabel="Simulated stay, median (hours)")
    axes.set(xlim=(0, most), ylim=(0, most))
    axes.legend(loc="upper left")
    return figure


@styled
def misses(groups: Mapping[str, Accuracy]) -> Figure:
    """The model's mean miss beside the straight line's, in each group of calls."""
    figure, axes = style.new_figure(1.3 + 0.42 * len(groups))
    rows = np.arange(len(groups))
    axes.barh(
        rows - 0.19, [one.miss for one in groups.values()], 0.36, color=colours.BLUE, label="Model"
    )
    lines = [one.line_miss for one in groups.values()]
    axes.barh(rows + 0.19, lines, 0.36, color=colours.GREY, label="Straight line")
    style.name_rows(axes, list(groups))
    axes.set_xlabel("Mean miss of a ship's stay (hours)")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _mean_count(starts: Sample, ends: Sample, edges: Sample) -> Sample:
    """How many of some spells are under way, on average, between each edge and the next."""
    sums = [np.clip(edge - starts, 0, ends - starts).sum() for edge in edges]
    counts: Sample = np.diff(sums) / np.diff(edges)
    return counts


@styled
def ships_alongside(result: Backtest) -> Figure:
    """The ships at the quay over time: really, and in one simulated run."""
    figure, axes = style.new_figure(3.2, style.WIDE)
    known = (result.calls["departed"] > result.calls["arrival"]).to_numpy()
    arrival, departed = (result.calls[name].to_numpy()[known] for name in ("arrival", "departed"))
    berthed, left = np.array(result._details["run"])[known].T
    first, last = arrival.min(), max(departed.max(), left.max())
    step = next(
        (one for one in (1, 3, 6, 12, 24, 48, 168) if one * _STEPS * 1.2 > last - first), 720
    )
    edges, origin = np.arange(first // step * step, last + step, step), result.scenario.origin
    clock = result.scenario.clock

    def along(hours: float) -> float:
        return dates.date2num(clock.date_of(clock.reading(hours))) if origin else hours  # type: ignore[no-untyped-call]

    for (starts, ends), label, looks in (
        ((arrival, departed), "Really alongside", {"color": "#c9d0d6", "fill": True}),
        (
            (berthed, left),
            "Alongside in a simulated run",
            {"color": colours.BLUE, "linewidth": 1.4},
        ),
        ((arrival, berthed), "Waiting in that run", {"color": colours.RED, "linewidth": 1.1}),
    ):
        axes.stairs(_mean_count(starts, ends, edges), list(map(along, edges)), label=label, **looks)  # type: ignore[arg-type]
    if (end := result._details["fit_until"]) is not None and end < last:
        axes.axvline(along(end), color=colours.INK, linestyle="--", label="End of the fit")
    if origin:
        axes.xaxis_date()
        form = "%d %b\n%H:%M" if step < 6 else "%d %b"
        axes.xaxis.set_major_formatter(dates.DateFormatter(form))  # type: ignore[no-untyped-call]
    axes.set(xlabel="" if origin else "Hour", ylabel=f"Ships, mean over {step} h")
    axes.margins(x=0)
    figure.legend(loc="outside upper left", ncols=4)
    return figure
