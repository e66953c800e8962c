"""Judging a plan against the rule in sampled futures, and asking the rule what it would do.

This is rollout (Bertsekas, Tsitsiklis and Wu, 1997): each choice is tried for as long as it would
stand, and the rule plays out the rest, as a cheap stand-in for all the replans to come.
"""

import copy
import itertools
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from optimizer.kernels.records import ROW, STEP, Array
from optimizer.model.conversion import Candidate
from optimizer.model.fixed_split import split_for
from optimizer.model.futures import Futures, SampledFutures
from optimizer.model.partial_order.steps import new_ties, tie_moves
from optimizer.model.situation import Promise, Situation
from optimizer.rollout.encoding import new_model
from optimizer.rollout.layout import WAITING, RolloutModel
from optimizer.rollout.layout import RuleVariant as RuleVariant
from optimizer.rollout.runs import roll_out
from scenarios.quay.rail import reaches

_VARIANTS = (
    *(RuleVariant(price) for price in (1.0, 0.5, 1.8, 0.2, 4.0)),
    *(RuleVariant(price, lean) for price in (1.0, 0.5) for lean in (1.0, -1.0)),
)
_OTHER_PLACES = (RuleVariant(shun=1), RuleVariant(shun=2))
_NEWS = 0.2
"""A ship that is off its forecast by this share of a typical call is a reason to think again."""
_MOST_UNSURE = 8
"""What is decided now makes little difference to the ships after so many."""
_FIRST_LOOK = 12
_CLEARLY = 1.5
"""A choice that is behind by so many standard errors is not run in the other futures."""
_A_TRIFLE = 0.01
"""Nor is one that could be ahead by no more than so many hours."""
_STALLED = 1e9
_NO_STEPS = np.zeros(0, STEP)


_Choice = tuple[RolloutModel, Array, Array, RuleVariant, Array]
"""The arguments of `roll_out` that say what is done."""


class Verdict(NamedTuple):
    """What did best: a plan, by its number, or else a variant of the rule."""

    plan: int = 0
    variant: RuleVariant | None = None
    lead: float = 0.0
    """By how much it beat the first plan."""


class Advice(NamedTuple):
    """What the rule does now: the places of vessels and of cranes, and when to ask it again."""

    moorings: dict[str, float]
    moves: dict[int, float]
    crews: dict[str, tuple[int, ...]]
    wake: float
    ranks: dict[str, float]
    """Of the vessels at the quay, for gangs."""


def _decide(model: RolloutModel, variant: RuleVariant) -> None:
    roll_out(model, np.zeros(0, ROW), _NO_STEPS, variant, np.zeros(0), np.zeros((0, 1)), 0)


def _advice(situation: Situation, model: RolloutModel, variant: RuleVariant) -> Advice:
    _decide(model, variant)
    states = model.vessels[["status", "low", "first", "last", "rank"]][
        : len(situation.jobs)
    ].tolist()
    there = {
        job: (low, range(first, last + 1), rank)
        for job, (status, low, first, last, rank) in zip(situation.jobs, states, strict=True)
        if status > WAITING
    }
    places = zip(model.cranes["place"].tolist(), situation.crane_places or (), strict=True)
    return Advice(
        {job.vessel: low for job, (low, *_) in there.items() if not job.moored},
        {crane: new for crane, (new, old) in enumerate(places) if new != old},
        {job.vessel: tuple(crew) for job, (_, crew, _) in there.items() if crew and not job.begun},
        float(model.clock["upcoming"][0]),
        {job.vessel: rank for job, (*_, rank) in there.items()},
    )


def advice(situation: Situation, known: SampledFutures, variant: RuleVariant) -> Advice:
    """The rule's decision. Of the first future, it looks only at what is known by now."""
    return _advice(situation, new_model(situation, known), variant)


def for_whole_runs(start: Situation, model: RolloutModel) -> RolloutModel:
    """As under `dispatch`, an idle crane waits until needed, and a long queue is not placed."""
    most = (
        2 * start.scenario.room + _MOST_UNSURE
        if start.rules.continuous
        else model.terms.most_claims
    )
    return model._replace(terms=model.terms._replace(patient=True, most_claims=most))


def stays_by_rule(start: Situation, futures: Futures, notice: float) -> tuple[Array, Array]:
    """By future and job, from the start of a run under the rule: its departure, and its start."""
    model = new_model(start, SampledFutures(futures, [0.0] * len(start.jobs), notice))
    model, count = for_whole_runs(start, model), len(futures.arrivals)
    rows, results = np.zeros(start.quay.cranes, ROW), np.zeros((count, 2 * len(start.jobs) + 1))
    rows["place"] = start.crane_places or split_for(start)
    roll_out(model, rows, _NO_STEPS, RuleVariant(), np.full(count, -np.inf), results, 0)
    departures, starts = np.hsplit(results[:, 1:], 2)
    return departures, starts


def _is_clear(gaps: Array, least: float = 1e-6) -> bool:
    """Whether the mean of these differences is clearly above some figure."""
    total, count = float(gaps.sum()), len(gaps)
    error = math.sqrt(max(float(gaps @ gaps) - total * total / count, 0.0))
    return total > _CLEARLY * error + least * count


class Rollouts:
    """Runs choices in the same futures. Unless it is to be `whole`, a run leaves out far ships."""

    def __init__(self, situation: Situation, sampled: SampledFutures, whole: bool = False) -> None:
        futures, unsure = sampled.futures, np.array(sampled.spreads) > 0
        comers = futures.comers
        kept = comers.shape[1] if whole else comers.shape[1] - int(unsure.sum()) + _MOST_UNSURE
        near = futures._replace(comers=np.ascontiguousarray(comers[:, :kept]))
        self.situation, self.model = situation, new_model(situation, sampled._replace(futures=near))
        self.count = len(comers)
        real = futures.arrivals[:, : len(unsure)][:, unsure]
        expected = self.model.calls["announced"][: len(unsure)][unsure]
        slack, starts = _NEWS * self.model.terms.typical, futures.stops[..., 0]
        off = np.where(abs(real - expected) > slack, np.minimum(real, expected + slack), math.inf)
        news = (
            off - sampled.notice,
            np.take_along_axis(futures.arrivals, comers[:, kept : kept + 1], axis=1),
            np.where(starts > situation.now, starts, math.inf).reshape(self.count, -1),
        )
        first = np.hstack(news).min(axis=1, initial=math.inf)
        first = first if sampled.news_at is None else np.minimum(first, sampled.news_at)
        self.news = np.maximum(first, situation.now + 1e-6)
        """By future, when a plan would first be given up."""
        told = (real - sampled.notice).min(axis=1, initial=math.inf)
        self._next_word = np.maximum(np.minimum(first, told), situation.now + 1e-6)
        """And when a rival would: once any ship gives notice."""

    def promises(self, variant: RuleVariant) -> dict[str, Promise]:
        """What the rule would announce to the vessels that are here or have given notice."""
        model, jobs = self.model, self.situation.jobs
        model.claims["vessel"] = len(jobs)
        _decide(model, variant)
        return {
            jobs[number].vessel: Promise(begins + model.rail.mooring_hours, low)
            for number, begins, low in model.claims[["vessel", "begins", "low"]][:-1].tolist()
            if number < len(jobs) and not model.calls["spread"][number] and begins < math.inf
        }

    def _bound_by(self, promises: Mapping[str, Promise]) -> RolloutModel:
        """The model in which the rule has to keep what a choice announces, once that is frozen.

        A vessel that has just given notice is about to be in the frozen window, and so counts too.
        """
        situation, calls = self.situation, self.model.calls.copy()
        control = situation.scenario.control
        soon = situation.now + control.notice_hours / 2
        for call, job in zip(calls, situation.jobs, strict=False):
            if job.vessel in promises and not job.firm:
                told = job.told(promises[job.vessel], control, soon, not call["spread"])
                if told.firm:
                    call["told"], call["told_penalty"] = situation.promised_place(told)
                    call["told_start"], call["firm"] = told.announced, True
        return self.model._replace(calls=calls)

    def _following(self, plan: Candidate, until: Array) -> _Choice:
        jobs, rows = self.situation.jobs, plan.rows.copy()
        number = {job.vessel: index for index, job in enumerate(jobs)}
        rows["vessel"] = np.array([*(number[job.vessel] for job in plan.jobs), -1])[rows["vessel"]]
        ties = new_ties(self.situation, jobs, len(rows))
        steps = ties.steps[: tie_moves(rows, self.model.rail, ties)]
        stays, model = ties.stays[: len(plan.jobs)], self.model
        if self.situation.scenario.control.frozen_hours:
            told = stays[["vessel", "start", "low"]].tolist()
            model = self._bound_by({jobs[at].vessel: Promise(*rest) for at, *rest in told})
        return (
            model._replace(stays=stays, stints=ties.stints),
            rows,
            steps,
            RuleVariant(),
            until,
        )

    def _ruling(self, variant: RuleVariant, places: Sequence[float]) -> _Choice:
        rows = np.zeros(len(places), ROW)
        rows["place"] = places
        is_bound = self.situation.scenario.control.frozen_hours
        model = self._bound_by(self.promises(variant)) if is_bound else self.model
        return model, rows, _NO_STEPS, variant, np.full(self.count, -math.inf)

    def _scores(self, choice: _Choice, known: Array, count: int) -> Array:
        """A choice's scores in the first so many futures, of which some are known."""
        if len(known) >= count:
            return known
        results = np.empty((count, 1))
        roll_out(*choice, results, len(known))
        results[: len(known), 0] = known
        scores: Array = np.minimum(results[:, 0], _STALLED)
        return scores

    def _race(self, choices: Sequence[_Choice], *known: Array) -> tuple[int, float]:
        """The best choice, and by how much it beat the first in the futures that both ran.

        The first few choices may have scores that are `known` already.
        """
        scores = dict(enumerate([*known, *[np.zeros(0)] * (len(choices) - len(known))]))
        best, lead = 0, 0.0
        seen, trifle = 0, _A_TRIFLE * self.situation.scenario.usual_weight
        while len(scores) > 1 and seen < self.count:
            seen = min(max(2 * seen, _FIRST_LOOK), self.count)
            seen = self.count if 1.25 * seen > self.count and seen > _FIRST_LOOK else seen
            scores = {at: self._scores(choices[at], own, seen) for at, own in scores.items()}
            best = min(scores, key=lambda at: scores[at].sum() - trifle * seen * (at == 0))
            gaps = {at: own - scores[best] for at, own in scores.items()}
            lead = float(gaps[0][gaps[0] < _STALLED / 2].sum() / seen) if 0 in gaps else lead
            scores = {
                at: own
                for at, own in scores.items()
                if at == best or not _is_clear(gaps[at], -trifle)
            }
        return best, lead

    def judge(self, plan: Candidate, rivals: Sequence[Candidate] = ()) -> Verdict:
        """Set a plan against the rule, some variants of that, and any rival plans."""
        model, places = self.model, self.situation.crane_places or ()
        choices = [self._following(plan, self.news), self._ruling(RuleVariant(), places)]
        known = [self._scores(one, np.zeros(0), min(self.count, _FIRST_LOOK)) for one in choices]
        # The rule may be behind by more than a variant could mend.
        variants = (
            [] if _is_clear(known[1] - known[0] - model.terms.move_weight) else self._variants()
        )
        if not (variants or rivals):
            return Verdict()
        choices += [self._ruling(one, places) for one in variants[1:]]
        best, lead = self._race(
            [*choices, *(self._following(one, self._next_word) for one in rivals)], *known
        )
        if best >= len(choices):
            return Verdict(best - len(choices) + 1, None, lead)
        return Verdict(0, [RuleVariant(), *variants[1:]][best - 1], lead) if best else Verdict()

    def _variants(self) -> list[RuleVariant]:
        """Those that decide differently now. The first is the rule itself."""
        model = self.model
        distinct: dict[tuple[bytes, ...], RuleVariant] = {}
        for variant in _VARIANTS + _OTHER_PLACES * (not self.situation.scenario.is_plain):
            _decide(model, variant)
            done = model.cranes["place"], model.vessels["low"], model.vessels["status"]
            distinct.setdefault(tuple(part.tobytes() for part in done), variant)
        return list(distinct.values())

    def advice(self, variant: RuleVariant) -> Advice:
        """What the rule does now."""
        return _advice(self.situation, self.model, variant)

    def best_start(self, places: Sequence[float]) -> tuple[float, ...]:
        """First places for the cranes: these, changed one crane at a time while that helps."""
        rules, best = self.situation.rules, tuple(places)
        spots = sorted({*best, *map(rules.place_of, rules.quay.berths)})
        for _ in places:
            near = [best]
            for source, target in itertools.permutations(range(len(spots)), 2):
                if spots[source] in best and abs(source - target) <= 3:
                    at = best.index(spots[source])
                    near.append(tuple(sorted((*best[:at], spots[target], *best[at + 1 :]))))
            near = [one for one in near if all(reaches(rules, *at) for at in enumerate(one))]
            found = near[self._race([self._ruling(RuleVariant(), one) for one in near])[0]]
            if found == best:
                break
            best = found
        return best

    def departures(self, plan: Candidate, is_firm: bool = False) -> Array:
        """By future and job: if the plan is kept to, or given up at the first news if that pays.

        One that `is_firm` is always kept to. A call that is dropped has NaN.
        """
        never = np.full(self.count, math.inf)
        untils = [never] if is_firm else [self.news, never]
        runs = np.zeros((len(untils), self.count, len(self.situation.jobs) + 1))
        choices = [copy.deepcopy(self._following(plan, until)) for until in untils]
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(roll_out, *zip(*choices, strict=True), runs, [0] * len(runs)))
        times = np.where(runs[0, :, :1] < runs[-1, :, :1], runs[0, :, 1:], runs[-1, :, 1:])
        return np.where(
            self.model.futures.arrivals[:, : times.shape[1]] < math.inf, times, math.nan
        )
