"""Opening a board's folder: as it was left, or a new one, with a first plan if none is given."""

import json
import logging
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from experiments.board.desk import Desk
from experiments.board.draft import Draft
from experiments.board.journal import JOURNAL, START, Journal
from experiments.board.planning import warm_up
from experiments.board.snapshots import restored, snapshot
from experiments.replanning.news import news_in_short, settings_in_words
from experiments.replanning.old_plans import folder_of
from experiments.replanning.present import Present, Told, news_between, taken_in
from experiments.replanning.replanning import replanned
from experiments.storage.digests import digest
from experiments.storage.files import recall, write_file
from experiments.storage.folder import default_folder, open_folder
from experiments.storage.inputs import Inputs, is_same
from experiments.storage.manifest import parts_in
from experiments.storage.plans import plan_from
from experiments.storage.revision import revising
from optimizer import Plan, check_plan, optimize
from optimizer.control.first_use import compile_for
from scenarios import InputError, Scenario
from scenarios.morning.known import on_the_clock_of
from scenarios.morning.wrong_file import WrongFileError

_WRITTEN = ("plan.csv", "timetable.csv", "scenario.toml", "manifest.json")

log = logging.getLogger("quaysim")


def _parts_of(opened: Draft | None) -> dict[str, Any]:
    """What identifies a board in a folder. A change to its scenario is only news."""
    if not opened:
        return {"board": {"plan": None}}
    plan = opened.plan
    alongside = plan.reported and [
        one.in_short() for one in plan.reported if one.status == "alongside"
    ]
    return {"board": {"plan": digest([plan.in_full(), alongside])}}


def spare_the_users_files(out: Path | None, plan: Path | None) -> None:
    """Not even --force lets a board write over what it was opened with."""
    old = folder_of(plan)
    if out and (Inputs().among(out, _WRITTEN) or (old and is_same(old, out))):
        raise InputError(
            f"{out} holds the files that the board opens, which stay as they are. Give "
            "another --out."
        )


def _with_a_first_plan(store: Path, scenario: Scenario, seed: int) -> Draft:
    first = scenario.first_edition

    def legal(rows: Any) -> Plan:
        if broken := check_plan(first, plan := plan_from(rows)):
            raise ValueError(broken)
        return plan

    if (plan := recall(store / "first.json", legal)) is None:
        log.info("No --plan was given, so one is searched for.")
        plan = optimize(first, seed=seed).cheapest.plan
    return Draft.of(scenario, plan)


def _first_draft(store: Path, scenario: Scenario, seed: int, opened: Draft | None) -> Draft:
    """The folder keeps it, so that the edits still stand when the scenario's files have changed."""
    if first := recall(store / START, partial(restored, today=scenario)):
        return first
    first = opened or _with_a_first_plan(store, scenario, seed)
    write_file(store / START, json.dumps(snapshot(first)))
    return first


def board_folder(
    out: Path | None,
    scenario: Scenario,
    seed: int,
    opened: Draft | None,
    force: bool = False,
    command: str | None = None,
) -> Path:
    """The folder that has this board already, or else a new one."""
    parts = _parts_of(opened)
    path = out or default_folder(scenario, seed, parts)
    if parts_in(path) == parts and not force:
        return path
    if "board" in parts_in(path) and not force:
        raise InputError(
            f"{path} holds a board that was opened with another --plan. To go on with it, give the "
            "same as then. Or give another --out, or --force, which discards that board's edits."
        )
    with open_folder(path, scenario, seed, parts, force, command) as folder:
        _first_draft(folder.store("board"), scenario, seed, opened)
    return path


def _journal(path: Path, scenario: Scenario, seed: int, opened: Draft | None) -> Journal:
    store = path / "store" / "board"
    first = partial(_first_draft, store, scenario, seed, opened)
    try:
        if (store / JOURNAL).exists() or not (path / "plan.csv").exists():
            return Journal(store, scenario, first)
    except InputError:
        (store / JOURNAL).unlink()
    log.warning("The journal of edits is damaged or missing, so the board opens without them.")
    with revising(path) as revision:
        revision.archive(revision.written)
    return Journal(store, scenario, first)


def _catch_up(journal: Journal, scenario: Scenario, seed: int) -> str:
    """Take in what has changed in the scenario and its table. Returns what there is to say."""
    draft = journal.draft
    was, now = draft.known, draft.plan.since
    today = on_the_clock_of(was.scenario, scenario)
    try:
        known, _ = taken_in(today, now, draft.plan, was, Told())
    except WrongFileError as error:
        return f"The scenario's table has changed, but was not taken in: {error.question}"
    news = news_between(was, known, now)
    if not news and all(one == was.scenario.call.get(one.vessel) for one in known.coming.calls):
        return ""
    texts = [*(text for _, text in settings_in_words(news)), news_in_short(news, ())]
    later = draft.knowing(known)
    if today.quay.cranes != was.scenario.quay.cranes:  # The old plan cannot be shown on this quay.
        old = replace(draft.plan, known=draft.planned.known)
        result = replanned(Present.of(scenario, now, old, Told(record=was.record), seed))
        later = Draft.of(scenario, result.plan)
    journal.take_draft(later, "Took in what has changed in the scenario's files")
    return f"The scenario's files have changed. {' '.join(texts)}"


def open_desk(path: Path, scenario: Scenario, seed: int, opened: Draft | None) -> Desk:
    """Edits are written straight to the folder. All is compiled, so the first replan is quick."""
    compile_for(scenario, replans=True, rolls_out=True)
    journal = _journal(path, scenario, seed, opened)
    news = _catch_up(journal, scenario, seed)
    warm_up(journal.draft.planned)
    return Desk(journal, path, scenario, seed, news)
