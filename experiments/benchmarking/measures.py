"""How good a search was, against the best that is known of its scenario."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import moocore
import numpy as np
import pandas as pd
from scipy import stats

from experiments.benchmarking.entries import Points
from experiments.intervals import ALPHA
from optimizer.model.budget import Progress
from optimizer.model.pareto import layers
from scenarios.reading.best_known import Known

_MARGIN = 0.02


class Reference(NamedTuple):
    """The best front of all runs and of what was known before, and the least cost."""

    front: Points
    cost: float

    @classmethod
    def of(cls, fronts: Iterable[Points], known: Known) -> "Reference":
        """A known cost without its moves counts for the least cost alone."""
        points = [
            *itertools.chain(*fronts),
            *((cost, moves) for cost, moves in known if moves is not None),
        ]
        least = min(cost for cost, _ in (*points, *known))
        return cls(tuple(layers(points, lambda point: point)[0]), least)

    def share(self, front: Any) -> float:
        """The area that a front dominates, over this one's.

        It is measured from one move, and one hour or 2% of the cost, beyond this front's ends.
        """
        cost, moves = np.max(self.front, axis=0)
        corner = cost + max(1, _MARGIN * cost), moves + 1
        own, best = (
            moocore.hypervolume(np.array(one, float), ref=corner) for one in (front, self.front)
        )
        return float(own / best)

    def gap(self, front: Points) -> float:
        """The share by which a front's least cost is above the best known."""
        excess = min(cost for cost, _ in front) - self.cost
        return 0.0 if excess < 1e-6 else excess / self.cost if self.cost else math.inf

    def first_within(self, history: Sequence[Progress], target: float) -> tuple[float, float]:
        """The evaluations and seconds after which the gap was first that small; else NaN."""
        reached = (step[:2] for step in history if self.gap(step.front) <= target + 1e-12)
        return next(reached, (math.nan, math.nan))


def _median_or_never(values: "pd.Series[float]") -> float:
    """A run that never got there counts as the slowest."""
    median = float(values.fillna(math.inf).median())
    return median if median < math.inf else math.nan


def summary_of(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each scenario and algorithm."""
    return (
        runs.groupby(["scenario", "algorithm"], sort=False)
        .agg(
            mean_share=("hypervolume_share", "mean"),
            worst_share=("hypervolume_share", "min"),
            mean_cost=("best_cost", "mean"),
            mean_gap=("gap", "mean"),
            worst_gap=("gap", "max"),
            reached=("seconds_to_target", "count"),
            seeds=("seed", "count"),
            evaluations_to_target=("evaluations_to_target", _median_or_never),
            seconds_to_target=("seconds_to_target", _median_or_never),
            seconds=("seconds", "median"),
        )
        .reset_index()
    )


def _holm(chances: Sequence[float]) -> list[float]:
    """P-values raised so that they hold all together (Holm, 1979)."""
    adjusted, least = [1.0] * len(chances), 0.0
    for rank, index in enumerate(np.argsort(chances, kind="stable").tolist()):
        least = adjusted[index] = max(least, min(chances[index] * (len(chances) - rank), 1.0))
    return adjusted


def rank_tests(runs: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """Wilcoxon's signed-rank test for each pair of algorithms, paired by scenario and seed."""
    rows, names = [], list(dict.fromkeys(runs["algorithm"]))
    for measure in measures:
        table = runs.pivot(index=["scenario", "seed"], columns="algorithm", values=measure)
        table = table.clip(upper=1e12) * (-1 if measure == "gap" else 1)
        pairs = list(itertools.combinations(names, 2))
        leads = [(table[first] - table[second]).round(6).to_numpy() for first, second in pairs]
        chances = [
            float(stats.wilcoxon(lead[lead != 0]).pvalue) if lead.any() else 1.0 for lead in leads
        ]
        for pair, lead, chance in zip(pairs, leads, _holm(chances), strict=True):
            ahead = pair[bool(stats.rankdata(abs(lead[lead != 0])) @ np.sign(lead[lead != 0]) < 0)]
            hopeless = 2.0 ** (1 - len(lead)) * len(pairs) >= ALPHA  # Even if one won every run.
            unclear = "too few runs to tell" if hopeless else "too close to call"
            unclear = unclear if lead.any() else "no difference"
            counts = (int(one.sum()) for one in (lead > 0, lead == 0, lead < 0))
            rows.append(
                (
                    measure,
                    *pair,
                    *counts,
                    chance,
                    f"{ahead} is better" if chance < ALPHA else unclear,
                )
            )
    columns = ["measure", "first", "second", "wins", "ties", "losses", "p_value", "verdict"]
    return pd.DataFrame(rows, columns=columns)
