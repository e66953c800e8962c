"""From the nominal front to the front of mean or CVaR cost against crane moves."""

import math
from collections.abc import Sequence

import numpy as np

from optimizer.compiled.random_numbers import Stream, new_stream
from optimizer.compiled.records import Array
from optimizer.memetic.annealing import STAND_STILL, Walk
from optimizer.memetic.decoder import Decoder, Individual
from optimizer.memetic.population import MOST_PLANS
from optimizer.problem.rail import rail_of, rate_rows
from optimizer.robust.annealing import Scorer, anneal_robustly
from optimizer.robust.futures import sampled_futures
from optimizer.robust.simulation import CALL, CLOCK, CRANE, Trial
from optimizer.scripts.steps import new_ties
from optimizer.search.budget import Budget
from optimizer.search.pareto import layers, thinned
from scenarios import Call, Scenario
from scenarios.berthing import Berthing

TAIL = 0.05
"""CVaR is the mean of this share of the outcomes: the worst."""
_EVALUATIONS = 60_000
_WALKS = 16


def _call(berthing: Berthing, call: Call) -> tuple[float, ...]:
    wanted = berthing.wanted(call)
    return (
        *(call.min_cranes, call.max_cranes, rate_rows(berthing).get(call.vessel, 0), 0, 0),
        *(call.arrival, call.workload),
        math.inf if call.due is None else call.due,
        call.draft or 0,
        -math.inf if call.not_before is None else call.not_before,
        *berthing.weights(call),
        math.nan if wanted is None else wanted,
        *berthing.home(call),
        *(0, 0, 0, 0, 0),
    )


def _trial(decoder: Decoder, scenario: Scenario, stays: Array, seed: int, finish: float) -> Trial:
    planning, cranes = scenario.planning, scenario.quay.cranes
    calls = [scenario.call[job.vessel] for job in decoder.jobs]
    return Trial(
        rail=rail_of(scenario.berthing),
        calls=np.array([_call(scenario.berthing, call) for call in calls], CALL),
        futures=sampled_futures(scenario, calls, seed, finish),
        unlike=bool(scenario.quay.crane_factors),
        notice=float(scenario.control.notice_hours),
        berth_change_weight=float(planning.berth_change_weight),
        stays=stays,
        turns=np.zeros(len(calls), np.int64),
        open=np.zeros(len(calls), np.int64),
        cranes=np.zeros(cranes, CRANE),
        able=np.zeros(cranes, np.int64),
        heads=np.zeros(cranes, np.int64),
        progress=np.zeros(2, np.int64),
        clock=np.zeros(1, CLOCK),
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
            _trial(decoder, scenario, ties.stays, seed, finish),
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

    def walk(self, genes: Array, walk: Walk) -> None:
        decoder = self.decoder
        decoder.genes[:] = genes
        decoder.stoppably(
            lambda: anneal_robustly(
                decoder.problem,
                decoder.genome,
                decoder.workspace,
                self.scorer,
                walk,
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

    Every other walk prices moves at `move_weight`, since the `cheapest` plan is the one most used.
    """
    search = _RobustSearch(decoder, scenario, nominal, seed)
    typical, last = decoder.problem.typical * decoder.unit, len(decoder.jobs) - 1
    for individual in nominal:
        search.walk(individual.genes, STAND_STILL)
    length = max(min(_EVALUATIONS, budget.spent) // _WALKS, 1)
    for index, spread in enumerate(np.geomspace(2, 0.01, _WALKS)):
        if budget.out_of_time:
            break
        price = float(typical * spread if index % 2 == 0 else scenario.planning.move_weight)
        parent = min(search.front(), key=lambda one: one.cost + price * one.moves)
        search.walk(
            parent.genes, Walk(length, 0.05, 0.15 * price, 0.05, price, price, 0.0, 0, last)
        )
        budget.spent += length
    return search.front()
