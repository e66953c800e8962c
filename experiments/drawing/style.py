"""How every figure looks, and how users' text gets into it unharmed."""

import functools
import io
import logging
import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from experiments.drawing.colours import COLOURS
from experiments.storage.files import write_file

Arguments = ParamSpec("Arguments")

MARKERS = "osD^vPX*"
NARROW = 5.4
"""Inches. At this width the text can still be read on a phone."""
WIDE = 10.5
LABELS = {
    "score": "Score: cost + weighted relocations (h)",
    "start_deviation": "Start deviation (h)",
    "cost": "Cost: hours in port + weighted hours late (h)",
}

_COST_IN_HOURS = re.compile(
    r"((?:Mean |Difference in )?(?:[Cc]ost|[Ss]core))(?::.*)? \((?:h|hours)\)"
)
_POLICIES = (
    "rolling",
    "fixed",
    "fcfs",
    "dedicated",
    "hindsight",
    "dispatch",
    "right_shift",
    "repair",
)
_NOTEBOOK_DPI = 100
_FONT = "DejaVu Sans"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.family": [_FONT],
    "font.size": 10,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ec",
    "hatch.linewidth": 0.7,
    "svg.fonttype": "none",  # The reader's own fonts then show any script.
    "svg.hashsalt": "quaysim",
}

log = logging.getLogger("quaysim")


def look(index: int) -> dict[str, Any]:
    """The colour and the marker of a figure's curves, in turn."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def policy_look(policy: str, policies: Sequence[str]) -> dict[str, Any]:
    """A policy's colour and marker. The built-in ones have the same in every figure.

    A user's own takes those of a built-in one that is not in the figure, while any is left.
    """
    if policy in _POLICIES:
        return look(_POLICIES.index(policy))
    own = [name for name in policies if name not in _POLICIES]
    spare = sorted(range(len(_POLICIES)), key=lambda at: (_POLICIES[at] in policies, -at))
    return look(spare[own.index(policy) % len(spare)])


def short(text: str, most: int = 24) -> str:
    """A name that fits beside an axis."""
    return text if len(text) <= most else f"{text[: most - 7]}\u2026{text[-6:]}"


def new_figure(height: float, width: float = NARROW) -> tuple[Figure, Axes]:
    """A figure with one plot."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.add_subplot()


def name_rows(axes: Axes, names: Sequence[str], most: int = 24) -> None:
    """Label rows 0, 1, ... from the top down."""
    axes.set_yticks(range(len(names)), [short(name, most) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    axes.tick_params(axis="y", length=0)


@functools.cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@functools.cache
def _fonts_for(characters: frozenset[int]) -> list[str]:
    """Installed fonts that between them have these characters."""
    missing, families = set(characters), []
    fonts = sorted(
        font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)
    )
    for font in fonts:
        usable = (
            missing
            and font.style == "normal"
            and font.weight == 400
            and "Last Resort" not in font.name
        )
        if usable and missing & _characters(font.fname):
            missing -= _characters(font.fname)
            families.append(font.name)
    if missing:
        log.warning(
            f"No installed font has {''.join(map(chr, sorted(missing)[:8]))}, so PNG figures show "
            "boxes for such names; the page and the SVG files use the browser's fonts. "
            "Install one, such as Noto Sans CJK."
        )
    return families


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Draw in the house style, leaving the user's matplotlib settings alone."""

    @functools.wraps(draw)
    def drawing(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Figure:
        with mpl.rc_context(_STYLE):
            figure = draw(*arguments, **keywords)
            texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
        used = frozenset(ord(character) for text in texts for character in text.get_text())
        if foreign := used - _characters(font_manager.findfont(_FONT)):
            for text in texts:
                text.set_fontfamily([_FONT, *_fonts_for(foreign)])
        # A notebook shows a figure that pyplot did not make only if the figure itself knows how.
        vars(figure)["_repr_png_"] = functools.partial(render, figure, "png", _NOTEBOOK_DPI)
        return figure

    return drawing


def name_the_unit(figure: Figure, unit: str) -> None:
    """Figures that are drawn from tables take cost to be in hours. Say so if it is not."""
    if unit == "hours":
        return
    for text in figure.findobj(Text):
        if match := _COST_IN_HOURS.fullmatch(text.get_text()):
            text.set_text(f"{match[1]} ({unit})")


def render(figure: Figure, form: str, dpi: int = 160) -> bytes:
    """The figure as `svg`, `png` or `pdf`. The same figure gives the same SVG."""
    content = io.BytesIO()
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # Said once, with the mend, above.
        figure.savefig(
            content, format=form, dpi=dpi, metadata={"Date": None} if form == "svg" else None
        )
    figure.set_layout_engine("none")  # It is laid out now, and doing so again is half the time.
    if form == "svg":
        # Few readers have DejaVu Sans. Verdana is as wide, so the layout holds.
        return content.getvalue().replace(
            f"'{_FONT}'".encode(), f"'{_FONT}', Verdana, sans-serif".encode()
        )
    return content.getvalue()


def save(figure: Figure, stem: str | Path) -> bytes:
    """Write STEM.svg and STEM.png, and return the SVG."""
    write_file(Path(f"{stem}.png"), render(figure, "png"))
    drawing = render(figure, "svg")
    write_file(Path(f"{stem}.svg"), drawing)
    return drawing


def error_bars(values: Any, lows: Any, highs: Any) -> Any:
    """The lengths below and above each value, for `errorbar`. An empty interval gets no bar."""
    return np.abs(np.array([values - lows, highs - values], float))


def draw_means(axes: Axes, along: Any, table: Any, **looks: Any) -> None:
    """Draw a table's column `mean` with its interval."""
    errors = error_bars(table["mean"], table["ci_low"], table["ci_high"])
    axes.errorbar(along, table["mean"], errors, **looks)
