"""From the nominal front to the front of mean or CVaR cost against crane moves."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from optimizer.kernels.random_numbers import Stream, new_stream
from optimizer.kernels.records import Array, Row, zeros
from optimizer.model.budget import Budget
from optimizer.model.conversion import Candidate
from optimizer.model.futures import sampled_futures
from optimizer.model.pareto import layers, thinned
from optimizer.model.partial_order.order import partial_order_from_rows
from optimizer.model.partial_order.steps import Ties, new_ties
from optimizer.model.situation import Situation
from optimizer.rollout.encoding import new_model
from optimizer.rollout.layout import RolloutModel
from optimizer.search.memetic.annealing import STAND_STILL, AnnealingRun
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.population import MOST_PLANS
from optimizer.search.robust.annealing import Scorer, anneal_robustly
from scenarios import Scenario

TAIL = 0.05
"""CVaR is the mean of this share of the outcomes: the worst."""
_EVALUATIONS, _WITH_HOLDS = 60_000, 16_000
"""With holds an evaluation takes twice as long."""
_VESSELS_FOR_ONE = 24_000
"""The evaluations of a search for one plan, times its vessels."""
_RUNS, _RUNS_FOR_ONE = 16, 4
_HEAT, _PRICE_HEAT, _COOLING = 0.05, 0.15, 0.05
"""These mean what their namesakes in `SweepParams` do."""
_LAST_WARMTH = 0.06
"""The runs for the `cheapest` plan get colder, down to this share of that heat. A buffer's last
minutes are worth too little to be found in a warm one."""


def _model(
    decoder: Decoder, scenario: Scenario, ties: Ties, seed: int, finish: float
) -> RolloutModel:
    calls = [scenario.call[job.vessel] for job in decoder.jobs]
    situation = replace(decoder.situation, jobs=tuple(decoder.jobs), now=0.0)
    model = new_model(situation, sampled_futures(scenario, calls, seed, finish))
    weight = float(scenario.planning.stability_weight * scenario.rules.hour_price)
    terms = model.terms._replace(right_shift=weight > 0, stability_weight=weight)
    return model._replace(stays=ties.stays, stints=ties.stints, order=ties.shifts, terms=terms)


class _RobustSearch:
    def __init__(self, decoder: Decoder, nominal: Sequence[Individual], seed: int) -> None:
        scenario = decoder.situation.scenario
        quay, planning = scenario.quay, scenario.planning
        most = max(len(decoder.rows(one.genes)) for one in nominal)
        rows = zeros(Row, 2 * most + 8 * quay.cranes)
        decoder.workspace = decoder.workspace._replace(rows=rows)
        finish = float(decoder.rows(nominal[0].genes)["end"].max())
        ties = new_ties(decoder.situation, decoder.jobs, len(rows), 2 * abs(finish) + 168)
        self.decoder = decoder
        worst = 1 if planning.objective == "mean" else TAIL
        self.scorer = Scorer(
            model=_model(decoder, scenario, ties, seed, finish),
            kept=decoder.genes.copy(),
            kept_rows=rows.copy(),
            counts=np.zeros(2, np.int64),
            ties=ties,
            unit=decoder.unit,
            costs=np.zeros((3, planning.futures)),
            tail=math.ceil(worst * planning.futures),
        )
        self.archive = decoder.new_archive(
            max(one.moves for one in nominal) * 3 // 2 + 2 * quay.cranes
        )
        self.stream: Stream = new_stream(seed, 2)
        for individual in nominal:
            self.run(individual.genes, STAND_STILL)

    def improve(self, price: float, evaluations: int, warmth: float = 1.0) -> None:
        """One run, from the plan that is best at a price for moves."""
        run = AnnealingRun(
            evaluations=evaluations,
            heat=warmth * _HEAT,
            extra_heat=warmth * _PRICE_HEAT * price,
            cooling=_COOLING,
            price=price,
            last_price=price,
            high=len(self.decoder.jobs) - 1,
        )
        self.run(self.best(price).genes, run)

    def best(self, price: float) -> Individual:
        return min(self.front(), key=lambda one: one.cost + price * one.moves)

    def run(self, genes: Array, run: AnnealingRun) -> None:
        decoder = self.decoder
        decoder.genes[:] = genes
        decoder.stoppably(
            lambda: anneal_robustly(
                decoder.problem,
                decoder.genome,
                decoder.workspace,
                self.scorer,
                run,
                self.archive,
                self.stream,
            )
        )

    def front(self) -> list[Individual]:
        filled = np.flatnonzero(np.isfinite(self.archive.cost)).tolist()
        archived = [Individual.archived(self.archive, moves) for moves in filled]
        return thinned(
            layers(archived, Individual.objectives)[0], Individual.objectives, MOST_PLANS
        )


def robust_front(
    decoder: Decoder, nominal: Sequence[Individual], budget: Budget, seed: int
) -> tuple[Decoder, list[Individual]]:
    """The robust front, starting from the nominal one, and its decoder. Its costs are in hours.

    Every other run prices moves at `move_weight`, since the `cheapest` plan is the one most used.
    """
    if decoder.situation.rules.planning.stability_weight:
        decoder = Decoder(decoder.situation, holds_back=True, in_force=decoder.in_force)
    search, weight = (
        _RobustSearch(decoder, nominal, seed),
        decoder.situation.rules.move_price,
    )
    typical = decoder.problem.typical * decoder.unit
    most = _WITH_HOLDS if decoder.situation.rules.planning.stability_weight else _EVALUATIONS
    length = max(min(most, budget.spent) // _RUNS, 1)
    for index, spread in enumerate(np.geomspace(2, 0.01, _RUNS)):
        if budget.out_of_time:
            break
        if index % 2 == 0:
            search.improve(float(typical * spread), length)
        else:
            search.improve(float(weight), length, _LAST_WARMTH ** (index / (_RUNS - 1)))
        budget.spent += length
    return search.decoder, search.front()


def held_back(situation: Situation, plans: Iterable[Candidate], seed: int) -> Candidate:
    """The `cheapest` plan alone at a stability weight, by a short search from these."""
    planning, decoder = situation.rules.planning, Decoder(situation, holds_back=True)
    orders = (partial_order_from_rows(situation, *plan) for plan in plans)
    found = [*decoder.simple_plans(), *(decoder.carrying_on(one, True) for one in orders)]
    legal = sorted((one for one in found if one.cost < math.inf), key=lambda one: one.moves)
    search = _RobustSearch(decoder, legal, seed)
    most = min(_VESSELS_FOR_ONE // len(decoder.jobs), (planning.evaluations or _EVALUATIONS) // 4)
    for warmth in np.geomspace(1, _LAST_WARMTH, _RUNS_FOR_ONE).tolist():
        search.improve(situation.rules.move_price, max(most // _RUNS_FOR_ONE, 1), warmth)
    return Candidate(decoder.jobs, decoder.rows(search.best(situation.rules.move_price).genes))
