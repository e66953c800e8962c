"""The usual constraint model of berths and crane counts, solved by CP-SAT."""

import math
import threading
import time
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from optimizer import Solution, Task

_PARTS = 100
"""The objective counts hundredths of a period."""
_METRES = 10


class _Stay(NamedTuple):
    start: Any
    place: Any
    cranes: Any


class _Model:
    """Each vessel has one place and one count of cranes, and the counts share the quay's cranes.

    Times are periods. Its `hints` are the plan in force.
    """

    def __init__(self, task: Task, fetching: float, hints: bool) -> None:
        self.task, self.model, scenario = task, cp_model.CpModel(), task.scenario
        self.quay, self.period = scenario.quay, scenario.planning.period_hours
        self.step = _METRES if self.quay.length else 1
        self._fetch_price = round(_PARTS * fetching * scenario.planning.move_weight / self.period)
        self._now, self._mooring = map(self._periods, (task.now, self.quay.mooring_hours))
        self._last = 2 * self._periods(task.carrying_on.ends.max()) - self._now
        self._work, self._held, self._along, self._costs = [], [], [], []
        self._at_berth: dict[int, list[Any]] = defaultdict(list)
        places = {gene.vessel: gene.place for gene in task.carrying_on.genes}
        self.stays = [self._stay(number, places[number]) for number in range(len(task.vessels))]
        counts = [stay.cranes for stay in self.stays]
        self.model.add_cumulative(self._work, counts, self.quay.cranes)
        if self._held:
            self.model.add_no_overlap_2d(self._held, self._along)
        for stays in self._at_berth.values():
            self.model.add_no_overlap(stays)
        if not hints:
            self.model.clear_hints()
        self.model.minimize(sum(self._costs))

    def _periods(self, hours: float) -> int:
        return math.ceil(hours / self.period - 1e-7)

    def _stay(self, number: int, place_in_force: float) -> _Stay:
        task, model, last = self.task, self.model, self._last
        vessel, was = task.vessels[number], task.carrying_on
        call, first = task.scenario.call[vessel.name], max(self._periods(vessel.ready), self._now)
        rates, counts = self.quay.rates_of(call), range(vessel.min_cranes, vessel.max_cranes + 1)
        periods = {count: self._periods(vessel.workload / rates[count]) for count in counts}
        start, end = (model.new_int_var(first, last, "") for _ in range(2))
        cranes = model.new_int_var(counts[0], counts[-1], "")
        length = model.new_int_var(periods[counts[-1]], periods[counts[0]], "")
        model.add_allowed_assignments([cranes, length], list(periods.items()))
        self._work.append(model.new_interval_var(start, length, end, ""))

        ranges = [[int(end // self.step) for end in ends] for ends in vessel.places]
        place = model.new_int_var_from_domain(cp_model.Domain.from_intervals(ranges), "")
        moors = self._now - self._mooring if vessel.moored else start - self._mooring
        stay = model.new_int_var(1, last - self._now + 2 * self._mooring, "")
        held = moors, stay, end + self._mooring
        if self.quay.length:
            span = int((call.length + self.quay.clearance) // self.step)
            self._along.append(model.new_fixed_size_interval_var(place, span, ""))
            self._held.append(model.new_interval_var(*held, ""))
        else:
            lies = {berth: model.new_bool_var("") for berth, _ in ranges}
            model.add_exactly_one(lies.values())
            model.add(place == sum(berth * is_there for berth, is_there in lies.items()))
            for berth, is_there in lies.items():
                self._at_berth[berth].append(model.new_optional_interval_var(*held, is_there, ""))

        self._costs.append(round(_PARTS * call.priority) * end)
        if vessel.due is not None:
            late = model.new_int_var(0, 10 * (last + abs(self._periods(vessel.due))), "")
            model.add(late >= end + self._mooring - self._periods(vessel.due))
            self._costs.append(round(_PARTS * task.scenario.planning.late_weight) * late)
        if self._fetch_price:
            self._costs.append(self._fetch_price * cranes)
        took = self._periods(was.ends[number] - was.starts[number])
        model.add_hint(start, self._periods(was.starts[number]))
        model.add_hint(place, int(place_in_force // self.step))
        model.add_hint(cranes, min(counts, key=lambda count: abs(periods[count] - took)))
        return _Stay(start, place, cranes)


class _Evaluating(cp_model.CpSolverSolutionCallback):
    """The model knows no rail, so each of its solutions goes through the evaluator."""

    def __init__(self, model: _Model) -> None:
        super().__init__()
        self._model, self.found = model, [model.task.carrying_on]

    def on_solution_callback(self) -> None:
        task, stays = self._model.task, self._model.stays
        order = sorted(range(len(stays)), key=lambda number: self.value(stays[number].start))
        places = [self._model.step * self.value(stay.place) for stay in stays]
        cranes = [self.value(stay.cranes) for stay in stays]
        self.found += [task.evaluate(order, places, cranes), task.evaluate(order, places)]
        # The same order and places, with the crews of the plan in force.
        genes = {gene.vessel: gene for gene in task.carrying_on.genes}
        self.found.append(
            task.evaluate_genes([genes[at]._replace(place=places[at]) for at in order])
        )


@dataclass(frozen=True)
class CpSat:
    """The benchmark `outside-tuning` finds no change to the defaults that clearly gains."""

    fetching: float = 0.0
    """The moves that the model counts for each crane that a vessel asks for."""
    presolves: bool = False
    linearization: int = 0
    hints: bool = True
    restarts: bool = False
    """Whether it changes its way of branching at quick restarts."""

    def search(self, task: Task, deadline: float, seed: int) -> Solution:
        """The best plan by a time on the process's CPU clock."""
        model, solver, done = (
            _Model(task, self.fetching, self.hints),
            cp_model.CpSolver(),
            threading.Event(),
        )
        solver.parameters.num_workers, solver.parameters.random_seed = 1, seed
        solver.parameters.cp_model_presolve = self.presolves
        solver.parameters.linearization_level = self.linearization
        solver.parameters.cp_model_probing_level = 0
        if self.restarts:
            solver.parameters.search_branching = cp_model.PORTFOLIO_WITH_QUICK_RESTART_SEARCH
        solver.parameters.catch_sigint_signal = False

        def stop_in_time() -> None:
            while not done.wait(max(deadline - time.process_time(), 0.001)):
                if time.process_time() >= deadline:
                    solver.stop_search()

        evaluating, watch = _Evaluating(model), threading.Thread(target=stop_in_time)
        watch.start()
        solver.solve(model.model, evaluating)
        done.set()
        watch.join()
        return min(evaluating.found, key=lambda one: one.score)
