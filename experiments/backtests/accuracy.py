"""How near the simulated stays came to the real ones, and the verdict on that."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from experiments.intervals import Sample

ENOUGH_CALLS = 30
_MEAN_WITHIN, _HELD_WITHIN, _LINE_WITHIN = 0.05, 0.05, 0.05
_SIZE_GROUPS = 5


class Accuracy(NamedTuple):
    """Over some calls. Stays and misses are mean hours; `held` is the share within their bands."""

    calls: int
    real_stay: float
    simulated_stay: float
    miss: float
    line_miss: float
    held: float

    @classmethod
    def of(cls, calls: pd.DataFrame) -> "Accuracy":
        """From rows of `backtest.csv`."""
        real, slack = calls["departed"], 1 / 120
        return cls(
            len(calls),
            float((real - calls["arrival"]).mean()),
            float(calls["mean_stay"].mean()),
            float((calls["simulated"] - real).abs().mean()),
            float((calls["line"] - real).abs().mean()),
            float(real.between(calls["low"] - slack, calls["high"] + slack).mean()),
        )

    @property
    def bias(self) -> float:
        """The share by which the mean simulated stay is too long."""
        return self.simulated_stay / self.real_stay - 1

    def faults(self) -> list[str]:
        """The tests that it fails, in words."""
        inside = round(self.held * self.calls)
        low, high = stats.binomtest(inside, self.calls).proportion_ci(method="wilson")
        faults = []
        if self.miss > (1 + _LINE_WITHIN) * self.line_miss + 0.01:
            faults.append("a straight line predicts a ship's stay better")
        if abs(self.bias) > _MEAN_WITHIN:
            faults.append(f"its stays are too {'long' if self.bias > 0 else 'short'}")
        is_off = abs(self.held - 0.9) > _HELD_WITHIN + 1e-9 and not low <= 0.9 <= high
        if is_off and self.miss > 0.01:
            faults.append(f"its bands are too {'wide' if self.held > 0.9 else 'narrow'}")
        return faults


def straight_line(workloads: Sample, stays: Sample) -> tuple[float, float]:
    """The hours a call, and the hours a unit, of the least-squares line."""
    if not np.ptp(workloads):
        return float(stays.mean()), 0.0
    slope, fixed = np.polyfit(workloads, stays, 1)
    return float(fixed), float(slope)


def verdict(accuracy: Accuracy, calls: str, unseen: bool, conflict: str = "") -> str:
    """Whether the model can be trusted. `calls` says which were judged.

    A `conflict` between the log and the crane rate that was given is said first.
    """
    faults = accuracy.faults()
    if conflict:
        faults.append("its crane rate is not the one that was given")
    if accuracy.calls < ENOUGH_CALLS:
        opening = "There are too few calls to tell whether the model can be trusted"
    elif faults:
        how = "cannot be trusted" if len(faults) > 1 else "can be trusted only in part"
        reasons = " and ".join(filter(None, (", ".join(faults[:-1]), faults[-1])))
        opening = f"The model {how}, since {reasons}"
    else:
        opening = "The model can be trusted" if unseen else "The model fits, but is not yet proven"
    return (
        f"{conflict} {opening}: on {calls} it misses a ship's stay by {accuracy.miss:.2f} h on "
        f"average (a straight line: {accuracy.line_miss:.2f} h), its mean stay is "
        f"{accuracy.simulated_stay:.1f} h against the real {accuracy.real_stay:.1f} h, and its 90% "
        f"bands held {accuracy.held:.0%} of the real departures."
    ).lstrip()


def by_group(calls: pd.DataFrame, groups: "pd.Series[Any]") -> dict[str, Accuracy]:
    """The accuracy within each group, in the order in which the groups first come."""
    return {str(name): Accuracy.of(own) for name, own in calls.groupby(groups, sort=False)}


def by_size(calls: pd.DataFrame) -> dict[str, Accuracy]:
    """In about five groups of as many calls: by length if all have one, and else by workload."""
    size, unit = ("length", "m") if calls["length"].notna().all() else ("workload", "units")
    calls = calls.sort_values(size)
    count = min(max(len(calls) // 10, 1), _SIZE_GROUPS)
    sizes = calls[size].groupby(np.ceil(calls[size].rank(method="min", pct=True) * count - 1e-9))
    least, most = (sizes.transform(end).map("{:,.0f}".format) for end in ("min", "max"))
    return by_group(calls, least + " to " + most + f" {unit}")
