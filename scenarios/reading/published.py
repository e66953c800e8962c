"""The instances and plans of Correcher, Perea and Alvarez-Valdes (2024), in their own formats.

They count the quay in sections of 10 m from 1, and call a vessel late from an hour after its due
time. An instance's first line has the sections, the horizon, the cranes and the ships.
"""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.errors import InputError, raise_faults, shown
from scenarios.limits import MOST_CALLS, MOST_CRANES, MOST_HOURS
from scenarios.model import Scenario
from scenarios.reading.formats.text import read_bytes

INSTANCE_NOTES = (
    "This is a published instance. Its sections are 10 m, and section 1 begins at 0 m.",
    "Its due times and its horizon are an hour later here, as its own cost and rules count them.",
    "A workload is the crane-hours of the least crew. Cost is in the file's units.",
)
_SECTION = 10
_QUAY = {
    "quay length": (1, 10_000),
    "horizon": (1, MOST_HOURS - 1),
    "cranes": (1, MOST_CRANES),
    "ships": (1, MOST_CALLS),
}
_SHIP = {
    "length": (1, 10_000),
    "arrival": (0, MOST_HOURS),
    "due time": (0, MOST_HOURS - 1),
    "cost of a section": (0, 10**6),
    "cost of waiting": (0, 10**6),
    "cost of lateness": (0, 10**6),
    "wanted position": (-9_999, 10_000),
    "least cranes": (1, MOST_CRANES),
    "most cranes": (1, MOST_CRANES),
}
_NUMBERS = re.compile(r"\s*[-+.\d]+[ \t]+[-+.\d]+(?:[ \t]+\S+)*[ \t]*(?:[\r\n]|$)")
_BOOKING = re.compile(
    r"Vessel (\d+), length: (\d{1,6}), position: (-?\d{1,6}), start: (-?\d{1,6}), "
    r"end: (-?\d{1,6}), ncranes: (\d{1,6}), cranes:((?: \d{1,6})+)",
    re.ASCII,
)
_FORM = "Vessel 1, length: 30, position: 59, start: 17, end: 28, ncranes: 2, cranes: 3 4"


class Booking(NamedTuple):
    """One vessel with a fixed crew. `place` is its near end, and cranes count from 0."""

    vessel: str
    place: float
    start: float
    end: float
    cranes: tuple[int, ...]


def _text(source: Any, suffix: str) -> str:
    """The text of a file with this suffix; else nothing."""
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.casefold() != suffix:
        return ""
    data = read_bytes(Path(source))
    return data.decode(
        "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"
    )


def _lines(text: str) -> list[tuple[int, list[str]]]:
    """The words of each line that has any, with its number."""
    return [(at, line.split()) for at, line in enumerate(text.splitlines(), 1) if line.strip()]


def is_instance(source: Any) -> bool:
    """Whether a file is a `.dat` that begins with numbers, where a table would have a header."""
    return bool(_NUMBERS.match(_text(source, ".dat")[:1000]))


def is_solution(source: Any) -> bool:
    """Whether a file is a plan in the authors' form."""
    return bool(re.match(r"\s*(Solution:|Vessel \d+, length:)", _text(source, ".txt")))


def _whole_numbers(
    line: int, words: list[str], limits: dict[str, tuple[int, int]], faults: list[str]
) -> list[int]:
    """A line's numbers; none if it has a fault."""
    if len(words) != len(limits):
        faults.append(
            f"line {line}: it has {len(words)} values. Give {len(limits)}: {', '.join(limits)}."
        )
        return []
    wrong = [
        f"line {line}, value {column} ({name}): {shown(word)} is not a whole number from {low:,} "
        f"to {high:,}. Give one."
        for column, (word, (name, (low, high))) in enumerate(
            zip(words, limits.items(), strict=True), 1
        )
        if not (re.fullmatch(r"[-+]?[0-9]{1,9}", word) and low <= int(word) <= high)
    ]
    faults += wrong
    return [] if wrong else list(map(int, words))


def _call(line: int, words: list[str], faults: list[str]) -> dict[str, Any]:
    if not (numbers := _whole_numbers(line, words[: len(_SHIP)], _SHIP, faults)):
        return {}
    length, arrival, due, a_section, waiting, late, wanted, least, most = numbers
    if least > most:
        faults.append(f"line {line}: the least cranes, {least}, are over the most. Swap the two.")
        return {}
    crews = {f"hours with {crew} cranes": (1, MOST_HOURS) for crew in range(least, most + 1)}
    hours = _whole_numbers(line, words, _SHIP | crews, faults)[len(_SHIP) :] or [1]
    return {
        "arrival": arrival,
        "berth": "",
        "workload": least * hours[0],
        "max_cranes": most,
        "due": due + 1,
        "length": length * _SECTION,
        "position": (wanted - 1) * _SECTION,
        "min_cranes": least,
        "hours_by_cranes": hours,
        "waiting_weight": waiting,
        "handling_weight": 0,
        "late_weight": late,
        "position_weight": a_section / _SECTION,
    }


def instance_settings(path: Path) -> dict[str, Any]:
    """An instance as the settings of an ordinary scenario."""
    (first, *ships), faults = _lines(_text(path, ".dat")), list[str]()
    length, horizon, cranes, count = _whole_numbers(*first, _QUAY, faults) or (0, 0, 0, len(ships))
    if count != len(ships):
        faults.append(
            f"line {first[0]}, value 4 (ships): {count}, but {len(ships)} lines follow. "
            "Give one line for each ship."
        )
    calls = [{"vessel": str(name)} | _call(*ship, faults) for name, ship in enumerate(ships, 1)]
    raise_faults(str(path), faults)
    return {
        "calls": calls,
        "quay": {
            "length": length * _SECTION,
            "clearance": 0,
            "cranes": cranes,
            "crane_rate": 1,
            "move_setup_minutes": 0,
            "gantry_speed": "inf",
        },
        "planning": {
            "period_minutes": 60,
            "move_weight": 0,
            "crews": "fixed",
            "horizon_hours": horizon + 1,
        },
    }


def _fault(scenario: Scenario, name: str, length: int, count: int, cranes: list[int]) -> str:
    if name not in scenario.call:
        return f"there is no vessel {name}. Is this the plan of another instance?"
    if length * _SECTION != scenario.call[name].length:
        return (
            f"vessel {name} is {length} sections long, but not in the scenario. "
            "Is this the plan of another instance?"
        )
    if not all(1 <= crane <= scenario.quay.cranes for crane in cranes):
        return f"a crane is not one of the quay's. Give numbers from 1 to {scenario.quay.cranes}."
    if not count == len(cranes) == len(set(cranes)):
        return f"ncranes is {count}, but the cranes are {shown(cranes)}. List so many, each once."
    return ""


def read_bookings(path: Any, scenario: Scenario) -> list[Booking]:
    """A plan in the authors' form. It is not yet checked."""
    if not scenario.quay.length:
        raise InputError(f"{path} is a plan for a published instance. Give its .dat as SCENARIO.")
    bookings, faults = [], []
    for line, words in _lines(_text(path, ".txt")):
        if words == ["Solution:"]:
            continue
        if not (match := _BOOKING.fullmatch(text := " ".join(words))):
            faults.append(f"line {line}: {shown(text)} cannot be read. Write it as: {_FORM}")
            continue
        length, position, start, end, count = map(int, match.groups()[1:6])
        cranes = list(map(int, match[7].split()))
        if fault := _fault(scenario, match[1], length, count, cranes):
            faults.append(f"line {line}: {fault}")
        crew = tuple(sorted(crane - 1 for crane in cranes))
        bookings.append(Booking(match[1], (position - 1.0) * _SECTION, start, end, crew))
    raise_faults(str(path), faults)
    if not bookings:
        raise InputError(f"{path} lists no vessel. Give a line for each, as in: {_FORM}")
    return bookings
