"""Saying on which of a user's lines their code failed."""

import os
import sysconfig
import traceback
from pathlib import Path

OURS = tuple(
    f"{Path(__file__).parents[2] / package}{os.sep}"
    for package in ("scenarios", "optimizer", "sim", "experiments")
)
LIBRARIES = tuple(sysconfig.get_path(kind) + os.sep for kind in ("stdlib", "purelib", "platlib"))
_NOT_USERS = (*OURS, *LIBRARIES, "<frozen ", "numpy/")
"""The last is how NumPy's compiled code names its files."""


def users_frame(error: BaseException) -> traceback.FrameSummary | None:
    """The last line that an exception passed which is neither quaysim's nor a library's."""
    frames = traceback.extract_tb(error.__traceback__)[::-1]
    return next((one for one in frames if not one.filename.startswith(_NOT_USERS)), None)


def line_in_words(function: str, line: int | None, file: str) -> str:
    """Where some code is. That which was sent to a worker has lost its file's name."""
    return f"in {function}, line {line}" + ("" if file.startswith("<") else f" of {file}")


def what_was_raised(error: BaseException, when: str = "") -> str:
    """An exception, with the last line of the user's that it passed, or else outside quaysim."""
    frames = traceback.extract_tb(error.__traceback__)
    outside = (one for one in frames[::-1] if not one.filename.startswith(OURS))
    frame = users_frame(error) or next(outside, frames[-1])
    where = line_in_words(frame.name, frame.lineno, frame.filename)
    return f"{type(error).__name__}: {str(error).rstrip('.')}, {when}{where}"
