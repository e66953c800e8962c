"""A run's records as they are stored."""

import pytest

from experiments.backtests.findings import Finding
from experiments.replanning.changes import Change
from experiments.storage.records import as_rows, from_rows
from optimizer.model.budget import Progress
from scenarios.status import Status
from sim.run import Replan, Visit


@pytest.mark.parametrize("kind", [Change, Finding, Progress, Replan, Status, Visit])
def test_every_field_of_a_stored_record_has_its_column(kind):
    """And comes back to the same field."""
    record = kind(*range(len(kind._fields)))
    assert from_rows(kind, as_rows([record])) == (record,)


def test_a_stored_row_is_read_in_the_order_of_the_released_formats():
    """Whatever the order of the fields."""
    (visit,) = from_rows(Visit, [["A", "1", 0, 3, 5, 6, 2, 1, 0.5, 1.1]])
    assert (visit.start, visit.berthed, visit.waiting, visit.late_hours) == (3, 2, 1, 0.5)
