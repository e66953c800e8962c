"""The columns that show how a call stands: the terminal's own ETD, and the actual times.

They change no plan of a whole list, and only a replan acts on them.
"""

from scenarios.reading.tables.fields import ARRIVED, ATA, ATB, ATD, DEPARTED, ETD
from scenarios.reading.tables.headers import candidates
from scenarios.reading.tables.meanings import meanings_among
from scenarios.reading.tables.table import Table

_SET_BY = {ETD: ETD.name, ATA: ARRIVED.name, ATB: ARRIVED.name, ATD: DEPARTED.name}
"""The key of `[columns]` that names each, or turns it off."""


def shown_columns(table: Table) -> dict[str, tuple[int, ...]]:
    """By field. Another field may use the same column, as the due time does the ETD's."""
    found = {}
    for field, key in _SET_BY.items():
        is_named = key in table.mapped
        if is_named and key not in table.columns:
            continue
        if is_named and field != ATB:
            found[field.name] = table.columns[key]
        elif own := candidates(field, table.headers, table.cells):
            found[field.name] = own[0]
    return found


def has_berthing_times(table: Table) -> bool:
    """Whether the arrivals are the terminal's own plan: as is set, or else as their header says."""
    if table.options.berthing_times is not None:
        return table.options.berthing_times
    headers = (table.headers[column] for column in table.columns.get("arrival", ()))
    return "berthing" in meanings_among(headers)
