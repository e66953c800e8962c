"""Replanning a real quay from the present."""

import importlib
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.replanning.changes import changes, displaced, moved
from experiments.replanning.files import Freely, Replanned, save_replanned
from experiments.replanning.harm import conflicts, harms
from experiments.replanning.old_plans import folder_of, spare_the_old_folder
from experiments.replanning.present import Present, Told
from experiments.replanning.reasons import reasons
from experiments.replanning.settings import reached_by_settings
from experiments.replanning.status_table import STATUS_COLUMNS, status_rows
from experiments.storage.folder import Folder, open_folder
from experiments.storage.recipes.asked import remembered
from optimizer.control.first_use import compile_for
from optimizer.model.plan import costs_of, score_of
from scenarios import Scenario
from scenarios.checks.quay import require_prices_for
from scenarios.files_read import note_read
from scenarios.morning.stops import Broken, Time
from scenarios.settings.prices import shift_starts

if TYPE_CHECKING:
    import pandas as pd

    from sim.present.revising import Revised


def replanned(present: Present) -> Replanned:
    """Search."""
    from sim.present.revising import revise, with_news

    old, statuses = present.old, present.statuses
    news = None if present.is_first else reached_by_settings(old, present.was.scenario)
    if news is not None:
        news |= with_news(old, statuses)
    noise = present.learnt.noise
    revised = revise(old, present.known, statuses, present.seed, news, noise, present.is_first)
    return outcome(present, revised)


def outcome(present: Present, revised: "Revised", is_by_hand: bool = False) -> Replanned:
    """All that is said of a new plan, whether a replan made it or the planner on the board."""
    from experiments.promises.promising import promise
    from experiments.promises.words import account_of

    left, plan, carrying_on, situation, free = revised
    old, statuses, news = present.past, present.statuses, tuple(present.news)
    record, seen = present.known.record, None if plan.reported is None else statuses
    promises = promise(situation, plan, record, present.seed, seen, present.learnt)
    known = replace(present.known, record=record.with_promises(promises.rows))
    result = Replanned(
        left,
        replace(plan, known=known),
        plan,
        (),
        promises.departures,
        _from_schedule=present.is_first,
        _is_by_hand=is_by_hand,
        _warnings=present.warnings,
        _account=account_of(left, promises),
        _margins=promises.margins,
        _leaving=_leaving(present),
        _news=news,
        _harms=harms(present, left, plan),
    )
    if present.is_first:
        return result
    changed = tuple(changes(old, statuses, left, plan))
    return replace(
        result,
        carrying_on=carrying_on,
        _changes=changed,
        _displaced=() if is_by_hand else displaced(old, carrying_on),
        _sailed=_sailed(present),
        _conflicts=conflicts(present),
        _reasons=reasons(old, left, plan, changed, news, present.settled),
        _places_changed=moved(old, plan),
        _freely=Freely(score_of(left, free), costs_of(left, free).time_in_port, moved(old, free))
        if free
        else None,
    )


def _sailed(present: Present) -> list[tuple[str, str]]:
    gone = (name for name, one in present.statuses.items() if one.status == "gone")
    worked = (name for name in gone if name in present.past.spells)
    came = (name for name in worked if name not in present.known.record.dropped)
    return [(name, present.scenario.call[name].voyage) for name in came]


def _leaving(present: Present) -> dict[str, tuple[float, float]]:
    done = (one for one in present.statuses.values() if one.status == "alongside")
    times = {one.vessel: one.until or present.now for one in done if not one.remaining}
    dues = {name: present.scenario.call[name].due for name in times}
    return {
        name: (time, 0.0 if (due := dues[name]) is None else max(time - due, 0.0))
        for name, time in times.items()
    }


def conduct(present: Present, folder: Folder) -> Replanned:
    """Search, and write all the files."""
    compile_for(present.scenario, searches=present.is_first, replans=True, rolls_out=True)
    # The search leaves Python free, and loading what draws the report takes over a second.
    with ThreadPoolExecutor(1) as aside:
        page = aside.submit(importlib.import_module, "experiments.replanning.page")
        result = replanned(present)
    save_replanned(folder.path, result)
    page.result().replan_report(folder.path, result)
    return result


@remembered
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
    mended: Iterable[int] | int = (),
) -> Replanned:
    """A new plan from `now`, which is hours or a date and time.

    `plan` is the old plan, its file or its result folder, or the last replan's result. `schedule`
    is a new list of calls, which is questioned if it seems wrong, unless `accept_schedule`. It and
    `status`, which is like `status_table`, are files or DataFrames. `broken` lists cranes that are
    down, or maps each to when it is back. They stay down in later replans, until then or until they
    are `mended`. With `out`, the plan, the news, the changes, the timetable and a report are
    written there.

    `now` may also be a weekday and time, which after a replan means the next such day. A crane that
    is down with no time is planned to be back within 24 hours. The new plan's relocations take
    their real time, whatever `planning.instant_moves` says.
    """
    spare_the_old_folder(plan, out, schedule)
    told = Told(
        schedule=schedule,
        accept_schedule=accept_schedule,
        status=status,
        status_settings=status_settings,
        broken=broken,
        mended=mended,
    )
    if shifts is not None:
        quay = replace(scenario.quay, shifts=shift_starts(shifts, "shifts"))
        if scenario.prices:
            require_prices_for(quay, scenario.prices)
        scenario = scenario.derived(quay=quay)
    present = Present.of(scenario, now, plan, told, seed)
    if out is None:
        return replanned(present)
    note_read(*scenario.files, *getattr(plan, "files", ()))
    with open_folder(
        out, present.scenario, seed, present.parts(), force, goes_on_from=folder_of(plan)
    ) as folder:
        return conduct(present, folder)


def status_table(
    scenario: Scenario, now: Time, plan: Any = None, *, seed: int = 0, schedule: Any = None
) -> "pd.DataFrame":
    """How each call stands at `now` if all has gone as planned, to be edited for `replan`.

    A status table needs only the ships that stand otherwise, and an empty cell means "as planned".
    Its columns are these:

    - `vessel` names a call. A ship's second call is `Name (2)`, or has its `voyage` in a column of
      that name.
    - `status` is `expected`, `waiting`, `alongside` or `gone`. `cancelled` counts as `gone`.
    - `arrival` is the new ETA, or when the ship came.
    - `berth` or `position` is where a ship alongside lies. For any other ship a position is a pin,
      and a berth replaces the call's own.
    - `remaining` is the work that is left of a ship alongside, in the unit of the workloads.
    - `bay` gives a ship alongside a row for each bay that is left. A column for each bay will do
      too.

    That a ship is waiting, alongside or gone is always news, but an ETA or a `remaining` that an
    earlier table gave is not. If a row puts a ship at another's berth, that other counts as gone if
    it was planned first, and else as waiting.
    """
    import pandas as pd

    present = Present.of(scenario, now, plan, Told(schedule=schedule), seed)
    rows = status_rows(present.scenario, present.current, present.now)
    table = pd.DataFrame(rows, columns=STATUS_COLUMNS, dtype=object)
    return table if scenario.quay.length else table.drop(columns="position")
