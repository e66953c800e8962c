"""The ways in which a terminal might give cranes to ships by their size."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from experiments.intervals import Sample
from scenarios import Call, Scenario
from scenarios.quay.model import SizeClass

_MOST_ON_A_SHIP = 8
_GROWTH = (0.25, 0.4, 0.55, 0.75, 1.0)
"""The powers of its size with which a ship's cranes may grow."""
_CUTS = 24
_HOPELESS = 12
"""Crews that are so far behind, in logs of the likelihood, are not simulated."""
_FOR_STEPS = 30
"""With fewer calls, steps in size would be put where luck had them."""


class Crews(NamedTuple):
    """The smallest ships get the `least`, and each of the `steps` in size adds a crane."""

    least: int
    size: str = "workload"
    steps: tuple[float, ...] = ()

    @property
    def classes(self) -> tuple[SizeClass, ...]:
        """As `quay.cranes_by_size`."""
        counts = {step: self.least + at for at, step in enumerate((0.0, *self.steps))}
        return tuple(
            SizeClass(cranes, **{f"{self.size}_over": step})
            for step, cranes in counts.items()
            if self.steps
        )

    @property
    def most(self) -> int:
        """What the largest ships get."""
        return self.least + len(self.steps)

    def __str__(self) -> str:
        return f"{self.least} to {self.most} by {self.size}" if self.steps else f"{self.least}"


def _round(size: float) -> float:
    return float(f"{size:.3g}")


class Sizes:
    """The sizes of the calls whose cranes are open to a fit, and the crews worth trying on them."""

    def __init__(self, scenario: Scenario, calls: Sequence[Call]) -> None:
        calls = [call for call in calls if not (call.own_limit or call.hours_by_cranes)]
        self.most = min(scenario.quay.cranes, _MOST_ON_A_SHIP)
        self._interference = scenario.quay.interference
        self.of: dict[str, Sample] = {
            name: np.array([getattr(call, name) for call in calls])
            for name in ("length", "workload")
            if calls and all(getattr(call, name) for call in calls)
        }
        self._cuts = {
            name: self._places_to_cut(own) if len(calls) >= _FOR_STEPS else []
            for name, own in self.of.items()
        }

    @staticmethod
    def _places_to_cut(sizes: Sample) -> list[float]:
        """Between neighbouring sizes, spread evenly over the calls."""
        distinct = np.unique(sizes)
        marks = np.quantile(sizes, np.arange(1, _CUTS) / _CUTS, method="lower")
        below = np.unique(np.searchsorted(distinct, marks))
        below = below[below < len(distinct) - 1]
        return sorted(set(map(_round, (distinct[below] + distinct[below + 1]) / 2)))

    def _regular(self) -> list[Crews]:
        """The same for all ships, or growing as a power of their size."""
        found = [Crews(count) for count in range(1, self.most + 1)]
        typical = np.arange(1.5, self.most, 0.5)
        for name, middle, power in itertools.product(self.of, typical, _GROWTH):
            sizes, cuts = self.of[name], np.array(self._cuts[name])
            steps = np.median(sizes) * ((np.arange(1, self.most) + 0.5) / middle) ** (1 / power)
            if len(cuts) and len(inside := steps[(steps >= cuts[0]) & (steps <= cuts[-1])]):
                nearest = cuts[abs(inside[:, None] - cuts).argmin(axis=1)]
                found.append(Crews(1 + int((steps < cuts[0]).sum()), name, tuple(nearest.tolist())))
        return list(dict.fromkeys(found))

    def _near(self, crews: Crews) -> Iterator[Crews]:
        """With one step moved, dropped or added, or with a crane more or less for all."""
        least, name, steps = crews
        cuts, found = self._cuts.get(name, []), list[tuple[int, Sequence[float]]]()
        for at in range(len(steps)):
            others = steps[:at] + steps[at + 1 :]
            found += [(least, (*others, cut)) for cut in cuts]
            found += [(least, others), (least + 1, others)]
        found += [(least - fewer, (*steps, cut)) for cut in cuts for fewer in (0, 1)]
        found += [(least - 1, steps), (least + 1, steps)]
        for count, own in found:
            if count >= 1 and count + len(own) <= self.most:
                yield Crews(count, name, tuple(sorted(own))) if own else Crews(count)

    def likeliest(self, stays: Sample, weights: Sample) -> list[Crews]:
        """For each number that the largest ships get, the crews that best explain these stays."""

        @functools.cache
        def misfit(crews: Crews) -> float:
            cranes = crews.least + np.searchsorted(crews.steps, self.of[crews.size])
            hours = self.of["workload"] / cranes**self._interference
            design = np.column_stack([weights, weights * hours])
            line = np.linalg.lstsq(design, weights * stays, rcond=None)[0]
            squares = np.square(design @ line - weights * stays).sum() + 1e-12
            return len(stays) / 2 * math.log(squares) + len({*crews.steps}) * math.log(len(stays))

        best: dict[int, Crews] = {}
        fresh = self._regular()
        while fresh:
            ranked = sorted(dict.fromkeys([*best.values(), *fresh]), key=misfit)
            before, best = best, {crews.most: crews for crews in ranked[::-1]}
            new = (crews for crews in best.values() if crews != before.get(crews.most))
            fresh = [one for crews in new for one in self._near(crews)]
        least = min(map(misfit, best.values()))
        return [crews for crews in best.values() if misfit(crews) < least + _HOPELESS]
