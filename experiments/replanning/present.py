"""Replanning a real quay from the present."""

import importlib
import logging
import math
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.replanning.changes import changes, displaced
from experiments.replanning.files import Replanned, save_replanned
from experiments.replanning.old_plans import old_plan, warn_of_other_settings
from experiments.replanning.status_table import STATUS_COLUMNS, status_rows
from experiments.running.messages import filtered
from experiments.storage.folder import Folder, open_folder
from experiments.storage.manifest import digest
from experiments.storage.shifts import shift_starts
from experiments.storage.timetable import promises, timetable
from optimizer import Plan, optimize
from optimizer.control.first_use import compile_for
from optimizer.control.progress import Progress
from scenarios import InputError, Scenario, load_scenario
from scenarios.errors import listing, shown
from scenarios.limits import to_the_second
from scenarios.quay.windows import next_outage
from scenarios.reading.status import read_status
from scenarios.reading.tables.typed_times import hours_at, in_words
from scenarios.settings.handmade import require_scenario
from scenarios.status import LEEWAY, Status, on_its_way
from sim.present.state import left_to_do, merged

if TYPE_CHECKING:
    import pandas as pd

Time = float | str | datetime
Broken = Mapping[int, Time | None] | Iterable[int] | int
_REPAIR_HOURS = 24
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
        end = now + _REPAIR_HOURS if until is None else hours_at(until, scenario, "--broken until")
        if end <= now:
            raise InputError(f"--broken {crane}={until} ends before --now. Give a later time.")
        if until is None:
            log.warning(
                f"Crane {crane} is taken to be back in {_REPAIR_HOURS} hours, at "
                f"{in_words(scenario, end)}. For another time, give --broken {crane}=TIME."
            )
        outages.append({"crane": crane, "start": now, "end": end})
    return load_scenario(scenario, {"quay.outages": outages}) if cranes else scenario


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


@dataclass(frozen=True)
class Present:
    """What a replan is told. Bad input stops at `parts`, before any writing."""

    scenario: Scenario
    now: float
    plan: Plan | None
    status: Any
    status_settings: Mapping[str, Any] | None
    seed: int
    dropped: tuple[str, ...] = ()
    """The calls of the old plan that are no longer on the list."""
    warnings: list[str] = field(default_factory=list)
    """What was said of the old plan and the status table. Whoever reads the report needs it too."""

    def _note(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and not hasattr(record, "notice"):
            self.warnings.append(record.getMessage())
        return True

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
    ) -> "Present":
        """From the arguments of `replan`."""
        require_scenario(scenario, "a replan")
        if seed < 0:
            raise InputError(f"the seed is {seed}. Give a whole number from 0.")
        hours = _on_the_grid(scenario, hours_at(now, scenario, "--now"))
        known = scenario.known_at(hours)
        old = old_plan(plan, known.with_every_call)
        dropped = tuple(name for name in known.schedule.dropped if old and name in old.handling())
        known = (
            known.with_schedule(known.schedule.revised(map(known.call.__getitem__, dropped)))
            if dropped
            else known
        )
        whole = _with_broken(known, hours, broken)
        present = cls(whole, hours, old, status, status_settings, seed, dropped)
        with filtered(present._note):
            warn_of_other_settings(plan, whole, hours)
        return present

    def _from_the_schedule(self) -> Plan:
        """A plan that knew nothing of the outages that have a crane down now."""
        scenario, now = self.scenario, self.now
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
            replace(scenario, quay=quay, planning=planning), seed=self.seed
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
            with filtered(self._note):
                log.warning(
                    f"The old plan has crane {listing(mended)} down, but it is now taken to be "
                    f"mended. If it is not, give --broken {mended[0]}=TIME."
                )
        return Progress(self.scenario, plan, self.now)

    @cached_property
    def statuses(self) -> dict[str, Status]:
        """Every call's status."""
        old = self.old
        with filtered(self._note):
            gone = {
                name: on_its_way(self.scenario.call[name])._replace(status="gone", remaining=0.0)
                for name in self.dropped
            }
            if self.status is None:
                return merged(old, gone)
            known = old.statuses, old.places, self.status_settings
            return merged(old, gone | read_status(self.status, self.scenario, self.now, *known))

    def parts(self) -> dict[str, Any]:
        """What identifies this replan in a folder."""
        left_to_do(self.old, self.statuses)
        plan = self.plan and digest([self.plan.in_full(), self.plan.reported])
        return {"replan": {"now": self.now, "plan": plan, "status": digest(self.statuses)}}

    def replanned(self) -> Replanned:
        """Search."""
        from sim.present.revising import revise

        left, plan, carrying_on, times = revise(self.old, self.statuses, self.seed)
        promised = promises(times, np.transpose(list(times.values())))
        # A ship that is dropped in every future is promised what the plan says.
        promised = {one.vessel: (one.departure,) * 2 for one in timetable(left, plan)} | dict(
            promised
        )
        changed = tuple(changes(self.old, self.statuses, left, plan))
        said = tuple(dict.fromkeys(self.warnings))
        late = {
            call.vessel: float(np.mean(np.array(times[call.vessel]) > call.due + 1e-6))
            for call in left.calls
            if call.due is not None
        }
        told = changed, promised, self.plan is None, said, late, self._leaving()
        return Replanned(left, plan, carrying_on, *told, displaced(self.old, carrying_on))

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
) -> Replanned:
    """A new plan from `now`, which is hours or a date and time.

    `status` is a file or a DataFrame like that of `status_table`. `plan` is the old plan, its file
    or its result folder. `broken` lists cranes that are down, or maps each to when it is back.
    With `out`, the plan, its changes, the timetable and a report are written there.
    """
    present, starts = (
        Present.of(scenario, now, plan, status, status_settings, broken, seed),
        shift_starts(shifts),
    )
    if out is None:
        return present.replanned()
    with open_folder(out, present.scenario, seed, present.parts(), force) as folder:
        return present.conduct(folder, starts)


def status_table(
    scenario: Scenario, now: Time, plan: Any = None, *, seed: int = 0
) -> "pd.DataFrame":
    """How each call stands at `now` if all has gone as planned, to be edited for `replan`."""
    import pandas as pd

    present = Present.of(scenario, now, plan, seed=seed)
    rows = status_rows(present.scenario, present.statuses.values(), present.now)
    table = pd.DataFrame(rows, columns=STATUS_COLUMNS, dtype=object)
    return table if scenario.quay.length else table.drop(columns="position")
