"""One ship's table of bays, as a scenario in which that ship is the only call."""

import itertools
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, listing, shown
from scenarios.files_read import assume, assumed, noting_reads
from scenarios.model import Scenario
from scenarios.quay.model import Quay
from scenarios.reading.bays import BayTable, read_bays
from scenarios.reading.table_settings import table_settings
from scenarios.reading.tables.bay_numbers import bay_in, places_of
from scenarios.reading.tables.fields import BAY_FIELDS
from scenarios.schedule.call import Call
from scenarios.schedule.stowage import LAST_BAY, Stowage
from scenarios.settings.calls import with_a_rate
from scenarios.validation import as_table, build, check_keys, with_overrides

MOST_CRANES_ON_A_SHIP = 20
_OF_THE_QUAY = ("crane_rate", "safety_bays", "bay_minutes")


def _start_bays(given: str | Sequence[int], cranes: int) -> list[int]:
    parts = re.split(r"[,;\s]+", given.strip()) if isinstance(given, str) else map(str, given)
    found = [bay_in(part) for part in parts]
    if len(found) != cranes or not all(found):
        raise InputError(
            f"the start bays are {shown(given)}. Give a bay up to {LAST_BAY} for each of the "
            f"{cranes} cranes, as in 2,14."
        )
    return [bay for bay, _ in filter(None, found)]


def _with_stands(stowage: Stowage, table: BayTable, starts: list[int], quay: Quay) -> Stowage:
    """The ship's own bays keep their places, and each start bay is counted from the nearest."""
    own = {task.bay: task.place for task in stowage.tasks}
    stands = []
    for bay in starts:
        nearest = min(own, key=lambda other: abs(other - bay))
        places = places_of({*own, bay}, table.numbering)
        stands.append(max(own[nearest] + places[bay] - places[nearest], 0))
    if any(upper - lower <= quay.safety_bays for lower, upper in itertools.pairwise(stands)):
        hint = ' If 1, 2 and 3 are neighbouring places, set input.bay_numbers = "plain".'
        raise InputError(
            f"cranes cannot stand at bays {listing(starts)}. List them from the lowest bay up, "
            f"with quay.safety_bays, {quay.safety_bays}, between each two."
            f"{hint if table.numbering == 'stowage' else ''}"
        )
    return stowage._replace(stands=tuple(enumerate(stands, 1)))


def _read(source: Any, cranes: int, starts: Any, overrides: Mapping[str, Any]) -> Scenario:
    settings = with_overrides({}, overrides)
    check_keys(settings, ("quay", "columns", "input"), "")
    of_the_quay = as_table(settings.pop("quay", {}), "quay")
    check_keys(of_the_quay, _OF_THE_QUAY, "quay")
    if cranes not in range(1, MOST_CRANES_ON_A_SHIP + 1):
        raise InputError(f"cranes = {shown(cranes)}. Give 1 to {MOST_CRANES_ON_A_SHIP}.")
    start_bays = None if starts is None else _start_bays(starts, cranes)
    table = read_bays(source, *table_settings(settings, BAY_FIELDS))
    if len(table.ships) > 1:
        names = listing(f"{ship.vessel} {ship.voyage}".strip() for ship in table.ships)
        raise InputError(
            f"{table.source} has {len(table.ships)} ships: {names}. Choose one with input.keep and "
            f"the header of their column, as in input.keep.vessel = {shown(table.ships[0].vessel)}."
        )
    if not (ship := table.ships[0]).tasks:
        raise InputError(f"{table.source} has no moves in any bay.")
    if table.is_in_teu:
        assume(f"{table.source} counts TEU, so each is taken for a move.")
    unit: Any = "teu" if table.is_in_teu else "lifts"
    berth = {"berths": ("1",), "berth_length": (400,), "cranes": cranes}
    quay = build(Quay, with_a_rate(of_the_quay, unit) | berth, "quay")
    stowage = Stowage(ship.tasks, sum(task.moves for task in ship.tasks), ship.is_whole)
    if start_bays:
        stowage = _with_stands(stowage, table, start_bays, quay)
    name = ship.vessel or (Path(source).stem if isinstance(source, str | os.PathLike) else "Ship")
    call = Call(name, 0, "1", stowage.workload, cranes, voyage=ship.voyage, bays=stowage)
    return Scenario(name, quay, (quay.with_bay_hours(call),), workload_unit=unit)


def load_ship(
    source: Any, cranes: int, start_bays: str | Sequence[int] | None, settings: Mapping[str, Any]
) -> Scenario:
    """From a file, a DataFrame, or a dictionary of moves by bay."""
    if isinstance(source, Mapping):
        import pandas as pd

        source = pd.DataFrame(list(source.items()), columns=["bay", "moves"])
    elif not (isinstance(source, str | os.PathLike) or hasattr(source, "itertuples")):
        raise TypeError("split takes a file, a DataFrame, or a dictionary such as {2: 120, 6: 80}")
    with noting_reads() as files:
        scenario = _read(source, cranes, start_bays, settings)
        return scenario.derived(files=frozenset(files), assumed=assumed())
