"""How long handling takes by a log of work times: a fixed time, a crane rate, and interference.

hours = fixed + workload / (rate * cranes ** interference), and errors grow with the hours. It is
the model of a fit's stays, with the cranes known and no idle time.

Each term is kept only if it beats chance, by Schwarz's criterion.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from experiments.intervals import Sample
from experiments.promises.stays import Belief, Stays, Terms
from scenarios.reading.logs import Handling

_OPEN = Belief(Terms(fixed=0, by_workload=0), Terms(*[10.0] * len(Terms._fields)))
"""Other terminals' logs are of whole stays, and say nothing of the hours of work alone."""
_FIXED, _INTERFERENCE = "fixed", "by_workload"
"""With the cranes known, speed rises with them, and that term is what interference takes away."""
_A_MISTAKE = 2
"""A call that is so many times too slow or too fast, and far beyond all others, is mistyped."""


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


def _likeliest(hours: Sample, workloads: Sample, cranes: Sample) -> tuple[HandlingModel, int]:
    """With its number of terms. A fixed time and interference have to earn their place."""
    none, scored = np.zeros_like(hours), []
    features = np.column_stack([none - 1, np.log(cranes), none, none])
    stays = Stays(hours, workloads / cranes, features, none, none, _OPEN)
    fixed = 0.8 * hours.min()  # The search also starts from a call that is nearly all fixed time.
    rate = float(np.median(np.log(stays.hours / (hours - fixed))))
    start = _OPEN.start._replace(fixed=fixed / stays.typical, rate=rate)
    for extras in itertools.product(((), (_FIXED,)), ((), (_INTERFERENCE,))):
        terms = ("rate", *itertools.chain(*extras))
        if len(terms) < len(hours):
            estimate = stays.estimate((*terms, "spread"), start)
            charge = len(terms) * math.log(len(hours)) / 2  # Schwarz's criterion.
            if estimate.terms.by_workload >= 0:  # Cranes never help each other.
                scored.append((estimate.score - charge, -len(terms), estimate.terms))
    _, count, best = max(scored)
    interference = 1 - best.by_workload
    return HandlingModel(best.fixed * stays.typical, math.exp(best.rate), interference), -count


def fit_handling(calls: Sequence[Handling]) -> tuple[HandlingModel, Sample]:
    """The simplest model that the calls support, and each call's handling factor under it.

    A call that seems mistyped has NaN, and bears on nothing.
    """
    hours, workloads, cranes = np.array(calls, float).T
    model, terms = _likeliest(hours, workloads, cranes)
    ratios = hours / model.hours(workloads, cranes)
    off = abs(np.log(ratios / np.median(ratios)))
    kept = off <= max(math.log(_A_MISTAKE), 4 * np.quantile(off, 0.75))
    mean, usual, count = float(ratios[kept].mean()), hours[kept].mean(), kept.sum()
    model = HandlingModel(model.fixed_hours * mean, model.crane_rate / mean, model.interference)
    # A simulated factor stretches only the hours that are not fixed, so it has to vary the more.
    # And what was fitted has taken up some of the sample's spread.
    stretch = usual / max(usual - model.fixed_hours, 0.2 * usual)
    factors = 1 + (ratios / mean - 1) * stretch * math.sqrt((count - 1) / max(count - terms, 1))
    return model, np.where(kept, np.maximum(factors, 1e-4), math.nan)
