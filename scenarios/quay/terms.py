"""Users' own terms of cost, and the tables into which they are sampled.

Plans and runs read only the tables. So a term needs no compiling, and a stored result opens
without the user's code.
"""

import copy
import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scenarios.errors import InputError, shown
from scenarios.importing import import_users, is_users_name
from scenarios.quay.model import Quay
from scenarios.schedule.call import Call

KINDS = ("waiting", "late", "place")
SECONDS, CENTIMETRES = 3600, 100
"""A table is exact at whole seconds and centimetres, so that a step falls on its right side."""
_HOURS = (*range(24), *range(24, 96, 6), *range(96, 337, 24))
_LATER_HOURS = (336, 720, 2190, 8760)
"""Sampling starts from these. A table goes on level after the last."""
_ERROR, _LATER_ERROR = 1e-4, 0.05
"""A table is so near its function, as a share of the value: for two weeks, and after them."""
_PROBES = (0.382, 0.707)
"""Where a piece is tried. Even steps would look straight at its half or its thirds."""
_MOST_POINTS = 4000
_MOST_COST = 1e15
_MOST_UNLISTED = 1000


@dataclass(frozen=True)
class Term:
    """A cost of your own, in the unit of the score. Each function takes a `Call` and a number.

    `waiting` gets the hours for which the ship waits, and `late` those by which it leaves after it
    is due. `place` gets its berth's number from 0, or on a continuous quay the metres of its near
    end. None may return a negative number. A term that is given as an object needs a `name`.

    Each function is sampled once for each call, into a table that is within 0.01% of it for two
    weeks, and level after a year. So nothing is compiled again, and a result folder opens without
    your module.
    """

    waiting: Callable[[Call, float], float] | None = None
    late: Callable[[Call, float], float] | None = None
    place: Callable[[Call, float], float] | None = None
    name: str = ""


class Curve(NamedTuple):
    """One function of one call, as straight pieces. `at` counts seconds, berths or centimetres."""

    at: Sequence[int]
    cost: Sequence[float]


Curves = dict[str, Curve]
"""By kind."""


def short_name(name: str) -> str:
    """A term's name without its module."""
    return name.rpartition(":")[2]


def _is_straight(value: Callable[[int], float], low: int, high: int, error: float) -> bool:
    slope = (value(high) - value(low)) / (high - low)
    allowed = error * max(value(low), value(high))
    probes = (low + round(share * (high - low)) for share in _PROBES)
    return all(abs(value(low) + slope * (at - low) - value(at)) <= allowed for at in probes)


def _sampled(value: Callable[[int], float], marks: Sequence[int], error: float) -> list[int]:
    """The marks, with each piece between two halved until it is straight."""
    points, pieces = list(marks), list(itertools.pairwise(marks))
    for low, high in pieces:  # The list grows, with the longest pieces first.
        can_halve = high - low > 1 and len(points) < _MOST_POINTS
        if can_halve and not _is_straight(value, low, high, error):
            points.append(middle := (low + high) // 2)
            pieces += (low, middle), (middle, high)
    return sorted(points)


def _curve(value: Callable[[int], float], points: Iterable[int]) -> Curve:
    """Without the points that lie on the line between their neighbours."""
    kept: list[int] = []
    for at in points:
        if len(kept) > 1:
            before, last = kept[-2:]
            between = (value(at) - value(before)) * (last - before) / (at - before)
            if math.isclose(value(before) + between, value(last), rel_tol=1e-11):
                kept.pop()
        kept.append(at)
    return Curve(kept, [value(at) for at in kept])


def _checked(term: Term, name: str, kind: str, call: Call, steps: int) -> Callable[[int], float]:
    """A user's function of so many steps to the hour or metre, asked once for each."""
    function, known = getattr(term, kind), dict[int, float]()

    def fault(at: int, what: str) -> InputError:
        asked = f"{kind}({shown(call.vessel)}, {at / steps:g})"
        return InputError(f"the term {shown(name)}: {asked} {what}")

    def value(at: int) -> float:
        if at not in known:
            try:
                cost = function(call, at if steps == 1 else at / steps)
            except OverflowError:
                cost = _MOST_COST
            except Exception as error:  # The user's function can fail in any way.
                raise fault(at, f"raised {type(error).__name__}: {error}") from error
            if not (type(cost) is float or isinstance(cost, numbers.Real)) or not float(cost) >= 0:
                raise fault(at, f"is {shown(cost)}. A cost has to be a number from 0.")
            known[at] = min(float(cost), _MOST_COST)
        return known[at]

    return value


def _curve_of(term: Term, name: str, kind: str, call: Call, quay: Quay) -> Curve:
    if kind != "place":
        value = _checked(term, name, kind, call, SECONDS)
        soon = _sampled(value, [hour * SECONDS for hour in _HOURS], _ERROR)
        later = _sampled(value, [hour * SECONDS for hour in _LATER_HOURS], _LATER_ERROR)
        return _curve(value, soon + later[1:])
    if not quay.length:
        return _curve(_checked(term, name, kind, call, 1), range(len(quay.berths)))
    value = _checked(term, name, kind, call, CENTIMETRES)
    last = max(math.floor((quay.length - (call.length or 0)) * CENTIMETRES), 0)
    marks = [*range(0, last, 10 * CENTIMETRES), last]
    return _curve(value, _sampled(value, marks, _ERROR))


class TermTables:
    """The curves of each call, by the names in `planning.terms`.

    A listed call keeps the curves with which it was first read, whatever news it has later.
    """

    def __init__(self, given: Mapping[str, Term] | None = None) -> None:
        self.given = dict(given or {})
        """The terms that were given as objects."""
        self.listed: dict[str, dict[str, Curves]] = {}
        """By vessel and term."""
        self.factors: Mapping[str, float] = {}
        """By term. A search for a front counts one at more or less than its worth."""
        self._unlisted: dict[tuple[str, Call], Curves] = {}

    def weighted(self, name: str, factor: float) -> "TermTables":
        """The same tables, with one term counted so many times."""
        other = copy.copy(self)
        other.factors = {name: factor}
        return other

    def _term(self, name: str) -> Term:
        if name in self.given:
            return self.given[name]
        if not is_users_name(name):
            raise InputError(f'planning.terms: {shown(name)} is no module:name, as in "mine:CO2".')
        term = import_users(name, "term")
        if not isinstance(term, Term):
            raise InputError(
                f"planning.terms: {shown(name)} is no Term. Write {short_name(name)} = "
                "Term(waiting=lambda call, hours: ...), with Term from scenarios."
            )
        return term

    def _sample(self, name: str, call: Call, quay: Quay) -> Curves:
        term = self._term(name)
        kinds = [kind for kind in KINDS if getattr(term, kind) is not None]
        if not kinds:
            raise InputError(f"the term {shown(name)} costs nothing. Give waiting, late or place.")
        whole = replace(call, workload=call.size, whole_workload=None)
        return {kind: _curve_of(term, name, kind, whole, quay) for kind in kinds}

    def list_calls(self, names: Sequence[str], calls: Iterable[Call], quay: Quay) -> None:
        """Sample the terms for the calls that lack them."""
        for call, name in itertools.product(calls, names):
            own = self.listed.setdefault(call.vessel, {})
            if name not in own:
                own[name] = self._sample(name, call, quay)

    def of(self, name: str, call: Call, quay: Quay) -> Curves:
        """One term's curves. A call that a future adds is sampled when it is met."""
        if name in (listed := self.listed.get(call.vessel, {})):
            return listed[name]
        if (name, call) not in self._unlisted:
            if len(self._unlisted) > _MOST_UNLISTED:
                self._unlisted = {}
            self._unlisted[name, call] = self._sample(name, call, quay)
        return self._unlisted[name, call]
