"""How far a plan has got at some time, if all has gone as it says."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from optimizer.check.checking import violations_of
from optimizer.check.violations import IllegalPlanError, Violation
from optimizer.control.bays_left import OldSplits, with_their_bays
from optimizer.control.standing import standing
from optimizer.kernels.records import WORK, Array
from optimizer.model.conversion import rows_of, track_cranes
from optimizer.model.plan import Plan, order_of, place_of
from optimizer.model.situation import LastWork, Situation
from optimizer.planners.middle import check_in_the_middle as check_in_the_middle
from optimizer.planners.middle import from_now as from_now
from optimizer.planners.middle import places_held
from scenarios import InputError, Scenario
from scenarios.errors import listing
from scenarios.quay.tolerances import GRACE
from scenarios.quay.windows import next_outage
from scenarios.reading.tables.typed_times import in_words
from scenarios.status import Status, on_its_way, what_is_left

_OF_THE_RAIL = ("start", "5")

log = logging.getLogger("quaysim")


def on_a_common_grid(scenario: Scenario, plan: Plan, now: float) -> Scenario:
    """With real moves, and the longest part of the period on which a time and a plan both lie.

    That is the controller's minute at the least, and always if moves were planned as instant.
    """
    planning, rows = scenario.planning, plan.activities
    times = [now, *(row.start for row in rows if row.activity in ("work", "move"))]
    times += [row.end for row in rows if row.activity == "work"]
    period = round(planning.period_hours * 3600)
    least, common = math.gcd(period, 60), math.gcd(period, *(round(at * 3600) for at in times))
    idealised = planning.instant_moves and scenario.quay.moves_take_time
    seconds = least if idealised else max(common, least)
    finer = replace(planning, period_minutes=seconds / 60, instant_moves=False)
    if seconds < period and (scenario.rules.outages or scenario.rules.shares_gangs):
        finer = replace(finer, rest_period_minutes=60 * planning.rest_period_hours)
    return scenario.derived(planning=finer)


def as_planned(scenario: Scenario, plan: Plan) -> Scenario:
    """The calls that a plan works, as they stood when it began."""
    reported, worked = {one.vessel: one for one in plan.reported or ()}, plan.handling()
    known = (reported.get(name) or on_its_way(call) for name, call in scenario.call.items())
    left = what_is_left(scenario, (one for one in known if one.vessel in worked), plan.since)
    return left if plan.reported is None else on_a_common_grid(left, plan, plan.since)


def check_from_the_middle(left: Scenario, plan: Plan) -> list[Violation]:
    """The rules that a replan breaks. It does not answer for where ships already lay."""
    broken = violations_of(left, plan)
    named = {(one.rule, one.vessel) for one in broken}
    held = places_held(left, plan, plan.alongside)
    return broken + [one for one in held if (one.rule, one.vessel) not in named]


def require_begun(scenario: Scenario, plan: Plan, now: float) -> None:
    """Refuse an old plan that cannot be the one in force."""
    if not plan.handling():
        raise InputError("the old plan has no work in it. Give the plan that is in force.")
    if plan.reported is not None and now < plan.since - GRACE:
        raise InputError(
            f"the old plan begins at {in_words(scenario, plan.since)}, which is after "
            f"{in_words(scenario, now)}. Give a later time, or an earlier plan."
        )


class Progress:
    """An old plan, which may have been made for other arrivals, workloads and outages."""

    def __init__(self, scenario: Scenario, plan: Plan, now: float, before: Scenario) -> None:
        """`before` is the same quay, with the calls as they were listed for the plan."""
        self.scenario, self.plan, self.now, self.before = scenario, plan, now, before
        self.then = as_planned(before, plan)
        self.situation, broken = Situation.at_start(self.then), violations_of(self.then, plan)
        if broken := [one for one in broken if one.rule in _OF_THE_RAIL]:
            raise IllegalPlanError(broken)
        self.spells, self._splits = plan.spells(), OldSplits(before, self.then, plan)

    @cached_property
    def places(self) -> dict[str, tuple[str, float | None]]:
        """The berth and position at which the plan works each vessel."""
        return {name: (rows[0].berth, rows[0].position) for name, rows in self.spells.items()}

    @cached_property
    def at_start(self) -> dict[str, Status]:
        """How the plan took each call to stand when it began. A replan leaves out what is done."""
        plan, reported = self.plan, {one.vessel: one for one in self.plan.reported or ()}
        since, statuses = -math.inf if plan.reported is None else plan.since, {}
        for name, call in self.before.call.items():
            one = statuses[name] = reported.get(name) or on_its_way(call)
            if name not in self.spells and one.arrival < since and not one.until:
                statuses[name] = one._replace(status="gone", remaining=0.0)
        return statuses

    @cached_property
    def statuses(self) -> dict[str, Status]:
        """Each call that it knew, as the plan has it now."""
        at_start = self.at_start
        return standing(self.before, self.plan, self.now, at_start, at_start, self._splits)

    def given(self, told: Mapping[str, Status]) -> dict[str, Status]:
        """The same, if the calls stood otherwise at its start than it knew."""
        return standing(self.scenario, self.plan, self.now, self.at_start, told, self._splits)

    def with_bays(self, statuses: Mapping[str, Status]) -> dict[str, Status]:
        """Each ship that is partly done gets the bays of the work that it is said to have left."""
        return with_their_bays(statuses, self.scenario, self._splits)

    @cached_property
    def _rows(self) -> Array:
        return rows_of(self.situation, self.plan)

    @cached_property
    def last_work(self) -> tuple[LastWork, ...]:
        """That of each crane so far."""
        found, rows = [LastWork()] * self.then.quay.cranes, self._rows
        for before in self.plan.last_work:
            found[before.crane - 1] = LastWork(place_of(self.then.quay, before), before.end)
        for row in rows[(rows["kind"] == WORK) & (rows["start"] < self.now - GRACE)]:
            found[row["crane"]] = LastWork(float(row["place"]), min(float(row["end"]), self.now))
        return tuple(found)

    @cached_property
    def gangs_on_duty(self) -> int:
        """Those that the plan ordered for a shift which has already begun, if they have a price."""
        scenario = self.scenario
        if not scenario.rules.pays_for_work:
            return 0
        order = order_of(
            self.then.derived(quay=replace(self.then.quay, shifts=scenario.quay.shifts)), self.plan
        )
        now = (one.gangs for one in order if one.start + GRACE < self.now < one.end - GRACE)
        return min(next(now, 0), scenario.quay.cranes)

    @cached_property
    def cranes(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Where each crane stands or is bound, and when it is there.

        One that is in an outage has stayed where that found it.
        """
        rows, now = self._rows, self.now
        places, stranded = track_cranes(self.situation, rows, now), []
        ready, last_move = [now] * len(places), dict[int, float]()
        for row in self.plan.activities:
            if row.activity == "move" and row.start < now - GRACE:
                ready[row.crane - 1], last_move[row.crane - 1] = max(row.end, now), row.start
        for crane in range(len(places)):
            start, _ = next_outage(self.scenario.rules.outages, crane, now)
            # A vessel that moors round a crane changes its place too, but that is no move.
            moved = last_move.get(crane, -math.inf) > start - GRACE
            place = track_cranes(self.situation, rows, start)[crane] if moved else places[crane]
            if place != places[crane]:
                stranded.append(crane + 1)
                before, after = places[:crane], places[crane + 1 :]
                places = [
                    *(min(at, place) for at in before),
                    place,
                    *(max(at, place) for at in after),
                ]
        if stranded:
            log.warning(
                f"The old plan moved crane {listing(stranded)} after it went down, so it is taken "
                "to have stayed. If the cranes stand otherwise, set quay.start_berths."
            )
        return tuple(places), tuple(ready)
