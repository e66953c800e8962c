"""The figures of one report."""

import base64
from pathlib import Path

from matplotlib.figure import Figure

from experiments.drawing.style import name_the_unit, render, save


class Pictures(dict[str, str]):
    """Figures by name, as addresses that hold the picture itself. A folder gets a copy of each."""

    def __init__(self, folder: Path | None, cost_unit: str) -> None:
        super().__init__()
        self.folder, self.cost_unit = folder, cost_unit

    def add(self, name: str, figure: Figure) -> None:
        """Draw a figure."""
        name_the_unit(figure, self.cost_unit)
        drawing = save(figure, self.folder / name) if self.folder else render(figure, "svg")
        self[name] = "data:image/svg+xml;base64," + base64.b64encode(drawing).decode()
