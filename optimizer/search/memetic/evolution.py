"""The memetic algorithm: non-dominated selection, with beams, sketches, annealing and crossover.

The constants here say how much effort a search gets. Those that steer it are in `params`.
"""

import itertools
import math
import random
from collections.abc import Sequence
from functools import partial

import numpy as np

from optimizer.kernels.random_numbers import new_stream
from optimizer.model.budget import Budget
from optimizer.search.memetic.annealing import STAND_STILL, AnnealingRun
from optimizer.search.memetic.beam.guessing import Guesser
from optimizer.search.memetic.beam.searching import Beams, BeamTask, has_lanes
from optimizer.search.memetic.decoder import BRIEF_RUN, Decoder, Individual
from optimizer.search.memetic.packing.islands import Islands
from optimizer.search.memetic.params import FITTED, Guesses, SearchParams
from optimizer.search.memetic.piecing import splices, with_fixed_split
from optimizer.search.memetic.population import MOST_PLANS, Population
from optimizer.search.memetic.sketch.sketching import Sketches
from optimizer.search.memetic.stopping import has_stopped_gaining, most_evaluations
from optimizer.search.memetic.tasks import Findings, SearchTask, carry_out
from optimizer.search.team import Team

ARCHIVED_UP_TO = 120
"""With more vessels than this, copying every improvement would cost more than finding it."""

_ROUND = 8
"""Tasks that are handed out together. It is fixed, so that the cores change no result."""
_ROUNDS_A_GENERATION = 4
_NARROWEST, _MOST_WIDTH = 3, 10_000
_FIRST_BEAM_A_VESSEL = 3000
_FEW_BEAMS = 64
"""If the first beams' widths add up to less, annealing has to fill the front."""
_CONGESTED = 0.5
"""The mean delay, in typical calls, under the best simple rule."""
_RESTARTED_UP_TO = 24
_SPILL = 4
"""A run changes vessels up to about so many places before its window."""
_HOT_RUNS = 6
_LONG_ROUNDS, _CROSSINGS = 4, 2
_HOT_A_VESSEL = 40_000
"""With fewer evaluations than this, a hot run would not recover what it had undone."""
_POLISH_A_VESSEL = 3000
"""What is left for runs after a packing that knew every rule, if moves are no goal."""


class Evolution:
    """One search for the front; or, if moves are `no_goal`, for its cheapest end."""

    def __init__(
        self,
        decoder: Decoder,
        budget: Budget,
        seed: int,
        jobs: int = 1,
        no_goal: bool = False,
        params: SearchParams = FITTED,
    ) -> None:
        self.decoder, self.budget, self.no_goal, self.params = decoder, budget, no_goal, params
        self.vessels, self.typical = len(decoder.jobs), decoder.problem.typical
        self.random = random.Random(int(new_stream(seed, 1)[0]))
        self.archived = self.vessels <= ARCHIVED_UP_TO
        room = 6 * self.vessels + decoder.situation.quay.cranes if self.archived else 0
        self.population = Population(room, self.typical, self.random)
        self.team = Team(decoder.twin, jobs, budget)
        self.beams = Beams(decoder, params.beam) if has_lanes(decoder.situation) else None
        self.is_fine = bool(self.beams and self.beams.is_fine)
        self.guesser = Guesser(params.beam, self.random)
        self.width = params.beam.fine_width if self.is_fine else params.beam.coarse_width
        """The next beam's. It is 0 once beams have fallen behind."""
        self.a_width = 1.0
        """The evaluations that the last beams took for each unit of their width."""
        self.sketches: Sketches | None = None
        """They are dropped once they fall behind."""
        self.annealed = self.widened = self.sketched = 0
        """The evaluations spent on runs, on beams and on sketches."""

    def run(self, starts: Sequence[Individual] = ()) -> list[Individual]:
        """The front by rising moves, from the plans of simple rules and any warm starts."""
        decoder, budget = self.decoder, self.budget
        simple = decoder.simple_plans()
        if not decoder.situation.rules.continuous:
            simple.append(with_fixed_split(decoder, simple[0]))
        packer = self._packer(simple)
        # These compile, if need be, before the budget's clock starts.
        carry_out(
            None, self.population.records, decoder, SearchTask(simple[0].genes, STAND_STILL, 0)
        )
        if self.beams:
            self.beams.compile(decoder)
            self.sketches = self._sketcher(self.beams, min(simple, key=decoder.score))
        limit = most_evaluations(decoder, bool(self.beams), self.is_fine, self.params.stopping)
        budget.start(limit)
        self._select([*simple, *starts])
        if self.beams:
            self._start_with_a_beam(self.beams)
        with self.team:
            if packer:
                self._pack(packer)
            self._seed_the_front()
            while self._goes_on():
                self._generation()
        return self.population.front

    def _packer(self, simple: Sequence[Individual]) -> Islands | None:
        """With fixed crews; and on a congested quay that has no beam search to start it off.

        Elsewhere it would gain nothing, and it takes a while to compile.
        """
        decoder = self.decoder
        if self.beams:
            return None
        is_congested = decoder.held_up(min(simple, key=Individual.objectives)) > _CONGESTED
        return Islands(decoder) if is_congested or decoder.problem.rail.fixed_crews else None

    def _sketcher(self, beams: Beams, simple: Individual) -> Sketches | None:
        """Where many ships queue. Elsewhere they gain nothing, and they take a while to compile."""
        decoder, params = self.decoder, self.params.sketch
        if self.is_fine or self.vessels <= params.least_vessels:
            return None
        if decoder.held_up(simple) < params.least_delay * (1 if self.archived else 2):
            return None
        sketches = Sketches(beams.course, params, self.random)
        sketches.compile(decoder)
        return sketches

    def _start_with_a_beam(self, beams: Beams) -> None:
        """A very narrow one. Like the simple rules, it takes nothing from the budget."""
        price, params = self._users_price(), self.params.beam
        guesses = Guesses._make(np.mean([params.least, params.most], axis=0).tolist())
        genes, most = self.population.best_at(price).genes, _FIRST_BEAM_A_VESSEL * self.vessels
        task = BeamTask(genes, price, _NARROWEST, most, guesses, self._seed())
        found, spent = beams.search(self.decoder, task, self.population.records[:0])
        self.a_width = max((spent - len(found) * self.vessels) / _NARROWEST, self.vessels)
        self._select(found)

    def _pack(self, packer: Islands) -> None:
        enough = self.no_goal and packer.knows_every_rule
        share = 0.95 if enough else packer.share * (1.5 if self.no_goal else 1)
        for plans in packer.run(self.team, self.budget, share, self.random, self.params.packing):
            self._select(plans)
        if enough and not self.budget.asked:
            self.budget.shorten(_POLISH_A_VESSEL * self.vessels)

    def _seed_the_front(self) -> None:
        budget, params = self.budget, self.params.sweep
        self._sketch_with_few_moves()
        self._sketch()
        self._rebuild()
        if self.widened < (_FEW_BEAMS if self.is_fine else _FEW_BEAMS / 4) * self.a_width:
            first = min(params.length * self.vessels, budget.left // 2)
            self._sweep_prices(_ROUND, first, params.heat, params.cooling)
        if not self.beams and _RESTARTED_UP_TO < self.vessels < budget.left / _HOT_A_VESSEL:
            evaluations = int(params.hot_share * budget.left) if self.archived else budget.left
            self._sweep_prices(_HOT_RUNS, evaluations, params.hot_heat, params.hot_cooling)
            self._cross()
        elif not self.archived:
            self._rebuild()
            for rounds in reversed(range(_LONG_ROUNDS)):
                self._anneal_at_length(int(budget.left / (rounds + 1.3)))
                if not rounds or rounds == _LONG_ROUNDS - 1:
                    self._fill_the_front()

    def _anneal_at_length(self, evaluations: int) -> None:
        """A short run would mend one place of one plan. Long ones and crossover go further."""
        params = self.params.sweep
        share = 0.0 if self.no_goal else params.cheapest_share
        lengths = [(self._users_price(), share / 2)] * 2
        lengths += [(self._price_at(at), (1 - share) / _ROUND) for at in self._along_the_front()]
        self._send(
            [
                self._at_price(price, int(own * evaluations), params.long_heat, params.cooling)
                for price, own in lengths
            ]
        )
        for _ in range(_CROSSINGS):
            self._cross()

    def _fill_the_front(self) -> None:
        """Splice the plans on either side of each gap, and mend each splice round its cut."""
        front, params, tasks = self.population.front, self.params.crossover, []
        for fewer, more in itertools.pairwise(front):
            gap = more.moves - fewer.moves
            count = min(gap - 1, gap * MOST_PLANS // (front[-1].moves - front[0].moves) - 1)
            price = (fewer.cost - more.cost) / gap
            for genes, cut in splices(self.decoder, fewer, more, count) if count > 0 else ():
                low, high = max(cut - _SPILL, 0), min(cut + _SPILL, self.vessels - 1)
                task = self._at_price(price, params.mending, params.mending_heat, params.cooling)
                tasks.append(task._replace(genes=genes, run=task.run._replace(low=low, high=high)))
        if not self.no_goal:
            self._send(tasks)

    def _generation(self) -> None:
        params = self.params.beam
        ratio = params.fine_ratio if self.is_fine else params.coarse_ratio
        for _ in range(_ROUNDS_A_GENERATION):
            if self.widened <= ratio * self.annealed:
                self._rebuild()
                if not self._goes_on():
                    return
            if self.sketched <= self.params.sketch.ratio * self.annealed:
                self._sketch()
            tasks = [self._mutation() for _ in range(_ROUND)]
            found = self._send(tasks)
            if not self.is_fine and self.vessels > _RESTARTED_UP_TO:
                self._gather(tasks, found)
            if not self._goes_on():
                return
        self._cross()
        if not self.beams and self.vessels <= _RESTARTED_UP_TO:
            # Many short runs beat a few long ones. On a long horizon none would catch up.
            self._send([self._restart() for _ in range(_ROUND * _ROUNDS_A_GENERATION)])

    def _goes_on(self) -> bool:
        budget, front = self.budget, self.population.front
        if budget.asked or not budget.left:
            return budget.left > 0
        return not has_stopped_gaining(
            self.decoder, front, budget, self.is_fine, self.params.stopping
        )

    def _select(self, newcomers: Sequence[Individual]) -> None:
        self.population.select(newcomers)
        self.budget.note((self.decoder.hours(one.cost), one.moves) for one in self.population.front)

    def _cross(self) -> None:
        """Let plans from all along the front take the stretches in which another plan is better."""
        draw, population, params, tasks = self.random, self.population, self.params.crossover, []
        pairs = [(index, self._price_at(index)) for index in self._along_the_front()]
        if not self.no_goal:
            pairs += [(population.best_index_at(self._users_price()), self._users_price())] * 2
        for index, price in pairs:
            plan = population.front[index]
            run = AnnealingRun(
                evaluations=params.length * self.vessels,
                heat=0.0,
                extra_heat=params.price_heat * price,
                price=price,
                last_price=price,
                high=self.vessels - 1,
                crossing=1.0,
            )
            donor = population.mate_for(plan, params.reach * draw.random() ** 2)
            tasks.append(SearchTask(plan.genes, run, self._seed(), donor.genes))
        self._send(tasks)

    def _gather(self, tasks: Sequence[SearchTask], found: Sequence[Findings]) -> None:
        """Offer the stretch that each run has changed to the best plan at its price, in turn.

        Runs that are made side by side gain in different places, and no one plan has all that.
        """
        length = self.params.crossover.length
        for task, findings in zip(tasks, found, strict=False):
            low, high, crossings = max(task.run.low - _SPILL, 0), task.run.high, []
            for price in (task.run.last_price, self._users_price()):
                run = AnnealingRun(length * (high - low + 1), 0.0, price=price, last_price=price)
                run = run._replace(low=low, high=high, crossing=1.0)
                plan = self.population.best_at(price)
                crossings.append(SearchTask(plan.genes, run, self._seed(), findings.end.genes))
            self._send(crossings)

    def _along_the_front(self) -> list[int]:
        """A round of places on the front, one in each equal part, from its cheapest end."""
        last = len(self.population.front) - 1
        if self.no_goal:
            return [last] * _ROUND
        shares = ((part + self.random.random()) / (_ROUND - 1) for part in reversed(range(_ROUND)))
        return [round(min(share, 1) * last) for share in shares]

    def _price_at(self, index: int) -> float:
        """A price of moves that favours about that plan of the front."""
        draw, params, slope = self.random, self.params.beam, self.population.slope(index)
        if index == len(self.population.front) - 1:
            return slope * draw.uniform(params.least_push_price, params.most_push_price)
        return slope * draw.lognormvariate(0, params.price_spread)

    def _seed(self) -> int:
        return self.random.getrandbits(48)

    def _send(self, tasks: Sequence[SearchTask]) -> list[Findings]:
        """Make a round of tasks, cut down to what is left of the budget."""
        left, afforded = self.budget.left, []
        for task in tasks:
            left -= task.most_rebuilding
            if (length := min(task.run.evaluations, left)) > 0:
                afforded.append(task._replace(run=task.run._replace(evaluations=length)))
            left -= length
        brief = all(one.run.evaluations + one.most_rebuilding <= BRIEF_RUN for one in afforded)
        found = self.team.map(
            partial(carry_out, self.beams, self.population.records), afforded, brief
        )
        self.annealed += (annealed := sum(one.annealed for one in found))
        self.budget.spent += annealed + sum(one.rebuilt for one in found)
        self.population.recent.extend(one.end for one in found if one.end.cost < math.inf)
        self._select([plan for one in found for plan in (*one.records, one.end)])
        return found

    def _at_price(self, price: float, length: int, heat: float, cooling: float) -> SearchTask:
        run = AnnealingRun(
            evaluations=length,
            heat=heat,
            extra_heat=self.params.sweep.price_heat * price,
            cooling=cooling,
            price=price,
            last_price=price,
            high=self.vessels - 1,
        )
        return SearchTask(self.population.best_at(price).genes, run, self._seed())

    def _prices(self, count: int) -> list[float]:
        """A series that covers any front. The slowest runs go first."""
        params = self.params.sweep
        lowest = params.lowest_free_price if self.no_goal else params.lowest_price
        highest = params.highest_free_price if self.no_goal else params.highest_price
        places = np.linspace(0, 1, count)
        prices: list[float] = (self.typical * lowest * (highest / lowest) ** places).tolist()
        return prices

    def _sweep_prices(self, count: int, evaluations: int, heat: float, cooling: float) -> None:
        """Anneal the whole horizon at each of a series of prices."""
        length = evaluations // count
        self._send([self._at_price(price, length, heat, cooling) for price in self._prices(count)])

    def _rebuild(self) -> None:
        """Make plans anew by beam searches, at prices from all along the front. Each is wider.

        A budget that is running out pays for fewer searches, and then for narrower ones.
        """
        params, left = self.params.beam, self.budget.left
        afforded = int(params.round_share * left / self.a_width)
        width = min(self.width, max(afforded // _ROUND, _NARROWEST))
        least = self.width / params.fine_growth**2 if self.widened else 0
        if not (self.beams and width) or width < least or afforded < 2 * width:
            return
        prices, tasks = self._beam_prices(min(afforded // width, _ROUND)), []
        most = int(0.8 * left / len(prices))
        length = params.fine_length if self.is_fine else params.coarse_length
        for price in prices:
            polish = min(length * self.vessels, most // 4)
            task = self._at_price(price, polish, params.heat, params.cooling)
            beam = BeamTask(task.genes, price, width, most, self.guesser.guesses(), self._seed())
            run = task.run._replace(crossing=params.crossing_chance)
            tasks.append(task._replace(run=run, beam=beam))
        found = self._send(tasks)
        self.guesser.learn([self._gap(*pair) for pair in zip(tasks, found, strict=False)])
        if not self.is_fine:
            self._gather(tasks, found)
        spent = sum(one.rebuilt for one in found)
        self.widened, self.a_width = self.widened + spent, max(spent / len(tasks) / width, 1)
        growth = params.fine_growth if self.is_fine else params.coarse_growth
        self.width = min(math.ceil(width * growth), _MOST_WIDTH)
        may_end = self.sketched and self.beams.course.choosing
        if may_end and self._is_behind(found, params.behind_share):
            self.width = 0

    def _is_behind(self, found: Sequence[Findings], share: float) -> bool:
        """Whether all that some tasks have found scores so much worse than the best plan."""
        price = self._users_price()
        best, ends = self.population.best_at(price), [one.end for one in found]
        least = min((one.cost + price * one.moves for one in ends), default=math.inf)
        return least > (1 + share) * (best.cost + price * best.moves)

    def _polishing(self, plan: Individual, price: float, evaluations: int) -> SearchTask:
        """The run for the best plan of a search of sketches that had so many evaluations."""
        params = self.params.sketch
        length = min(params.polish * self.vessels, evaluations // 4)
        task = self._at_price(price, length, params.polish_heat, self.params.sweep.cooling)
        return task._replace(genes=plan.genes)

    def _sketch_with_few_moves(self) -> None:
        """Such a plan uses the berths in another way, so no change of a cheap one leads to it."""
        params, own = self.params.sketch, self._users_price()
        evaluations = params.length * self.vessels
        if self.no_goal or not self.sketches or evaluations > params.dear_share * self.budget.left:
            return
        price = max(params.far_price * own, params.dear_price * self.typical)
        starts = [(price, self.population.best_at(price))]
        (plan,) = self.sketches.search(self.decoder, self.team, self.budget, starts, evaluations)
        if plan.cost < math.inf:
            self._send([self._polishing(plan, one, evaluations) for one in (price, own)])

    def _sketch(self) -> None:
        """Make plans anew from sketches, and polish them. Each search is longer than the last."""
        params, budget, own = self.params.sketch, self.budget, self._users_price()
        least = self.sketched // 2 or _ROUND * params.a_member
        evaluations = self.sketched + params.length * self.vessels
        evaluations = min(evaluations, int(params.most_share * budget.left))
        if not self.sketches or evaluations < least:
            return
        prices = [own, *map(self._price_at, self._along_the_front()[1:-1]), self._prices(2)[1]]
        if self.no_goal:
            prices = self._prices(_ROUND)[:2]
        starts = [(price, self.population.best_at(price)) for price in prices]
        self.sketched += evaluations
        plans = self.sketches.search(self.decoder, self.team, budget, starts, evaluations)
        self._select(plans)
        polish = min(self.params.beam.coarse_length * self.vessels, evaluations // (2 * _ROUND))
        heat, cooling = self.params.beam.heat, self.params.beam.cooling
        tasks = [self._polishing(plans[0], prices[0], evaluations)] + [
            self._at_price(price, polish, heat, cooling)._replace(genes=plan.genes)
            for price, plan in zip(prices[1:], plans[1:], strict=True)
        ]
        tasks = [task for task, plan in zip(tasks, plans, strict=True) if plan.cost < math.inf]
        found = self._send(tasks)
        self._gather(tasks, found)
        if self.sketches.has_settled or self._is_behind(found, params.behind_share):
            self.sketches = None

    def _beam_prices(self, count: int) -> list[float]:
        """The first round knows nothing of the front's slope. Some prices are the user's own."""
        own = self._users_price()
        if self.widened:
            prices = list(map(self._price_at, self._along_the_front()))
            prices = [*prices[:2], *sorted(self.random.sample(prices[2:], count - 2))]
        else:
            prices = self._prices(count) if count == _ROUND else self._prices(count + 2)[1:-1]
        if not self.no_goal and (count < _ROUND or not self.is_fine):
            prices[min(range(count), key=lambda at: abs(math.log(prices[at] / own)))] = own
        if self.widened and not (self.no_goal or self.is_fine) and self.archived:
            for at in self.random.sample(range(count), self.params.beam.more_own * count // _ROUND):
                prices[at] = own
        return prices

    def _gap(self, task: SearchTask, found: Findings) -> tuple[float, Guesses]:
        """How far behind the front a beam search's best plan is, and what it had guessed."""
        assert task.beam
        best = self.population.best_at(task.beam.price)
        return found.built / (best.cost + task.beam.price * best.moves + 1), task.beam.guesses

    def _users_price(self) -> float:
        """`move_weight`, by which the plan that is most used is picked from the front."""
        weight = self.decoder.situation.rules.move_price / self.decoder.unit
        return max(weight, self.params.sweep.lowest_free_price * self.typical)

    def _restart(self) -> SearchTask:
        """Shake a plan's places, and anneal it while the price of moves rises."""
        draw, front, params = self.random, self.population.front, self.params.restart
        index = len(front) - 1 if self.no_goal else int(len(front) * math.sqrt(draw.random()))
        start, slope = self.decoder.shaken(front[index], draw), self.population.slope(index)
        run = AnnealingRun(
            evaluations=params.length * self.vessels,
            heat=params.heat * draw.uniform(1 - params.spread_share, 1 + params.spread_share),
            extra_heat=params.slope_heat * slope,
            cooling=params.cooling,
            price=params.first_price * slope * draw.random(),
            last_price=params.last_price * slope * draw.random(),
            guide=params.guide,
            high=self.vessels - 1,
        )
        return SearchTask(start.genes, run, self._seed())

    def _window(self, parent: Individual) -> tuple[int, int]:
        """The first and last of a run of vessels, most likely round one that is delayed."""
        params = self.params.mutation
        width = self.random.randint(params.narrowest, max(params.narrowest, params.widest))
        if width >= self.vessels:
            return 0, self.vessels - 1
        weights = np.minimum(self.decoder.delays(parent.genes), self.typical) + self.typical / 10
        (centre,) = self.random.choices(range(self.vessels), weights.tolist())
        low = min(
            max(centre - self.random.randint(width // 3, 2 * width // 3), 0), self.vessels - width
        )
        return low, low + width - 1

    def _mutation(self) -> SearchTask:
        """Improve one plan by a short run, or push beyond the front's cheapest end."""
        draw, population, params = self.random, self.population, self.params.mutation
        chance = min(params.push_chance, params.push_weight / len(population.front))
        pushing = self.no_goal or draw.random() < chance
        index = len(population.front) - 1 if pushing else population.least_tried()
        slope = population.slope(index)
        if not (self.no_goal or self.is_fine) and draw.random() < params.cheapest_chance:
            pushing, slope = False, self._users_price()
            index = population.best_index_at(slope)
        parent = population.parent_near(population.front[index], params)
        warmth = draw.uniform(1 - params.spread_share, 1 + params.spread_share)
        length = params.length
        if not self.is_fine:
            factor = params.coarse_spread ** draw.uniform(-1, 1)
            warmth, length = factor * warmth, round(factor * params.coarse_length)
        cooling = params.cooling * min(params.coarse_periods / self.typical, 1) ** draw.random()
        if pushing:
            price = slope * draw.uniform(0, params.push_first_price)
            last_price = slope * params.push_last_price
            if draw.random() < params.step_back_chance:
                parent = population.front[max(index - draw.randint(1, 2), 0)]
        else:
            last_price = slope * params.fewest_moves_price
            if index > 0:
                last_price = slope * (params.price * draw.lognormvariate(0, params.price_spread))
            price = params.first_price_share * last_price
        low, high = self._window(parent)
        run = AnnealingRun(
            evaluations=length * (high - low + 1),
            heat=params.heat * warmth,
            extra_heat=params.slope_heat * slope * warmth,
            cooling=cooling,
            price=price,
            last_price=last_price,
            guide=params.push_guide if pushing else 0.0,
            low=low,
            high=high,
            crossing=params.crossing_chance,
        )
        donor = population.mate_for(parent, self.params.crossover.reach * draw.random())
        return SearchTask(parent.genes, run, self._seed(), donor.genes)
