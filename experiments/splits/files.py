"""The files of one ship's crane split."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from experiments.storage.files import csv_text, read_stored, write_file, write_stored
from experiments.storage.splits import SPLIT
from optimizer import Split
from scenarios import load_scenario
from scenarios.schedule.stowage import BayWork
from scenarios.validation import parsed

_STORED = "store/split/split.json"
_FIELDS = [one for one in fields(Split) if one.name != "scenario"]


def save_split(path: Path, split: Split) -> None:
    """Write a folder's table."""
    write_file(path / SPLIT, csv_text(BayWork._fields, split.rows))
    write_stored(path / _STORED, {one.name: getattr(split, one.name) for one in _FIELDS})


def load_split(path: Path) -> Split | None:
    """What `save_split` stored, if anything."""

    def split_from(stored: Any) -> Split:
        values = {one.name: parsed(one.type, stored[one.name]) for one in _FIELDS}
        return Split(load_scenario(path / "manifest.json"), **values)

    return read_stored(path / _STORED, split_from)
