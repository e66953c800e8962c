"""What the tables that refer to a scenario share: its vessels' names, and its clock."""

import re
import unicodedata
from collections import defaultdict

from scenarios.model import Scenario
from scenarios.reading.calendars import Moment
from scenarios.reading.table import Table
from scenarios.reading.times import as_hours


def _loose(name: str) -> str:
    """A name as a spreadsheet may leave it: 007 as 7, in another case, or with accents apart."""
    return re.sub(r"^0+(?=\d+$)", "", unicodedata.normalize("NFC", name)).casefold()


def calls_named(table: Table, scenario: Scenario) -> list[str]:
    """The call that each row names; "" for a blank, or a name that is not the scenario's."""
    alike = defaultdict(list)
    for name in scenario.call:
        alike[_loose(name)].append(name)
    found = (
        [typed] if typed in scenario.call else alike.get(_loose(typed), [])
        for typed in table.texts("vessel")
    )
    return [names[0] if len(names) == 1 else "" for names in found]


def scenario_hours(
    table: Table, scenario: Scenario, moments: dict[str, list[Moment]]
) -> dict[str, list[float | None]]:
    """Each field's times as hours from the scenario's origin."""
    return {
        name: as_hours(table, name, own, scenario.origin, hours_too=True)
        for name, own in moments.items()
    }
