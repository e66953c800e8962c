"""Commands as the user's shell would take them."""

import re
import shlex
import sys
from collections.abc import Sequence


def _for_windows(word: str) -> str:
    """cmd.exe knows only double quotes. A doubled one inside keeps it in step with the program."""
    if re.fullmatch(r"[\w@+=:,./\\-]+", word):
        return word
    escaped = re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'


def as_typed(words: Sequence[str]) -> str:
    """A command, quoted so that it can be pasted."""
    return " ".join(map(_for_windows, words)) if sys.platform == "win32" else shlex.join(words)
