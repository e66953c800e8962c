"""The `[prices]` section, `quay.shifts` and `planning.terms`, as users write them."""

from collections.abc import Mapping
from typing import Any

from scenarios.errors import InputError, shown
from scenarios.quay.model import Prices
from scenarios.quay.terms import Curves, Term, TermTables
from scenarios.reading.tables.dates import clock_hours
from scenarios.validation import as_table, build, is_off, parsed

TERM_TABLES = "term_tables"
_SEEN_BY_TERMS = ("calls", "vessels", "columns", "input", "planning.terms")
_PLACES = ("quay.berths", "quay.length")


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def build_prices(table: Any) -> Prices | None:
    """One price of a gang needs no list."""
    if is_off(table):
        return None
    table = as_table(table, "prices")
    if not isinstance(table.get("gang_shift", False), bool):
        table["gang_shift"] = _listed(table["gang_shift"])
    return build(Prices, table, "prices")


def shift_starts(given: Any, where: str = "quay.shifts") -> tuple[float, ...]:
    """Hours of the day in the order given, from a list or from text such as 06:00,18:00."""
    hours = []
    for part in given.split(",") if isinstance(given, str) else _listed(given):
        text = str(part).strip()
        hour = float(text) if text.replace(".", "", 1).isdecimal() else clock_hours(text)
        hours.append(-1 if hour is None else round(hour * 60) / 60)
    if not (hours and all(0 <= hour < 24 for hour in hours) and len(set(hours)) == len(hours)):
        raise InputError(
            f"{where} is {shown(given)}. Give the times of day at which they begin, each once, "
            "such as 06:00,14:00,22:00."
        )
    return tuple(hours)


def _terms_in(planning: Mapping[str, Any]) -> list[Any]:
    return [] if is_off(planning.get("terms")) else _listed(planning["terms"])


def _name(term: Any) -> Any:
    if isinstance(term, Term) and not term.name:
        raise InputError(
            'planning.terms: a Term that is given as an object needs a name, as in name="CO2".'
        )
    return term.name if isinstance(term, Term) else term


def with_terms_by_name(table: Any) -> dict[str, Any]:
    """The `[planning]` table, in which one term needs no list, and an object stands by its name."""
    planning = as_table(table, "planning")
    return planning | {"terms": list(map(_name, _terms_in(planning)))}


def term_tables(
    settings: Mapping[str, Any], overrides: Mapping[str, Any], earlier: TermTables | None
) -> TermTables:
    """With the stored tables, unless the overrides change what a term sees."""
    objects = (one for one in _terms_in(settings.get("planning", {})) if isinstance(one, Term))
    tables = TermTables((earlier.given if earlier else {}) | {one.name: one for one in objects})
    if not any(key == "planning" or key.startswith(_SEEN_BY_TERMS + _PLACES) for key in overrides):
        try:
            tables.listed = parsed(dict[str, dict[str, Curves]], settings.get(TERM_TABLES, {}))
        except ValueError:
            raise InputError(f"{TERM_TABLES} is damaged. Take it out.") from None
    return tables
