"""Figures that compare policies. Each takes a table of a `Comparison`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.figures import style
from experiments.figures.style import name_rows, new_figure, short, styled

MOST_VESSELS = 15
MOST_PANELS = 12
_MOST_DOTS = 300


def _label(metric: str) -> str:
    return style.LABELS.get(metric, metric.replace("_", " ").capitalize())


def _legend(figure: Figure, policies: Sequence[str], everyone: Sequence[str]) -> None:
    indices = [style.policy_index(policy, everyone) for policy in policies]
    keys = [
        Line2D([], [], color=style.COLOURS[index], marker=style.MARKERS[index]) for index in indices
    ]
    figure.legend(
        keys,
        [short(policy) for policy in policies],
        loc="outside lower center",
        ncols=min(len(policies), 4),
    )


@styled
def distributions(replications: pd.DataFrame, metric: str = "score") -> Figure:
    """Each policy's runs, with the median, the middle half, and the 5th to 95th percentile."""
    policies = [
        str(name) for name in replications.groupby("policy")[metric].mean().sort_values().index
    ]
    figure, axes = new_figure(1 + 0.6 * len(policies))
    for row, policy in enumerate(policies):
        values = replications.loc[replications["policy"] == policy, metric].to_numpy()
        dots, colour = (
            values[:_MOST_DOTS],
            style.COLOURS[style.policy_index(policy, sorted(policies))],
        )
        axes.plot(
            dots,
            row + np.random.default_rng(0).uniform(-0.3, 0.3, len(dots)),
            ".",
            color=colour,
            alpha=0.45,
            markersize=4,
        )
        low, first, median, third, high = np.quantile(values, [0.05, 0.25, 0.5, 0.75, 0.95])
        axes.plot([low, high], [row, row], color=style.INK, linewidth=1)
        axes.plot([first, third], [row, row], color=style.INK, linewidth=5, solid_capstyle="butt")
        axes.plot(median, row, "o", color="white", markeredgecolor=style.INK)
    name_rows(axes, policies)
    axes.set_xlabel(_label(metric))
    return figure


@styled
def differences(differences: pd.DataFrame, metric: str = "score") -> Figure:
    """Each pair's mean difference in the same futures, worse policy first, with its interval."""
    own = differences[differences["metric"] == metric].sort_values("difference", key=abs)
    figure, axes = new_figure(1 + 0.36 * len(own))
    names = []
    for row, pair in enumerate(own.to_dict("records")):
        worse, better = (pair["first"], pair["second"])[:: 1 if pair["difference"] >= 0 else -1]
        names.append(f"{short(worse, 14)} \u2212 {short(better, 14)}")
        clear = pair["verdict"].endswith("is lower")
        error = np.nan_to_num(pair["ci_high"] - pair["difference"])
        axes.errorbar(
            abs(pair["difference"]),
            row,
            xerr=error,
            fmt="o",
            markersize=5,
            capsize=3,
            color=style.BLUE if clear else style.GREY,
            fillstyle="full" if clear else "none",
        )
    name_rows(axes, names, 40)
    axes.axvline(0, color=style.INK, linewidth=1)
    axes.set_xlabel(
        f"Difference in {metric.replace('_', ' ')}" + " (h)" * (metric != "crane_moves")
    )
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
        rows, index = (
            own[own["policy"] == policy].set_index("vessel").loc[vessels],
            style.policy_index(policy, everyone),
        )
        errors = 100 * np.abs(
            [rows["chance_late"] - rows["ci_low"], rows["ci_high"] - rows["chance_late"]]
        )
        heights = np.arange(len(vessels)) + 0.7 * ((place + 0.5) / len(policies) - 0.5)
        axes.errorbar(
            100 * rows["chance_late"],
            heights,
            xerr=errors,
            fmt=style.MARKERS[index],
            color=style.COLOURS[index],
            markersize=5,
        )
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
    places = dict(
        zip(labels, numbers if np.isfinite(numbers).all() else range(len(labels)), strict=True)
    )
    for axes, (values, cells) in zip(panels, groups, strict=True):
        for policy in policies:
            rows, index = (
                cells[cells["policy"] == policy],
                style.policy_index(policy, sorted(policies)),
            )
            rows = rows.assign(place=rows[keys[0]].map(places)).sort_values("place")
            errors = np.nan_to_num(rows["ci_high"] - rows["mean"])
            axes.errorbar(
                rows["place"],
                rows["mean"],
                errors,
                marker=style.MARKERS[index],
                color=style.COLOURS[index],
                markersize=5,
                capsize=2,
            )
        if len(labels) <= 10:
            axes.set_xticks(list(places.values()), [short(str(label), 14) for label in labels])
        axes.set_title(
            ", ".join(
                f"{key} = {short(str(value))}" for key, value in zip(keys[1:], values, strict=True)
            )
        )
        axes.set_ylabel(f"Mean {metric.replace('_', ' ')}" + " (h)" * (metric in style.LABELS))
    panels[-1].set_xlabel(keys[0])
    _legend(figure, policies, sorted(policies))
    return figure
