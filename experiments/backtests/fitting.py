"""Fitting a quay to real stays, by running the log's calls on each quay that is tried.

The fixed time and the crane rate come from least squares on the simulated stays. That is done for
the likeliest ways of giving cranes by size, and the best is kept. The handling noise is then set so
that nine in ten real stays lie within their simulated bands.
"""

import functools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from experiments.backtests.crews import Crews, Sizes
from experiments.intervals import Sample
from scenarios import Call, Quay, Scenario
from scenarios.noise.distributions import Distribution
from sim.replaying import Replays
from sim.simulator import PolicyChoice

BAND = 0.9
_CALLS_A_TRY, _CALLS_AT_THE_END = 4000, 30_000
"""How many calls are simulated to judge some crews, and to settle the values for those chosen."""
_TRIES = (48, 12, 12, 12)
"""How many crews are simulated in each round."""
_AS_GOOD = 12.0
"""Twice the log of a likelihood ratio. Within this, a log does not tell two quays apart. It is
twice the usual 6, since few futures leave each misfit some noise of its own."""
_RETRIED = 3
"""The best crews that are tried again under a policy other than the compiled one."""
_A_STEP = 5.0
"""What is charged, on that scale, for each step in the crews that follows no regular growth."""
_AS_GIVEN = 3.0
"""The scenario's own crews stand, unless others do better by more than this."""
_OUTLIER, _FAR_OUTLIER = 1.0, 3.0
"""In usual misses. One beyond this counts by its size, and not by its square. The first is for
choosing crews, and the second keeps the last values true to the mean stay."""
_LEAST_CV, _MOST_CV = 0.005, 1.5
_LONGEST_FIXED = 336


class Values(NamedTuple):
    """What is fitted. `crews` is None where the scenario's own crane limits stand."""

    fixed_hours: float
    crane_rate: float
    crews: Crews | None
    cv: float

    def on(self, quay: Quay) -> Quay:
        """A quay with these values. The fixed time is half mooring, and half unmooring."""
        quay = replace(quay, mooring_minutes=30 * self.fixed_hours, crane_rate=self.crane_rate)
        if not self.crews:
            return quay
        return replace(
            quay, max_cranes_per_vessel=self.crews.most, cranes_by_size=self.crews.classes
        )

    def applied(self, scenario: Scenario) -> Scenario:
        """A scenario with these values."""
        quay = self.on(scenario.quay)
        noise = replace(scenario.uncertainty, handling=Distribution("lognormal", cv=self.cv))
        calls = tuple(map(quay.with_crane_limit, scenario.calls))
        return replace(scenario, quay=quay, calls=calls, uncertainty=noise)


class Trial(NamedTuple):
    """The best fixed time and rate for some crews, and how well they do."""

    values: Values
    misfit: float
    """Minus twice the log of the likelihood, with a charge for the crews' freedom."""
    errors: tuple[float, float]
    """The standard errors of the fixed time, and of the rate's logarithm."""
    stays: Sample
    waits: Sample
    """By call: its usual stay, and the hours of it that sharing the quay and its cranes added."""


class Fit(NamedTuple):
    """The fitted values, and the quays that the log cannot tell from them."""

    values: Values
    rivals: tuple[Trial, ...]
    """The best first."""
    cv_range: tuple[float, float]


class _Problem:
    """The calls up to the last of those whose real stays are `scored`."""

    def __init__(self, scenario: Scenario, scored: Sequence[Call], seed: int) -> None:
        names, last = {call.vessel for call in scored}, max(call.arrival for call in scored)
        calls = sorted(
            (replace(call, departed=None) for call in scenario.calls if call.arrival <= last),
            key=lambda call: call.arrival,
        )
        self.scenario, self.seed = replace(scenario, calls=tuple(calls)), seed
        self.counts = np.array([call.vessel in names for call in calls])
        real = {call.vessel: (call.departed or 0) - call.arrival for call in scored}
        self.real = np.array([real[call.vessel] for call in calls if call.vessel in names])
        self.replays, self.outlier = self.futures(_CALLS_A_TRY, 5, 25), _OUTLIER
        self._work: dict[Crews | None, Sample] = {}
        self.sizes = Sizes(scenario, scored)
        self.regular = dict.fromkeys(self.sizes.regular() if self.sizes.of else ())
        self.spread = float(self.real.std()) + 1e-6
        """The usual size of a miss."""
        self.weights = np.ones_like(self.real)
        """What each call's miss counts for. Long stays vary more, so theirs count for less."""

    def futures(self, calls: int, least: int, most: int) -> Replays:
        count = min(max(calls // len(self.scenario.calls), least), most)
        return Replays(self.scenario, count, self.seed)

    def handling(self, values: Values) -> Sample:
        """The hours of work of each scored call, with its most cranes at the usual speed."""
        if values.crews not in self._work:
            quay, calls = values.on(self.scenario.quay), self.scenario.calls
            cranes = np.minimum(list(map(quay.most_cranes, calls)), quay.cranes)
            work = np.array([call.workload for call in calls]) / cranes**quay.interference
            self._work[values.crews] = work[self.counts]
        return self._work[values.crews] / values.crane_rate

    def misfit(self, misses: Sample, crews: Crews | None) -> float:
        steps = len(set(crews.steps)) if crews else 0
        charge = _A_STEP * steps * (crews not in self.regular)
        loss = 2 * special.huber(self.outlier * self.spread, misses * self.weights).mean()
        return float(len(misses) * math.log(loss + 1e-4) + charge)

    def guess(self, values: Values, waits: Sample) -> Trial:
        """Without simulating: by regression, if ships lose as much time to each other as before."""
        hours, target = self.handling(values), self.real - waits
        design, weights = np.column_stack([np.ones_like(hours), hours]), self.weights
        for _ in range(3):
            line, _ = optimize.nnls(design * weights[:, None], target * weights)
            misses = design @ line - target
            far = abs(misses * self.weights) / (self.outlier * self.spread)
            weights = self.weights / np.sqrt(np.maximum(far, 1))
        rate = values.crane_rate / min(max(line[1], 1e-3), 1e3)
        guessed = values._replace(fixed_hours=min(line[0], _LONGEST_FIXED), crane_rate=rate)
        misfit = self.misfit(misses, values.crews)
        return Trial(guessed, misfit, (math.inf, math.inf), self.real + misses, waits)

    def solve(self, start: Values, policy: PolicyChoice = "dispatch", steps: int = 3) -> Trial:
        """Through the simulation."""

        def values(point: Sample) -> Values:
            fixed, rate = max(start.fixed_hours + point[0] * unit, 0), math.exp(point[1])
            return start._replace(fixed_hours=float(fixed), crane_rate=start.crane_rate * rate)

        @functools.cache
        def misses(*point: float) -> Sample:
            stays = self.replays.stays(values(np.array(point)).applied(self.scenario), policy)
            own: Sample = (_middle(stays)[self.counts] - self.real) * self.weights
            return own

        def slopes(point: Sample) -> Sample:
            # Long steps, since a short one changes nothing or else the whole order of a queue.
            ahead = [misses(*(point + step)) for step in 0.08 * np.eye(2)]
            own: Sample = (np.column_stack(ahead) - misses(*point)[:, None]) / 0.08
            return own

        unit = float(np.median(self.real))
        fixed = -start.fixed_hours / unit - 1e-9, (_LONGEST_FIXED - start.fixed_hours) / unit + 1e-9
        least_squares: Any = optimize.least_squares
        best = least_squares(
            lambda point: misses(*point),
            np.zeros(2),
            slopes,
            bounds=([fixed[0], -3], [fixed[1], 3]),
            method="dogbox",
            loss="huber",
            f_scale=self.outlier * self.spread,
            xtol=2e-3,
            max_nfev=steps,
        )
        found, inverse = values(best.x), np.linalg.pinv(slopes(best.x))
        errors = np.sqrt(np.square(inverse * best.fun).sum(axis=1)) * (unit, 1)
        stays = self.real + best.fun / self.weights
        misfit = self.misfit(stays - self.real, start.crews)
        waits = stays - found.fixed_hours - self.handling(found)
        return Trial(found, misfit, (errors[0], errors[1]), stays, waits)

    def noise(self, values: Values, policy: PolicyChoice) -> float:
        """The cv at which the bands hold as often as they say."""

        @functools.cache
        def held(cv: float) -> float:
            quay = values._replace(cv=cv).applied(self.scenario)
            low, high = band(self.replays.stays(quay, policy)[:, self.counts])
            # A soft edge, so that no one call decides.
            inside = np.minimum(self.real - low, high - self.real) / (0.03 * (high - low) + 1e-3)
            return float(special.expit(inside).mean())

        return _root(lambda cv: held(cv) - BAND)


def _middle(stays: Sample) -> Sample:
    """Each call's median, made steadier by taking the mean of the ten runs nearest to it."""
    return np.asarray(stats.trim_mean(stays, max(0.5 - 5 / len(stays), 0.25)))


def band(stays: Sample) -> Sample:
    """The ends of each call's band, from its stays by run, whose noise is spread evenly."""
    return np.quantile(stays, (0.5 - BAND / 2, 0.5 + BAND / 2), axis=0, method="hazen")


def _root(excess: Callable[[float], float]) -> float:
    if excess(_LEAST_CV) >= 0 or excess(_MOST_CV) <= 0:
        return _LEAST_CV if excess(_LEAST_CV) >= 0 else _MOST_CV
    return float(optimize.brentq(excess, _LEAST_CV, _MOST_CV, xtol=0.002))


def _first_values(problem: _Problem) -> Trial:
    """The scenario's own crews, with the rest from a regression and then from the simulation."""
    start = Values(0, problem.scenario.quay.crane_rate, None, 0.2)
    for _ in range(2):
        start = problem.guess(start, np.zeros_like(problem.real)).values
        hours = problem.handling(start)
        stays = start.fixed_hours + hours
        problem.weights = np.clip(np.median(stays) / stays, 0.1, 4)
        misses = (problem.real - stays) * problem.weights
        problem.spread = 1.48 * float(np.median(abs(misses - np.median(misses)))) + 1e-3
    return problem.solve(start._replace(cv=min(problem.spread / hours.mean(), 0.3)), steps=8)


def _search(problem: _Problem, first: Trial, jobs: int) -> list[Trial]:
    """Each round guesses at many crews, and simulates the likeliest. Returns all, best first."""
    tried, ranked = {first.values.crews: first}, [first]
    with ThreadPoolExecutor(jobs) as threads:
        for tries in _TRIES:
            best, leaders = ranked[0], [one.values.crews for one in ranked[:3] if one.values.crews]
            crews = [*problem.regular, *(one for own in leaders for one in problem.sizes.near(own))]
            fresh = (one for one in dict.fromkeys(crews) if one not in tried)
            guesses = [problem.guess(best.values._replace(crews=one), best.waits) for one in fresh]
            guesses.sort(key=lambda guess: guess.misfit)
            # A guess cannot see what more or fewer cranes do to sharing, so each most gets a try.
            levels = {one.values.crews and one.values.crews.most: one for one in guesses[::-1]}
            chosen = dict.fromkeys(one.values for one in [*levels.values(), *guesses])
            for trial in threads.map(problem.solve, list(chosen)[:tries]):
                tried[trial.values.crews] = trial
            ranked = sorted(tried.values(), key=lambda trial: trial.misfit)
    return ranked


def _most_central(ranked: Sequence[Trial], weights: Sample) -> Trial:
    """The quay whose stays are nearest to those of all the likely ones together.

    Where many fit nearly as well, the very best is so by luck, and predicts worse than this.
    """
    misfits, stays = (
        np.array([one.misfit for one in ranked]),
        np.array([one.stays for one in ranked]),
    )
    consensus = special.softmax(-misfits / _AS_GOOD) @ stays
    return ranked[int(np.square((stays - consensus) * weights).sum(axis=1).argmin())]


def fit_quay(
    scenario: Scenario, scored: Sequence[Call], policy: PolicyChoice, seed: int, jobs: int
) -> Fit:
    """The values with which a log's scenario comes nearest to the real stays of some calls."""
    problem = _Problem(scenario, scored, seed)
    first = _first_values(problem)
    ranked = _search(problem, first, jobs)
    if policy != "dispatch":
        best_few = dict.fromkeys(one.values for one in (first, *ranked[:_RETRIED]))
        first, *others = (problem.solve(one, policy, steps=2) for one in best_few)
        ranked = sorted([first, *others], key=lambda trial: trial.misfit)
    rivals = [trial for trial in ranked if trial.misfit <= ranked[0].misfit + _AS_GOOD]
    # The scenario's own crews stand if no others do clearly better.
    stands = first.misfit <= ranked[0].misfit + _AS_GIVEN
    values = (first if stands else _most_central(ranked, problem.weights)).values
    calls = _CALLS_AT_THE_END // (1 if policy == "dispatch" else 5)
    problem.replays, problem.outlier = problem.futures(calls, 19, 199), _FAR_OUTLIER
    for _ in range(2):
        best = problem.solve(values._replace(cv=problem.noise(values, policy)), policy, steps=4)
        values = best.values
    values = values._replace(
        fixed_hours=round(values.fixed_hours * 30) / 30,
        crane_rate=float(f"{values.crane_rate:.3g}"),
    )
    values = values._replace(cv=round(problem.noise(values, policy), 3))
    # What a binomial share of calls within their bands leaves open of a normal spread.
    doubt = math.exp(1.96 * 0.88 / math.sqrt(len(scored)))
    return Fit(values, (best, *rivals), (values.cv / doubt, values.cv * doubt))
