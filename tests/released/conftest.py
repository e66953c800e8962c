"""What the tests of released folders share."""

import pytest
from matplotlib.figure import Figure


@pytest.fixture(autouse=True)
def blank_pictures(monkeypatch):
    """Figures are built but not painted, which would take most of a report's time."""
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)
