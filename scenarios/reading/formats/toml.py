"""TOML, as users type it."""

import json
import numbers
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, shown
from scenarios.reading.formats.text import decode, read_bytes
from scenarios.reading.options import Notes

_HINTS = (
    ("[\u201c\u201d\u2018\u2019]", 'Use straight quotation marks (").'),
    (r"\\", "Write a path with / instead of \\."),
    (r"=[\s\[]*-?\d+,\d{3}\b", "Write 5000 for five thousand, and 5.5 for five and a half."),
    (r"=\s*-?\d+,\d", "Write decimals with a point."),
    (r"=\s*(True|False|TRUE|FALSE)", "Write true and false in small letters."),
    (r"=\s*[^\s\d\"'\[{]", "Put text in quotation marks."),
    ("", "Write each setting once, as key = value."),
)


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file in any usual encoding."""
    text = decode(read_bytes(path), str(path), None, Notes())
    lines = [re.sub(r"^[\s\u200b]+|[\s\u200b]+$", "", line) for line in re.split(r"\r*\n|\r", text)]
    # Text pasted from a page has no-break spaces. Inside quotation marks they are left alone.
    lines = [
        re.sub(r"""("[^"]*"|'[^']*')|\xa0""", lambda found: found[1] or " ", line) for line in lines
    ]
    try:
        return tomllib.loads("\n".join(lines) + "\n")
    except (ValueError, RecursionError) as error:
        place = re.search(r" \(at line (\d+), .*\)", str(error))
        if not place or int(place[1]) > len(lines):
            raise InputError(
                f"{path} is not valid TOML: {error}. Check its brackets and quotation marks."
            ) from None
        line = lines[int(place[1]) - 1]
        hint = next(hint for pattern, hint in _HINTS if re.search(pattern, line))
        raise InputError(
            f"{path}, line {place[1]}: {shown(line)} is not valid TOML "
            f"({str(error)[: place.start()]}). {hint}"
        ) from None


def parse_value(text: str) -> Any:
    """A value typed on the command line: as TOML if it is that, else as text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        listed = re.fullmatch(r"\[(.*)\]", text.strip())  # The shell has taken its quotes away.
        return [part.strip() for part in listed[1].split(",")] if listed else text.strip()


def toml_text(value: Any) -> str:
    """A value as TOML on one line, for messages and commented files. tomli-w has no such form."""
    if isinstance(value, Mapping):
        pairs = (f"{_key(key)} = {toml_text(one)}" for key, one in value.items() if one is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_text, value))}]"
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return f"{float(value):.15g}"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def toml_one_or_many(texts: Sequence[str]) -> str:
    """Some texts as a setting's value: one stands alone, and several make a list."""
    return toml_text(texts[0] if len(texts) == 1 else texts)


def _key(name: Any) -> str:
    return name if re.fullmatch(r"[a-z_]+", str(name)) else toml_text(name)


def toml_line(key: str, value: Any) -> str:
    """A setting, for a commented file. A list of tables has a line for each."""
    if isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
        return "\n".join([f"{_key(key)} = [", *(f"  {toml_text(one)}," for one in value), "]"])
    return f"{_key(key)} = {toml_text(value)}"
