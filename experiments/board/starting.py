"""Opening a board's folder, with a first plan if none is given."""

import json
import logging
from pathlib import Path
from typing import Any

from experiments.board.desk import Desk
from experiments.board.draft import Draft
from experiments.board.journal import JOURNAL, Journal
from experiments.board.opening import Opening, with_calls
from experiments.board.planning import warm_up
from experiments.replanning.old_plans import folder_of
from experiments.storage.digests import digest
from experiments.storage.files import recall, write_file
from experiments.storage.folder import Folder
from experiments.storage.inputs import Inputs, is_same
from experiments.storage.plans import plan_from
from optimizer import Plan, check_plan, optimize
from optimizer.control.first_use import compile_for
from scenarios import InputError

_WRITTEN = ("plan.csv", "timetable.csv", "scenario.toml", "manifest.json")

log = logging.getLogger("quaysim")


def parts_of(opening: Opening | None) -> dict[str, Any]:
    """What identifies a board in a folder."""
    return {"board": {"plan": opening and digest([opening.plan.in_full(), opening.plan.reported])}}


def spare_the_users_files(out: Path | None, plan: Path | None) -> None:
    """Not even --force lets a board write over what it was opened with."""
    old = folder_of(plan)
    if out and (Inputs().among(out, _WRITTEN) or (old and is_same(old, out))):
        raise InputError(
            f"{out} holds the files that the board opens, which stay as they are. Give "
            "another --out."
        )


def _with_a_first_plan(folder: Folder) -> Opening:
    scenario, path = folder.scenario.first_edition, folder.store("board") / "first.json"

    def legal(rows: Any) -> Plan:
        if broken := check_plan(scenario, plan := plan_from(rows)):
            raise ValueError(broken)
        return plan

    if (plan := recall(path, legal)) is None:
        log.info("No --plan was given, so one is searched for.")
        plan = optimize(scenario, seed=folder.seed).cheapest.plan
        write_file(path, json.dumps(plan.in_full()))
    return Opening(with_calls(scenario, [*scenario.calls]), plan)


def first_draft(folder: Folder, opening: Opening | None, afresh: bool) -> Draft:
    """What the journal begins with. All is compiled, so the first replan is as quick as any."""
    compile_for(folder.scenario, replans=True, rolls_out=True)
    first, store = Draft.first(opening or _with_a_first_plan(folder)), folder.store("board")
    warm_up(first)
    is_lost = "plan.csv" in folder.written and not (afresh or (store / JOURNAL).exists())
    if afresh:
        (store / JOURNAL).unlink(missing_ok=True)
    try:
        Journal(store, first)
    except InputError:
        is_lost = True
        (store / JOURNAL).unlink()
    if is_lost:
        log.warning("The journal of edits is damaged or missing, so the board opens without them.")
        folder.archive(folder.written)
    return first


def open_desk(folder: Folder, first: Draft) -> Desk:
    """Once the folder is in place. Edits are written straight to it."""
    return Desk(Journal(folder.store("board"), first), folder.path, folder.seed)
