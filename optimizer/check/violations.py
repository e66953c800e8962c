"""The rules by name, and what is said of one that is broken."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

RULES = {
    "1": "work starts after arrival and mooring, by cranes at the berth",
    "2": "a berth, or a stretch of the quay, holds one vessel at a time",
    "3": "a vessel has at most max_cranes, and a crane does one thing at a time",
    "4": "all the workload is handled",
    "5": "cranes never cross",
    "6": "a relocation takes its set-up and travel time",
    "7": "planned handling pauses only while the cranes at the vessel are down",
}
"""The numbered ones. `check` adds those that have a word for a name."""


class Violation(NamedTuple):
    """One broken rule. `rule` is its number in the model, or a word for the unnumbered ones."""

    rule: str
    detail: str
    time: float
    vessel: str | None = None
    crane: int | None = None

    def __str__(self) -> str:
        return f"Rule {self.rule} ({RULES[self.rule]}): at {self.time:.4f} h, {self.detail}."


Check = Callable[[Any], Iterator[Violation]]
CHECKS: list[Check] = []


def check(**rules: str) -> Callable[[Check], Check]:
    """Have every plan go through a function of the evidence, and say what any new rule demands."""
    RULES.update(rules)

    def enlist(function: Check) -> Check:
        CHECKS.append(function)
        return function

    return enlist


class IllegalPlanError(ValueError):
    """A plan was to be used that breaks rules."""

    def __init__(self, violations: list[Violation]) -> None:
        super().__init__(violations)
        self.violations = violations

    def __str__(self) -> str:
        return "\n  ".join(["the plan breaks the rules:", *map(str, self.violations)])
