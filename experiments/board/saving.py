"""Writing a draft out, as files that every other command takes."""

from collections.abc import Callable
from pathlib import Path

from experiments.board.draft import Draft
from experiments.board.planning import faults, outlook
from experiments.storage.files import write_file
from experiments.storage.folder import export_workbook, wants_a_workbook
from experiments.storage.plans import write_plan
from experiments.storage.revision import revising
from experiments.storage.scenario_file import scenario_text
from experiments.storage.timetable import write_timetable
from scenarios import InputError

_HEADING = """Saved from quaysim board, with its pins and edits. plan.csv is for these calls.
A pinned ship keeps its place, and starts no sooner than its not_before."""


class StoppedError(Exception):
    """The user has stopped a save."""


def save(path: Path, draft: Draft, seed: int, is_stopped: Callable[[], bool]) -> None:
    """All its files or none. The plan has to be one for this very draft."""
    if broken := faults(draft, draft.plan):
        raise InputError(f"Nothing was saved, since the plan breaks a rule. {broken[0]}")
    promised = outlook(draft, seed).promised
    with revising(path) as revision:
        new = revision.path
        write_file(new / "scenario.toml", scenario_text(draft.scenario, new / "calls", _HEADING))
        write_plan(new / "plan.csv", draft.left, draft.plan)
        write_timetable(new, draft.left, draft.plan, promised)
        if wants_a_workbook(revision, draft.scenario):
            export_workbook(new)
        if is_stopped():
            raise StoppedError
