"""Annealing a population of sketches from Python, and reading them back as genomes."""

import math
import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.kernels.records import Array, Records, zeros
from optimizer.model.budget import Budget
from optimizer.search.memetic.beam.layout import Course, Trail
from optimizer.search.memetic.beam.reading import Path, genomes_of
from optimizer.search.memetic.blocks.layout import GENE
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.params import SketchParams
from optimizer.search.memetic.sketch import layout as lay
from optimizer.search.memetic.sketch.annealing import anneal_sketch
from optimizer.search.memetic.sketch.layout import Link, Sketch, SketchRun
from optimizer.search.team import Team

_EFFORT_AN_EVALUATION = 250
"""So much of a sketch's effort takes about as long as an evaluation of a genome."""
_MOST_MEMBERS, _STAGES = 8, 10


class _Task(NamedTuple):
    links: Records[Link]
    price: float
    run: SketchRun
    seed: int


class _Member(NamedTuple):
    cost: float
    links: Records[Link]
    events: int


class Sketches:
    """The sketches of one situation. The best at each price is remembered, and may be reheated."""

    def __init__(self, course: Course, params: SketchParams, draw: random.Random) -> None:
        self._course, self._params, self._draw = course, params, draw
        self._bests: dict[float, _Member] = {}
        self._scale = 1.0
        self.has_settled = False
        """Whether the last search came to much the same cost as the best before it."""

    def compile(self, decoder: Decoder) -> None:
        """Compile the search, if need be, by a run that has no ships to play."""
        links = zeros(Link, len(self._course.ships) + len(self._course.reach))
        links["after"] = -1
        self._anneal(decoder, _Task(links, 0.0, SketchRun(0, 1.0, 1.0, 1.0), 0))

    def _links_of(self, decoder: Decoder, genes: Array) -> Records[Link]:
        """A plan's berths and turns. All berths are worth about the same, as they share cranes."""
        decoder.assess(genes)
        ships, berths, genome = self._course.ships, len(self._course.reach), genes.view(GENE)
        numbers = np.argsort(ships["vessel"])[genome["vessel"]]
        is_late = decoder.workspace.outcomes["finish"][ships["vessel"]] > ships["tariff"]["due"]
        usual = np.sqrt(ships["most"] * ships["weight"])
        usual *= (ships["weight"] + is_late * ships["tariff"]["late"]).mean() / usual.mean()
        links = zeros(Link, len(ships) + berths)
        links["worth"][: len(ships)] = links["usual"][: len(ships)] = self._params.worth * usual
        links["crew"] = [*ships["most"], *np.searchsorted(decoder.first_places(), range(berths))]
        lasts, links["after"] = list(range(len(ships), len(links))), -1
        for ship, berth in zip(numbers.tolist(), map(int, genome["place"]), strict=True):
            links["after"][lasts[berth]], lasts[berth] = ship, ship
        return links

    def _new_sketch(self, decoder: Decoder, links: Records[Link], events: int) -> Sketch:
        """With room in its trail for so many events."""
        ships, berths = len(self._course.ships), len(self._course.reach)
        fates, saved = zeros(lay.Fate, len(links)), zeros(lay.Berth, (ships + 1, berths + 1))
        fates["before"], fates["done"] = np.arange(len(links)), -1
        saved["first"][0, -1] = len(self._course.rail.factors)
        saved["start"][0, -1] = decoder.problem.start
        return Sketch(
            links=links.copy(),
            kept=links.copy(),
            touched=np.zeros(lay.MOST_TOUCHED, np.int64),
            fates=fates,
            berths=zeros(lay.Berth, berths + 1),
            saved=saved,
            costs=np.zeros(ships + 1),
            shares=zeros(lay.Share, berths),
            trail=zeros(Trail, events * berths),
            times=np.zeros(events, np.int64),
            trial=zeros(lay.Trial, 1),
            stop=decoder.workspace.change,
        )

    def _task(
        self, links: Records[Link], price: float, evaluations: int, heat: float, last_heat: float
    ) -> _Task:
        heats = (float(share * self._scale) for share in (heat, last_heat, self._params.leeway))
        run = SketchRun(evaluations * _EFFORT_AN_EVALUATION, *heats)
        return _Task(links, float(price), run, self._draw.getrandbits(48))

    def _anneal(self, decoder: Decoder, task: _Task) -> _Member:
        sketch = self._new_sketch(decoder, task.links, 1)
        course = self._course._replace(price=task.price)
        cost = anneal_sketch(course, sketch, task.run, new_stream(task.seed))
        return _Member(cost, sketch.links, sketch.trial[0].rows)

    def _read(self, decoder: Decoder, task: _Task) -> Individual:
        """Anneal a sketch, and take the reading of it that is best at its price."""
        member, course = self._anneal(decoder, task), self._course._replace(price=task.price)
        if member.cost == math.inf:
            return Individual(math.inf, 0, decoder.genes.copy())
        sketch = self._new_sketch(decoder, member.links, member.events)
        anneal_sketch(course, sketch, task.run._replace(effort=0), new_stream(task.seed))
        trail = sketch.trail.reshape(member.events, -1)
        trail["called"][1:][trail["called"][1:] == trail["ship"][:-1]] = -1
        trail["left"] = np.minimum(trail["left"], course.ships["work"][trail["ship"]] - 1)
        path = Path(trail, sketch.times.tolist(), member.links["crew"][len(course.ships) :])
        genomes = genomes_of(course, path, decoder.problem.longest_lead)
        plans = map(decoder.completed, genomes)
        return min(plans, key=lambda one: one.cost + task.price * one.moves)

    def _round(self, team: Team[Decoder], budget: Budget, tasks: list[_Task]) -> list[_Member]:
        """The members that some runs end in, the best first."""
        budget.spent += sum(task.run.effort for task in tasks) // _EFFORT_AN_EVALUATION
        return sorted(team.map(self._anneal, tasks), key=lambda one: one.cost)

    def _cool(
        self, team: Team[Decoder], budget: Budget, start: _Task, evaluations: int
    ) -> list[_Member]:
        """Cool a population in stages. After each, copies of the best replace the worst."""
        params = self._params
        size = evaluations // (params.a_member * len(self._course.ships))
        size = min(max(size - size % 2, 2), _MOST_MEMBERS)
        members, each = [_Member(math.inf, start.links, 0)] * size, evaluations // (size * _STAGES)
        heats = np.geomspace(params.heat, params.last_heat, _STAGES + 1)
        for stage in range(_STAGES):
            members = [*members[: size - size // 4], *members[: size // 4]]
            span = heats[stage], heats[stage + 1]
            tasks = [self._task(one.links, start.price, each, *span) for one in members]
            members = self._round(team, budget, tasks)
        return members

    def _reheat(
        self, team: Team[Decoder], budget: Budget, best: _Member, price: float, evaluations: int
    ) -> _Member:
        params, each = self._params, evaluations // (_MOST_MEMBERS * self._params.reheatings)
        for _ in range(params.reheatings):
            heats = np.geomspace(2 * params.heat, params.mild_heat, _MOST_MEMBERS)
            tasks = [self._task(best.links, price, each, heat, params.last_heat) for heat in heats]
            best = min(best, self._round(team, budget, tasks)[0], key=lambda one: one.cost)
        return best

    def search(
        self,
        decoder: Decoder,
        team: Team[Decoder],
        budget: Budget,
        starts: Sequence[tuple[float, Individual]],
        evaluations: int,
    ) -> list[Individual]:
        """A plan, which may be illegal, for each price. Each comes with the best plan so far.

        The first price gets most of the effort. Its sketch is then fitted to the prices near it.
        """
        (own, plan), params = starts[0], self._params
        self._scale = max(plan.cost / len(decoder.jobs), 1.0)
        start = self._task(self._links_of(decoder, plan.genes), own, 0, 1.0, 1.0)
        best = self._cool(team, budget, start, int(params.cooling_share * evaluations))[0]
        if before := self._bests.get(own):
            near = params.settled_share * self._scale * len(decoder.jobs)
            self.has_settled = abs(best.cost - before.cost) < near
            best = min(best, before, key=lambda one: one.cost)
        rest = int((1 - params.cooling_share) * evaluations)
        self._bests[own] = best = self._reheat(team, budget, best, own, rest // 2)
        tasks, each = [start._replace(links=best.links)], rest // (2 * len(starts))
        for price, plan in starts[1:]:
            links, heat = best.links, params.mild_heat
            if price > params.far_price * own:
                links, heat = self._links_of(decoder, plan.genes), params.heat / 2
            tasks.append(self._task(links, price, each, heat, params.last_heat))
        budget.spent += each * len(starts[1:])
        return team.map(self._read, tasks)
