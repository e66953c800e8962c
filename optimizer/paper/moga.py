"""The paper's MoGA: 150 individuals, 500 generations, top-M selection on adaptive weights.

In our reading of its equations 18 to 21, each individual's weights are its own excess over the best
value so far, divided by the least mean so far, and lower is fitter. The best of parents and
children are kept. The front is of all generations.
"""

import math
from typing import Any

import numpy as np

from optimizer.kernels.decorators import entry
from optimizer.kernels.random_numbers import Stream, between, new_stream
from optimizer.kernels.records import Array, records
from optimizer.model.budget import Budget
from optimizer.model.idealised import Grid
from optimizer.model.pareto import layers
from optimizer.model.published import POPULATION
from optimizer.paper import chromosome as operators
from optimizer.paper.allocation import assess
from optimizer.paper.chromosome import GENES, LENGTH, START, Column, Port
from scenarios import InputError
from scenarios.quay.tolerances import ROUNDING

GENERATIONS = 500
_MOST_GENES = 100_000_000


@entry
def _breed(
    port: Port,
    pool: Array,
    parents: Array,
    children: Array,
    scores: Array,
    turns: Array,
    stream: Stream,
) -> None:
    """Fill and score the pool's `children`: from neighbouring `parents`, or at random without."""
    for place in range(len(children)):
        child = pool[children[place]]
        if len(parents) == 0:
            operators.initialise(port, child, turns, stream)
        else:
            if place % 2 == 0:
                cut = between(stream, 1, max(len(child) - 1, 1))
            operators.cross(pool[parents[place]], pool[parents[place ^ 1]], cut, child)
            operators.mutate(port, child, stream)
            operators.repair(port, child, turns)
        scores[children[place], 0], scores[children[place], 1] = assess(port, child, port.crews[:0])
        operators.clear(port, child)


@entry
def _lay_out(port: Port, chromosome: Array, layouts: Array) -> None:
    for vessel in range(len(chromosome)):
        operators.occupy(port, chromosome[vessel], port.columns[vessel].berth)
    assess(port, chromosome, layouts)
    operators.clear(port, chromosome)


def _port(grid: Grid) -> Port:
    situation, berths = grid.situation, len(grid.situation.quay.berths)
    if 2 * POPULATION * len(grid.work) * max(grid.work) > _MOST_GENES:
        raise InputError(
            "the paper's chromosomes would be too large for this scenario. "
            "Lengthen planning.period_minutes, or use --algorithm memetic."
        )
    columns = (
        Column(
            ready=grid.ready[vessel],
            work=grid.work[vessel],
            most=grid.most[vessel],
            berth=grid.berth[vessel],
            arrival=job.ready / situation.period - grid.start,
            due=math.inf if job.due is None else job.due / situation.period - grid.start,
        )
        for vessel, job in enumerate(situation.jobs)
    )
    fixed: Any = (
        np.searchsorted(situation.crane_places, range(berths + 1)) if situation.crane_places else []
    )
    return Port(
        columns=records(Column, columns),
        cranes=situation.quay.cranes,
        late_weight=float(situation.late_weight),
        start_firsts=np.array(fixed, np.int64),
        crews=np.zeros((max(grid.ready) + sum(grid.work) + 1, berths + 1), np.int64),
        wanted=np.zeros(max(grid.work), np.int64),
        firsts=np.zeros(berths + 1, np.int64),
        before=np.zeros(berths + 1, np.int64),
    )


def _rows(grid: Grid, port: Port, chromosome: Array) -> Array:
    end = int((chromosome[:, START] + chromosome[:, LENGTH]).max())
    layouts, crews = (
        np.zeros((end, len(port.firsts)), np.int64),
        np.zeros((end, len(chromosome)), np.int16),
    )
    _lay_out(port, chromosome, layouts)
    for vessel, band in enumerate(chromosome):
        crews[band[START] : band[START] + band[LENGTH], vessel] = band[GENES : GENES + band[LENGTH]]
    return grid.rows((layouts[:, 1:-1, None] <= np.arange(port.cranes)).sum(axis=1), crews)


class AdaptiveWeights:
    """Equations 18 to 21. Lower is fitter."""

    def __init__(self) -> None:
        self.least = self.mean = np.full(2, np.inf)

    def __call__(self, scores: Array) -> Array:
        """Take in a population's objectives, one row each, and return its fitness."""
        self.least = np.minimum(self.least, scores.min(axis=0))
        self.mean = np.minimum(self.mean, scores.mean(axis=0))
        weights = (scores - self.least) / np.maximum(self.mean, ROUNDING)
        fitness: Array = (weights * scores).sum(axis=1)
        return fitness


def evolve(grid: Grid, budget: Budget, seed: int, goal: str) -> list[Array]:
    """The rows of the non-dominated plans met while selecting for time, moves or both."""
    port, stream, random = _port(grid), new_stream(seed, 0), np.random.default_rng([seed, 1])
    pool = np.zeros((2 * POPULATION, len(grid.work), GENES + max(grid.work)), np.int32)
    scores, turns = np.zeros((len(pool), 2)), np.zeros(len(grid.work), np.int64)
    parents, children = np.arange(0), np.arange(POPULATION)
    weigh = AdaptiveWeights()
    archive: list[tuple[float, int, Array]] = []
    _breed(port, pool, parents, parents, scores, turns, stream)  # Compiles, and breeds nothing.
    budget.start(POPULATION * (GENERATIONS + 1))
    while budget.left:
        _breed(port, pool, random.permutation(parents), children, scores, turns, stream)
        budget.spent += POPULATION
        born = [
            (scores[child, 0] * grid.situation.period, int(scores[child, 1]), pool[child])
            for child in children
        ]
        archive = [
            (cost, moves, genes.copy())
            for cost, moves, genes in layers(born + archive, lambda one: one[:2])[0]
        ]
        budget.note(one[:2] for one in archive)
        alive = np.concatenate([children, parents])
        fitness = weigh(scores[alive]) if goal == "both" else scores[alive, int(goal == "moves")]
        parents = alive[np.argsort(fitness, kind="stable")[:POPULATION]]
        children = np.setdiff1d(np.arange(len(pool)), parents)
    return [_rows(grid, port, genes) for *_, genes in archive]
