"""The moves left by bay in a status table: a row for each bay, or a column for each."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from scenarios.errors import listing
from scenarios.reading.bays import MOVES
from scenarios.reading.formats.grids import text_of
from scenarios.reading.tables.bay_numbers import bay_in, places_of
from scenarios.reading.tables.numbers import is_blank, read_numbers
from scenarios.reading.tables.references import read_voyages
from scenarios.reading.tables.table import Table
from scenarios.schedule.call import Call
from scenarios.schedule.identity import loosely
from scenarios.schedule.stowage import MOST_MOVES, BayTask, Stowage

ByBay = dict[int, int]


def _moves(table: Table, name: str) -> list[int | None]:
    numbers = read_numbers(table, name, MOST_MOVES, count=True)
    return [None if one is None or math.isnan(one) else math.ceil(one) for one in numbers]


def _from_columns(table: Table) -> dict[int, ByBay]:
    found: dict[int, ByBay] = defaultdict(dict)
    for column in table.unused:
        if bay := bay_in(table.headers[column]):
            table.use(name := f"bay {table.headers[column]}", (column,))
            for number, moves in zip(table.numbers, _moves(table, name), strict=True):
                if moves is not None:
                    found[number][bay[0]] = found[number].get(bay[0], 0) + moves
    return dict(found)


def _join(table: Table, index: int, first: int) -> None:
    """A ship's later row may repeat what its first says, or add to it."""
    cells, own = table.rows[first].cells, table.rows[index].cells
    for name in table.columns.keys() - {"vessel", "bay", "remaining"}:
        for column in table.columns[name]:
            if is_blank(cells[column]):
                cells[column] = own[column]
            elif not is_blank(own[column]) and (
                text_of(own[column]).casefold() != text_of(cells[column]).casefold()
            ):
                table.fault(index, column, f"differs from row {table.rows[first].number}.")


def take_bays_left(table: Table) -> dict[int, ByBay]:
    """By the number of a ship's first row, its moves left in each bay. Its other rows go."""
    if "bay" not in table.columns:
        return _from_columns(table)
    found: dict[int, ByBay] = defaultdict(dict)
    firsts, kept, ship = dict[tuple[str, str], int](), [], ("", "")
    rows = table.texts("vessel"), read_voyages(table), table.texts("bay")
    left = _moves(table, "remaining")
    for index, (name, voyage, text) in enumerate(zip(*rows, strict=True)):
        ship = (loosely(name), voyage) if name else ship
        first = firsts.setdefault(ship, index)
        if first == index or is_blank(text):
            kept.append(table.rows[index])
        if is_blank(text):
            continue
        if not (bay := bay_in(text)):
            table.fault(index, "bay", "is no bay. Write its number, as in 02.")
        elif (moves := left[index]) is None:
            table.fault(index, "bay", "has no moves left beside it. Give them as remaining.")
        elif bay[0] in found[table.rows[first].number]:
            table.fault(index, "bay", "is in an earlier row of this ship too. Keep one.")
        else:
            found[table.rows[first].number][bay[0]] = moves
        if first != index:
            _join(table, index, first)
        table.rows[index].cells.update(dict.fromkeys(table.columns.get("remaining", ()), ""))
    table.rows = kept
    return {number: own for number, own in found.items() if own}


def _last(tasks: Sequence[BayTask], moves: int) -> list[BayTask]:
    """So many of the last moves of some tasks."""
    left = []
    for task in reversed(tasks):
        if own := min(task.moves, moves):
            left.append(task._replace(moves=own))
        moves -= own
    return left[::-1]


def bays_left(call: Call, given: Mapping[int, int]) -> Stowage:
    """What is left of a call's bays. One that is not given is done. A `ValueError` says why not.

    A figure for a place that has only one is for all its bays, as 02 is for 01 and 03.
    """
    if not (whole := call.stowage):
        places = places_of(given, "stowage")
        left = [BayTask(bay, places[bay], MOVES, given[bay]) for bay in sorted(given) if given[bay]]
        return Stowage(tuple(left), sum(given.values()))
    own, by_place = {task.bay: task.place for task in whole.tasks}, defaultdict(list)
    is_plain = all(bay == place for bay, place in own.items())
    for bay in given:
        nearest = min(own, key=lambda other: abs(other - bay))
        if bay in own or (abs(nearest - bay) == 1 and not is_plain):
            by_place[own[nearest]].append(bay)
        elif given[bay]:
            raise ValueError(f"has no work in bay {bay}, only in {listing(sorted(own), 30)}")
    left = []
    for place, bays in sorted(by_place.items()):
        tasks = [task for task in whole.tasks if task.place == place]
        groups = {bay: [task for task in tasks if task.bay == bay] for bay in bays}
        is_by_bay = all(sum(one.moves for one in groups[bay]) >= given[bay] for bay in bays)
        moves, most = sum(given[bay] for bay in bays), sum(task.moves for task in tasks)
        if moves > most:
            raise ValueError(f"has only {most} moves in bay {listing(bays)}, and not {moves}")
        found = [one for bay in bays for one in _last(groups[bay], given[bay])]
        turns = [task[:3] for task in tasks]
        found.sort(key=lambda task: turns.index(task[:3]))
        left += found if is_by_bay else _last(tasks, moves)
    workload = whole.workload * sum(task.moves for task in left) / whole.moves
    return whole._replace(tasks=tuple(left), workload=round(workload, 4), stands=(), pace=1)
