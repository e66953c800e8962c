"""Lists of calls in nested data, from JSON or XML, as sheets with a column for each path.

A column is recognised by the end of its path, such as `details.berth.code`. A list within a call
gives a row for each of its entries, if it holds a field that is nowhere else.
"""

import itertools
import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Set
from dataclasses import replace
from typing import Any

from scenarios.errors import InputError, counted, listing, shown
from scenarios.limits import MOST_COLUMNS, MOST_ROWS, SAVE_A_PART
from scenarios.reading.formats.sheet import Sheet, check_span
from scenarios.reading.words import plain

Familiarity = Callable[[list[str]], int]
"""How many of the wanted fields some headers supply."""

_NEXT_PAGE = re.compile(
    r"(odata)?(has)?(next|more)(page)?(link|url|token|cursor|number|offset)?"
    r"|(is)?truncated|exceededtransferlimit"
)
_TOTAL = re.compile(
    r"(odata|tot|total)?(count|cnt)|total(records|elements|items|rows|results|size|hits)?"
    r"|recordstotal|numfound"
)
_PAGES = re.compile(r"(total|last|numberof)pages?|pagecount|pages")
_OF_THE_ANSWER = re.compile("meta|pag|link|info|head|result|cursor|setting")
_COUNT = re.compile(r"\d{1,9}")


def _members(value: Any) -> list[dict[str, Any]] | None:
    """An object alone, or a list of objects; None for any other value."""
    listed = value if isinstance(value, list) else [value]
    return listed if listed and all(isinstance(one, dict) for one in listed) else None


def _paths(entry: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, int]]:
    """The path to each value, with its number of objects, or 0 if it is plain."""
    for key, value in entry.items():
        members = _members(value) or []
        yield prefix + key, len(members)
        for member in members:
            yield from _paths(member, f"{prefix}{key}.")


def _lists_to_open(
    entries: list[dict[str, Any]], familiar: Familiarity
) -> tuple[set[str], set[str]]:
    """The lists of several objects that hold a wanted field which is nowhere else; and the rest."""
    found = dict.fromkeys(pair for entry in entries for pair in _paths(entry))
    closed = {path for path, count in found if count > 1}
    values, opened = [path for path, count in found if not count], set[str]()

    def leading_to(path: str) -> set[str]:
        return {one for one in closed if f"{path}.".startswith(f"{one}.")}

    def score(more: Set[str]) -> int:
        shut = tuple(f"{one}." for one in closed - more)
        return familiar([path for path in values if not path.startswith(shut)][:MOST_COLUMNS])

    while closed and len(closed) <= MOST_COLUMNS:
        best = max(map(leading_to, sorted(closed)), key=lambda own: (score(own), -len(own)))
        if score(best) <= score(set()):
            break
        opened, closed = opened | best, closed - best
    return opened, closed


def _rows(entry: dict[str, Any], closed: Set[str], prefix: str = "") -> Iterator[dict[str, Any]]:
    """An object's values under their paths: one row, or one for each object of a list in it."""
    own, nested = dict[str, Any](), []
    for key, value in entry.items():
        if (members := _members(value)) and prefix + key not in closed:
            inner = (row for one in members for row in _rows(one, closed, f"{prefix}{key}."))
            nested.append(list(itertools.islice(inner, MOST_ROWS + 1)))
        elif isinstance(value, list) and all(type(one) in (str, int, float) for one in value):
            own |= {prefix + key: "/".join(map(str, value))} if value else {}
        else:
            is_cell = not isinstance(value, dict | list | bool)
            own[prefix + key] = value if is_cell else json.dumps(value, ensure_ascii=False)
    for parts in itertools.product(*nested):
        yield own | {path: value for part in parts for path, value in part.items()}


def _sheet(source: str, name: str, entries: list[Any], familiar: Familiarity) -> Sheet:
    if all(isinstance(entry, list) for entry in entries):
        return Sheet(name, entries, ragged=True)
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, dict):
            raise InputError(
                f"{source}, entry {number} of {name} is not an object like the others. Remove it."
            )
    opened, closed = _lists_to_open(entries, familiar)
    flat, keys = [], dict[str, None]()
    for row in (row for entry in entries for row in _rows(entry, closed)):
        flat.append(row)
        keys |= dict.fromkeys(row)
        if len(keys) > MOST_COLUMNS:
            raise InputError(f"{source} has over {MOST_COLUMNS:,} different keys. {SAVE_A_PART}")
        check_span(source, len(flat), len(keys))
    rows = ([entry.get(key) for key in keys] for entry in flat)
    sheet = Sheet(name, itertools.chain([list(keys)], rows), first_row=0)
    if opened:
        sheet.doubt = (
            f"each entry of {listing(map(shown, sorted(opened)))} gives a row, which repeats the "
            f"values round it. That makes {counted(len(flat), 'row')} of {len(entries)}. To keep "
            "only some, set input.keep."
        )
    return sheet


def _ungrouped(entries: list[Any]) -> list[Any]:
    """Calls that are listed under their berths or days, as one list with their groups' keys."""
    if not all(isinstance(entry, dict) for entry in entries):
        return entries
    for key in dict.fromkeys(key for entry in entries for key in entry):
        lists = [entry.get(key) or [] for entry in entries]
        if all(
            isinstance(own, list) and all(isinstance(one, dict) for one in own) for own in lists
        ):
            members = [
                {name: value for name, value in entry.items() if name != key} | one
                for entry, own in zip(entries, lists, strict=True)
                for one in own
            ]
            if members and len(members[0]) >= 2 * len(entries[0]) - 1 and len(entries[0]) <= 3:
                return members
    return entries


def _is_keyed_by_id(value: Any) -> bool:
    """Whether an object is a list in all but form: its values are objects with the same keys."""
    members = list(value.values()) if isinstance(value, dict) else []
    return len(members) > 1 and all(
        isinstance(one, dict) and len(one.keys() & members[0].keys()) > 2 for one in members
    )


def _lists(value: Any, name: str) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        yield name or "the list", _ungrouped(value)
    elif _is_keyed_by_id(value):
        yield name or "the list", list(value.values())
    elif isinstance(value, dict):
        header = value.get("columns")
        named = isinstance(header, list) and all(isinstance(one, str) for one in header)
        for key, inner in value.items():
            for path, entries in _lists(inner, f"{name}.{key}".lstrip(".")):
                yield (
                    path,
                    [header, *entries] if named and isinstance(entries[0], list) else entries,
                )


def _paging(value: Any) -> Iterator[tuple[str, Any]]:
    """The plain values that stand beside the lists, at any depth, with their keys."""
    if not isinstance(value, dict):
        return
    for key, entry in value.items():
        if isinstance(entry, dict) and not _NEXT_PAGE.fullmatch(plain(key)):
            if _OF_THE_ANSWER.search(plain(key)) or any(_lists(entry, "")):
                yield from _paging(entry)
        elif not isinstance(entry, list):
            yield plain(key), entry
        elif any(isinstance(one, dict) and one.get("rel") == "next" for one in entry):
            yield "next", True


def _sums(lists: list[list[Any]]) -> set[float]:
    """The sum of each key's numbers, one of which a total may be."""
    sums: dict[str, float] = defaultdict(float)
    for entry in (entry for entries in lists for entry in entries if isinstance(entry, dict)):
        for key, value in entry.items():
            sums[key] += int(str(value)) if _COUNT.fullmatch(str(value)) else 0
    return set(sums.values())


def _why_a_page(whole: Any, lists: list[list[Any]]) -> str | None:
    """What shows that a file with these lists is only one page of what was asked for."""
    paging, entries = dict(_paging(whole)), sum(map(len, lists))
    counts = {key: int(str(one)) for key, one in paging.items() if _COUNT.fullmatch(str(one))}
    totals = [count for key, count in counts.items() if _TOTAL.fullmatch(key)]
    if total := counts.get("recordsfiltered", max(totals, default=0)):
        if entries < total and total not in _sums(lists):
            return f"it has {entries} of {total} entries"
        if entries == total and "count" not in counts:  # That may be of this page alone.
            return None
    for key, value in paging.items():
        if _PAGES.fullmatch(key) and counts.get(key, 0) > 1:
            return f"it says that there are {counts[key]}"
        if _NEXT_PAGE.fullmatch(key) and value not in (None, "", "false", "0", False, -1, {}):
            return "it says that more follows"
    return None


def read_records(source: str, whole: Any, familiar: Familiarity) -> list[Sheet]:
    """Each list of objects, named by the keys that lead to it. Its entries count from 1."""
    lists = list(_lists(whole, ""))
    if why := lists and _why_a_page(whole, [entries for _, entries in lists]):
        raise InputError(f"{source} is one page of several: {why}. Save all the pages as one list.")
    remarks = [f"{key}: {value}" for key, value in _paging(whole) if isinstance(value, str)]
    return [replace(_sheet(source, *found, familiar), remarks=remarks) for found in lists]
