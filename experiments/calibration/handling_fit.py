"""How long handling takes by a log: a fixed time a call, a crane rate, and interference.

hours = fixed + workload / (rate * cranes ** interference), and errors grow with the hours.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from experiments.intervals import Sample
from scenarios.reading.logs import Handling

_LEAST_INTERFERENCE = 0.05


class HandlingModel(NamedTuple):
    """The part of handling times that a call's workload and cranes explain."""

    fixed_hours: float
    crane_rate: float
    interference: float

    def hours(self, workloads: Sample, cranes: Sample) -> Sample:
        """The time that each call would take with no variation."""
        predicted: Sample = self.fixed_hours + workloads / (
            self.crane_rate * cranes**self.interference
        )
        return predicted


def _fitted(
    hours: Sample, workloads: Sample, cranes: Sample, with_fixed: bool, with_interference: bool
) -> tuple[HandlingModel, float]:
    """The model with the least squared error of log hours, and that error."""

    def model(values: Sample) -> HandlingModel:
        return HandlingModel(
            float(values[0]) * with_fixed,
            math.exp(values[1]),
            float(values[2]) if with_interference else 1.0,
        )

    def errors(values: Sample) -> Sample:
        logs: Sample = np.log(hours / model(values).hours(workloads, cranes))
        return logs

    rate = float(np.log(workloads / cranes / hours).mean())
    best = optimize.least_squares(
        errors,
        np.array([hours.min() / 4, rate, 0.9]),
        bounds=([0, rate - 20, _LEAST_INTERFERENCE], [hours.max(), rate + 20, 1]),
        xtol=1e-12,
        ftol=1e-12,
        gtol=1e-12,
    )
    return model(best.x), float(np.square(best.fun).sum())


def fit_handling(calls: Sequence[Handling]) -> tuple[HandlingModel, Sample]:
    """The simplest model that the calls support, and each call's handling factor under it.

    A fixed time and interference are each kept only if they earn their place (Schwarz's criterion).
    """
    hours, workloads, cranes = np.array(calls, float).T
    count, scored = len(hours), []
    for extras in itertools.product((False, True), repeat=2):
        free = count - 1 - sum(extras)
        if free > 0:
            model, error = _fitted(hours, workloads, cranes, *extras)
            score = count * math.log(max(error / free, 1e-8)) + sum(extras) * math.log(count)
            scored.append((score, free, model))
    _, free, model = min(scored)
    predicted = model.hours(workloads, cranes)
    ratios = hours / predicted
    model = HandlingModel(
        model.fixed_hours * ratios.mean(), model.crane_rate / ratios.mean(), model.interference
    )
    # A simulated factor stretches only the hours that are not fixed, so it has to vary the more.
    # And what was fitted has taken up some of the sample's spread.
    stretch = hours.mean() / max(hours.mean() - model.fixed_hours, 0.2 * hours.mean())
    factors = 1 + (ratios / ratios.mean() - 1) * stretch * math.sqrt((count - 1) / free)
    return model, np.maximum(factors, 1e-4)
