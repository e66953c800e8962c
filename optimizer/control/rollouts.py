"""Comparing candidates in sampled futures: some plans, and the dispatching rule.

This is rollout (Bertsekas, Tsitsiklis and Wu, 1997): each candidate is tried for as long as it
would stand, and the rule plays out the rest, as a cheap stand-in for all the replans to come.
"""

import copy
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from optimizer.control.advice import Advice, advice_of
from optimizer.control.params import FITTED, ControlParams
from optimizer.kernels.records import Array
from optimizer.model.conversion import Candidate
from optimizer.model.futures import SampledFutures
from optimizer.model.gang_order import Margin
from optimizer.model.outlook import lookahead_hours
from optimizer.model.partial_order.steps import new_ties, tie_moves
from optimizer.model.situation import Promise, Situation
from optimizer.rollout.encoding import new_model
from optimizer.rollout.layout import RolloutModel, RuleVariant
from optimizer.rollout.runs import Course, by_rule, decide_once, roll_out, varied
from scenarios.quay.gangs import gangs_at
from scenarios.quay.rail import reaches
from scenarios.quay.rules import QuayRules
from scenarios.quay.shifts import NEXT_SHIFTS
from scenarios.quay.tolerances import MOMENT

_STALLED = 1e9
"""The score of a run that comes to a stop, in hours of a ship's time."""
_FOR_MARGINS = 200
"""The futures in which a gang fewer or more is tried."""
_FURTHEST_SHIFT = 3
"""In search of first places, a crane is tried at so many places to each side."""
_FUTURES_AT_ONCE = 2


class Choice(NamedTuple):
    """What did best: a plan, by its number, or else a variant of the rule."""

    plan: int = 0
    variant: RuleVariant | None = None
    lead: float = 0.0
    """By how much it beat the first plan."""


class Ending(NamedTuple):
    """The outcome of one rollout. The cost is infinite if it stalled, and the times are by job."""

    cost: float
    moves: int
    berthed: Array
    starts: Array
    departures: Array


def _is_clearly_above(gaps: Array, level: float, standard_errors: float) -> bool:
    """Whether the mean of these differences is above a level by so many standard errors."""
    total, count = float(gaps.sum()), len(gaps)
    error = math.sqrt(max(float(gaps @ gaps) - total * total / count, 0.0))
    return total > standard_errors * error + level * count


def _scores(course: Course, known: Array, count: int) -> Array:
    """The scores in the first so many futures, of which some are known."""
    results = np.empty((count, 1))
    roll_out(*course, results, len(known))
    results[: len(known), 0] = known
    scores: Array = np.minimum(results[:, 0], _STALLED * course.model.terms.hour_price)
    return scores


def _most_gangs(rules: QuayRules, since: float, until: float) -> float:
    """The highest limit on gangs at any time of a shift."""
    most = 0.0
    while since < until - MOMENT:
        limit, since = gangs_at(rules.gangs, since + MOMENT, 0)
        most = max(most, limit)
    return min(most, rules.quay.cranes)


class Rollouts:
    """Runs candidates in the same futures. Unless it is `whole`, a run leaves out far ships."""

    def __init__(
        self,
        situation: Situation,
        sampled: SampledFutures,
        whole: bool = False,
        params: ControlParams = FITTED,
    ) -> None:
        futures, unsure = sampled.futures, np.array(sampled.spreads) > 0
        comers, self._params = futures.comers, params
        kept = comers.shape[1]
        if not whole:
            kept += params.unsure_ships - int(unsure.sum())
        near = futures._replace(comers=np.ascontiguousarray(comers[:, :kept]))
        self.situation, self.model = situation, new_model(situation, sampled._replace(futures=near))
        self.count, self._stalled = len(comers), _STALLED * situation.rules.hour_price
        real = futures.arrivals[:, : len(unsure)][:, unsure]
        expected = self.model.calls["arrival"][: len(unsure)][unsure]
        slack, stops = params.surprise * self.model.terms.typical, futures.stops[..., 0]
        off = np.where(abs(real - expected) > slack, np.minimum(real, expected + slack), math.inf)
        news = (
            off - sampled.notice,
            np.take_along_axis(futures.arrivals, comers[:, kept : kept + 1], axis=1),
            np.where(stops > situation.now, stops, math.inf).reshape(self.count, -1),
        )
        first = np.hstack(news).min(axis=1, initial=math.inf)
        first = first if sampled.news_at is None else np.minimum(first, sampled.news_at)
        self._first_news = np.maximum(first, situation.now + MOMENT)
        """By future, when a plan would first be given up."""
        notice = (real - sampled.notice).min(axis=1, initial=math.inf)
        self._first_notice = np.maximum(np.minimum(first, notice), situation.now + MOMENT)
        """A plan for one future is given up sooner: once any ship gives notice."""

    def advice(self, variant: RuleVariant) -> Advice:
        """What the rule does now."""
        return advice_of(self.situation, varied(self.model, variant))

    def promises(self, variant: RuleVariant) -> dict[str, Promise]:
        """What the rule would announce to the vessels that are here or have given notice."""
        model, jobs = self.model, self.situation.jobs
        model.claims["vessel"] = len(jobs)
        decide_once(varied(model, variant))
        return {
            jobs[number].vessel: Promise(begins + model.rail.mooring_hours, low)
            for number, begins, low in model.claims[["vessel", "begins", "low"]][:-1].tolist()
            if number < len(jobs) and not model.calls["spread"][number] and begins < math.inf
        }

    def _bound_by(self, promises: Mapping[str, Promise]) -> RolloutModel:
        """The model in which the rule has to keep what a candidate announces, once that is frozen.

        A vessel that has just given notice is about to be in the frozen window, and so counts too.
        """
        situation, calls = self.situation, self.model.calls.copy()
        control = situation.scenario.control
        soon = situation.now + control.notice_hours / 2
        for call, job in zip(calls, situation.jobs, strict=False):
            if job.vessel in promises and not job.commitment.is_firm:
                told = job.told(promises[job.vessel], situation.scenario, soon, not call.spread)
                if told.commitment.is_firm:
                    call.commitment = told.commitment
        return self.model._replace(calls=calls)

    def _by_plan(self, plan: Candidate, until: Array) -> Course:
        jobs, rows = self.situation.jobs, plan.rows.copy()
        number = {job.vessel: index for index, job in enumerate(jobs)}
        rows["vessel"] = np.array([*(number[job.vessel] for job in plan.jobs), -1])[rows["vessel"]]
        ties = new_ties(self.situation, jobs, len(rows), float(rows["end"].max()))
        steps = ties.steps[: tie_moves(rows, self.model.rail, ties)]
        stays, model = ties.stays[: len(plan.jobs)], self.model
        if self.situation.scenario.control.frozen_hours:
            told = stays[["vessel", "start", "low"]].tolist()
            model = self._bound_by({jobs[at].vessel: Promise(*rest) for at, *rest in told})
        model = model._replace(stays=stays, stints=ties.stints, order=ties.shifts)
        return Course(model, rows, steps, until)

    def _by_rule(self, variant: RuleVariant, crane_places: Sequence[float]) -> Course:
        is_bound = self.situation.scenario.control.frozen_hours
        model = self._bound_by(self.promises(variant)) if is_bound else self.model
        return by_rule(varied(model, variant), crane_places)

    def _variants(self) -> list[RuleVariant]:
        """The rule itself, and those of its variants that decide differently now."""
        if self.situation.scenario.is_plain:
            return [RuleVariant()]
        model, distinct = self.model, dict[bytes, RuleVariant]()
        for variant in map(RuleVariant, range(self._params.places_skipped + 1)):
            decide_once(varied(model, variant))
            done = model.cranes["place"], model.vessels["low"], model.vessels["status"]
            distinct.setdefault(b"".join(part.tobytes() for part in done), variant)
        return list(distinct.values())

    def _race(self, courses: Sequence[Course]) -> tuple[int, float]:
        """The best course, and by how much it beat the first in the futures that both ran."""
        scores = {at: np.zeros(0) for at in range(len(courses))}
        best, lead, seen = 0, 0.0, 0
        params = self._params
        margin = params.indifference * self.situation.scenario.usual_weight
        while len(scores) > 1 and seen < self.count:
            seen = min(max(2 * seen, params.first_round), self.count)
            if seen > params.first_round and 1.25 * seen > self.count:
                seen = self.count  # So few more are not worth a round of their own.
            scores = {at: _scores(courses[at], own, seen) for at, own in scores.items()}
            means = {at: own.mean() - (margin if at == 0 else 0) for at, own in scores.items()}
            best = min(means, key=means.__getitem__)
            gaps = {at: own - scores[best] for at, own in scores.items()}
            if 0 in gaps:
                lead = float(gaps[0][gaps[0] < self._stalled / 2].sum() / seen)
            scores = {
                at: own
                for at, own in scores.items()
                if at == best or not _is_clearly_above(gaps[at], -margin, params.standard_errors)
            }
        return best, lead

    def choose(self, plan: Candidate, others: Sequence[Candidate] = ()) -> Choice:
        """Set a plan against the rule, its variants, and any other plans."""
        variants, places = self._variants(), self.situation.crane_places or ()
        choices = [Choice(), *(Choice(variant=variant) for variant in variants)]
        courses = [self._by_plan(plan, self._first_news)]
        courses += [self._by_rule(variant, places) for variant in variants]
        for number, other in enumerate(others, 1):
            choices.append(Choice(plan=number))
            courses.append(self._by_plan(other, self._first_notice))
        best, lead = self._race(courses)
        return choices[best]._replace(lead=lead)

    def best_start(self, places: Sequence[float]) -> tuple[float, ...]:
        """First places for the cranes: these, changed one crane at a time while that helps."""
        rules, best = self.situation.rules, tuple(places)
        spots = sorted({*best, *map(rules.place_of, rules.quay.berths)})
        for _ in places:
            near = [best]
            for source, target in itertools.permutations(range(len(spots)), 2):
                if spots[source] in best and abs(source - target) <= _FURTHEST_SHIFT:
                    at = best.index(spots[source])
                    near.append(tuple(sorted((*best[:at], spots[target], *best[at + 1 :]))))
            near = [one for one in near if all(reaches(rules, *at) for at in enumerate(one))]
            found = near[self._race([self._by_rule(RuleVariant(), one) for one in near])[0]]
            if found == best:
                break
            best = found
        return best

    def _as_fixed(self, plan: Candidate, until: Array) -> Course:
        course, lookahead = self._by_plan(plan, until), lookahead_hours(self.situation.scenario)
        terms = course.model.terms._replace(
            idle_cranes_wait=False, keeps_order=True, lookahead=lookahead
        )
        return course._replace(model=course.model._replace(terms=terms, calls=self.model.calls))

    def runs(self, plan: Candidate) -> Iterator[Ending]:
        """How each future ends under the policy `fixed`."""
        course = self._as_fixed(plan, np.full(self.count, math.inf))
        scores, vessels, clock = np.zeros((self.count, 1)), course.model.vessels, course.model.clock
        for future in range(self.count):
            roll_out(*course, scores[: future + 1], future)
            cost = float(clock["cost"][0]) if scores[future, 0] < math.inf else math.inf
            times = (vessels[name].copy() for name in ("berthed", "started", "until"))
            yield Ending(cost, int(clock["moves"][0]), *times)

    def margins(self, plan: Candidate, until: Array) -> list[Margin]:
        """For each of the shifts whose order stands, if the plan is run as by `follow`.

        The gangs of those shifts are paid for, used or not, and the plan is not made anew.
        """
        course, rules = self._as_fixed(plan, until), self.situation.rules
        order: Array = course.model.order
        shifts = course.model.shifts.copy()
        stands, count = course.model.terms.order_stands, min(self.count, _FOR_MARGINS)
        shifts["price"][shifts["start"] < stands] = 0
        padding = course.model.shifts[course.model.terms.first_shift :][len(order) :]
        order = np.concatenate([order, padding[padding["start"] < stands]])

        def scores(number: int, more: int) -> Array:
            changed: Any = order.copy()
            changed["gangs"][number] += more
            model = course.model._replace(shifts=shifts, order=changed)
            return _scores(course._replace(model=model), np.zeros(0), count)

        def effect(number: int, more: int) -> float | None:
            start, end, price, ordered, gangs, _ = order[number].tolist()
            if not ordered <= gangs + more <= _most_gangs(rules, max(start, now), end):
                return None
            changed = scores(number, more)
            have_ended = np.maximum(changed, as_it_is) < self._stalled
            gaps = (changed - as_it_is)[have_ended]
            return round(more * price + float(gaps.mean()), 2) if len(gaps) else None

        as_it_is, now = scores(0, 0), self.situation.now
        return [
            Margin(float(order["start"][number]), effect(number, -1), effect(number, 1))
            for number in np.flatnonzero(order["start"] < stands)[-NEXT_SHIFTS:].tolist()
        ]

    def follow(
        self, plan: Candidate, until: Array, give_way: Callable[[], None] | None = None
    ) -> tuple[Array, Array]:
        """By future and job, when work starts and when the ship leaves. A dropped call has NaN.

        The plan is kept to as by the policy `fixed`, `until` a time in each future. The rule goes
        on from there. `give_way` is called every few futures, and may wait, or raise to end them.
        """
        course, jobs = self._as_fixed(plan, until), len(self.situation.jobs)
        runs, half = np.zeros((self.count, 2 * len(self.model.vessels) + 1)), self.count // 2
        at_once = _FUTURES_AT_ONCE if give_way else self.count

        def run(own: tuple[Any, ...], first: int, stop: int) -> None:
            for since in range(first, stop, at_once):
                if give_way:
                    give_way()
                roll_out(*own, runs[: min(since + at_once, stop)], since)  # type: ignore[call-arg]

        with ThreadPoolExecutor(1) as aside:
            first_half = aside.submit(run, copy.deepcopy(course), 0, half)
            run(course, half, self.count)
            first_half.result()
        is_dropped = self.model.futures.arrivals[:, :jobs] == math.inf
        departures, starts = (
            np.where(is_dropped, math.nan, times[:, :jobs]) for times in np.hsplit(runs[:, 1:], 2)
        )
        return starts, departures
