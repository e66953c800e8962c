"""Arrays of records, as compiled code takes them. Cranes, berths and vessels count from 0.

A kind of record is a dataclass or a named tuple. Its fields are `int`, `float` or `bool`, or a
named tuple of those, or else are `Annotated` with their numpy type. Python and compiled code both
reach the fields of an element as attributes, so the class is also the type of an element.
"""

import operator
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Kind = TypeVar("Kind")
_DTYPES: dict[type, np.dtype[Any]] = {
    int: np.dtype("i8"),
    float: np.dtype("f8"),
    bool: np.dtype("?"),
}
Record = Any
"""One element of a record array that has no class yet."""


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


def dtype_of(kind: type) -> np.dtype[Any]:
    """The numpy type of a kind of record."""
    if kind in _DTYPES:
        return _DTYPES[kind]
    fields: list[tuple[str, Any]] = []
    for name, hint in get_type_hints(kind, include_extras=True).items():
        fields.append((name, dtype_of(hint) if isinstance(hint, type) else hint.__metadata__[0]))
    return _DTYPES.setdefault(kind, np.dtype((np.record, np.dtype(fields, align=True))))


def zeros(kind: type[Kind], shape: int | tuple[int, ...]) -> Records[Kind]:
    """Records in which every field is 0."""
    return cast("Records[Kind]", np.zeros(shape, dtype_of(kind)))


def records(kind: type[Kind], items: Iterable[Kind]) -> Records[Kind]:
    """An array with a copy of each item's fields."""
    dtype = dtype_of(kind)
    values = operator.attrgetter(*dtype.names or ())
    return cast("Records[Kind]", np.array([values(item) for item in items], dtype))


def view(kind: type[Kind], buffer: Array) -> Records[Kind]:
    """The records that a buffer holds. Changing one changes the other."""
    return cast("Records[Kind]", buffer.view(dtype_of(kind)))


NEVER = 2**60
STAND, MOVE, WORK, DOWN = range(4)
"""Places in `scenarios.reading.plans.ACTIVITIES`."""


TRY, KEEP, LOG, DISPATCH = cast("list[int]", list(np.arange(4)))
"""What a decoding leaves in its workspace: nothing, its results, or those and a log of events. The
last mode fills a genome by a dispatching rule. They are not plain numbers, for each of which numba
would compile a decoder anew."""


def record(whole: str = "", real: str = "", size: int = 8) -> np.dtype[Any]:
    """A record type with whole and real fields of `size` bytes. `name*4` is an array of four."""
    fields = [
        (name, kind, (int(count),)) if count else (name, kind)
        for names, kind in ((whole, f"i{size}"), (real, f"f{size}"))
        for name, _, count in (word.partition("*") for word in names.split())
    ]
    return np.dtype((np.record, np.dtype(fields, align=True)))


ENTRY = record("kind who berth start end crew", "left")
"""One event of a search's log, in periods. `who` is a crane; for work it is the vessel, which then
has `crew` cranes and at the end this share of its work `left`."""

ROW = record("kind crane vessel", "place origin start end left berthed")
"""One move or one spell of work of one crane, in hours. `place` is the crane's. `origin` is where
a move comes from, or the near end of the vessel that is worked."""

WINDOW = record("", "start end every since until low high")
"""See `scenarios.quay.windows.Window`."""

NEED = record("able asks least gangs", "rank")
"""See `scenarios.quay.gangs.Need`."""

STEP = record(
    "crane before then behind_left behind_right moorings after toward",
    "source target start left lead by latest",
)
"""One move, tied to events instead of the clock: see `optimizer.model.partial_order.order.Step`."""

STAY = record("vessel first last", "low high centre berthed start finish")
"""One vessel at its place: see `optimizer.model.partial_order.order.Stay`."""

STINT = record("vessel gangs", "start last")
"""One stage of a vessel's work: see `optimizer.model.partial_order.order.Stint`."""
