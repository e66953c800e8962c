"""How much sooner each ship of a run would have started without each of its links.

It is read off the run's trace. All else is held as it was in that run: the ship's arrival, its
other links, the tides and closures, and the cranes that came from elsewhere.
"""

import bisect
import math
from collections import defaultdict
from collections.abc import Generator, Mapping, Sequence
from typing import Any, NamedTuple

from optimizer import Activity, Plan
from optimizer.model.plan import TOLERANCE, stays_of
from scenarios import Scenario
from scenarios.quay.rail import changeover_hours
from sim.links.planned import PLACE, Link, links_of, rows_by_crane
from sim.quay.open_quay import OpenQuay
from sim.run import Run, Visit

_MOORED = "moored: "


def note_moorings(quay: OpenQuay) -> Generator[Any, Any, None]:
    """An extension for runs that have others: a trace does not show when those let a ship go."""
    while True:
        name = yield quay.on("moored")
        quay.record(_MOORED + name, quay.now)


class _Coming(NamedTuple):
    """How one of the cranes with which a ship started came to it."""

    crane: int
    after: str
    """The ship that it had last worked, if any."""
    set_off: float
    there: float


class _Hindsight:
    """One run, looked back on."""

    def __init__(self, run: Run) -> None:
        self._run, self._rules = run, run.scenario.rules
        self.visits = {visit.vessel: visit for visit in run.visits}
        self._rows, self._spells = rows_by_crane(run.trace), run.trace.spells()
        self._noted = run.own_metrics()

    def _centre(self, name: str) -> float:
        return self._rules.centre(self._run.scenario.call[name], self._run.places[name])

    def _changed_over(self, work: Activity, name: str) -> float:
        quay = self._rules.quay
        if not quay.changeovers:
            return work.end
        return work.end + changeover_hours(quay, self._centre(work.vessel), self._centre(name))

    def _coming(self, crane: int, visit: Visit) -> _Coming:
        rows, there, set_off = self._rows[crane], -math.inf, -math.inf
        begun = bisect.bisect(rows, visit.start - TOLERANCE, key=lambda row: row.start)
        while begun < len(rows) and rows[begun].end <= visit.start + TOLERANCE:
            begun += 1
        for row in (rows[index] for index in reversed(range(begun))):
            if row.activity == "work":
                there = max(there, self._changed_over(row, visit.vessel))
                return _Coming(crane, row.vessel, set_off, there)
            if row.activity == "move":
                set_off = max(set_off, row.start)
            if row.activity != "stand" and row.end <= visit.start + TOLERANCE:
                there = max(there, row.end)
        return _Coming(crane, "", set_off, there)

    def first_cranes(self, visit: Visit) -> list[_Coming]:
        """A fixed crew starts once all of it is there, and any other with its first crane."""
        spells = self._spells[visit.vessel]
        if not self._rules.fixed_crews:
            spells = [row for row in spells if row.start <= visit.start + TOLERANCE]
        return [self._coming(crane, visit) for crane in {row.crane for row in spells}]

    def enough_at(self, times: Sequence[float]) -> float:
        """When a ship can start whose first cranes are there at these times."""
        return max(times) if self._rules.fixed_crews else min(times)

    def moored_at(self, visit: Visit) -> float:
        """When a ship was alongside."""
        return self._noted.get(_MOORED + visit.vessel, visit.berthed + self._rules.mooring_hours)

    def freed_at(self, crane: int, link: Link) -> float:
        """When a crane could be at the later ship, going by its work on the earlier alone."""
        rows, later = self._rows[crane], self._spells[link.after]
        begins = min((row.start for row in later if row.crane == crane), default=math.inf)
        spells = [
            row for row in self._spells[link.before] if row.crane == crane and row.start < begins
        ]
        if not spells:
            return -math.inf
        work = max(spells, key=lambda row: row.end)
        time, finish = work.end, self.visits[link.before].finish
        for row in rows[bisect.bisect(rows, work.start, key=lambda row: row.start) :]:
            if row.activity != "move" or row.start > max(time, finish) + TOLERANCE:
                break
            time, finish = row.end, -math.inf
        return max(time, self._changed_over(work, link.after))


class Binding:
    """Called with a run, it gives the hours that each link passed on, by its number in `links`.

    A link that did not bind is left out. If the plan is followed `by_the_clock`, no ship would
    have started before its planned time in any case.
    """

    def __init__(self, scenario: Scenario, plan: Plan, by_the_clock: bool) -> None:
        self.links, self._by_the_clock = links_of(scenario, plan), by_the_clock
        self._stays = stays_of(scenario, plan)
        self._into: dict[str, dict[int, Link]] = defaultdict(dict)
        for number, link in enumerate(self.links):
            self._into[link.after][number] = link

    def _sooner_mooring(
        self, run: Run, visit: Visit, link: Link, ahead: Mapping[str, float]
    ) -> float:
        """By how much. `ahead` has the departures of the ships that had its place before it."""
        rules, call, stay = (
            run.scenario.rules,
            run.scenario.call[link.after],
            self._stays[link.after],
        )
        hours = rules.open_hours(stay.start, stay.finish) + 2 * rules.mooring_hours
        own = max(
            visit.arrival, stay.start - rules.mooring_hours if self._by_the_clock else -math.inf
        )
        with_it, without = (
            rules.first_mooring(call, run.places[link.after], max([own, *times]), hours)
            for times in (ahead.values(), [ahead[name] for name in ahead if name != link.before])
        )
        is_held_by_more = with_it < visit.berthed - TOLERANCE
        return 0.0 if is_held_by_more or without >= with_it else max(visit.berthed - without, 0.0)

    def _passed_on(self, run: Run, seen: _Hindsight, visit: Visit) -> dict[int, float]:
        links, visits = self._into[visit.vessel], seen.visits
        cranes, moored = seen.first_cranes(visit), seen.moored_at(visit)
        if visit.start > max(moored, seen.enough_at([one.there for one in cranes])) + TOLERANCE:
            return {}  # It waited for gangs, which no link accounts for.
        links = {number: link for number, link in links.items() if link.before in visits}
        ahead = {
            link.before: visits[link.before].departure
            for link in links.values()
            if link.kind == PLACE and visits[link.before].departure <= visit.berthed + TOLERANCE
        }
        starts = {}
        for number, link in links.items():
            if link.before in ahead and (sooner := self._sooner_mooring(run, visit, link, ahead)):
                # A crane that set off once the ship had moored would have done so sooner too.
                times = [
                    -math.inf
                    if one.after == link.before
                    else one.there - (sooner if one.set_off >= visit.berthed - TOLERANCE else 0)
                    for one in cranes
                ]
                starts[number] = max(moored - sooner, seen.enough_at(times))
            elif link.cranes and visit.start > moored + TOLERANCE:
                there = (
                    dict.fromkeys(link.cranes, visit.start)
                    if not run.scenario.rules.fixed_crews
                    else {}
                )
                there |= {one.crane: one.there for one in cranes}
                times = [
                    -math.inf if seen.freed_at(crane, link) >= time - TOLERANCE else time
                    for crane, time in there.items()
                ]
                starts[number] = max(moored, seen.enough_at(times))
        return {number: visit.start - start for number, start in starts.items()}

    def __call__(self, run: Run) -> dict[str, float]:
        """The numbers are text, as the names of metrics are."""
        seen = _Hindsight(run)
        return {
            str(number): hours
            for visit in run.visits
            if visit.vessel in self._into
            for number, hours in self._passed_on(run, seen, visit).items()
            if hours > TOLERANCE
        }
