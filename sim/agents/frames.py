"""A view as a picture: the quay from above, with the water on top."""

import numpy as np
from numpy.typing import NDArray

from sim.view import View

HEIGHT, WIDTH = 160, 640
_WATER, _LAND, _WORK_LEFT, _HULL = (207, 228, 245), (225, 225, 225), (0, 114, 178), (255, 255, 255)
_CRANES = {
    "idle": (110, 110, 110),
    "working": (0, 158, 115),
    "moving": (230, 159, 0),
    "down": (213, 94, 0),
}
_ANCHORAGE, _ALONGSIDE, _QUAY, _RAIL = (
    slice(12, 24),
    slice(72, 106),
    slice(110, 160),
    slice(114, 144),
)
"""Rows of pixels."""
_CRANE_WIDTH, _WAITING_WIDTH, _GAP = 6, 28, 3
_MARGIN = 0.05
"""The share of a berth that is left free at each end of its vessel."""


def _column(view: View, place: float) -> int:
    rules = view.scenario.rules
    share = place / rules.last_place if rules.continuous else (place + 0.5) / (rules.last_place + 1)
    return round(share * WIDTH)


def frame(view: View) -> NDArray[np.uint8]:
    """Rows of RGB pixels. A ship is filled as far as it has work left, and cranes go by status."""
    pixels = np.full((HEIGHT, WIDTH, 3), _WATER, np.uint8)
    pixels[_QUAY] = _LAND
    for turn in range(len(view.waiting)):
        left = _GAP + turn * (_WAITING_WIDTH + _GAP)
        pixels[_ANCHORAGE, left : left + _WAITING_WIDTH] = _WORK_LEFT
    overhang = 0 if view.scenario.rules.continuous else 0.5 - _MARGIN
    for at, berth in enumerate(view.berths):
        if berth.vessel:
            low, high = view.ends(at)
            left, right = _column(view, low - overhang), _column(view, high + overhang)
            pixels[_ALONGSIDE, left:right] = _HULL
            pixels[_ALONGSIDE, left : left + round((right - left) * berth.left)] = _WORK_LEFT
        cranes = [crane for crane in view.cranes if crane.berth == at]
        width = len(cranes) * (_CRANE_WIDTH + _GAP)
        first = max(min(_column(view, view.places[at]) - width // 2, WIDTH - width), 0)
        for turn, crane in enumerate(cranes):
            left = first + turn * (_CRANE_WIDTH + _GAP)
            pixels[_RAIL, left : left + _CRANE_WIDTH] = _CRANES[crane.status]
    return pixels
