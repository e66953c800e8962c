"""The figure of a benchmark."""

import numpy as np
from matplotlib.figure import Figure

from experiments.benchmarking.files import Benchmark
from experiments.drawing import style
from experiments.drawing.style import short, styled

_DASHES = ("-", "--", "-.", ":")


@styled
def benchmark_curves(result: Benchmark, scenario: str | None = None) -> Figure:
    """How each algorithm got on in one scenario, by default the first: the median and the range."""
    curves, details = result.curves, result._details
    scenario = curves["scenario"].iloc[0] if scenario is None else scenario
    curves, shares = curves[curves["scenario"] == scenario], details["goal"] == "both"
    across = "seconds" if details["time_limit"] else "evaluations"
    last = max(curves[across].max(), 1e-3)
    grid = np.geomspace(min(max(curves[across].min(), last / 1000), last / 10), last, 200)
    figure, axes = style.new_figure(3.7)
    for index, (name, own) in enumerate(curves.groupby("algorithm", sort=False)):
        own = own.assign(height=own["hypervolume_share"] if shares else 100 * own["gap"])
        looks, label = style.look(index), short(str(name))
        if own["seed"].is_unique:  # Only where each search ended is known.
            axes.plot(own[across].clip(grid[0]), own["height"], linestyle="", label=label, **looks)
            continue
        steps = []
        for _, run in own.groupby("seed"):
            reached = run[across].to_numpy().searchsorted(grid * (1 + 1e-9), "right")
            steps.append(np.append(np.nan, run["height"])[reached])
        runs, colour = np.array(steps), looks["color"]
        axes.fill_between(
            grid, runs.min(axis=0), runs.max(axis=0), color=colour, alpha=0.15, linewidth=0
        )
        axes.plot(grid, np.median(runs, axis=0), _DASHES[index % 4], color=colour, label=label)
    axes.set(
        xscale="log",
        xlabel=across.capitalize(),
        title=f"{short(scenario, 30)}: median and range of the seeds",
    )
    axes.set_ylabel("Hypervolume share" if shares else "Gap to the best known (%)")
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.xaxis.set_minor_formatter("")
    axes.set_ylim(-0.02, 1.03 if shares else None)
    figure.legend(loc="outside lower center", ncols=3)
    return figure
