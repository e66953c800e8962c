"""A replan round some pinned vessels, which changes the plan only near where it is disturbed."""

import itertools
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from optimizer.control.evolving import candidate, legal
from optimizer.kernels.random_numbers import new_stream
from optimizer.kernels.records import Array
from optimizer.model.conversion import Candidate, rows_of
from optimizer.model.partial_order.crews import crews_of
from optimizer.model.partial_order.order import PartialOrder, partial_order_from_rows
from optimizer.model.plan import Plan
from optimizer.model.situation import Promise, Situation
from optimizer.search.memetic.annealing import AnnealingRun
from optimizer.search.memetic.blocks.decoder import BlockDecoder
from optimizer.search.memetic.blocks.layout import GENE, WAITING
from optimizer.search.memetic.decoder import Individual

_A_ROUND, _HEAT = 1500, 0.02
_A_TIE = 0.01
_A_CHANGE = 1.0
"""What it costs to change a vessel's times at all, in a usual vessel's hours."""
_BEFORE, _AFTER = 6, 10
"""A round changes the vessels from so many before a disturbed one in the order to so many after."""


def order_of(situation: Situation, plan: Plan) -> PartialOrder:
    """A plan's partial order, with its crews even on a simple quay."""
    rows = rows_of(situation, plan)
    order = partial_order_from_rows(situation, situation.jobs, rows)
    return replace(order, crews=crews_of(situation.jobs, rows))


def _leave_alone(decoder: BlockDecoder, order: PartialOrder) -> None:
    """A vessel that is far from any edit costs if it leaves later, but gains nothing sooner."""
    for vessel, job in zip(decoder.problem.vessels, decoder.jobs, strict=True):
        if job.place_penalty and job.vessel in order.handling:
            call = decoder.situation.call(job)
            leaves = decoder.situation.rules.departure(call, order.handling[job.vessel][1])
            tariff = decoder.situation.rules.tariff(call)
            vessel.tariff = tariff._replace(
                waiting=_A_TIE * tariff.waiting,
                handling=_A_TIE * tariff.handling,
                late=tariff.handling + (tariff.late if tariff.due < math.inf else 0),
                due=leaves + 1e-6,
            )


def _first_plans(
    decoder: BlockDecoder,
    order: PartialOrder,
    wanted: Mapping[str, Promise],
    in_the_way: Collection[str],
) -> list[Individual]:
    """The old plan, with some vessels where they are `wanted`, and others queueing or elsewhere."""
    jobs, vessels = decoder.jobs, decoder.problem.vessels
    old = decoder.carrying_on(order, by_the_clock=True).genes.view(GENE)
    names = [jobs[vessel].vessel for vessel in old["vessel"]]
    is_wanted, gives_way = (np.isin(names, list(own)) for own in (wanted, in_the_way))
    told = [wanted.get(name) or order.promises[name] for name in names]
    starts, firm = np.array([one.start for one in told]), [jobs[at].firm for at in old["vessel"]]
    plans = []
    for moves_aside, is_held in ((False, True), (True, True), (False, False), (True, False)):
        genome: Array = old.copy()
        genome["place"][is_wanted] = [wanted[name].place for name in names if name in wanted]
        genome["hold"] *= is_held & ~(is_wanted | gives_way)
        genome["blocks"][is_wanted | (gives_way & moves_aside)] = 0
        genome["place"][gives_way & moves_aside] = math.nan
        genome["rank"][is_wanted & firm] = 1
        # One that gives way has its turn after the pinned vessels that come while it is there.
        turns = starts.copy()
        for at in np.flatnonzero(gives_way):
            finish = order.handling.get(names[at], (0, starts[at]))[1]
            ahead = starts[
                firm & (starts < finish + decoder.problem.typical * decoder.problem.period)
            ]
            turns[at] = max([starts[at], *(ahead + 1e-6)])
        is_waiting = vessels["status"][genome["vessel"]] == WAITING
        plans.append(decoder.completed(genome[np.lexsort((turns, is_waiting))]))
    return legal(decoder, sorted(plans, key=decoder.score))


class _Search:
    """It works where a plan is off the old one, and each vessel that is off has a price."""

    def __init__(self, decoder: BlockDecoder, order: PartialOrder, named: Collection[str]) -> None:
        self._decoder, names = decoder, [job.vessel for job in decoder.jobs]
        old = [order.handling.get(name, (math.nan, math.nan)) for name in names]
        self._old, self._is_named = (
            np.divide(old, decoder.situation.period),
            np.isin(names, [*named]),
        )
        self._random, self._stream = np.random.default_rng(0), new_stream(0)
        self._archive, self._times = decoder.new_archive(0), lru_cache(8)(self._decoded_times)

    def _decoded_times(self, genes: bytes) -> Array:
        """The start and the finish of each vessel."""
        self._decoder.assess(np.frombuffer(genes, np.int64))
        outcomes = self._decoder.workspace.outcomes
        return np.transpose([outcomes["start"], outcomes["finish"]])

    def _is_off(self, plan: Individual) -> Array:
        """By vessel."""
        is_off: Array = (abs(self._times(plan.genes.tobytes()) - self._old) > 0.5).any(
            axis=1
        ) | self._is_named
        return is_off

    def score(self, plan: Individual) -> float:
        price = _A_CHANGE * self._decoder.situation.scenario.usual_weight
        return self._decoder.score(plan) + price * float(self._is_off(plan).sum())

    def mended(self, plan: Individual) -> Individual:
        """A crew that begins small looks too slow to be gone before a closure. It asks for all."""
        is_off = self._is_off(plan)
        for at in range(len(is_off)) if self._decoder.situation.rules.closures else ():
            gene = (genome := plan.genes.view(GENE).copy())[at]
            if gene["blocks"] > 1 and is_off[gene["vessel"]]:
                most = np.argmax((gene["high"] - gene["low"])[: gene["blocks"]])
                gene["low"][0], gene["high"][0] = gene["low"][most], gene["high"][most]
                plan = min(plan, self._decoder.completed(genome), key=self.score)
                is_off = self._is_off(plan)
        return plan

    def improved(self, plan: Individual) -> Individual:
        """One round, near a vessel that is off. One that misses its pin is likelier."""
        decoder, order = self._decoder, plan.genes.view(GENE)["vessel"]
        is_off = self._is_off(plan)
        misses = self._times(plan.genes.tobytes())[:, 0] > decoder.problem.vessels["firm"] + 0.5
        weights = (is_off + 3 * misses if is_off.any() else np.ones(len(order)))[order]
        at = int(self._random.choice(len(order), p=weights / weights.sum()))
        window = max(at - _BEFORE, 0), min(at + _AFTER, len(order) - 1)
        price = decoder.situation.rules.planning.move_weight / decoder.unit
        run = AnnealingRun(_A_ROUND, _HEAT, 0.3 * price, 0.05, price, price, 0.0, *window)
        found = decoder.improve(plan.genes, run, self._archive, self._stream)
        return min(plan, found, self._put_back(plan, found), key=self.score)

    def _put_back(self, plan: Individual, found: Individual) -> Individual:
        """With the earlier gene for each vessel that has changed to no purpose."""
        earlier = {gene["vessel"]: gene for gene in plan.genes.view(GENE)}
        for vessel in np.flatnonzero(self._is_off(found) & ~self._is_off(plan)):
            genome = found.genes.view(GENE).copy()
            genome[genome["vessel"] == vessel] = earlier[vessel]
            found = min(found, self._decoder.completed(genome), key=self.score)
        return found


def replan_round(
    situation: Situation,
    order: PartialOrder,
    wanted: Mapping[str, Promise],
    in_the_way: Collection[str],
    rounds: int,
    go_on: Callable[[int], bool],
) -> Candidate:
    """The best plan that so many rounds find. A `firm` job has to start when it was announced.

    `go_on` is told the rounds that are done, and may end the search.
    """
    decoder, named = BlockDecoder(situation), {*wanted, *in_the_way}
    vessels, firm = decoder.problem.vessels, [job.firm for job in decoder.jobs]
    vessels["firm"][firm] = np.rint(vessels["announced"][firm])
    _leave_alone(decoder, order)
    search = _Search(decoder, order, named)
    best = min(
        map(search.mended, _first_plans(decoder, order, wanted, in_the_way)), key=search.score
    )
    for _ in itertools.takewhile(go_on, range(rounds)):
        best = search.improved(best)
    return candidate(decoder, decoder.steadied(best))
