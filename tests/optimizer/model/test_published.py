"""The paper's own tables of results."""

from optimizer.model.published import SOLUTIONS, faults_of, faults_of_table_6
from scenarios import load_scenario


def test_the_published_tables_are_faulted_from_their_data():
    """Vessel 11 is short of work twice, one sum is wrong, and so is one distance."""
    time, moves, both = (" ".join(faults_of(one, load_scenario("paper"))) for one in SOLUTIONS)
    assert "vessel 11 has at most 4 cranes for 1 h" in time
    assert "add up to 33 h" in moves
    assert "300 of its 350" in both
    assert "sequences make" not in time + moves + both
    assert faults_of_table_6() == [
        "The distance of (26, 13) from the ideal point (26, 6) is 7, not 5."
    ]
