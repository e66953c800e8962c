"""Running the beam search from Python, and reading its plans back as boundary genomes."""

import random
from collections.abc import Iterator

import numpy as np

from optimizer.kernels.records import NEVER, Array, dtype_of, zeros
from optimizer.model.pareto import layers
from optimizer.search.memetic.boundaries.beam import layout as lay
from optimizer.search.memetic.boundaries.beam.layout import Beam, Course
from optimizer.search.memetic.boundaries.beam.stepping import run_beam
from optimizer.search.memetic.boundaries.encoding import Encoding
from optimizer.search.memetic.boundaries.layout import Problem
from optimizer.search.memetic.params import BeamParams

EFFORT_AN_EVALUATION = 100
"""So much of the beam's effort takes about as long as one trial of a genome."""
STEPS_A_CALL = (4, 8)
"""The fewest and the most in a typical call, unless the periods are longer."""
_MOST_TRAIL = 3_000_000
"""Lanes that one search remembers: 60 MB."""
_MOST_PLANS = 4


def _lacking(problem: Problem, price: float) -> Array:
    """A vessel makes do with the cranes that it finds, or fetches some and pays half the moves."""
    vessels = problem.vessels.reshape(-1, 1)
    crews = np.minimum(np.arange(len(problem.rate)), vessels["most"])
    slower = np.ceil(vessels["work"] / problem.rate[crews].clip(1)) - vessels["soonest"]
    moves = crews * price / 2
    with_more = np.minimum.accumulate((slower + vessels["ready"] + moves)[:, ::-1], axis=1)
    return np.ascontiguousarray(with_more[:, ::-1] - moves)


def course_of(
    decoder: Encoding, price: float, evaluations: int, draw: random.Random, params: BeamParams
) -> Course:
    """One search at a price for moves, of at most so many evaluations, with guesses of its own."""
    problem, typical = decoder.problem, decoder.problem.typical
    travel = int(np.median(np.diagonal(problem.travel, 1))) if decoder.berths > 1 else 0
    urgency = 1 + problem.late_weight if np.isfinite(problem.vessels["due"]).any() else 1
    scarcity = max(draw.uniform(params.least_scarcity, params.scarcity_share), 0.0)
    even = decoder.situation.quay.cranes / decoder.berths
    crew = max(round(even * draw.uniform(params.least_crew, params.most_crew)), 1)
    fastest = problem.vessels["soonest"] - problem.vessels["ready"]
    short_handed = problem.vessels["work"] / problem.rate[problem.vessels["most"].clip(max=crew)]
    queues, own = decoder.first_berths, np.arange(decoder.berths)
    if decoder.choosing:  # All the berths then share queue 0.
        queues, own = np.zeros_like(queues), np.zeros_like(own)
    return Course(
        queue=np.argsort(queues, kind="stable"),
        queue_from=np.searchsorted(np.sort(queues), own, "left"),
        queue_to=np.searchsorted(np.sort(queues), own, "right"),
        fees=problem.berth_costs - problem.berth_costs.min(axis=1, keepdims=True),
        lacking=_lacking(problem, price),
        step=max(round(typical / draw.uniform(*STEPS_A_CALL)), travel, 1),
        travel=travel,
        ahead=round(params.ahead * typical),
        price=float(price),
        work_weight=draw.uniform(params.least_work_weight, params.most_work_weight)
        * (1 - scarcity),
        lack_price=draw.uniform(params.least_lack_price, params.most_lack_price)
        * min(price, typical / 2),
        scarcity=scarcity,
        scarce_crew=crew,
        guesses=fastest + scarcity * (short_handed - fastest),
        slack=float(params.slack_calls * typical * urgency + params.slack_moves * price),
        most_effort=evaluations * EFFORT_AN_EVALUATION,
        salt=draw.getrandbits(48),
    )


def _most_steps(decoder: Encoding, course: Course) -> int:
    """Enough for any plan worth having: three times the vessels' own time, beside the outages."""
    problem = decoder.problem
    vessels, outages = problem.vessels, problem.outages[:-1]
    stays = vessels["soonest"] - vessels["ready"] + problem.turnaround + course.step
    down = int((outages["end"] - outages["start"]).max(initial=0))
    span = int(vessels["ready"][-1] - decoder.start)
    own = int(3 * stays.sum())
    steps = (min(own, span + own // 2) + down) // course.step + 8
    return min(steps, _MOST_TRAIL // decoder.berths)


def _new_beam(decoder: Encoding, course: Course, start: Array, width: int) -> Beam:
    berths, cranes, steps = (
        decoder.berths,
        decoder.situation.quay.cranes,
        _most_steps(decoder, course),
    )
    width = max(min(width, _MOST_TRAIL // (steps * berths)), 1)
    crews = min(int(decoder.problem.vessels["most"].max()), lay.MOST_CREW) + 1
    lanes: Array = zeros(lay.Lane, (2, lay.ROOM * width, berths + 1))
    lanes["first"][:, :, -1], lanes["first"][0, 0] = cranes, start
    lanes["base"][0, 0, :-1], lanes["vessel"][0, 0] = course.queue_from, -1
    lanes["free_at"][0, 0] = -NEVER
    rest, tally = np.full((berths + 1, cranes + 1), np.inf), zeros(lay.Tally, 1)
    rest[-1, -1], tally["now"] = 0, decoder.start
    return Beam(
        lanes=lanes,
        nodes=zeros(lay.Node, (2, lay.ROOM * width)),
        options=zeros(lay.Lane, (berths, crews, crews, lay.CHOICES)),
        counts=np.zeros((berths, crews, crews, 2), np.int64),
        rest=rest,
        useful=np.zeros(berths, np.int64),
        forks=zeros(lay.Fork, berths + 1),
        chosen=zeros(lay.Lane, berths),
        queue=zeros(lay.Lane, 1),
        free=np.zeros(berths),
        down=np.zeros(cranes + 1, np.int64),
        table=np.zeros(1 << (2 * lay.ROOM * width).bit_length(), np.int32),
        heap=np.zeros(width),
        trail=np.empty((steps, width, berths), dtype_of(lay.Trail)),
        times=np.zeros(steps, np.int64),
        tally=tally,
        stop=decoder.workspace.change,
    )


def _anchors(
    decoder: Encoding, path: Array, times: Array, step: int, shifted: Array, losses: Array
) -> Iterator[tuple[int, int]]:
    """For the transfer at each of these layers, an event that comes just then.

    A vessel's work is better than the clock, for the transfer then keeps up with later changes.
    """
    vessels, left = decoder.problem.vessels, path["left"].tolist()
    working, called = path["vessel"].tolist(), path["called"].tolist()
    for layer, lost in zip(shifted.tolist(), losses.tolist(), strict=True):
        time, events = int(times[layer]), []
        if layer == 0:
            yield decoder.time_bucket(time), time
            continue
        for berth in range(decoder.berths):
            before = working[layer - 2][berth] if layer > 1 else -1
            now, level = working[layer - 1][berth], left[layer - 1][berth]
            done = before if before >= 0 else called[layer - 1][berth]
            if done >= 0 and done != now and lost[berth] > 0 and time - times[layer - 1] == step:
                events.append((0, vessels["bucket"][done], 0))
            elif now >= 0 and level < (left[layer - 2][berth] if before == now else 0):
                events.append((1, vessels["bucket"][now], -int(level * (1 + 1e-6))))
        rank, *anchor = min(events, default=(2, 0, 0))
        by_clock = rank == 2 or (rank == 1 and decoder.is_checkpoint(time))
        yield (decoder.time_bucket(time), time) if by_clock else (anchor[0], anchor[1])


def _genes(decoder: Encoding, course: Course, beam: Beam, slot: int) -> Array:
    count = int(beam.tally["layer"][0]) + 1
    parents, slots = beam.trail["parent"], [slot]
    for layer in range(count - 1, 0, -1):
        slots.append(int(parents[layer, slots[-1], 0]))
    path = beam.trail[np.arange(count), slots[::-1]]
    is_call = path["called"] >= 0
    turns = np.argsort(path["called"][is_call])
    firsts = np.column_stack([path["first"], np.full(count, decoder.boundaries[-1])])
    transfers = np.diff(firsts, axis=0, prepend=decoder.boundaries[None])
    shifted = np.flatnonzero(transfers.any(axis=1))
    anchors = _anchors(
        decoder, path, beam.times, course.step, shifted, -np.diff(transfers[shifted])
    )
    buckets, ats = np.array(list(anchors), np.int64).reshape(-1, 2).T
    return decoder.assemble(is_call.nonzero()[1][turns], turns, buckets, ats, transfers[shifted])


def rebuild(decoder: Encoding, genes: Array, course: Course, width: int) -> tuple[list[Array], int]:
    """The best plans of a search, with about a genome's first cranes, and the evaluations taken.

    There are no plans if the search would take more than its course allows.
    """
    beam = _new_beam(decoder, course, decoder.first_boundaries(genes), width)
    count = run_beam(decoder.problem, course, beam)
    nodes = beam.nodes[1 - beam.tally["layer"][0] % 2, :count]
    costs, moves, promises = (nodes[name].tolist() for name in ("cost", "moves", "promise"))
    front = layers(range(count), lambda slot: (costs[slot], moves[slot]))[0] if count else []
    best = sorted(front, key=promises.__getitem__)[:_MOST_PLANS]
    effort = min(beam.tally[0].effort + EFFORT_AN_EVALUATION, course.most_effort)
    return [_genes(decoder, course, beam, slot) for slot in best], int(
        effort // EFFORT_AN_EVALUATION
    )
