"""A plan file that was edited by hand, with one cell wrong."""

import pandas as pd
import pytest

from optimizer import read_plan
from scenarios import InputError
from tests.quays import scenario_of

ROW = {"crane": 1, "activity": "work", "vessel": "A", "berth": "1", "start": 0, "end": 2}


@pytest.mark.parametrize(
    ("column", "value"),
    [("crane", 9), ("activity", "lift"), ("vessel", "Z"), ("berth", "7"), ("end", "soon")],
)
def test_a_wrong_cell_is_refused_by_column_and_value(column, value):
    """The same row without it is read."""
    scenario = scenario_of([("A", 0, 1, 100, 1)], 2, 2)
    assert read_plan(pd.DataFrame([ROW]), scenario).handling() == {"A": (0, 2)}
    with pytest.raises(InputError, match=f"'{column}'.*{value}"):
        read_plan(pd.DataFrame([ROW | {column: value}]), scenario)
