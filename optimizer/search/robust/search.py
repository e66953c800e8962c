"""From the nominal front to the front of mean or CVaR cost against crane moves."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimizer.kernels.random_numbers import Stream, new_stream
from optimizer.kernels.records import Array
from optimizer.model.budget import Budget
from optimizer.model.futures import sampled_futures
from optimizer.model.pareto import layers, thinned
from optimizer.model.partial_order.steps import new_ties
from optimizer.rollout.encoding import new_model
from optimizer.rollout.layout import RolloutModel
from optimizer.search.memetic.annealing import STAND_STILL, AnnealingRun
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.population import MOST_PLANS
from optimizer.search.robust.annealing import Scorer, anneal_robustly
from scenarios import Scenario

TAIL = 0.05
"""CVaR is the mean of this share of the outcomes: the worst."""
_EVALUATIONS = 60_000
_RUNS = 16


def _model(
    decoder: Decoder, scenario: Scenario, stays: Array, seed: int, finish: float
) -> RolloutModel:
    calls = [scenario.call[job.vessel] for job in decoder.jobs]
    situation = replace(decoder.situation, jobs=tuple(decoder.jobs), now=0.0)
    return new_model(situation, sampled_futures(scenario, calls, seed, finish))._replace(
        stays=stays
    )


class _RobustSearch:
    def __init__(
        self, decoder: Decoder, scenario: Scenario, nominal: Sequence[Individual], seed: int
    ) -> None:
        quay, planning = scenario.quay, scenario.planning
        room = decoder.row_room(nominal)
        rows = getattr(room, "rows", room)
        ties = new_ties(decoder.situation, decoder.jobs, len(rows))
        finish = float(decoder.rows(nominal[0].genes)["end"].max())
        self.decoder = decoder
        self.scorer = Scorer(
            _model(decoder, scenario, ties.stays, seed, finish),
            room,
            rows,
            decoder.genes.copy(),
            ties,
            decoder.unit,
            np.zeros((3, planning.futures)),
            planning.futures
            if planning.objective == "mean"
            else math.ceil(TAIL * planning.futures),
        )
        self.archive = decoder.new_archive(nominal[-1].moves * 3 // 2 + 2 * quay.cranes)
        self.stream: Stream = new_stream(seed, 2)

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
    decoder: Decoder, scenario: Scenario, nominal: Sequence[Individual], budget: Budget, seed: int
) -> list[Individual]:
    """The robust front, starting from the nominal one. Its costs are the objective, in hours.

    Every other run prices moves at `move_weight`, since the `cheapest` plan is the one most used.
    """
    search = _RobustSearch(decoder, scenario, nominal, seed)
    typical, last = decoder.problem.typical * decoder.unit, len(decoder.jobs) - 1
    for individual in nominal:
        search.run(individual.genes, STAND_STILL)
    length = max(min(_EVALUATIONS, budget.spent) // _RUNS, 1)
    for index, spread in enumerate(np.geomspace(2, 0.01, _RUNS)):
        if budget.out_of_time:
            break
        price = float(typical * spread if index % 2 == 0 else scenario.planning.move_weight)
        parent = min(search.front(), key=lambda one: one.cost + price * one.moves)
        search.run(
            parent.genes, AnnealingRun(length, 0.05, 0.15 * price, 0.05, price, price, 0.0, 0, last)
        )
        budget.spent += length
    return search.front()
