"""Opening a board's folder, with a first plan if none is given."""

import json
import logging
from pathlib import Path
from typing import Any

from experiments.board.desk import Desk
from experiments.board.draft import Draft
from experiments.board.journal import Journal
from experiments.board.opening import Opening, with_calls
from experiments.board.planning import replanned
from experiments.replanning.old_plans import folder_of
from experiments.storage.files import read_stored, write_file
from experiments.storage.folder import Folder
from experiments.storage.manifest import digest
from experiments.storage.plans import plan_from
from optimizer import optimize
from optimizer.control.first_use import compile_for
from scenarios import InputError, Scenario

_WRITTEN = ("plan.csv", "timetable.csv", "scenario.toml", "manifest.json")

log = logging.getLogger("quaysim")


def parts_of(opening: Opening | None) -> dict[str, Any]:
    """What identifies a board in a folder."""
    return {"board": {"plan": opening and digest([opening.plan.in_full(), opening.plan.reported])}}


def spare_the_users_files(
    out: Path | None, source: str, scenario: Scenario, plan: Path | None
) -> None:
    """Not even --force lets a board write over what it was opened with."""
    if not out:
        return
    own = [source, plan, scenario.reading.get("calls")]
    given = {Path(one).resolve() for one in own if isinstance(one, str | Path)}
    old = folder_of(plan)
    if given & {(out / name).resolve() for name in _WRITTEN} or (
        old and old.resolve() == out.resolve()
    ):
        raise InputError(
            f"{out} holds the files that the board opens, which stay as they are. Give "
            "another --out."
        )


def _with_a_first_plan(folder: Folder) -> Opening:
    scenario, path = folder.scenario.first_edition, folder.store("board") / "first.json"
    if not (rows := read_stored(path)):
        log.info("No --plan was given, so one is searched for.")
        rows = optimize(scenario, seed=folder.seed).cheapest.plan.in_full()
        write_file(path, json.dumps(rows))
    return Opening(with_calls(scenario, [*scenario.calls]), plan_from(rows))


def open_desk(folder: Folder, opening: Opening | None, afresh: bool) -> Desk:
    """With all compiled and loaded, so that the first replan is as quick as any."""
    if afresh:
        (folder.store("board") / "journal.json").unlink(missing_ok=True)
    compile_for(folder.scenario, rolls_out=True, pins=True)
    journal = Journal(
        folder.store("board"), first := Draft.first(opening or _with_a_first_plan(folder))
    )
    replanned(first, rounds=1)
    return Desk(journal, folder.path, folder.seed)
