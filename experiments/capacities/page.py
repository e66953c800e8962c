"""The report of a capacity study."""

import math
from pathlib import Path

from experiments.capacities.figures import capacity_curve
from experiments.capacities.files import Capacity
from experiments.report.assumptions import trust
from experiments.report.rendering import Pictures, Report, write_page
from experiments.report.words import Sentence, figure, named

_ARRIVALS = {
    "poisson": "Ships are drawn from the scenario's calls, and come wholly at random (poisson).",
    "erlang2": "Ships are drawn from the scenario's calls, and come at random but fairly evenly "
    "(erlang2), as port planners assume for container ships.",
    "weekly": "The scenario's own list repeats, closer together for more traffic (weekly), and "
    "ships miss their times by its arrival error.",
}
_SMALL_GAIN = 0.02
"""Less than this is within the noise of two searches."""


def _traffic(result: Capacity, rate: float) -> str:
    yearly = float(format(rate * result._details["a_call"], ".3g"))
    return f"{figure(rate)} calls a week, or {yearly:,.0f} units a year"


def _capacity(result: Capacity) -> str:
    details, limit = (
        result._details,
        f"{result.limit:.{2 + (round(result.limit, 2) != result.limit)}f}",
    )
    if result.calls_per_week:
        low, high = map(figure, details["interval"])
        return (
            f"The wait ratio reaches {limit} at {_traffic(result, result.calls_per_week)} (95% "
            f"sure: {low} to {high} calls)."
        )
    if details["searched"]:
        return (
            f"The wait ratio is above {limit} however light the traffic. Ships wait for something "
            "other than each other, such as tides or closures. Give a higher --limit."
        )
    side = "below" if (result.table["wait_ratio"] <= result.limit).all() else "above"
    return f"The wait ratio is {side} {limit} at all the rates given. Give others, or none."


def _today(result: Capacity) -> str:
    if not (today := result.today):
        return "All the scenario's calls come at once, so it has no traffic of its own."
    text = f"The scenario's own traffic is {_traffic(result, today)}."
    for row in (
        result.table[abs(result.table["calls_per_week"] / today - 1) < 0.006].head(1).itertuples()
    ):
        text += (
            " At that the quay is overloaded."
            if row.overloaded
            else f" At that the wait ratio is {row.wait_ratio:.3f}."
        )
    if full := result.calls_per_week:
        change = full / today - 1
        text += f" It {'could grow' if change > 0 else 'would have to fall'} by {abs(change):.0%}."
    return text


def _binds(result: Capacity) -> list[Sentence]:
    details, more = result._details, result.with_one_more
    if not (base := details["by_rule"]):
        return []
    gains = {name: rate / base - 1 for name, rate in more.items() if not math.isnan(rate)}
    metres = f" ({details['new_metres']:g} m of quay)" if details["new_metres"] else ""
    added = [
        f"one more {name}{metres * (name == 'berth')} adds "
        + (
            f"{figure(gain * base)} calls a week ({gain:+.0%})"
            if gain > _SMALL_GAIN
            else "next to nothing"
        )
        for name, gain in gains.items()
    ]
    most = max(gains, key=gains.__getitem__, default="")
    opening = f"The {most}s bind" if gains.get(most, 0) > _SMALL_GAIN else "Nothing binds alone"
    if "berth" not in more:
        added.append("one more berth adds nothing while each ship keeps its own")
    under = " These are under dispatch." * (details["policy"] != "dispatch")
    return [("What binds", f"{opening}: {'; '.join(added)}.{under}")]


def answer(result: Capacity) -> list[Sentence]:
    """The traffic at the limit beside today's, what binds, and what was assumed."""
    details = result._details
    assumed = f"{_ARRIVALS[details['arrivals']]} The quay is run by {named(details['policy'])}."
    if details["frees_berths"]:
        assumed += " A ship may take any berth that it fits. For its own, give --keep-berths."
    return [
        ("Capacity", _capacity(result)),
        ("Today", _today(result)),
        *_binds(result),
        ("Traffic", assumed),
        trust(result.scenario),
    ]


def capacity_report(path: Path, result: Capacity) -> Report:
    """Write the page and its figure."""
    pictures = Pictures(path / "figures", "hours")
    pictures.add("capacity", capacity_curve(result))
    return write_page(
        path,
        Path(__file__).with_name("templates") / "capacity.html",
        result.scenario,
        result.scenario,
        answer(result),
        title=f"Capacity of {result.scenario.name}",
        keys=[],
        result=result,
        pictures=pictures,
    )
