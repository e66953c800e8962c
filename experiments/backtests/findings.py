"""What a fit found, and what the log leaves open, in plain values and words."""

import math
from typing import NamedTuple

from experiments.backtests.fitting import Fit
from scenarios import Scenario
from scenarios.errors import listing

_RATE_IS_OPEN = 1.25
"""A rate that could be so many times another is not pinned down."""


class Finding(NamedTuple):
    """One fitted value, with the others that would fit the log about as well."""

    what: str
    setting: str
    value: str
    could_be: str


def _rates(fit: Fit) -> tuple[float, float]:
    ends = [
        one.values.crane_rate * math.exp(side * min(1.96 * one.errors[1], 3))
        for one in fit.rivals
        for side in (-1, 1)
    ]
    return min(ends), max(ends)


def _fixed_hours(fit: Fit) -> tuple[float, float]:
    ends = [
        one.values.fixed_hours + side * 1.96 * one.errors[0]
        for one in fit.rivals
        for side in (-1, 1)
    ]
    return max(min(ends), 0), max(ends)


def _crews(fit: Fit) -> list[str]:
    return list(dict.fromkeys(str(one.values.crews or "as given") for one in fit.rivals))


def findings(fit: Fit, scenario: Scenario) -> list[Finding]:
    """The four fitted things. The `scenario` has them already."""
    values, quay = fit.values, scenario.quay
    cranes = listing(map(str, quay.cranes_by_size)) or str(quay.max_cranes_per_vessel)
    if all(call.own_limit for call in scenario.calls):
        cranes = "each call's own limit"
    return [
        Finding(
            "Fixed time a call",
            "quay.mooring_minutes",
            f"{values.fixed_hours:.1f} h ({quay.mooring_minutes:g} minutes before work, and after)",
            "{:.1f} to {:.1f} h".format(*_fixed_hours(fit)),
        ),
        Finding(
            "Crane rate",
            "quay.crane_rate",
            f"{values.crane_rate:g} units an hour",
            "{:.3g} to {:.3g}".format(*_rates(fit)),
        ),
        Finding(
            "Most cranes on a ship",
            "quay.cranes_by_size" if quay.cranes_by_size else "quay.max_cranes_per_vessel",
            cranes,
            "; ".join(_crews(fit)) if len(_crews(fit)) > 1 else "no other",
        ),
        Finding(
            "Handling noise",
            "uncertainty.handling",
            f"cv {values.cv:g} (a call's time of work varies by {values.cv:.0%})",
            "{:.2f} to {:.2f}".format(*fit.cv_range),
        ),
    ]


def doubts(fit: Fit, scenario: Scenario) -> list[str]:
    """The values that the log cannot tell apart."""
    (slow, fast), (short, long), quay = _rates(fit), _fixed_hours(fit), scenario.quay
    mosts = {one.values.crews.most if one.values.crews else 0 for one in fit.rivals}
    said = []
    if len(mosts) > 1 and fast > _RATE_IS_OPEN * slow:
        said.append(
            "The log cannot tell the crane rate from the number of cranes on a ship: fewer and "
            f"faster cranes fit as well as more and slower ones, from {slow:.3g} to {fast:.3g} "
            "units an hour. If you know the cranes of each call, give them as max_cranes."
        )
    if long - short > 0.25 * float(fit.rivals[0].stays.mean()):
        said.append(
            f"The log cannot tell the fixed time ({short:.1f} to {long:.1f} h) from the time of "
            "work. That needs more calls, with both small and large workloads."
        )
    said.append(
        "A log of stays cannot tell mooring from unmooring or any other idle time at the berth, so "
        "the fixed time is shared equally between the two. Nor can it tell the crane rate from "
        f"quay.interference ({quay.interference:g}) or the number of cranes ({quay.cranes}), which "
        "were kept as given. Where ships compete for cranes, all rests on the --policy too."
    )
    return said
