"""A list of calls with dates, in the working folder."""

from pathlib import Path

import pytest

DATED = (
    "Ship;ETA;Berth;Moves;ETD\n007;21.07.2026 08:00;B1;300;21.07.2026 10:00\n=1+1;21.07.2026 "
    "09:30;B2;450;\nC;21.07.2026 10:00;B1;200;\n"
)


@pytest.fixture
def dated(quaysim):
    """The flags for a planner's own table."""
    Path("calls.csv").write_text(DATED)
    return ["calls.csv", "--cranes", 4]
