"""The instances and plans of Correcher, Perea and Alvarez-Valdes (2024), in their own formats.

They count the quay in sections of 10 m from 1, and call a vessel late from an hour after its due
time. An instance's first line has the sections, the horizon, the cranes and the ships. If cranes
take time to change over, the second has a C, their sections an hour and their hours of set-up.

They are read as a continuous quay with no clearance, fixed crews and free relocations. Without
set-up, periods are hours. With it, the quay has changeovers and periods of a second. These rules
were inferred from the authors' plans, which all obey them and cost what they say. Those plans are
rounded to 0.001 h, so of two ships that overlap by no more, the later is taken to start as the
earlier ends.
"""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.errors import InputError, counted, raise_faults, shown
from scenarios.limits import MOST_CALLS, MOST_CRANES, MOST_HOURS
from scenarios.model import Scenario
from scenarios.reading.formats.text import decode, read_bytes
from scenarios.reading.options import Notes

INSTANCE_NOTES = (
    "This is a published instance. Its sections are 10 m, and section 1 begins at 0 m.",
    "Its due times and its horizon are an hour later here, as its own cost and rules count them.",
    "A workload is the crane-hours of the least crew. Cost is in the file's units.",
)
_SECTION = 10
_ROUNDING = 0.001001
"""A plan's times are rounded to a thousandth of an hour."""
_Limits = dict[str, tuple[float, float]]
"""The lowest and highest of each value. It has to be whole if the lowest is an int."""
_CRANES: _Limits = {"speed": (0.1, 10**6), "set-up": (0.0, 24)}
_QUAY: _Limits = {
    "quay length": (1, 10_000),
    "horizon": (1, MOST_HOURS - 1),
    "cranes": (1, MOST_CRANES),
    "ships": (1, MOST_CALLS),
}
_SHIP: _Limits = {
    "length": (1, 10_000),
    "arrival": (0.0, MOST_HOURS),
    "due time": (0.0, MOST_HOURS - 1),
    "cost of a section": (0, 10**6),
    "cost of waiting": (0, 10**6),
    "cost of lateness": (0, 10**6),
    "wanted position": (-9_999, 10_000),
    "least cranes": (1, MOST_CRANES),
    "most cranes": (1, MOST_CRANES),
}
_NUMBERS = re.compile(r"\s*[-+.\d]+[ \t]+[-+.\d]+(?:[ \t]+\S+)*[ \t]*(?:[\r\n]|$)")
_REAL = r"[-+]?[0-9]{1,9}(?:\.[0-9]{1,20})?(?:e-[0-9]{1,3})?"
_BOOKING = re.compile(
    rf"Vessel (\d+), length: (\d{{1,6}}), position: ({_REAL}), start: ({_REAL}), end: ({_REAL}), "
    r"ncranes: (\d{1,6}), cranes:((?: \d{1,6})+)",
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
    return decode(read_bytes(Path(source)), str(source), None, Notes(draft=True))


def _lines(text: str) -> list[tuple[int, list[str]]]:
    """The words of each line that has any, with its number."""
    return [(at, line.split()) for at, line in enumerate(text.splitlines(), 1) if line.strip()]


def is_instance(source: Any) -> bool:
    """Whether a file is a `.dat` that begins with numbers, where a table would have a header."""
    return bool(_NUMBERS.match(_text(source, ".dat")[:1000]))


def is_solution(source: Any) -> bool:
    """Whether a file is a plan in the authors' form."""
    return bool(re.match(r"\s*(Solution:|Vessel \d+, length:)", _text(source, ".txt")))


def _is_within(word: str, low: float, high: float) -> bool:
    form = r"[-+]?[0-9]{1,9}" if isinstance(low, int) else _REAL
    return bool(re.fullmatch(form, word) and low <= float(word) <= high)


def _numbers(line: int, words: list[str], limits: _Limits, faults: list[str]) -> list[Any]:
    """A line's numbers; none if it has a fault."""
    if len(words) != len(limits):
        faults.append(
            f"line {line}: it has {counted(len(words), 'value')}. "
            f"Give {len(limits)}: {', '.join(limits)}."
        )
        return []
    wrong = [
        f"line {line}, value {column} ({name}): {shown(word)} is not a "
        f"{'whole ' if isinstance(low, int) else ''}number from {low:,g} to {high:,}. Give one."
        for column, (word, (name, (low, high))) in enumerate(
            zip(words, limits.items(), strict=True), 1
        )
        if not _is_within(word, low, high)
    ]
    faults += wrong
    return [] if wrong else [int(one) if one.is_integer() else one for one in map(float, words)]


def _moves(line: int, words: list[str], faults: list[str]) -> dict[str, Any]:
    """The quay's settings, from the line that begins with a C."""
    speed, setup = _numbers(line, words[1:], _CRANES, faults) or (1, 0)
    return {
        "move_rule": "changeover",
        "move_setup_minutes": round(60 * setup, 9),
        "gantry_speed": speed * _SECTION / 60,
    }


def _call(line: int, words: list[str], faults: list[str]) -> dict[str, Any]:
    if not (numbers := _numbers(line, words[: len(_SHIP)], _SHIP, faults)):
        return {}
    length, arrival, due, a_section, waiting, late, wanted, least, most = numbers
    if least > most:
        faults.append(f"line {line}: the least cranes, {least}, are over the most. Swap the two.")
        return {}
    crews = {f"hours with {crew} cranes": (0.01, MOST_HOURS) for crew in range(least, most + 1)}
    hours = _numbers(line, words, _SHIP | crews, faults)[len(_SHIP) :] or [1]
    return {
        "arrival": arrival,
        "berth": "",
        "workload": round(least * hours[0], 9),
        "max_cranes": most,
        "due": round(due + 1, 9),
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
    moves: dict[str, Any] = {"move_setup_minutes": 0, "gantry_speed": "inf"}
    if has_moves := bool(ships) and ships[0][1][0] == "C":
        moves = _moves(*ships.pop(0), faults)
    length, horizon, cranes, count = _numbers(*first, _QUAY, faults) or (0, 0, 0, len(ships))
    if count != len(ships):
        faults.append(
            f"line {first[0]}, value 4 (ships): {count}, but {len(ships)} lines follow. "
            "Give one line for each ship."
        )
    calls = [{"vessel": str(name)} | _call(*ship, faults) for name, ship in enumerate(ships, 1)]
    raise_faults(str(path), faults)
    times = (time for call in calls for time in (call["arrival"], *call["hours_by_cranes"]))
    is_hourly = not has_moves and all(time == int(time) for time in times)
    return {
        "calls": calls,
        "quay": {
            "length": length * _SECTION,
            "clearance": 0,
            "cranes": cranes,
            "crane_rate": 1,
            **moves,
        },
        "planning": {
            "period_minutes": 60 if is_hourly else 1 / 60,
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


def _in_turn(bookings: list[Booking]) -> list[Booking]:
    """In order of start. One that starts as another ends, but for rounding, then does just that."""
    mended: list[Booking] = []
    for one in sorted(bookings, key=lambda one: one.start):
        overlaps = (other.end - one.start for other in mended)
        later = max((hours for hours in overlaps if 0 < hours < _ROUNDING), default=0)
        mended.append(one._replace(start=round(one.start + later, 9), end=one.end + later))
    return sorted(mended, key=lambda one: one.start)


def read_bookings(path: Any, scenario: Scenario) -> list[Booking]:
    """A plan in the authors' form, in order of start. It is not yet checked."""
    if not scenario.quay.length:
        raise InputError(f"{path} is a plan for a published instance. Give its .dat as SCENARIO.")
    bookings, faults = [], []
    for line, words in _lines(_text(path, ".txt")):
        if words == ["Solution:"]:
            continue
        if not (match := _BOOKING.fullmatch(text := " ".join(words))):
            faults.append(f"line {line}: {shown(text)} cannot be read. Write it as: {_FORM}")
            continue
        length, count, *cranes = map(int, [match[2], match[6], *match[7].split()])
        position, start, end = map(float, match.groups()[2:5])
        if fault := _fault(scenario, match[1], length, count, cranes):
            faults.append(f"line {line}: {fault}")
        crew = tuple(sorted(crane - 1 for crane in cranes))
        bookings.append(Booking(match[1], round((position - 1) * _SECTION, 2), start, end, crew))
    raise_faults(str(path), faults)
    if not bookings:
        raise InputError(f"{path} lists no vessel. Give a line for each, as in: {_FORM}")
    return _in_turn(bookings)
