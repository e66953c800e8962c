"""Arrays of records, as compiled code takes them. Cranes, berths and vessels count from 0.

A kind of record is a dataclass or a named tuple. Its fields are `int`, `float` or `bool`, or a
named tuple of those, or else are `Annotated` with their numpy type. Python and compiled code both
reach the fields of an element as attributes, so the class is also the type of an element.
"""

import functools
import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    TypeVar,
    cast,
    get_origin,
    get_type_hints,
    overload,
)

import numpy as np
from numpy.typing import NDArray

from scenarios.quay.gangs import Need

Array = NDArray[Any]
Kind = TypeVar("Kind")
_NUMBERS = {int: np.int64, float: np.float64, bool: np.bool_}


class Records(np.ndarray[Any, Any], Generic[Kind]):
    """The type of a plain array of records, for annotations only."""

    if TYPE_CHECKING:

        @overload  # type: ignore[no-overload-impl, override]
        def __getitem__(self, key: int) -> Kind: ...
        @overload
        def __getitem__(self, key: str) -> Array: ...
        @overload
        def __getitem__(self, key: slice | Array | list[Any]) -> "Records[Kind]": ...
        def __iter__(self) -> Iterator[Kind]: ...  # type: ignore[override]


@functools.cache
def _layout(hint: Any) -> Any:
    if hint in _NUMBERS:
        return _NUMBERS[hint]
    if get_origin(hint) is Annotated:
        return hint.__metadata__[0]
    fields = get_type_hints(hint, include_extras=True)
    return np.dtype([(name, _layout(field)) for name, field in fields.items()], align=True)


@functools.cache
def dtype_of(kind: type) -> np.dtype[Any]:
    """The numpy type of a kind of record. Numba knows it again fastest if it is the same object."""
    return np.dtype((np.record, _layout(kind)))


def zeros(kind: type[Kind], shape: int | tuple[int, ...]) -> Records[Kind]:
    """Records in which every field is 0."""
    return cast("Records[Kind]", np.zeros(shape, dtype_of(kind)))  # type: ignore[arg-type]


def records(kind: type[Kind], items: Iterable[Kind]) -> Records[Kind]:
    """An array with a copy of each item's fields."""
    dtype = dtype_of(kind)  # type: ignore[arg-type]
    values = operator.attrgetter(*dtype.names or ())
    return cast("Records[Kind]", np.array([values(item) for item in items], dtype))


def view(kind: type[Kind], buffer: Array) -> Records[Kind]:
    """The records that a buffer holds. Changing one changes the other."""
    return cast("Records[Kind]", buffer.view(dtype_of(kind)))  # type: ignore[arg-type]


NEVER = 2**60
STAND, MOVE, WORK, DOWN = range(4)
"""Places in `scenarios.reading.plans.ACTIVITIES`."""


TRY, KEEP, LOG = cast("list[int]", list(np.arange(3)))
"""What a decoding leaves in its workspace: nothing, its results, or those and its rows. They are
not plain numbers, for each of which numba would compile a decoder anew."""


@dataclass
class Event:
    """One entry of a search's log, in periods."""

    kind: int
    who: int
    """A crane; or for work, the vessel."""
    berth: int
    start: int
    end: int
    crew: int = 0
    left: float = 0.0
    """The share of the vessel's work that is left at the end."""


@dataclass
class Row:
    """One move or one spell of work of one crane, in hours."""

    kind: int
    crane: int
    vessel: int
    """It is -1 unless the crane works."""
    place: float
    """Where the crane stands, or is bound."""
    origin: float
    """Where a move comes from, or the near end of the vessel that is worked."""
    start: float = 0.0
    end: float = 0.0
    left: float = 0.0
    """The share of the vessel's work that is left at the end."""
    berthed: float = 0.0
    """When the vessel began to moor."""


@dataclass
class StepRecord:
    """A `Step` of `optimizer.model.partial_order.order`, with vessels by number, or -1."""

    crane: int
    before: int
    """The crane's previous step, or -1."""
    then: int
    behind_left: int
    behind_right: int
    moorings: int
    after: int
    toward: int
    source: float
    target: float
    start: float
    left: float
    lead: float
    by: float
    latest: float
    """The last time to leave that holds up neither its work nor a move behind it."""


@dataclass
class BerthingRecord:
    """A `Berthing` of a partial order, with the vessel by number."""

    vessel: int
    first: int
    last: int
    low: float
    high: float
    centre: float
    berthed: float
    start: float
    finish: float


@dataclass
class StintRecord:
    """A `Stint` of a partial order, with the number of its vessel."""

    vessel: int
    gangs: int
    start: float
    last: float


ROW, NEED = dtype_of(Row), dtype_of(Need)
