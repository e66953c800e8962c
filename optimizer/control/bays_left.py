"""Which bays a ship alongside has left, where no status table says."""

import logging
import math
from collections import Counter
from collections.abc import Mapping, Sequence

from optimizer.control.bays import split_of, work_within
from optimizer.model.plan import Activity, Plan
from scenarios import Call, Scenario
from scenarios.errors import listing
from scenarios.schedule.call import with_work
from scenarios.schedule.stowage import BayTask, BayWork, Stowage
from scenarios.status import Status, with_bays_left

_HALVINGS = 40

log = logging.getLogger("quaysim")


def _moves_left(row: BayWork, time: float) -> int:
    """A move that is under way counts as made."""
    share = (row.end - time) / (row.end - row.start)
    return min(max(math.floor(row.moves * share + 1e-4), 0), row.moves)


def _rest(stowage: Stowage, rows: Sequence[BayWork], time: float) -> Stowage:
    """What a split has left at a time, still in its order. It may have no tasks."""
    place, tasks = {task.bay: task.place for task in stowage.tasks}, list[BayTask]()
    whole: dict[tuple[int, str], int] = {}
    for row in rows:
        if not (moves := _moves_left(row, time)):
            continue
        if (at := whole.get((row.bay, row.task))) is not None:  # A pause has cut it in two.
            tasks[at] = tasks[at]._replace(moves=tasks[at].moves + moves)
            continue
        if stowage.is_whole:
            whole[row.bay, row.task] = len(tasks)
        tasks.append(BayTask(row.bay, place[row.bay], row.task, moves, row.crane))
    stands = ((row.crane, place[row.bay]) for row in rows if row.start < time < row.end)
    workload = stowage.workload * sum(task.moves for task in tasks) / stowage.moves
    return stowage._replace(
        tasks=tuple(tasks), workload=round(workload, 4), stands=tuple(sorted(stands)), pace=1
    )


def _with_so_much_left(stowage: Stowage, rows: Sequence[BayWork], workload: float) -> Stowage:
    """The rest of a split, from the last time at which it had a workload left."""
    moves = max(workload * stowage.moves / stowage.workload - 0.5, 0.5)
    early, late = rows[0].start, max(row.end for row in rows)
    for _ in range(_HALVINGS):
        time = (early + late) / 2
        if sum(_moves_left(row, time) for row in rows) >= moves:
            early = time
        else:
            late = time
    return _rest(stowage, rows, early).scaled_to(workload)


class OldSplits:
    """Those of an old plan, for its calls as they were listed `before`, and `then` stood."""

    def __init__(self, before: Scenario, then: Scenario, plan: Plan) -> None:
        self._before, self._then, self._spells = before, then, plan.spells()

    def _of(self, name: str) -> tuple[Stowage, list[BayWork]] | None:
        call = self._then.call.get(name)
        if not (call and (stowage := call.stowage) and name in self._spells):
            return None
        rows = split_of(self._then, call, self._spells[name])
        return (stowage, rows) if rows else None

    def left_at(self, call: Call, time: float) -> Stowage | None:
        """What a ship's split has left at a time; None if it has none, new bays, or has not begun.

        Its pace lets the engines finish that within the plan's spells, as the split does.
        """
        name, was = call.vessel, self._before.call.get(call.vessel)
        is_the_same = was and was.stowage == call.stowage
        if not (is_the_same and (split := self._of(name))) or time <= split[1][0].start:
            return None
        rest = _rest(*split, time)
        if not rest.tasks:
            return rest
        call = with_bays_left(self._then, self._then.call[name], rest)
        done, _ = work_within(self._then, call, self._spells[name], time)
        if done >= rest.workload:
            return rest
        spare = 2 / 3600 / call.hours_by_cranes[-1]  # Hours are rounded up to the second.
        return rest._replace(pace=round(max(done / rest.workload - spare, 0.01), 6))

    def _less_what_is_done(
        self, call: Call, before: Stowage, rest: Stowage, workload: float
    ) -> Stowage | None:
        """A call's new bays, without the moves that an old split has made."""
        whole, done = call.stowage, Counter[int]()
        assert whole
        for sign, tasks in ((1, before.tasks), (-1, rest.tasks)):
            for task in tasks:
                done[task.place] += sign * task.moves
        left = []
        for task in whole.tasks:
            made = min(max(done[task.place], 0), task.moves)
            done[task.place] -= made
            if made < task.moves:
                left.append(task._replace(moves=task.moves - made))
        new = whole._replace(tasks=tuple(left), stands=rest.stands)
        share = new.moves / whole.moves
        return new._replace(workload=share * call.workload).scaled_to(workload) if left else None

    def left_of(self, call: Call, workload: float) -> Stowage | None:
        """The bays of a workload that is left, as far as the old split tells."""
        before = self._before.call.get(call.vessel)
        if not (before and (split := self._of(call.vessel))):
            return None
        as_it_was = workload - (call.workload - before.workload)
        if as_it_was > split[0].workload + 0.5:
            return None
        rest = _with_so_much_left(*split, max(as_it_was, 1e-4))
        if call.stowage == before.stowage or not before.stowage:
            return rest.scaled_to(workload)
        return self._less_what_is_done(call, before.stowage, rest, workload)


def _by_a_steady_crew(scenario: Scenario, call: Call, workload: float) -> Stowage:
    """What would be left, had the ship had all its cranes all along."""
    stowage, crew = call.stowage, min(call.max_cranes, scenario.quay.cranes)
    assert stowage
    hours = 2 * call.hours_by_cranes[0] * call.min_cranes / min(scenario.quay.factors)
    for factor in (call.hours_by_cranes[crew - call.min_cranes] / hours, 0.5, 1):
        spells = [Activity(one + 1, "work", "", "", 0, factor * hours) for one in range(crew)]
        if rows := split_of(scenario, call, spells):
            rest = _with_so_much_left(stowage, rows, workload)
            tasks = tuple(task._replace(crane=0) for task in rest.tasks)
            return rest._replace(tasks=tasks, stands=())
    return with_work(call, workload).stowage or stowage


def with_their_bays(
    statuses: Mapping[str, Status], scenario: Scenario, old: OldSplits
) -> dict[str, Status]:
    """Each ship that is partly done gets the bays of the work that it is said to have left."""
    found, guessed = dict(statuses), []
    for name, one in statuses.items():
        call = scenario.call[name]
        if one.bays and abs(one.bays.workload - one.remaining) < 1e-3 and one.is_to_do:
            continue
        left = None
        if one.is_to_do and 0.01 < one.remaining < call.workload:
            left = old.left_of(call, one.remaining)
            if call.bays and not left:
                left = _by_a_steady_crew(scenario, call, one.remaining)
                guessed.append(name)
        found[name] = one._replace(bays=left)
    if guessed:
        log.warning(
            f"No earlier split says which bays of {listing(guessed)} are done, so those are "
            "guessed. Give the moves left by bay in a status table, with a column bay."
        )
    return found
