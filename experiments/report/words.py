"""The words and figures of a report's sentences."""

import math
from collections.abc import Container, Iterable, Mapping
from typing import Any

from scenarios.errors import counted

MOST_NAMED = 5
"""A sentence names at most so many ships, settings or scenarios."""
POLICY_WORDS = {
    "rolling": "replanning as ships arrive",
    "fixed": "keeping to the plan",
    "right_shift": "keeping to the plan, with no early starts",
    "repair": "keeping to the plan, but not waiting for missing ships",
    "fcfs": "first come, first served",
    "dedicated": "cranes dedicated to berths",
    "dispatch": "dispatching by a rule",
    "hindsight": "planning with hindsight",
}

Sentence = tuple[str, str]
"""A heading of a word or two, and the text."""


def parted(
    sentences: Iterable[Sentence], background: Container[str]
) -> tuple[list[Sentence], list[Sentence]]:
    """The few that answer the question, and those whose headings are of the background."""
    short: list[Sentence] = []
    more: list[Sentence] = []
    for sentence in sentences:
        (more if sentence[0] in background else short).append(sentence)
    return short, more


def named(policy: str) -> str:
    """A policy in words, with its name."""
    return f"{POLICY_WORDS[policy]} ({policy})" if policy in POLICY_WORDS else policy


def ship(vessel: str) -> str:
    """A name that can stand in a sentence."""
    return f"vessel {vessel}" if vessel.isdigit() else vessel


def berth(name: str) -> str:
    """A berth's name that can stand in a sentence."""
    return name if "berth" in name.casefold() else f"berth {name}"


def setting(values: Mapping[Any, Any], keys: Iterable[str], between: str = " and ") -> str:
    """The values that a cell of a sweep has for some keys."""
    return between.join(f"{key} = {values[key]}" for key in keys)


def from_to(low: float, high: float, digits: int) -> str:
    """An interval, rounded outward, since a narrow one would lose much by rounding."""
    scale = 10**digits
    low, high = math.floor(low * scale + 1e-9) / scale, math.ceil(high * scale - 1e-9) / scale
    return f"{low:,.{digits}f} to {high:,.{digits}f}"


def figure(number: float) -> str:
    """No more digits than a reader can use."""
    if abs(number) >= 100:
        return f"{number:,.0f}"
    return f"{number:.2f}" if 0 < abs(number) < 1 else f"{number:,.1f}"


def lasting(hours: float) -> str:
    """A length of time."""
    return f"{hours:.1f} h" if hours >= 1 else f"{hours * 60:.0f} min"


def relocations(count: float) -> str:
    """So many crane moves. To a planner a move is a lift, so all that a person reads says this."""
    return counted(count, "crane relocation")


def metric_in_words(name: str) -> str:
    """A metric's name, for a figure or a sentence."""
    return "crane relocations" if name == "crane_moves" else name.replace("_", " ")


def how_sure(low: float, high: float) -> str:
    """A 95% interval, to follow its value. It is left out if it is empty, or has no width."""
    if not low < high:
        return ""
    ends = (f"{one:.3f}" if 0 < abs(one) < 0.01 else figure(one) for one in (low, high))
    return " (95% sure: {} to {})".format(*ends)
