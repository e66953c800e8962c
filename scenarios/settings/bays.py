"""The scenario's `bays`: its table of moves by bay, and what that changes in the calls."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, shown
from scenarios.reading.calls import CallTable
from scenarios.reading.stowing import Stowing, table_of_bays, with_bays
from scenarios.schedule.call import Call
from scenarios.validation import is_off

ASKED_LATER = "bays are asked about later"
"""Among the fields that a loading is asked for: the ships that raise a question get no bays."""


def bay_reading(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings by which a later morning reads the same file."""
    own = {key: settings[key] for key in ("bay_table",) if key in settings}
    source = settings.get("bays")
    if isinstance(source, str | os.PathLike) and not is_off(source):
        own["bays"] = str(Path(source).absolute())
    return own


def _without_bays(call: Call) -> Call:
    return replace(call, bays=None, hours_by_cranes=()) if call.bays else call


def with_their_bays(
    schedule: CallTable, settings: Mapping[str, Any], unit: str | None, is_lenient: bool
) -> CallTable:
    """The calls with the bays of the scenario's table. With "none", they lose those they had."""
    if "bays" not in settings:
        return schedule
    source, schedule = settings["bays"], schedule.with_each(_without_bays)
    if is_off(source):
        return schedule
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "itertuples")):
        raise InputError(f'bays = {shown(source)} should name a table, as in bays = "bays.csv".')
    table, options = table_of_bays(source, settings)
    stowing = Stowing(schedule.every_call, schedule.unit or unit, options)
    stowages = stowing.matched(table)[0] if is_lenient else stowing.stowages(table)
    return schedule.with_each(lambda call: with_bays(call, stowages, options))
