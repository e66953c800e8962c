"""The present at a real quay: the time, the old plan, and all that is told of the calls.

For all that nobody has told, the present is the old plan, followed as far as the news allows.
Cranes stand as that plan has them, unless `quay.start_berths` has changed. Without an old plan, a
short search works out how the list would have gone. A ship that is finished but has yet to leave
keeps its berth, but is in neither the scores nor the timetable.
"""

import logging
import math
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from experiments.promises.history import history_of
from experiments.promises.lessons import Learnt, learn, with_learnt_rate
from experiments.replanning.files import Replanned
from experiments.replanning.old_plans import known_to, old_plan
from experiments.replanning.settings import at_the_old_pace, on_todays_quay, settings_news
from experiments.running.messages import filtered
from experiments.storage.digests import digest
from optimizer import Plan, optimize
from optimizer.control.progress import Progress, require_begun
from scenarios import InputError, Scenario
from scenarios.errors import listing
from scenarios.limits import to_the_second
from scenarios.model import require_scenario
from scenarios.morning.intake import Intake, impossible_pins, require_the_calls_ahead
from scenarios.morning.known import Known, on_the_clock_of, with_calls
from scenarios.morning.status_news import hear_statuses, with_reported
from scenarios.morning.stops import Broken, Time, with_cranes
from scenarios.reading.status import read_status
from scenarios.reading.tables.typed_times import hours_at, in_words, next_weekday
from scenarios.schedule.entry import SETTINGS
from scenarios.schedule.news import Edition, News, news_in
from scenarios.schedule.record import Record, Stop
from scenarios.status import LEEWAY, Sighting, Status
from sim.present.presuming import presumed
from sim.present.sighted import sighted
from sim.present.state import left_to_do, merged, warn_of_unplanned, with_new_etas

_OLD_DAYS = 3.1
_REMEMBERED_HOURS = 60 * 24
_EVALUATIONS_FOR_THE_SCHEDULE = 200_000

log = logging.getLogger("quaysim")


@dataclass(frozen=True, kw_only=True)
class Told:
    """What a morning is told, besides the time. The names are those of `replan`."""

    schedule: Any = None
    accept_schedule: bool = False
    status: Any = None
    status_settings: Mapping[str, Any] | None = None
    broken: Broken = ()
    mended: Iterable[int] | int = ()
    record: Record | None = None
    """The record, if the planner has added to it since the old plan."""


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


def known_by_itself(scenario: Scenario, plan: Plan) -> Known:
    """For a plan that comes with no record: the scenario, and what the plan's own rows tell."""
    if plan.reported is None:
        return Known.of(scenario)
    since, known = plan.since, Known.of(scenario, plan.since if scenario.editions else -math.inf)
    record = with_reported(known.record, plan.reported, since)
    for row in plan.activities:
        planned = (one for one in scenario.quay.stoppages if one.crane == row.crane)
        if row.activity == "down" and not any(
            one.every_hours or (one.start < row.end and row.start < one.end) for one in planned
        ):
            record = record.with_stop(Stop(row.crane, row.start, row.end))
    return known.with_record(record, since)


def news_between(was: Known, known: Known, now: float) -> list[News]:
    """What has changed in the settings, and then in the calls, by their arrivals."""

    def listed(record: Record) -> dict[str, Any]:
        entries = (record.entries.get(name) for name in known.scenario.call)
        return {one.vessel: one.unpinned for one in entries if one and not one.is_cancelled}

    before, after = listed(was.record), listed(known.record)
    edition = Edition(now, tuple(after.values()), tuple(before.keys() - after.keys()))
    calls = before | after
    of_calls = sorted(
        news_in(edition, before), key=lambda one: (calls[one.vessel].arrival, one.vessel)
    )
    return [*settings_news(was.scenario, known.scenario, now), *of_calls]


def _from_the_schedule(known: Known, gone: set[str], now: float, seed: int) -> Plan:
    """A plan to presume the present from. It knows nothing of the cranes that are down now."""
    scenario = known.coming
    calls = [one for one in scenario.calls if one.vessel not in gone] or scenario.calls
    log.info("No --plan was given, so a short search works out how the list would have gone.")
    outages = (
        one for one in scenario.quay.outages if one.every_hours or not one.start <= now < one.end
    )
    budget = scenario.planning.evaluations or _EVALUATIONS_FOR_THE_SCHEDULE
    settings = replace(
        with_calls(scenario, calls),
        quay=replace(scenario.quay, outages=tuple(outages)),
        planning=replace(scenario.planning, evaluations=budget, objective="nominal"),
    )
    return optimize(settings, seed=seed).cheapest.plan


@dataclass(frozen=True)
class Present:
    """What a replan starts from."""

    now: float
    plan: Plan
    was: Known
    """What that old plan was made for."""
    known: Known
    seed: int
    is_first: bool = False
    """Whether nobody made the old plan, which then only shows how far the list would have got."""
    statuses: Mapping[str, Status] = field(default_factory=dict)
    settled: Mapping[str, tuple[Status, Status]] = field(default_factory=dict)
    """The ships that an export shows otherwise than was presumed: as presumed, and as shown."""
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario, now: Time, plan: Any, told: Told, seed: int = 0) -> "Present":
        """From the arguments of `replan`. Bad input stops here, before any writing."""
        require_scenario(scenario, "a replan")
        if seed < 0:
            raise InputError(f"the seed is {seed}. Give a whole number from 0.")
        plan, warnings = plan.plan if isinstance(plan, Replanned) else plan, list[str]()
        was = known_to(plan)
        today = on_the_clock_of(was.scenario, scenario) if was else scenario
        old = old_plan(plan, was.scenario if was else today.with_every_call)
        hours = _the_time(now, was.on_the_quay_of(today) if was else today.with_every_call, old)
        if not was:
            is_todays = told.schedule is None or bool(today.editions)
            was = (
                known_by_itself(today, old)
                if old
                else Known.of(today, hours if is_todays else -math.inf)
            )
        with _noting(warnings):
            if old and (old.reported is not None or told.schedule is not None):
                _warn_if_stale(today, old.since, hours)
            known, sightings = taken_in(today, hours, old, was, told)
            if not old:
                gone = {name for name, one in sightings.items() if one.shows == "gone"}
                first = _from_the_schedule(known, gone, hours, seed)
                present = cls(hours, first, known, known, seed, is_first=True)
            else:
                present = cls(hours, old, was, known, seed)
            present = present._with_statuses(sightings, told)
            left_to_do(present.old, present.statuses)
        return present._with(warnings=tuple(dict.fromkeys(warnings)))

    def _with(self, **changes: Any) -> "Present":
        """What has been worked out of the old plan is kept, unless what is known changes."""
        present = replace(self, **changes)
        if present.known is self.known:
            vars(present).update(
                {key: vars(self)[key] for key in {"old", "past"} & vars(self).keys()}
            )
        return present

    def _with_statuses(self, sightings: Mapping[str, Sighting], told: Told) -> "Present":
        """The old plan gives way to the export, and both to the status table."""
        past, known = self.past, self.known
        expected = presumed(past, self.was, known, sightings)
        shown = sighted(self.old, expected, sightings)
        statuses = merged(past, expected, shown, "" if self.is_first else "The export")
        given: dict[str, Status] = {}
        if told.status is not None:
            lie = {name: one[3:5] for name, one in statuses.items() if one.status == "alongside"}
            places: Any = past.places | lie
            arguments = self.scenario, self.now, statuses, places, told.status_settings
            rows = read_status(told.status, *arguments)
            known, given = hear_statuses(known, rows, statuses, self.now)
            statuses = merged(past, statuses, given, "The status table")
        if not self.is_first:
            warn_of_unplanned(past, statuses, {*given, *shown})
        return self._with(
            known=known,
            statuses=with_new_etas(known.scenario, self.now, past.with_bays(statuses)),
            settled={
                name: (expected[name], one)
                for name, one in shown.items()
                if one != expected[name] and name not in given and not self.is_first
            },
        )

    @property
    def scenario(self) -> Scenario:
        """Today's quay, with all the calls that are known."""
        return self.known.scenario

    @cached_property
    def old(self) -> Progress:
        """How far the old plan has got, on today's quay."""
        scenario, was = self.scenario, self.was.scenario
        if self.plan.reported is not None and was.quay.start_berths == scenario.quay.start_berths:
            # They were for the first plan, and say nothing of the present.
            scenario = scenario.derived(quay=replace(scenario.quay, start_berths=None))
        plan = on_todays_quay(self.plan, was, scenario)
        return Progress(scenario, plan, self.now, self.was.on_the_quay_of(scenario))

    @cached_property
    def past(self) -> Progress:
        """The same, at the rates and with the cranes for which it was made."""
        old, was = self.old, self.was.scenario
        scenario = at_the_old_pace(old.scenario, was)
        return old if scenario is old.scenario else Progress(scenario, self.plan, self.now, was)

    @cached_property
    def learnt(self) -> Learnt:
        """What the record teaches."""
        return learn(self.scenario, history_of(self.known.record, self.scenario))

    @cached_property
    def news(self) -> list[News]:
        """All that has changed since the old plan."""
        return news_between(self.was, self.known, self.now)

    @property
    def current(self) -> list[Status]:
        """The statuses, but for the ships that are gone, and had left the list before today."""
        listed = {*self.was.record.listed, *self.known.record.listed, *self.old.spells}
        return [
            one for name, one in self.statuses.items() if one.status != "gone" or name in listed
        ]

    def parts(self) -> dict[str, Any]:
        """What identifies this replan in a folder."""
        reported = self.plan.reported and [one.in_short() for one in self.plan.reported]
        plan = None if self.is_first else digest([self.plan.in_full(), reported])
        statuses = {name: one.in_short() for name, one in self.statuses.items()}
        return {"replan": {"now": self.now, "plan": plan, "status": digest(statuses)}}


def taken_in(
    today: Scenario, now: float, old: Plan | None, was: Known, told: Told
) -> tuple[Known, Mapping[str, Sighting]]:
    """What is known once the settings, the list and the broken cranes are in the record."""
    planned = {*old.handling(), *old.alongside} if old else set()
    intake = Intake(today, now, old.since if old else None, told.accept_schedule)
    record, sightings = intake.heard(was, told.record or was.record, told.schedule)
    record = with_cranes(record, today, now, told.broken, told.mended)
    record, rate = record.forgetting(now - _REMEMBERED_HOURS, planned), today.quay.crane_rate
    known = Known.in_force(today, record, now, planned)
    if record.rates[1:] != (rate,):  # Else this is a scenario that a board has saved.
        record = with_learnt_rate(record, known.scenario, rate)
    if record.rates != known.record.rates:
        known = Known.in_force(today, record, now, planned)
    if lifted := list(impossible_pins(known, now)):
        said = {name: {"pin": None} for name in lifted}
        known = known.with_record(known.record.hearing(now, SETTINGS, said, insists=True), now)
        log.info(f"The quay can no longer have {listing(lifted)} at their pins.")
    require_the_calls_ahead(known, now)
    return known, sightings
