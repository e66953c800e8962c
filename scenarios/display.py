"""How a result shows itself: in a notebook, and as a table with a row for each call."""

from collections.abc import Iterable, Sequence
from typing import Any

from scenarios.model import Scenario
from scenarios.notebooks import as_html


def by_call(
    scenario: Scenario, header: Sequence[str], rows: Iterable[Sequence[Any]]
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Rows that begin with a vessel and its berth, with the voyage added where calls have one.

    A quay that is all one stretch has no berth to name: its ships are found by their metres.
    """
    named = scenario.quay.names_berths
    table = [(name, berth if named else "", *rest) for name, berth, *rest in rows]
    if not scenario.has_voyages:
        return list(header), table
    return [*header, "voyage"], [(*row, scenario.call[row[0]].voyage) for row in table]


class Displayed:
    """A result that shows as a line of words above its main table."""

    def _table(self) -> Any:
        return self.to_frame()  # type: ignore[attr-defined]

    def _caption(self) -> str:
        text = repr(self)
        return text.strip("<>") if text.startswith("<") else ""

    def _repr_html_(self) -> str:
        return as_html(self._caption(), self._table())
