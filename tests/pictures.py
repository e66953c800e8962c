"""For tests that write reports, and do not look at them."""

import pytest

from experiments.drawing.pictures import Pictures
from experiments.storage.files import write_file


@pytest.fixture(autouse=True)
def blank_pictures(monkeypatch):
    """Figures are built but not painted, which would take most of a report's time."""

    def add(pictures, name, _figure):
        pictures[name] = ""
        if pictures.folder:
            write_file(pictures.folder / f"{name}.svg", "<svg/>")

    monkeypatch.setattr(Pictures, "add", add)
