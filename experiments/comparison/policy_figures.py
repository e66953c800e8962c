"""Figures that compare policies. Each takes a table of a `Comparison`."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.drawing import colours, style
from experiments.drawing.style import name_rows, new_figure, policy_look, short, styled
from experiments.report.words import metric_in_words, setting

MOST_VESSELS = 15
MOST_PANELS = 12
_MOST_DOTS = 300
_LETTERS_ACROSS = 54
_PLAIN = {"facecolor": "white", "linewidth": 0, "pad": 1}
_FAR = 4
"""A row is off the scale if it begins this many times as far out as the rows above it reach."""


def _label(metric: str) -> str:
    return style.LABELS.get(metric, metric_in_words(metric).capitalize())


def _legend(figure: Figure, policies: Sequence[str], everyone: Sequence[str]) -> None:
    keys = [Line2D([], [], **policy_look(one, everyone)) for one in policies]
    labels = [short(policy) for policy in policies]
    figure.legend(keys, labels, loc="outside lower center", ncols=min(len(policies), 4))


def _on_the_scale(lows: Sequence[float], highs: Sequence[float], origin: float, least: int) -> int:
    """How many rows, from the first, to draw. Those far beyond them would squash them to dots."""
    for count in range(len(lows) - 1, max(least, 1) - 1, -1):
        if 0 < _FAR * (max(highs[:count]) - origin) < min(lows[count:]) - origin:
            return count
    return len(lows)


def _off_the_scale(axes: Axes, row: int, text: str) -> None:
    place = axes.get_yaxis_transform()
    axes.text(0.99, row, f"{text} \u2192", transform=place, ha="right", va="center", bbox=_PLAIN)


@styled
def distributions(replications: pd.DataFrame, metric: str = "score") -> Figure:
    """Each policy's runs, with the median, the middle half, and the 5th to 95th percentile."""
    policies = [
        str(name) for name in replications.groupby("policy")[metric].mean().sort_values().index
    ]
    figure, axes = new_figure(1 + 0.6 * len(policies))
    runs = [replications.loc[replications["policy"] == one, metric].to_numpy() for one in policies]
    points = np.array([np.quantile(own, [0.05, 0.25, 0.5, 0.75, 0.95]) for own in runs])
    lows, highs = points[:, 0].tolist(), points[:, -1].tolist()
    drawn = _on_the_scale(lows, highs, min(lows), 2)
    for row, (policy, values) in enumerate(zip(policies, runs, strict=True)):
        low, first, median, third, high = points[row]
        if row >= drawn:
            _off_the_scale(axes, row, f"Off the scale: {median:,.1f} ({low:,.1f} to {high:,.1f})")
            continue
        dots, colour = values[:_MOST_DOTS], policy_look(policy, sorted(policies))["color"]
        heights = row + np.random.default_rng(0).uniform(-0.3, 0.3, len(dots))
        axes.plot(dots, heights, ".", color=colour, alpha=0.45, markersize=4)
        axes.plot([low, high], [row, row], color=colours.INK, linewidth=1)
        axes.plot([first, third], [row, row], color=colours.INK, linewidth=5, solid_capstyle="butt")
        axes.plot(median, row, "o", color="white", markeredgecolor=colours.INK)
    name_rows(axes, policies)
    axes.set_xlabel(_label(metric))
    return figure


@styled
def differences(differences: pd.DataFrame, metric: str = "score") -> Figure:
    """Each pair's mean difference in the same futures, worse policy first, with its interval."""
    own = differences[differences["metric"] == metric].sort_values("difference", key=abs)
    figure, axes = new_figure(1 + 0.36 * len(own))
    names, sizes, is_turned = [], own["difference"].abs(), own["difference"] < 0
    lows = own["ci_low"].mask(is_turned, -own["ci_high"])
    highs = own["ci_high"].mask(is_turned, -own["ci_low"])
    drawn = _on_the_scale(
        list(lows.fillna(sizes)), list(highs.fillna(sizes)), 0, math.ceil(len(own) / 3)
    )
    errors = style.error_bars(sizes, lows, highs)
    for row, pair in enumerate(own.to_dict("records")):
        worse, better = pair["first"], pair["second"]
        if pair["difference"] < 0:
            worse, better = better, worse
        names.append(f"{short(worse, 14)} \u2212 {short(better, 14)}")
        clear, size = pair["verdict"].endswith("is lower"), sizes.iloc[row]
        if row >= drawn:
            low, high = lows.iloc[row], highs.iloc[row]
            interval = f" ({low:,.1f} to {high:,.1f})" if low < high else ""
            _off_the_scale(axes, row, f"Off the scale: {size:,.1f}{interval}")
            continue
        axes.errorbar(
            size,
            row,
            xerr=errors[:, [row]],
            fmt="o",
            markersize=5,
            capsize=3,
            color=colours.BLUE if clear else colours.GREY,
            fillstyle="full" if clear else "none",
        )
    name_rows(axes, names, 40)
    axes.axvline(0, color=colours.INK, linewidth=1)
    unit = "" if metric == "crane_moves" else " (h)"
    axes.set_xlabel(f"Difference in {metric_in_words(metric)}{unit}")
    return figure


@styled
def lateness_risk(vessel_risk: pd.DataFrame, policies: Sequence[str] | None = None) -> Figure:
    """The chance of missing the due time, for the vessels most at risk under these policies."""
    everyone = sorted(set(vessel_risk["policy"]))
    policies = policies or everyone
    own = vessel_risk[vessel_risk["policy"].isin(policies)]
    worst = own.sort_values(["chance_late", "mean_late_hours"], ascending=False)
    worst = worst[worst["chance_late"] > 0].sort_values(
        "policy", key=lambda names: names != policies[0], kind="stable"
    )
    vessels = list(dict.fromkeys(worst["vessel"]))[:MOST_VESSELS]
    figure, axes = new_figure(1.4 + 0.13 * (len(policies) + 0.3) * max(len(vessels), 1))
    for place, policy in enumerate(policies):
        rows = own[own["policy"] == policy].set_index("vessel").loc[vessels]
        errors = 100 * style.error_bars(rows["chance_late"], rows["ci_low"], rows["ci_high"])
        heights = np.arange(len(vessels)) + 0.7 * ((place + 0.5) / len(policies) - 0.5)
        chances, looks = 100 * rows["chance_late"], policy_look(policy, everyone)
        axes.errorbar(chances, heights, xerr=errors, markersize=5, linestyle="", **looks)
    name_rows(axes, vessels or ["none"])
    axes.set(xlabel="Chance of missing the due time (%)", ylabel="Vessel", xlim=(-3, 103))
    _legend(figure, policies, everyone)
    return figure


@styled
def sweep_curves(summary: pd.DataFrame, keys: Sequence[str], metric: str = "score") -> Figure:
    """Each policy's mean against the first key, with a panel for each combination of the others."""
    own = summary[summary["metric"] == metric]
    groups = (
        list(own.groupby(list(keys[1:]), sort=False))[:MOST_PANELS] if keys[1:] else [((), own)]
    )
    figure = Figure(figsize=(style.NARROW, 1.4 + 2.2 * len(groups)), layout="constrained")
    panels = figure.subplots(len(groups), sharey=True, squeeze=False)[:, 0]
    labels, policies = list(dict.fromkeys(own[keys[0]])), list(dict.fromkeys(own["policy"]))
    numbers = pd.to_numeric(pd.Series(labels), errors="coerce").to_numpy(float)
    ordered = np.isfinite(numbers).all()
    places = dict(zip(labels, numbers if ordered else range(len(labels)), strict=True))
    middle = (len(policies) - 1) / 2
    for axes, (values, cells) in zip(panels, groups, strict=True):
        for number, policy in enumerate(policies):
            rows = cells[cells["policy"] == policy]
            rows = rows.assign(place=rows[keys[0]].map(places)).sort_values("place")
            along = rows["place"] + (0 if ordered else 0.08 * (number - middle))
            looks = policy_look(policy, sorted(policies)) | {"markersize": 5, "capsize": 2}
            style.draw_means(axes, along, rows, linestyle="-" if ordered else "", **looks)
        if len(labels) <= 10:
            room = max(_LETTERS_ACROSS // len(labels), 14)
            axes.set_xticks(list(places.values()), [short(str(label), room) for label in labels])
            axes.margins(x=0.05 if ordered else 0.5 / max(len(labels) - 1, 1))
        cell = {key: short(str(value)) for key, value in zip(keys[1:], values, strict=True)}
        axes.set_title(setting(cell, keys[1:], ", "))
        unit = " (h)" if metric in style.LABELS else ""
        axes.set_ylabel(f"Mean {metric_in_words(metric)}{unit}")
    panels[-1].set_xlabel(keys[0])
    _legend(figure, policies, sorted(policies))
    return figure
