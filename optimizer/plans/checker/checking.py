"""The rule checker. It reads rows only, and shares no logic with the planners or the simulator."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from optimizer.plans.plan import TOLERANCE, Activity, Plan
from scenarios import Call, Future, Scenario
from scenarios.futures import as_berthed

RULES = {
    "1": "work starts after arrival and mooring, by cranes at the berth",
    "2": "a berth holds one vessel at a time",
    "3": "a vessel has at most max_cranes, and a crane does one thing at a time",
    "4": "all the workload is handled",
    "5": "cranes never cross",
    "6": "a move takes its set-up and travel time",
    "7": "planned handling pauses only while the cranes at the vessel are down",
    "period": "plans change only at multiples of the period",
    "start": "each crane has one stand row, and begins where the scenario puts it",
    "outage": "a crane does nothing during its planned outage",
}


class Violation(NamedTuple):
    """One broken rule. `rule` is its number in the model, or a word for the unnumbered ones."""

    rule: str
    detail: str
    time: float
    vessel: str | None = None
    crane: int | None = None

    def __str__(self) -> str:
        return f"Rule {self.rule} ({RULES[self.rule]}): at {self.time:.4f} h, {self.detail}."


class IllegalPlanError(ValueError):
    """A plan was to be used that breaks rules."""

    def __init__(self, violations: list[Violation]) -> None:
        super().__init__(violations)
        self.violations = violations

    def __str__(self) -> str:
        return "\n  ".join(["the plan breaks the rules:", *map(str, self.violations)])


def _cranes(rows: list[Activity]) -> str:
    numbers = sorted({row.crane for row in rows})
    return f"crane{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


class _Checker:
    def __init__(self, scenario: Scenario, plan: Plan, future: Future | None) -> None:
        self.scenario, self.quay, self.future = scenario, scenario.quay, future
        arrivals = future.arrival.values() if future else [call.arrival for call in scenario.calls]
        self.begin = min(0.0, *arrivals)
        self.by_crane: dict[int, list[Activity]] = defaultdict(list)
        self.by_vessel: dict[str, list[Activity]] = defaultdict(list)
        self.stands: dict[int, list[Activity]] = defaultdict(list)
        for row in sorted(plan.activities, key=lambda row: (row.start, row.end)):
            (self.stands if row.activity == "stand" else self.by_crane)[row.crane].append(row)
            if row.activity == "work":
                self.by_vessel[row.vessel].append(row)

    def starts(self) -> Iterator[Violation]:
        for crane in range(1, self.quay.cranes + 1):
            stands = self.stands[crane]
            if len(stands) != 1:
                yield Violation(
                    "start", f"crane {crane} has {len(stands)} stand rows", 0, crane=crane
                )
            elif self.quay.start_berths and stands[0].berth != self.quay.start_berths[crane - 1]:
                detail = (
                    f"crane {crane} stands at berth {stands[0].berth}, not "
                    f"{self.quay.start_berths[crane - 1]}"
                )
                yield Violation("start", detail, stands[0].start, crane=crane)

    def _travel(self, source: str, target: str) -> float:
        if self.future is None and self.scenario.planning.instant_moves:
            return 0.0
        low, high = sorted((self.quay.berths.index(source), self.quay.berths.index(target)))
        lengths = self.quay.berth_length
        metres = sum(lengths[low : high + 1]) - (lengths[low] + lengths[high]) / 2
        return (self.quay.move_setup_minutes + metres / self.quay.gantry_speed) / 60

    def crane(self, crane: int) -> Iterator[Violation]:
        berth = self.stands[crane][0].berth if self.stands[crane] else None
        busy: Activity | None = None
        for row in self.by_crane[crane]:
            faults = []
            doing = f"crane {crane}'s {row.activity}" + f" on vessel {row.vessel}" * bool(
                row.vessel
            )
            if (
                row.activity == "move"
                and self.quay.start_berths
                and row.start < self.begin - TOLERANCE
            ):
                faults.append(
                    ("start", f"{doing} comes before the quay opens at {self.begin:.4f} h")
                )
            if row.end < row.start - TOLERANCE:
                faults.append(("3", f"{doing} ends before it starts"))
            if busy and row.start < busy.end - TOLERANCE:
                faults.append(
                    (
                        "3",
                        f"{doing} starts during its {busy.activity}, which lasts until "
                        f"{busy.end:.4f} h",
                    )
                )
            if row.activity == "move":
                needed = self._travel(berth, row.berth) if berth else 0.0
                if row.berth == berth:
                    faults.append(
                        ("6", f"crane {crane} moves to berth {berth}, where it already is")
                    )
                elif row.end - row.start < needed - TOLERANCE or (
                    self.future and row.end - row.start > needed + TOLERANCE
                ):
                    minutes = f"{(row.end - row.start) * 60:.1f} minutes, not {needed * 60:.1f}"
                    faults.append(
                        ("6", f"crane {crane} goes from berth {berth} to {row.berth} in {minutes}")
                    )
                berth = row.berth
            elif berth and row.berth != berth:
                faults.append(
                    ("1", f"{doing} is at berth {row.berth}, but the crane stands at {berth}")
                )
            faults += [("outage", f"{doing} falls in its outage") for _ in self._outages_met(row)]
            yield from (
                Violation(rule, detail, row.start, row.vessel or None, crane)
                for rule, detail in faults
            )
            busy = row if busy is None or row.end > busy.end else busy

    def _outages_met(self, row: Activity) -> Iterator[object]:
        """A move that is under way when an outage begins may be completed."""
        for outage in self.quay.outages:
            if outage.crane == row.crane and row.start < outage.end - TOLERANCE:
                latest = {"work": row.end, "move": row.start}.get(row.activity, outage.start)
                if latest > outage.start + TOLERANCE:
                    yield outage

    def crossings(self) -> Iterator[Violation]:
        place = {
            crane: self.quay.berths.index(rows[0].berth)
            for crane, rows in self.stands.items()
            if rows
        }
        moves = sorted(
            (row for rows in self.by_crane.values() for row in rows if row.activity == "move"),
            key=lambda row: row.start,
        )
        first = min((rows[0].start for rows in self.stands.values() if rows), default=0.0)
        yield from self._crossed(place, set(place), first)
        moved = set()
        for row, following in zip(moves, [*moves[1:], None], strict=False):
            place[row.crane] = self.quay.berths.index(row.berth)
            moved |= {row.crane - 1, row.crane}
            if following is None or following.start > row.start + TOLERANCE / 2:
                yield from self._crossed(place, moved, row.start)
                moved = set()

    def _crossed(self, place: dict[int, int], cranes: set[int], time: float) -> Iterator[Violation]:
        for crane in sorted(cranes):
            if crane in place and place[crane] > place.get(crane + 1, place[crane]):
                left, right = (self.quay.berths[place[number]] for number in (crane, crane + 1))
                detail = (
                    f"crane {crane} is at berth {left}, beyond crane {crane + 1} at berth {right}"
                )
                yield Violation("5", detail, time, crane=crane)

    def vessel(self, call: Call) -> Iterator[Violation]:
        name, rows = call.vessel, self.by_vessel[call.vessel]
        arrival = self.future.arrival[name] if self.future else call.arrival
        if not rows:
            yield Violation("4", f"vessel {name} arrives and is never worked", arrival, name)
            return
        ready = arrival + self.quay.mooring_minutes / 60
        for row in rows:
            if row.start < ready - TOLERANCE:
                detail = (
                    f"crane {row.crane} starts on vessel {name}, which is not ready until "
                    f"{ready:.4f} h"
                )
                yield Violation("1", detail, row.start, name, row.crane)
            if row.berth != call.berth:
                detail = (
                    f"crane {row.crane} works vessel {name} at berth {row.berth}, but it lies at "
                    f"{call.berth}"
                )
                yield Violation("1", detail, row.start, name, row.crane)
        yield from self._handling(call, rows)

    def _handling(self, call: Call, rows: list[Activity]) -> Iterator[Violation]:
        name, done, slack = call.vessel, 0.0, 0.0
        times = sorted({time for row in rows for time in (row.start, row.end)})
        for start, end in itertools.pairwise(times):
            crew = [row for row in rows if row.start <= start and end <= row.end]
            rate = self.quay.crane_rate * len(crew) ** self.quay.interference
            done, slack = done + rate * (end - start), max(slack, rate * TOLERANCE)
            if end - start <= TOLERANCE:
                continue
            if len(crew) > call.max_cranes:
                detail = f"vessel {name} has {_cranes(crew)}, but takes at most {call.max_cranes}"
                yield Violation("3", detail, start, name, crew[-1].crane)
            if not crew and not self.future and not self._is_forced_pause(call.berth, start, end):
                yield Violation("7", f"vessel {name} has no crane until {end:.4f} h", start, name)
        needed = call.workload * (self.future.handling_factor[name] if self.future else 1)
        if done < needed - 2 * slack or (self.future and done > needed + 2 * slack):
            detail = (
                f"vessel {name} has had {done:.6g} of its {needed:.6g} handled by {_cranes(rows)}"
            )
            yield Violation("4", detail, times[-1], name)

    def _on_grid(self, start: float, end: float) -> tuple[float, float]:
        """A stretch of time widened to whole periods, as a plan has to take it."""
        period = round(self.scenario.planning.period_minutes * 60) / 3600
        return (
            math.floor(start / period + 1e-7) * period,
            math.ceil(end / period - 1e-7) * period,
        )

    def _is_forced_pause(self, berth: str, start: float, end: float) -> bool:
        """Whether all along a crane at the berth is down, and any other is down or on its way."""
        down = [
            (outage.crane, *self._on_grid(outage.start, outage.end)) for outage in self.quay.outages
        ]
        down = [stop for stop in down if stop[1] < end and stop[2] > start]
        moves = [row for rows in self.by_crane.values() for row in rows if row.activity == "move"]
        edges = {time for _, *times in down for time in times}
        edges |= {time for row in moves for time in (row.start, self._on_grid(0, row.end)[1])}
        times = sorted({start, end} | {time for time in edges if start < time < end})
        for since, until in itertools.pairwise(times):
            time = (since + until) / 2
            last = {crane: rows[0] for crane, rows in self.stands.items() if rows}
            last |= {row.crane: row for row in moves if row.start <= time}
            here = {crane for crane, row in last.items() if row.berth == berth}
            stopped = here & {crane for crane, first, final in down if first <= time < final}
            coming = {crane for crane in here if self._on_grid(0, last[crane].end)[1] > time}
            if until - since > TOLERANCE and (not stopped or here - stopped - coming):
                return False
        return True

    def berths(self) -> Iterator[Violation]:
        mooring = self.quay.mooring_minutes / 60
        stays = sorted(
            (
                self.scenario.call[name].berth,
                rows[0].start - mooring,
                max(row.end for row in rows) + mooring,
                name,
            )
            for name, rows in self.by_vessel.items()
            if rows and name in self.scenario.call
        )
        for berth, own in itertools.groupby(stays, key=lambda stay: stay[0]):
            holder, until = "", float("-inf")
            for _, start, end, name in own:
                if start < until - TOLERANCE:
                    detail = (
                        f"vessel {name} takes berth {berth}, which vessel {holder} holds until "
                        f"{until:.4f} h"
                    )
                    yield Violation("2", detail, start, name)
                holder, until = (name, end) if end > until else (holder, until)

    def periods(self) -> Iterator[Violation]:
        period = round(self.scenario.planning.period_minutes * 60) / 3600
        for row in (row for rows in self.by_crane.values() for row in rows):
            times = {"work": (row.start, row.end), "move": (row.start,)}.get(row.activity, ())
            for time in [
                time for time in times if abs(time - round(time / period) * period) > TOLERANCE
            ][:1]:
                what = f"crane {row.crane}'s {row.activity}" + f" on vessel {row.vessel}" * bool(
                    row.vessel
                )
                detail = f"{what} starts or ends inside a {period * 60:g}-minute period"
                yield Violation("period", detail, time, row.vessel or None, row.crane)


def check_plan(scenario: Scenario, plan: Plan, future: Future | None = None) -> list[Violation]:
    """Every rule that a plan breaks, in order of time.

    With a `future`, the rows are the trace of a run in it: moves take their real time, handling
    may stall, and there are no periods.
    """
    scenario = as_berthed(scenario, future) if future else scenario
    checker = _Checker(scenario, plan, future)
    found = [*checker.starts(), *checker.crossings(), *checker.berths()]
    for crane in list(checker.by_crane):
        found += checker.crane(crane)
    for call in scenario.calls:
        found += checker.vessel(call)
    if future is None:
        found += checker.periods()
    return sorted(found, key=lambda violation: violation.time)
