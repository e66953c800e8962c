"""Headers that are paths into nested data, such as details.berth.code."""

import re
from collections.abc import Container

_PATH = re.compile(r"\w{4,}(\.\w+)+")
_GENERIC = ("name", "id", "at", "call", "units", "position", "actual")
_ELSEWHERE = re.compile(
    r"(^|\.)(next|last|prev|orig|dest|from|hist|old)\w*\.|(vessel|ship)\w*\.\w*teu|capacity"
)
_OF_THE_SHIP = re.compile(r"(^|\.)(vessel|ship|particulars|dimensions)\w*$")
_ANYWHERE = ("vessel", "voyage", "arrival", "berth", "workload", "planned", "actual")
"""Without these there is no call, so they are taken from under any key."""


def is_path(header: str) -> bool:
    """Whether a header is keys with dots between them."""
    return bool(_PATH.fullmatch(header[:200]))


def end_of_path(header: str, field: str, words: Container[str], parents: Container[str]) -> str:
    """The longest end of a path that is one of a field's words, if it is the call's own; or "".

    A berth has a length too, and a gate a departure. So a size has to be the ship's, and any other
    value has to stand under one of the `parents` of the arrival.
    """
    parent, path = header.rpartition(".")[0], header.casefold()
    is_own = (
        _OF_THE_SHIP.search(parent.casefold())
        if field in ("length", "draft")
        else parent in parents
    )
    if not is_path(header) or _ELSEWHERE.search(path) or not (is_own or field in _ANYWHERE):
        return ""
    keys = path.replace("_", "").split(".")
    ends = ["".join(keys[first:]) for first in range(1, len(keys))]
    ends.insert(-1, keys[-1] + keys[-2])  # As in arrival.estimated.
    return next((end for end in ends if end in words and end not in _GENERIC), "")
