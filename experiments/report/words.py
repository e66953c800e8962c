"""The words and figures of a report's sentences."""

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


def named(policy: str) -> str:
    """A policy in words, with its name."""
    return f"{POLICY_WORDS[policy]} ({policy})" if policy in POLICY_WORDS else policy


def ship(vessel: str) -> str:
    """A name that can stand in a sentence."""
    return f"vessel {vessel}" if vessel.isdigit() else vessel


def figure(number: float) -> str:
    """No more digits than a reader can use."""
    return f"{number:,.{0 if abs(number) >= 100 else 2 if 0 < abs(number) < 1 else 1}f}"


def how_sure(low: float, high: float) -> str:
    """A 95% interval, to follow its value. It is left out if it is empty, or has no width."""
    if not low < high:
        return ""
    return f" (95% sure: {figure(low)} to {figure(high)})"
