"""Replanning a real quay from the present."""

import importlib
import logging
import math
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.replanning.changes import changes, displaced, moved
from experiments.replanning.files import Details, Freely, Replanned, save_replanned
from experiments.replanning.old_plans import (
    known_to,
    old_plan,
    other_settings,
    spare_the_old_folder,
    warn_of_other_settings,
)
from experiments.replanning.reasons import reasons
from experiments.replanning.status_table import STATUS_COLUMNS, status_rows
from experiments.running.messages import filtered
from experiments.storage.folder import Folder, open_folder
from experiments.storage.manifest import digest
from experiments.storage.shifts import shift_starts
from experiments.storage.timetable import promises, timetable
from optimizer import Plan, optimize
from optimizer.control.first_use import compile_for
from optimizer.control.progress import Progress, require_begun
from optimizer.model.plan import costs_of, score_of
from scenarios import InputError, Scenario, load_scenario
from scenarios.errors import listing, shown
from scenarios.limits import to_the_second
from scenarios.morning.intake import Intake, take_in, with_known_calls
from scenarios.morning.known import Known, on_the_clock_of
from scenarios.quay.windows import next_outage
from scenarios.reading.status import read_status
from scenarios.reading.tables.typed_times import hours_at, in_words, next_weekday
from scenarios.settings.handmade import require_scenario
from scenarios.status import LEEWAY, Status
from sim.present.overruling import as_now_known, news_since
from sim.present.state import left_to_do, merged

if TYPE_CHECKING:
    import pandas as pd

Time = float | str | datetime
Broken = Mapping[int, Time | None] | Iterable[int] | int
_REPAIR_HOURS, _OLD_DAYS = 24, 3.1
_EVALUATIONS_FOR_THE_SCHEDULE = 200_000

log = logging.getLogger("quaysim")


def _with_broken(scenario: Scenario, now: float, broken: Broken) -> Scenario:
    """Each broken crane as an outage from now."""
    cranes = [broken] if isinstance(broken, int) else broken
    outages = [asdict(one) for one in scenario.quay.outages]
    for crane, until in (cranes if isinstance(cranes, Mapping) else dict.fromkeys(cranes)).items():
        if crane not in range(1, scenario.quay.cranes + 1):
            raise InputError(
                f"--broken {shown(crane)} is not a crane. Give one from 1 to "
                f"{scenario.quay.cranes}."
            )
        end = now + _REPAIR_HOURS if until is None else next_weekday(until, scenario, now)
        end = hours_at(until or 0, scenario, "--broken until") if end is None else end
        if end <= now:
            raise InputError(f"--broken {crane}={until} ends before --now. Give a later time.")
        if until is None:
            log.warning(
                f"Crane {crane} is taken to be back in {_REPAIR_HOURS} hours, at "
                f"{in_words(scenario, end)}. For another time, give --broken {crane}=TIME."
            )
        outages.append({"crane": crane, "start": now, "end": end})
    if not cranes:
        return scenario
    return replace(scenario, quay=load_scenario(scenario, {"quay.outages": outages}).quay)


def _on_the_grid(scenario: Scenario, now: float) -> float:
    """The next start of a period, if that is near; and else the next minute.

    A plan on another grid would differ from the old one by a few minutes for every ship.
    """
    period = scenario.planning.period_hours
    step = period if period <= LEEWAY + 1e-9 else 1 / 60
    begins = to_the_second(math.ceil(now / step - 1e-6) * step)
    if begins - now >= 1 / 120:
        log.info(f"The new plan begins with the next period, at {in_words(scenario, begins)}.")
    return begins


def _the_time(now: Time, scenario: Scenario, old: Plan | None) -> float:
    """After a replan, a weekday is the next such day."""
    is_a_replan = old and old.reported is not None
    weekday = next_weekday(now, scenario, old.since) if old and is_a_replan else None
    return _on_the_grid(scenario, hours_at(now, scenario, "--now") if weekday is None else weekday)


def _noting(warnings: list[str]) -> AbstractContextManager[None]:
    """Whoever reads the report needs the warnings too."""

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and not hasattr(record, "notice"):
            warnings.append(record.getMessage())
        return True

    return filtered(note)


@dataclass(frozen=True)
class Present:
    """What a replan is told. Bad input stops at `parts`, before any writing."""

    now: float
    plan: Plan | None
    was: Known
    """What the old plan was made for."""
    intake: Intake
    status: Any
    status_settings: Mapping[str, Any] | None
    seed: int
    is_settled: bool
    """Whether the old plan is to stand, if there is no news."""
    warnings: list[str]

    @property
    def scenario(self) -> Scenario:
        """Today's quay, with all the calls that are known."""
        return self.intake.known.scenario

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        now: Time,
        plan: Any,
        status: Any = None,
        status_settings: Mapping[str, Any] | None = None,
        broken: Broken = (),
        seed: int = 0,
        schedule: Any = None,
        accept_schedule: bool = False,
    ) -> "Present":
        """From the arguments of `replan`."""
        require_scenario(scenario, "a replan")
        if seed < 0:
            raise InputError(f"the seed is {seed}. Give a whole number from 0.")
        plan, warnings = plan.plan if isinstance(plan, Replanned) else plan, list[str]()
        was = known_to(plan)
        scenario = on_the_clock_of(was.scenario, scenario) if was else scenario
        listed = with_known_calls(scenario, was) if was else scenario.with_every_call
        old = old_plan(plan, listed)
        hours = _the_time(now, listed, old)
        if old:
            require_begun(listed, old, hours)
        today = _with_broken(scenario, hours, broken)
        with _noting(warnings):
            if was:
                warn_of_other_settings(was.scenario, today, hours)
            if (
                old
                and (days := (hours - old.since) / 24) > _OLD_DAYS
                and (schedule is not None or old.reported is not None)
            ):
                log.warning(
                    f"The old plan began {days:.1f} days before {in_words(listed, hours)}, and is "
                    "taken to have been followed since. Check --now, and that --plan is the latest."
                )
            is_settled = bool(old) and (
                schedule is not None
                or bool(
                    was
                    and old
                    and old.reported is not None
                    and was.scenario.control == today.control
                )
            )
            if not was:
                was = Known.of(
                    scenario,
                    hours if old is None else -math.inf if old.reported is None else old.since,
                )
            since, reported = (old.since, old.reported) if old else (scenario.opening, None)
            arrivals = {one.vessel: one.arrival for one in reported or ()}
            intake = take_in(was, today, schedule, arrivals, (since, hours), accept_schedule)
        return cls(hours, old, was, intake, status, status_settings, seed, is_settled, warnings)

    def _from_the_schedule(self) -> Plan:
        """A plan that knew nothing of the outages that have a crane down now."""
        scenario, now = with_known_calls(self.scenario, self.was), self.now
        calls = tuple(one for one in scenario.calls if one.vessel not in self.was.dropped)
        log.info("No --plan was given, so a short search plans the schedule as the old plan.")
        known = [
            one
            for one in scenario.quay.outages
            if one.every_hours or not one.start <= now < one.end
        ]
        budget = scenario.planning.evaluations or _EVALUATIONS_FOR_THE_SCHEDULE
        planning = replace(scenario.planning, evaluations=budget, objective="nominal")
        quay = replace(scenario.quay, outages=tuple(known))
        return optimize(
            replace(scenario, quay=quay, planning=planning, calls=calls), seed=self.seed
        ).cheapest.plan

    @cached_property
    def old(self) -> Progress:
        """How far the old plan has got."""
        plan, outages = self.plan or self._from_the_schedule(), self.scenario.rules.outages
        down = {
            row.crane
            for row in plan.activities
            if row.activity == "down" and row.start <= self.now < row.end
        }
        if mended := [
            crane
            for crane in sorted(down)
            if next_outage(outages, crane - 1, self.now)[0] > self.now
        ]:
            with _noting(self.warnings):
                log.warning(
                    f"The old plan has crane {listing(mended)} down, but it is now taken to be "
                    f"mended. If it is not, give --broken {mended[0]}=TIME."
                )
        return Progress(self.scenario, plan, self.now, with_known_calls(self.scenario, self.was))

    @cached_property
    def statuses(self) -> dict[str, Status]:
        """Every call's status."""
        old = self.old
        with _noting(self.warnings):
            expected = as_now_known(old, self.intake)
            if self.status is None:
                return merged(old, expected, {})
            known = expected, old.places, self.status_settings
            return merged(old, expected, read_status(self.status, self.scenario, self.now, *known))

    @property
    def current(self) -> list[Status]:
        """The statuses, but for the ships that are gone and have left the list."""
        unlisted = {*self.was.unlisted} & {*self.intake.known.unlisted}
        return [
            one
            for name, one in self.statuses.items()
            if one.status != "gone" or name not in unlisted
        ]

    def parts(self) -> dict[str, Any]:
        """What identifies this replan in a folder."""
        left_to_do(self.old, self.statuses)
        plan = self.plan and digest([self.plan.in_full(), self.plan.reported])
        return {"replan": {"now": self.now, "plan": plan, "status": digest(self.statuses)}}

    def replanned(self) -> Replanned:
        """Search."""
        from sim.present.revising import revise

        old, statuses, was = self.old, self.statuses, self.was
        same_quay = bool(self.plan) and not other_settings(was.scenario, self.scenario, self.now)
        left, plan, carrying_on, times, free = revise(
            old, statuses, self.seed, same_quay, same_quay and self.is_settled
        )
        # A ship that is dropped in every future is promised what the plan says.
        promised = {one.vessel: (one.departure,) * 2 for one in timetable(left, plan)}
        changed = tuple(changes(old, statuses, left, plan))
        news = tuple(news_since(old, statuses, {*self.intake.known.dropped}, {*was.dropped}))
        details = Details(
            changed,
            promised | dict(promises(times, np.transpose(list(times.values())))),
            from_schedule=self.plan is None,
            warnings=tuple(dict.fromkeys(self.warnings)),
            chances_late={
                call.vessel: float(np.mean(np.array(times[call.vessel]) > call.due + 1e-6))
                for call in left.calls
                if call.due is not None
            },
            leaving=self._leaving(),
            displaced=displaced(old, carrying_on),
            news=news,
            sailed=self._sailed({one.vessel for one in news if one.kind == "dropped"}),
            reasons=reasons(old, left, plan, changed, news),
            places_changed=moved(old, plan),
            freely=Freely(score_of(left, free), costs_of(left, free).time_in_port, moved(old, free))
            if free
            else None,
        )
        return Replanned(left, replace(plan, known=self.intake.known), carrying_on, details)

    def _sailed(self, dropped: set[str]) -> list[tuple[str, str]]:
        gone = (name for name, one in self.statuses.items() if one.status == "gone")
        worked = (name for name in gone if name in self.old.spells and name not in dropped)
        return [(name, self.scenario.call[name].voyage) for name in worked]

    def _leaving(self) -> dict[str, tuple[float, float]]:
        done = (one for one in self.statuses.values() if one.status == "alongside")
        times = {one.vessel: one.until or self.now for one in done if not one.remaining}
        dues = {name: self.scenario.call[name].due for name in times}
        return {
            name: (time, 0.0 if (due := dues[name]) is None else max(time - due, 0.0))
            for name, time in times.items()
        }

    def conduct(self, folder: Folder, shifts: tuple[float, ...] | None) -> Replanned:
        """Search, and write all the files."""
        compile_for(self.scenario, searches=not self.plan, replans=True, rolls_out=True)
        # The search leaves Python free, and loading what draws the report takes over a second.
        with ThreadPoolExecutor(1) as aside:
            page = aside.submit(importlib.import_module, "experiments.replanning.page")
            result = self.replanned()
        save_replanned(folder.path, result)
        if shifts:
            folder.save_manifest(shifts=shifts)
        page.result().replan_report(folder.path, result)
        return result


def replan(
    scenario: Scenario,
    now: Time,
    status: Any = None,
    plan: Any = None,
    *,
    broken: Broken = (),
    status_settings: Mapping[str, Any] | None = None,
    shifts: str | None = None,
    seed: int = 0,
    out: str | Path | None = None,
    force: bool = False,
    schedule: Any = None,
    accept_schedule: bool = False,
) -> Replanned:
    """A new plan from `now`, which is hours or a date and time.

    `plan` is the old plan, its file or its result folder, or the last replan's result. `schedule`
    is a new list of calls, which is questioned if it seems wrong, unless `accept_schedule`. It and
    `status`, which is like `status_table`, are files or DataFrames. `broken` lists cranes that are
    down, or maps each to when it is back. With `out`, the plan, the news, the changes, the
    timetable and a report are written there.
    """
    spare_the_old_folder(plan, out, schedule)
    told = status, status_settings, broken, seed, schedule, accept_schedule
    present, starts = Present.of(scenario, now, plan, *told), shift_starts(shifts)
    if out is None:
        return present.replanned()
    with open_folder(out, present.scenario, seed, present.parts(), force) as folder:
        return present.conduct(folder, starts)


def status_table(
    scenario: Scenario, now: Time, plan: Any = None, *, seed: int = 0, schedule: Any = None
) -> "pd.DataFrame":
    """How each call stands at `now` if all has gone as planned, to be edited for `replan`."""
    import pandas as pd

    present = Present.of(scenario, now, plan, seed=seed, schedule=schedule)
    rows = status_rows(present.scenario, present.current, present.now)
    table = pd.DataFrame(rows, columns=STATUS_COLUMNS, dtype=object)
    return table if scenario.quay.length else table.drop(columns="position")
