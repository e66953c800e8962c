"""What a fit found, and what the log leaves open, in plain values and words."""

import math
from collections.abc import Callable
from typing import NamedTuple

from experiments.backtests.fitting import Fit
from experiments.backtests.trials import Trial
from experiments.backtests.values import cv_of
from experiments.promises.stays import Terms
from experiments.report.assumptions import cranes_on_a_vessel
from experiments.report.words import from_to
from scenarios import Scenario
from scenarios.errors import counted
from scenarios.quay.model import CraneIntensity

_RATE_IS_OPEN = 1.25
"""A rate that could be so many times another is not pinned down."""
_ERRORS = 2.3
"""So many standard errors each way. The usual 2 leaves out that the likelihood is lopsided."""


class Finding(NamedTuple):
    """One fitted value, with the others that would fit the log about as well."""

    what: str
    setting: str
    value: str
    could_be: str


Range = tuple[float, float]


def _range(fit: Fit, term: str, value: Callable[[float, Trial], float]) -> Range:
    """Over all the plausible fits. One that lacks the term has none of it."""
    at = Terms._fields.index(term)
    ends = [
        max(
            value(one.estimate.terms[at] + side * min(_ERRORS * one.estimate.errors[at], 3), one), 0
        )
        if term in one.estimate.free or term == "rate"
        else 0
        for one in fit.plausible
        for side in (-1, 1)
    ]
    return min(ends), max(ends)


def ranges(fit: Fit, given: Scenario) -> dict[str, Range]:
    """What the fixed hours, the crane rate, the cv, mean idle hours and the slowdown could be."""
    values, scale = fit.values, given.uncertainty.scale

    def idle(term: float, one: Trial) -> float:
        return (
            one.stays.typical * math.exp(term + math.exp(2 * one.estimate.terms.tail) / 2) / scale
        )

    found = {
        "fixed": _range(fit, "fixed", lambda term, one: term * one.stays.typical),
        "rate": _range(fit, "rate", lambda term, _: given.quay.crane_rate * math.exp(term)),
        "cv": _range(fit, "spread", lambda term, _: cv_of(math.exp(min(term, 0))) / scale),
        "idle": _range(fit, "idle", idle),
        "slowdown": _range(fit, "slowdown", lambda term, _: math.expm1(term) / scale),
    }
    written = {"fixed": values.fixed_hours, "rate": values.crane_rate, "cv": values.handling.spread}
    return found | {
        name: (min(found[name][0], own), max(found[name][1], own)) for name, own in written.items()
    }


def _cranes_could_be(fit: Fit) -> str:
    smooth = [one.cranes.cranes for one in fit.plausible if isinstance(one.cranes, CraneIntensity)]
    whole = (one.cranes for one in fit.plausible if not isinstance(one.cranes, CraneIntensity))
    said = list(dict.fromkeys(str(one or "as given") for one in whole))
    if smooth:
        typical = " to ".join(dict.fromkeys(f"{one:.1f}" for one in (min(smooth), max(smooth))))
        said.append(f"{typical} on a typical ship, rising smoothly with size")
    return "; ".join(said)


def kind_of_quay(fit: Fit, given: Scenario, fitted: Scenario) -> str:
    """Which kind the log bears out, and why."""
    queue, quay = fit.queue, fitted.quay
    if queue.is_shown:
        return (
            f"The quay stays as given, and ships queue for it: {counted(queue.overlaps, 'ship')} "
            "came while their place was taken, and stayed longer by about as much."
        )
    replay = "So the arrivals are taken to be berthing times, and are replayed with room for all."
    if not queue.overlaps:
        return f"The quay stays as given. No ship came while its place was taken. {replay}"
    added = len(quay.berths) - len(given.quay.berths)
    change = "lets ships choose their places"
    if quay.extent != given.quay.extent:
        change += f", and has {quay.extent} for the ships that lay at once"
        if added:
            change += f" ({counted(added, 'berth')} named Extra)"
    return (
        f"{counted(queue.overlaps, 'ship')} came while their place was taken, but stayed no longer "
        f"for it: they lay beside the others. {replay} The fitted quay {change}."
    )


def findings(fit: Fit, given: Scenario, fitted: Scenario) -> list[Finding]:
    """Each fitted value."""
    values, quay, could = fit.values, fitted.quay, ranges(fit, given)
    sized = next((key for key in ("crane_intensity", "cranes_by_size") if getattr(quay, key)), "")
    idle, congestion = values.idle, values.congestion
    return [
        Finding(
            "Fixed time a call",
            "quay.mooring_minutes",
            f"{values.fixed_hours:.1f} h ({quay.mooring_minutes:g} minutes before work, and after)",
            f"{from_to(*could['fixed'], 1)} h",
        ),
        Finding(
            "Crane rate",
            "quay.crane_rate",
            f"{values.crane_rate:g} units an hour{', as given' if fit.holds_the_rate else ''}",
            from_to(*could["rate"], 1 if could["rate"][0] > 1 else 3),
        ),
        Finding(
            "Most cranes on a ship",
            f"quay.{sized or 'max_cranes_per_vessel'}",
            cranes_on_a_vessel(fitted),
            _cranes_could_be(fit),
        ),
        Finding(
            "Handling noise",
            "uncertainty.handling",
            f"cv {values.handling.spread:g} (a call's time of work varies by "
            f"{values.handling.spread:.0%})",
            from_to(*could["cv"], 2),
        ),
        Finding(
            "Idle time after work",
            "uncertainty.idle",
            f"{idle.expected:.1f} h on average, and over {idle.quantile(0.95):.1f} h for 1 "
            "ship in 20"
            if idle
            else "none",
            f"{from_to(*could['idle'], 1)} h on average",
        ),
        Finding(
            "Congestion",
            "uncertainty.congestion",
            str(congestion or "none"),
            from_to(100 * could["slowdown"][0], 100 * could["slowdown"][1], 0) + "%",
        ),
    ]


def conflict(fit: Fit, given: Scenario) -> str:
    """That the log rules out the crane rate that the user gave, if it does."""
    if fit.holds_the_rate is not False:
        return ""
    quay = given.quay
    return (
        f"The log conflicts with quay.crane_rate = {quay.crane_rate:g}: {quay.cranes} cranes at "
        f"that rate do not give these stays, so the fit has {fit.values.crane_rate:g}. Check the "
        "rate, the number of cranes and the unit of the workloads before you rely on it."
    )


def doubts(fit: Fit, given: Scenario) -> list[str]:
    """The values that the log cannot tell apart."""
    could, quay, said = ranges(fit, given), given.quay, []
    (slow, fast), (short, long) = could["rate"], could["fixed"]
    is_open = len({one.cranes for one in fit.plausible}) > 1 and fast > _RATE_IS_OPEN * slow
    if is_open and not fit.holds_the_rate:
        said.append(
            "The log cannot tell the crane rate from the number of cranes on a ship: fewer and "
            f"faster cranes fit as well as more and slower ones, from {slow:.3g} to {fast:.3g} "
            "units an hour. If you know the cranes of each call, give them as max_cranes."
        )
    if long - short > 0.25 * fit.plausible[0].stays.typical:
        said.append(
            f"The log cannot tell the fixed time ({short:.1f} to {long:.1f} h) from the time of "
            "work. That needs more calls, with both small and large workloads."
        )
    if fit.wider > 1.05:
        said.append(
            f"With only {len(fit.plausible[0].stays.real)} calls, the values lean toward those of "
            f"other terminals, and the noise is made {fit.wider - 1:.0%} wider for what the fit "
            "does not know."
        )
    said.append(
        "A log of stays cannot tell mooring from unmooring, so the fixed time is shared equally "
        "between the two. Nor can it tell the crane rate from "
        f"quay.interference ({quay.interference:g}) or the number of cranes ({quay.cranes}), which "
        "were kept as given. Where ships compete for cranes, all rests on the --policy too."
    )
    return said
