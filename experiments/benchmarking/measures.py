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
from experiments.intervals import ALPHA, Sample
from optimizer.model.budget import Progress
from optimizer.model.pareto import layers
from scenarios.reading.best_known import Known

_MARGIN = 0.02
_TEST_COLUMNS = ("first", "second", "wins", "ties", "losses", "p_value", "verdict")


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
        if excess < 1e-6:
            return 0.0
        return excess / self.cost if self.cost else math.inf

    def first_within(self, history: Sequence[Progress], target: float) -> tuple[float, float]:
        """The evaluations and seconds after which the gap was first that small; else NaN."""
        for step in history:
            if self.gap(step.front) <= target + 1e-12:
                return step.evaluations, step.seconds
        return math.nan, math.nan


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


class _Match(NamedTuple):
    """Two algorithms, and by how much the first is the better in each independent case."""

    first: str
    second: str
    leads: Sample


def _matches(runs: pd.DataFrame, measure: str, case: str) -> list[_Match]:
    """Every pair of algorithms. Runs that have the same value in the column `case` are averaged."""
    merits = runs[measure].clip(upper=1e12) * (-1 if measure == "gap" else 1)
    table = runs.assign(merit=merits).pivot_table("merit", case, "algorithm", sort=False)
    return [
        _Match(first, second, (table[first] - table[second]).round(6).to_numpy())
        for first, second in itertools.combinations(runs["algorithm"].unique(), 2)
    ]


def _tested(matches: Sequence[_Match], case: str) -> list[dict[str, Any]]:
    """Wilcoxon's signed-rank test of each match, with p-values that hold all together."""
    untied = [match.leads[match.leads != 0] for match in matches]
    chances = _holm([float(stats.wilcoxon(one).pvalue) if len(one) else 1.0 for one in untied])
    rows = []
    for match, leads, chance in zip(matches, untied, chances, strict=True):
        if chance < ALPHA:
            first_is_ahead = stats.rankdata(abs(leads)) @ np.sign(leads) > 0
            verdict = f"{match.first if first_is_ahead else match.second} is better"
        elif not len(leads):
            verdict = "no difference"
        elif len(match.leads) < cases_needed(len(matches)):
            verdict = f"too few {case}s to tell"
        else:
            verdict = "too close to call"
        rows.append(
            {
                "first": match.first,
                "second": match.second,
                "wins": int((leads > 0).sum()),
                "ties": len(match.leads) - len(leads),
                "losses": int((leads < 0).sum()),
                "p_value": chance,
                "verdict": verdict,
            }
        )
    return rows


def cases_needed(tests: int) -> int:
    """With fewer, none of so many tests could succeed, even if one side won every case."""
    return math.floor(math.log2(2 * tests / ALPHA)) + 1


def rank_tests(runs: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """Which of each pair of algorithms is better on scenarios like these.

    A scenario counts once, by its mean over the seeds. More seeds make that mean
    more exact, but say nothing more of other scenarios.
    """
    rows = [
        {"measure": measure, **row}
        for measure in measures
        for row in _tested(_matches(runs, measure, "scenario"), "scenario")
    ]
    return pd.DataFrame(rows, columns=["measure", *_TEST_COLUMNS])


def seed_tests(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Which of each pair of algorithms is better on each one scenario, over its seeds."""
    named = [
        (name, match)
        for name, own in runs.groupby("scenario", sort=False)
        for match in _matches(own, measure, "seed")
    ]
    tests = _tested([match for _, match in named], "seed")
    rows = [{"scenario": name, **row} for (name, _), row in zip(named, tests, strict=True)]
    return pd.DataFrame(rows, columns=["scenario", *_TEST_COLUMNS])
