"""One ship's crane split as a foreman reads it: bays across, and time going down.

This is the chart's geometry, and `bay_chart.html` draws it. A week's report has one for each ship,
which would take matplotlib longer than the planning takes.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from experiments.drawing.colours import COLOURS
from scenarios.schedule.stowage import BayWork, Stowage

_LEFT, _PLOT_WIDTH, _PLOT_HEIGHT, _WIDEST_COLUMN, _NARROWEST_COLUMN = 78, 880, 640, 76, 17
_LINE, _LETTER = 12, 6.4
"""The room that a line of text takes, and a letter of it."""
_TICK_HOURS = (1 / 12, 0.25, 0.5, 1, 2, 4, 8, 24)
_MOST_TICKS = 26
_LETTERS = {"discharge": "D", "load": "L", "restow": "R", "hatch covers": "H"}


def bay_name(bay: int) -> str:
    """As a stowage plan writes it."""
    return f"{bay:02}"


def as_duration(hours: float) -> str:
    """Hours and minutes."""
    return "{}:{:02}".format(*divmod(round(hours * 60), 60))


class Column(NamedTuple):
    """One place along the ship."""

    x: float
    bays: list[str]
    moves: int


class Box(NamedTuple):
    """One row of the split."""

    x: float
    y: float
    height: float
    colour: str
    is_dark: bool
    lines: list[tuple[float, str, bool]]
    """The labels that fit: the height of each, its text, and whether it is the crane's."""
    title: str


class Step(NamedTuple):
    """One row of the split, in words."""

    bay: str
    task: str
    start: str
    end: str
    moves: int


class CraneList(NamedTuple):
    """What one crane does."""

    crane: int
    colour: str
    moves: int
    steps: list[Step]
    path: str
    """The points of its way through the chart."""

    @property
    def route(self) -> str:
        """Its bays, in order."""
        return " ".join(bay for bay, _ in itertools.groupby(step.bay for step in self.steps))


class BayChart:
    """`in_words` gives the text of a time. Ticks fall on whole hours from the time `zero`."""

    left = _LEFT

    def __init__(
        self,
        stowage: Stowage,
        rows: Sequence[BayWork],
        in_words: Callable[[float], str],
        since: float = 0.0,
        zero: float = 0.0,
    ) -> None:
        self._stowage, self._in_words, self._zero = stowage, in_words, zero
        self._rows = sorted(rows, key=lambda row: (row.crane, row.start))
        self._place = {task.bay: task.place for task in stowage.tasks}
        self._places = range(min(self._place.values()), max(self._place.values()) + 1)
        self._since, self._until = since, max(row.end for row in rows)
        room = _PLOT_WIDTH / len(self._places)
        self.column_width = round(min(max(room, _NARROWEST_COLUMN), _WIDEST_COLUMN), 1)
        self.top = _LINE * (1.8 + max(len(column.bays) for column in self.columns))
        self.width = round(_LEFT + self.column_width * len(self._places) + 2)
        self.bottom = self.top + _PLOT_HEIGHT

    def _x(self, place: int) -> float:
        """The middle of its column."""
        return round(_LEFT + (place - self._places.start + 0.5) * self.column_width, 1)

    def _y(self, time: float) -> float:
        return round(
            self.top + _PLOT_HEIGHT * (time - self._since) / (self._until - self._since), 1
        )

    @property
    def bay_count(self) -> int:
        """How many have work."""
        return len(self._place)

    @property
    def letters(self) -> dict[str, str]:
        """Those that stand for this ship's kinds of work."""
        names = {task.name for task in self._stowage.tasks}
        return {letter: name for name, letter in _LETTERS.items() if name in names}

    @property
    def columns(self) -> list[Column]:
        """Every place from the first with work to the last."""
        tasks = defaultdict(list)
        for task in self._stowage.tasks:
            tasks[task.place].append(task)
        return [
            Column(
                self._x(place),
                [bay_name(bay) for bay in sorted({task.bay for task in tasks[place]})],
                sum(task.moves for task in tasks[place]),
            )
            for place in self._places
        ]

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """The height and the text of each."""
        hours = self._until - self._since
        days = 24 * math.ceil(hours / 24 / _MOST_TICKS)
        step = next((one for one in _TICK_HOURS if hours / one <= _MOST_TICKS), days)
        first, last = ((time - self._zero) / step for time in (self._since, self._until))
        counts = range(math.ceil(first - 1e-6), math.floor(last + 1e-6) + 1)
        times = (self._zero + count * step for count in counts)
        return [(self._y(time), self._in_words(time)) for time in times]

    def _labels(self, row: BayWork, height: float, names_the_crane: bool) -> list[str]:
        letters, crane = self.column_width // _LETTER, f"C{row.crane}"
        work = f"{_LETTERS.get(row.task, '')} {row.moves}".strip()
        work = work if len(work) <= letters else work.replace(" ", "")
        labels = [crane] if names_the_crane else []
        if len(work) <= letters:
            labels.append(work)
        return labels[: int((height + 2) // _LINE)]

    def _visit(self, rows: Sequence[BayWork]) -> Iterator[Box]:
        """What a crane does at one place. The first box that has room names the crane."""
        is_named = False
        for row in rows:
            top, height = self._y(row.start), round(self._y(row.end) - self._y(row.start), 1)
            labels = self._labels(row, height, not is_named)
            first = top + height / 2 - _LINE * (len(labels) - 1) / 2 + 3.6
            times = " to ".join(map(self._in_words, (row.start, row.end)))
            yield Box(
                self._x(self._place[row.bay]),
                top,
                height,
                _colour(row.crane),
                row.task == "load",
                [
                    (round(first + _LINE * at, 1), text, not (at or is_named))
                    for at, text in enumerate(labels)
                ],
                f"Crane {row.crane}, bay {bay_name(row.bay)}, {row.task}: {row.moves}, {times}",
            )
            is_named = is_named or bool(labels)

    @property
    def boxes(self) -> list[Box]:
        """One for each row."""
        visits = itertools.groupby(self._rows, lambda row: (row.crane, self._place[row.bay]))
        return [box for _, rows in visits for box in self._visit(list(rows))]

    def _list(self, crane: int, rows: Sequence[BayWork]) -> CraneList:
        steps = [
            Step(
                bay_name(one.bay),
                one.task,
                self._in_words(one.start),
                self._in_words(one.end),
                one.moves,
            )
            for one in rows
        ]
        points = (
            f"{self._x(self._place[row.bay])},{self._y(time)}"
            for row in rows
            for time in (row.start, row.end)
        )
        moves = sum(row.moves for row in rows)
        return CraneList(crane, _colour(crane), moves, steps, " ".join(points))

    @property
    def cranes(self) -> list[CraneList]:
        """Those that have work."""
        by_crane = itertools.groupby(self._rows, lambda row: row.crane)
        return [self._list(crane, list(rows)) for crane, rows in by_crane]


def _colour(crane: int) -> str:
    return COLOURS[(crane - 1) % len(COLOURS)]
