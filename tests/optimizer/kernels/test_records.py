"""Arrays of records, made from classes."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from optimizer.kernels.records import Array, dtype_of, records, view, zeros
from scenarios.quay.costs import Tariff


@dataclass
class Base:
    """A record with a record in it."""

    count: int
    is_set: bool
    tariff: Tariff


@dataclass
class Wider(Base):
    """A record that adds to another."""

    is_open: bool
    levels: Annotated[Array, (np.int32, 2)]


def test_fields_are_filled_by_name_and_read_as_attributes():
    """The order of the keywords does not matter."""
    item = Wider(
        levels=np.array([4, 5]), is_open=True, tariff=Tariff(late=2.5), count=3, is_set=False
    )
    (one,) = records(Wider, [item])
    assert (one.count, one.tariff.late, one.is_open, list(one.levels)) == (3, 2.5, True, [4, 5])
    assert dtype_of(Wider).names == ("count", "is_set", "tariff", "is_open", "levels")
    assert dtype_of(Wider).fields["tariff"][1] == 16  # It is aligned, though a byte comes before.


def test_an_element_writes_through_to_its_buffer():
    """The searches copy and compare their states as flat arrays of whole numbers."""
    flat = zeros(Wider, 2).view(np.int64)
    second = view(Wider, flat)[1]
    second.count, second.tariff.late = 7, 1.5
    assert flat[len(flat) // 2] == 7
    assert view(Wider, flat)["tariff"]["late"].tolist() == [0, 1.5]
