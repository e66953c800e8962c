"""Writing a draft out, as files that every other command takes."""

from pathlib import Path

from experiments.board.draft import Draft
from experiments.board.planning import faults, outlook
from experiments.storage.files import write_file
from experiments.storage.plans import write_plan
from experiments.storage.scenario_file import scenario_text
from experiments.storage.timetable import write_timetable
from scenarios import InputError

_HEADING = """Saved from quaysim board, with its pins and edits. plan.csv is for these calls.
A pinned ship keeps its place, and starts no sooner than its not_before."""


def save(path: Path, draft: Draft, seed: int) -> None:
    """The plan has to be one for this very draft."""
    if broken := faults(draft, draft.plan):
        raise InputError(f"Nothing was saved, since the plan breaks a rule. {broken[0]}")
    promised = outlook(draft, seed).promised
    write_file(path / "scenario.toml", scenario_text(draft.scenario, path / "calls", _HEADING))
    write_plan(path / "plan.csv", draft.left, draft.plan)
    write_timetable(path, draft.left, draft.plan, promised)
