"""The report of a capacity study."""

import math
from pathlib import Path

from experiments.capacities.figures import capacity_curve
from experiments.capacities.files import Capacity
from experiments.capacities.money import money_in_words
from experiments.capacities.quays import left_out
from experiments.drawing.pictures import Pictures
from experiments.report.assumptions import trust
from experiments.report.rendering import Report, write_page
from experiments.report.words import Sentence, figure, from_to, named, parted
from scenarios.errors import listing

_ARRIVALS = {
    "poisson": "Ships are drawn from the scenario's calls, and come wholly at random (poisson).",
    "erlang2": "Ships are drawn from the scenario's calls, and come at random but fairly evenly "
    "(erlang2), as port planners assume for container ships.",
    "weekly": "The scenario's own list repeats, closer together for more traffic (weekly), and "
    "ships miss their times by its arrival error.",
}
_SMALL_GAIN = 0.02
"""Less than this is within the noise of two searches."""


def _decimals(rate: float) -> int:
    """So many give three digits, as the table's rates have."""
    return max(2 - math.floor(math.log10(rate)), 0)


def _traffic(result: Capacity, rate: float) -> str:
    yearly = float(format(rate * result._details["a_call"], ".3g"))
    return f"{rate:,.{_decimals(rate)}f} calls a week, or {yearly:,.0f} units a year"


def _capacity(result: Capacity) -> str:
    details, digits = result._details, 2 if round(result.limit, 2) == result.limit else 3
    limit = f"{result.limit:.{digits}f}"
    if result.calls_per_week:
        low, high = details["interval"]
        text = f"The wait ratio reaches {limit} at {_traffic(result, result.calls_per_week)}"
        if not math.isnan(low):
            text += f" (95% sure: {from_to(low, high, _decimals(high))} calls)"
        return f"{text}."
    if details["searched"]:
        return (
            f"The wait ratio is above {limit} however light the traffic. Ships wait for something "
            "other than each other, such as tides, closures or cranes that the policy does not "
            "send. Give a higher --limit."
        )
    side = "below" if (result.table["wait_ratio"] <= result.limit).all() else "above"
    return f"The wait ratio is {side} {limit} at all the rates given. Give others, or none."


def _today(result: Capacity) -> str:
    if not (today := result.today):
        return (
            "The scenario's calls span under a week, which is too short to stand for its traffic."
        )
    text = f"The scenario's own traffic is {_traffic(result, today)}."
    rows = result.table[abs(result.table["calls_per_week"] / today - 1) < 0.006]
    if len(rows) and rows["overloaded"].iloc[0]:
        text += " At that the quay is overloaded."
    elif len(rows):
        text += f" At that the wait ratio is {rows['wait_ratio'].iloc[0]:.3f}."
    if full := result.calls_per_week:
        change = full / today - 1
        text += f" It {'could grow' if change > 0 else 'would have to fall'} by {abs(change):.0%}."
    return text


def _adds(rate: float, base: float) -> str:
    if rate <= (1 + _SMALL_GAIN) * base:
        return "adds next to nothing"
    return f"adds {figure(rate - base)} calls a week ({rate / base - 1:+.0%})"


def _binds(result: Capacity) -> list[Sentence]:
    """A berth's worth is what it adds once ships are free to use it."""
    details, free = result._details, result._details["with_free_berths"]
    if not (base := details["by_rule"]):
        return []
    gains, added = {}, []
    if free:
        gains["The given berths bind"] = free / base
        added.append(f"letting a ship take any berth that it fits {_adds(free, base)}")
    for name, rate in result.with_one_more.items():
        if math.isnan(rate):
            continue
        what, before = f"one more {name}", base
        if name == "berth" and details["new_metres"]:
            what += f" ({details['new_metres']:g} m of quay)"
        if name == "berth" and free:
            what, before = f"{what} on top of that", free
        gains[f"The {name}s bind"] = rate / before
        added.append(f"{what} {_adds(rate, before)}")
    if not added:
        return []
    most = max(gains, key=gains.__getitem__)
    text = (
        f"{most if gains[most] > 1 + _SMALL_GAIN else 'Nothing binds alone'}: {'; '.join(added)}."
    )
    if details["policy"] != "dispatch":
        text += " These are under dispatch."
    return [("What binds", text)]


def _assumed(result: Capacity) -> str:
    details = result._details
    text = f"{_ARRIVALS[details['arrivals']]} The quay is run by {named(details['policy'])}."
    if details["keeps_berths"]:
        text += " Each ship keeps the berth that the table gives it."
    else:
        text += " A ship may take any berth that it fits."
    if own := listing(details.get("extensions", ())):
        text += (
            f" Every run has {own}. What that adds to a stay on an empty quay counts as time at "
            "the berth, and any more as waiting."
        )
    if names := left_out(result.scenario.in_the_end):
        text += f" The study is of a usual year, and leaves out {listing(names)}."
    return text


def answer(result: Capacity) -> list[Sentence]:
    """The traffic at the limit beside today's, what binds, and what was assumed."""
    sentences = [
        ("Capacity", _capacity(result)),
        ("Today", _today(result)),
        *_binds(result),
        *money_in_words(result.scenario, result._details.get("money")),
        ("Traffic", _assumed(result)),
        trust(result.scenario),
    ]
    if result._details.get("berth_waits_only"):
        text = (
            "An earlier quaysim made this study. It did not count time lost for want of cranes as "
            "waiting, so the capacity may be far too high. Run quaysim capacity again."
        )
        sentences.insert(0, ("Caution", text))
    return sentences


def capacity_report(path: Path, result: Capacity) -> Report:
    """Write the page and its figure."""
    pictures = Pictures(path / "figures", "hours")
    pictures.add("capacity", capacity_curve(result))
    return write_page(
        path,
        Path(__file__).with_name("templates") / "capacity.html",
        result.scenario,
        *parted(answer(result), ["Traffic"]),
        title=f"Capacity of {result.scenario.name}",
        keys=[],
        result=result,
        pictures=pictures,
    )
