"""A replan round some pinned vessels, which changes the plan only near where it is disturbed."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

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
_BEFORE, _AFTER = 6, 10
"""A round changes the vessels from so many before a disturbed one in the order to so many after."""


def order_of(situation: Situation, plan: Plan) -> PartialOrder:
    """A plan's partial order, with its crews even on a simple quay."""
    rows = rows_of(situation, plan)
    order = partial_order_from_rows(situation, situation.jobs, rows)
    return replace(order, crews=crews_of(situation.jobs, rows))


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


def _disturbed(decoder: BlockDecoder, plan: Individual, named: Collection[str]) -> list[int]:
    """Places in the order: of the vessels that miss a pin, or else of all that are off the plan."""
    decoder.assess(plan.genes)
    genome, vessels = plan.genes.view(GENE), decoder.problem.vessels
    own, starts = vessels[genome["vessel"]], decoder.workspace.outcomes["start"][genome["vessel"]]
    is_off = (own["announced"] < math.inf) & (abs(starts - own["announced"]) > 1)
    is_off |= np.isin([decoder.jobs[at].vessel for at in genome["vessel"]], list(named))
    missed = np.flatnonzero(starts > own["firm"] + 0.5).tolist()
    return 3 * missed + (np.flatnonzero(is_off).tolist() or list(range(len(genome))))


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
    decoder, random = BlockDecoder(situation), np.random.default_rng(0)
    vessels, firm = decoder.problem.vessels, [job.firm for job in decoder.jobs]
    vessels["firm"][firm] = np.rint(vessels["announced"][firm])
    best, stream = _first_plans(decoder, order, wanted, in_the_way)[0], new_stream(0)
    price, archive = situation.rules.planning.move_weight / decoder.unit, decoder.new_archive(0)
    for done in range(rounds):
        if not go_on(done):
            break
        at = int(random.choice(_disturbed(decoder, best, {*wanted, *in_the_way})))
        window = max(at - _BEFORE, 0), min(at + _AFTER, len(vessels) - 1)
        run = AnnealingRun(_A_ROUND, _HEAT, 0.3 * price, 0.05, price, price, 0.0, *window)
        best = min(best, decoder.improve(best.genes, run, archive, stream), key=decoder.score)
    return candidate(decoder, decoder.steadied(best))
