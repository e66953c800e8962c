"""The present at a real quay: the time, the old plan, and all that is told of the calls."""

import logging
import math
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from experiments.replanning.files import Replanned
from experiments.replanning.old_plans import (
    known_to,
    old_plan,
    warn_of_other_settings,
)
from experiments.running.messages import filtered
from experiments.storage.digests import digest
from optimizer import Plan, optimize
from optimizer.control.progress import Progress, require_begun
from scenarios import InputError, Scenario, load_scenario
from scenarios.errors import listing, shown
from scenarios.limits import to_the_second
from scenarios.model import require_scenario
from scenarios.morning.intake import Intake, take_in, with_known_calls
from scenarios.morning.known import Known, on_the_clock_of
from scenarios.quay.windows import next_outage
from scenarios.reading.status import read_status
from scenarios.reading.tables.typed_times import hours_at, in_words, next_weekday
from scenarios.status import LEEWAY, Status
from sim.present.overruling import as_now_known
from sim.present.state import left_to_do, merged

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
    return scenario.derived(quay=load_scenario(scenario, {"quay.outages": outages}).quay)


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
    weekday = next_weekday(now, scenario, old.since) if old and old.reported is not None else None
    hours = _on_the_grid(scenario, hours_at(now, scenario, "--now") if weekday is None else weekday)
    if old:
        require_begun(scenario, old, hours)
    return hours


def _warn_if_stale(scenario: Scenario, since: float, now: float) -> None:
    if (days := (now - since) / 24) > _OLD_DAYS:
        log.warning(
            f"The old plan began {days:.1f} days before {in_words(scenario, now)}, and is taken to "
            "have been followed since. Check --now, and that --plan is the latest."
        )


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
    has_old_control: bool
    """False if the `[control]` settings have changed since the last replan."""
    starts_are_old: bool
    """Whether `quay.start_berths` is as in the last replan, and so says nothing of the present."""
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
        today = _with_broken(scenario, hours, broken)
        is_a_replan = bool(old and old.reported is not None)
        last = was.scenario if was and is_a_replan else None
        has_old_control = not last or last.control == today.control
        starts_are_old = bool(last and last.quay.start_berths == today.quay.start_berths)
        since = old.since if old else scenario.opening
        with _noting(warnings):
            if was:
                warn_of_other_settings(was.scenario, today, hours)
            if is_a_replan or (old and schedule is not None):
                _warn_if_stale(listed, since, hours)
            was = was or Known.of(scenario, since if is_a_replan else -math.inf if old else hours)
            arrivals = {one.vessel: one.arrival for one in (old and old.reported) or ()}
            intake = take_in(was, today, schedule, arrivals, (since, hours), accept_schedule)
        told = status, status_settings, seed
        return cls(hours, old, was, intake, *told, has_old_control, starts_are_old, warnings)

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
        scenario = self.scenario
        if self.starts_are_old:
            scenario = scenario.derived(quay=replace(scenario.quay, start_berths=None))
        return Progress(scenario, plan, self.now, with_known_calls(scenario, self.was))

    @cached_property
    def statuses(self) -> dict[str, Status]:
        """Every call's status."""
        old = self.old
        with _noting(self.warnings):
            expected = as_now_known(old, self.intake)
            if self.status is None:
                return merged(old, expected, {})
            known = expected, old.places, self.status_settings
            given = read_status(self.status, self.scenario, self.now, *known)
            dropped = self.intake.known.dropped
            if back := [name for name, one in given.items() if one.is_to_do and name in dropped]:
                log.warning(
                    f"Dropped from the list, but planned for on the word of the status table: "
                    f"{listing(back)}. Unless it is listed again, the next replan will drop it."
                )
            return merged(old, expected, given)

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
