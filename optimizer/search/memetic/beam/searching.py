"""Running beam searches from Python."""

import math
import random
from typing import NamedTuple

import numba
import numpy as np

from optimizer.kernels.records import NEVER, Array, Records, dtype_of, zeros
from optimizer.model.pareto import layers
from optimizer.model.situation import Situation
from optimizer.search.memetic.beam import layout as lay
from optimizer.search.memetic.beam.layout import MOST_CREW, Beam, Course, Ship
from optimizer.search.memetic.beam.reading import genomes_of, path_to
from optimizer.search.memetic.beam.stepping import run_beam
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.params import BeamParams, Guesses
from scenarios.quay.costs import Usage, linear_part, stay_cost
from scenarios.quay.tolerances import NEAR, SAME_COST

_EFFORT_AN_EVALUATION = 100
"""So much of the beam's effort takes about as long as an evaluation of a genome."""
_MOST_TRAIL = 3_000_000
"""Lanes that one search remembers: 72 MB."""
_BEST_PLANS, _MOST_PLANS = 2, 16
"""So many of a search's plans are always decoded, and at most so many that promise a record."""


def has_lanes(situation: Situation) -> bool:
    """Whether the beam search can plan a quay: it has berths, and crews may change."""
    rules = situation.rules
    least = max(situation.call(job).min_cranes for job in situation.jobs)
    return not (rules.continuous or rules.fixed_crews) and least <= MOST_CREW


class BeamTask(NamedTuple):
    """One search, from where the cranes start in a plan."""

    genes: Array
    price: float
    width: int
    evaluations: int
    """The most that it may take. If it needs more, it finds nothing."""
    guesses: Guesses
    seed: int


def _ships(decoder: Decoder) -> Records[Ship]:
    problem = decoder.problem
    order = np.argsort(problem.vessels["earliest"], kind="stable")
    vessels, ships = problem.vessels[order], zeros(Ship, len(order))
    ships["vessel"], ships["ready"] = order, vessels["earliest"]
    ships["most"] = vessels["most"].clip(max=MOST_CREW)
    for name in ("work", "least", "draft"):
        ships[name] = vessels[name]
    for name in ("waiting", "handling", "late"):
        ships["tariff"][name] = vessels["tariff"][name] / problem.usual_weight
    ships["weight"] = (ships["tariff"]["waiting"] + ships["tariff"]["handling"]) / 2 + NEAR
    crews = np.minimum(np.arange(MOST_CREW + 1), ships["most"][:, None])
    rates = problem.rail.rates[vessels["rates"][:, None], crews] * crews
    rates = (rates * problem.rail.factors.mean() * problem.work_scale + 1e-6).astype(np.int64)
    ships["rates"] = np.maximum.accumulate(np.where(crews < ships["least"][:, None], 0, rates), 1)
    ships["soonest"] = ships["ready"] - (-ships["work"] // ships["rates"][:, -1])
    ships["tariff"]["due"] = np.maximum(vessels["due"], ships["soonest"])
    return ships


def _fees(decoder: Decoder, ships: Records[Ship]) -> Array:
    situation = decoder.situation
    fees = np.full((len(ships), len(situation.quay.berths)), math.inf)
    for own, vessel in zip(fees, ships["vessel"].tolist(), strict=True):
        call = situation.call(decoder.jobs[vessel])
        for berth, _ in situation.rules.ranges(call):
            own[int(berth)] = situation.rules.place_cost(call, berth) / decoder.unit
    return fees


def _least_time_cost(decoder: Decoder, ships: Records[Ship]) -> float:
    """That of all the ships, if each had the quay to itself."""
    situation, total = decoder.situation, 0.0
    period, mooring = situation.period, situation.quay.mooring_hours
    for vessel, ready, soonest in ships[["vessel", "ready", "soonest"]].tolist():
        call = situation.call(decoder.jobs[vessel])
        waiting = ready * period - mooring - call.arrival
        stay = Usage(call.arrival, waiting, soonest * period + mooring)
        total += sum(stay_cost(linear_part(situation.rules.tariff(call)), stay, None))
    return total / decoder.unit


def _lacking(ships: Records[Ship], price: float) -> Array:
    """A ship makes do with the cranes that it finds, or fetches some and pays half the moves."""
    slower = np.ceil(ships["work"][:, None] / ships["rates"].clip(1))
    slower = (slower - (ships["soonest"] - ships["ready"])[:, None]) * ships["weight"][:, None]
    moves = np.minimum(np.arange(MOST_CREW + 1), ships["most"][:, None]) * price / 2
    with_more = np.minimum.accumulate((slower + moves)[:, ::-1], axis=1)
    return np.ascontiguousarray(with_more[:, ::-1] - moves)


class Beams:
    """The beam searches of one situation. Each draws guesses of its own."""

    def __init__(self, decoder: Decoder, params: BeamParams) -> None:
        situation, problem, ships = decoder.situation, decoder.problem, _ships(decoder)
        quay, fees, self.params = situation.quay, _fees(decoder, ships), params
        berths, choosing = np.arange(len(quay.berths)), (np.isfinite(fees).sum(axis=1) > 1).any()
        queues, own = fees.argmin(axis=1), berths
        if choosing:  # All the berths then share queue 0.
            queues, own = np.zeros_like(queues), np.zeros_like(berths)
        trips = [situation.periods(quay.move_hours(at - 1, at)) for at in berths[1:].tolist()]
        reach = problem.rail.reach
        self._least_cost = _least_time_cost(decoder, ships) + float(fees.min(axis=1).sum())
        self.course = Course(
            rail=problem.rail,
            ships=ships,
            queue=np.argsort(queues, kind="stable"),
            queue_from=np.searchsorted(np.sort(queues), own, "left"),
            queue_to=np.searchsorted(np.sort(queues), own, "right"),
            fees=fees - fees.min(axis=1, keepdims=True),
            reach=np.column_stack(
                [np.searchsorted(reach[:, 1], berths), reach[:, 0].searchsorted(berths, "right")]
            ),
            lacking=np.zeros((0, 0)),
            choosing=bool(choosing),
            free_start=problem.free_start,
            period=problem.period,
            buffer=problem.buffer,
            turnaround=situation.periods(2 * quay.mooring_hours + situation.buffer),
            travel=0 if problem.instant_moves or not trips else int(np.median(trips)),
            horizon=problem.horizon,
        )
        self.is_fine = problem.typical <= params.fine_periods and not self.course.travel
        """Whether steps can be single periods, so that the beam can reach any plan."""

    def _course(self, decoder: Decoder, task: BeamTask) -> Course:
        params, course, guesses, draw = (
            self.params,
            self.course,
            task.guesses,
            random.Random(task.seed),
        )
        problem, typical, ships = decoder.problem, decoder.problem.typical, course.ships.copy()
        urgency = 1 + problem.late_weight if np.isfinite(problem.vessels["due"]).any() else 1
        scarcity, even = max(guesses.scarcity, 0.0), len(course.rail.factors) / len(course.reach)
        crew = min(max(round(even * guesses.crew), 1), MOST_CREW)
        fastest, crews = ships["soonest"] - ships["ready"], ships["least"].clip(crew)
        short_handed = ships["work"] / ships["rates"][np.arange(len(ships)), crews]
        ships["guess"] = fastest + scarcity * (short_handed - fastest)
        shortest = 3 * course.travel // 2  # A crane that moves has to do some work in that step.
        return course._replace(
            ships=ships,
            lacking=_lacking(ships, task.price),
            step=1 if self.is_fine else max(round(typical / guesses.steps), shortest, 1),
            ahead=round(guesses.ahead * typical),
            price=float(task.price),
            work_weight=float(guesses.work_weight * (1 - scarcity)),
            lack_price=float(guesses.lack_price * min(task.price, typical / 2)),
            scarcity=float(scarcity),
            scarce_crew=crew,
            caution=float(guesses.caution * typical),
            slack=float(params.slack_calls * typical * urgency + params.slack_moves * task.price),
            band=params.band * task.price * draw.random() if self.is_fine else 0.0,
            most_effort=task.evaluations * _EFFORT_AN_EVALUATION,
            salt=draw.getrandbits(48),
        )

    def _new_beam(self, decoder: Decoder, course: Course, task: BeamTask) -> Beam:
        """With room for plans that keep the quay busy twice as long as the one last decoded."""
        berths, cranes, ships = len(course.reach), len(course.rail.factors), course.ships
        outcomes, now = decoder.workspace.outcomes, decoder.problem.start
        if course.free_start:
            now = max(now, int(ships["ready"][0]) - course.turnaround // 2)
        stays = outcomes["gone"] - decoder.problem.vessels["earliest"] + course.step + course.travel
        busy = max(min(int(stays.sum()), int(outcomes["gone"].max()) - now), 0)
        steps = min(
            2 * (busy + int(decoder.problem.typical)) // course.step + 8, _MOST_TRAIL // berths
        )
        width = max(min(task.width, _MOST_TRAIL // (steps * berths)), 1)
        crews = int(ships["most"].max()) + 1
        start = np.searchsorted(decoder.first_places(), np.arange(berths + 1))
        lanes: Array = zeros(lay.Lane, (2, lay.ROOM * width, berths + 1))
        lanes["first"][:, :, -1], lanes["first"][0, 0] = cranes, start
        lanes["base"][0, 0, :-1], lanes["ship"][0, 0] = course.queue_from, -1
        lanes["free_at"][0, 0] = -NEVER
        rest = np.full((berths + 1, cranes + 1, cranes if len(course.rail.gangs) else 1), np.inf)
        tally = zeros(lay.Tally, 1)
        rest[-1, -1], tally["now"] = 0, now
        return Beam(
            start=start,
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

    def compile(self, decoder: Decoder) -> None:
        """Compile the search, if need be, without running it."""
        if getattr(run_beam, "signatures", True):  # With compilation off, it has none.
            return
        task = BeamTask(
            decoder.genes, 0.0, width=1, evaluations=0, guesses=self.params.most, seed=0
        )
        course = self._course(decoder, task)
        arguments = course, self._new_beam(decoder, course, task)
        run_beam.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]

    def _worth_decoding(self, nodes: Array, records: Array) -> list[int]:
        """The most promising of the last nodes, and those that would beat the `records`."""
        costs, moves, promises = (nodes[name].tolist() for name in ("cost", "moves", "promise"))
        front = layers(range(len(nodes)), lambda slot: (costs[slot], moves[slot]))[0]
        front.sort(key=promises.__getitem__)
        if not (self.is_fine and len(records)):
            return front[:_BEST_PLANS]
        to_beat = np.minimum.accumulate(records) - self._least_cost - SAME_COST
        gains = [at for at in front if costs[at] < to_beat[min(moves[at], len(records) - 1)]]
        return list(dict.fromkeys([front[0], *gains]))[:_MOST_PLANS]

    def search(
        self, decoder: Decoder, task: BeamTask, records: Array
    ) -> tuple[list[Individual], int]:
        """Its best plans, and the evaluations that it took. `records` are costs, by moves."""
        course = self._course(decoder, task)
        decoder.assess(task.genes)
        beam, found = self._new_beam(decoder, course, task), list[Individual]()
        count = run_beam(course, beam)
        nodes = beam.nodes[1 - beam.tally["layer"][0] % 2, :count]
        for slot in self._worth_decoding(nodes, records) if count else ():
            promised = self._least_cost + nodes["cost"][slot] + SAME_COST, nodes["moves"][slot]
            for genome in genomes_of(
                course, path_to(course, beam, slot), decoder.problem.longest_lead
            ):
                found.append(decoder.completed(genome))
                if self.is_fine and np.less_equal(found[-1].objectives(), promised).all():
                    break
        spent = beam.tally[0].effort // _EFFORT_AN_EVALUATION + len(found) * len(course.ships)
        return [one for one in found if one.cost < math.inf], min(int(spent) + 1, task.evaluations)
