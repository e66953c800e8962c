"""The rules by name, and what is said of one that is broken."""

from typing import NamedTuple

RULES = {
    "1": "work starts after arrival and mooring, by cranes at the berth",
    "2": "a berth, or a stretch of the quay, holds one vessel at a time",
    "3": "a vessel has at most max_cranes, and a crane does one thing at a time",
    "4": "all the workload is handled",
    "5": "cranes never cross",
    "6": "a move takes its set-up and travel time",
    "7": "planned handling pauses only while the cranes at the vessel are down",
    "period": "plans change only at multiples of the period",
    "start": "each crane has one stand row, and begins where the scenario puts it",
    "outage": "a crane does nothing during its planned outage",
    "place": "a vessel stays in one place that it fits, is allowed and is pinned to",
    "reach": "a crane stays within its reach",
    "closure": "no vessel lies in a closed berth or stretch",
    "tide": "a deep vessel begins to moor only within a window",
    "min_cranes": "a plan gives a vessel its least cranes, outages aside",
    "crew": "with fixed crews, the same cranes work a vessel from start to finish",
    "not_before": "work on a vessel starts no earlier than its not_before",
    "horizon": "a plan finishes all its work by horizon_hours",
}


class Violation(NamedTuple):
    """One broken rule. `rule` is its number in the model, or a word for the unnumbered ones."""

    rule: str
    detail: str
    time: float
    vessel: str | None = None
    crane: int | None = None

    def __str__(self) -> str:
        return f"Rule {self.rule} ({RULES[self.rule]}): at {self.time:.4f} h, {self.detail}."


class IllegalPlanError(ValueError):
    """A plan was to be used that breaks rules."""

    def __init__(self, violations: list[Violation]) -> None:
        super().__init__(violations)
        self.violations = violations

    def __str__(self) -> str:
        return "\n  ".join(["the plan breaks the rules:", *map(str, self.violations)])
