"""Bytes to text, and text that a spreadsheet will not take for a formula."""

import re
import stat
from pathlib import Path

import chardet

from scenarios.errors import InputError, shown
from scenarios.files_read import note_read
from scenarios.limits import MOST_BYTES
from scenarios.reading.options import Notes

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_EUROPEAN = ("iso-8859-1", "cp1250", "cp1251", "cp1252", "cp1253", "cp1254")
_EAST_ASIAN = ("euc-kr", "cp949", "shift_jis", "cp932", "gb18030", "big5hkscs")
_ENCODINGS = (*_UNICODE, *_EUROPEAN, *_EAST_ASIAN)
"""Those in which spreadsheets are saved. Among all that chardet knows, a short file is misread."""
_NOT_ASCII = re.compile(r"[^,;\t\r\n]{0,20}[^\x00-\x7f][^,;\t\r\n]{0,20}")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def defused(text: str) -> str:
    """The text for a CSV cell: behind an apostrophe if it could start a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def restored(text: str) -> str:
    """The text that `defused` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def read_bytes(path: Path) -> bytes:
    """A file's bytes, if it can be read and is within the limit."""
    note_read(path)
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Give a file.")
        with path.open("rb") as file:
            data = b"" if status.st_size > MOST_BYTES else file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if max(status.st_size, len(data)) > MOST_BYTES:
        raise InputError(
            f"{path} is over the limit of {MOST_BYTES // 10**6} MB. Save a part of it."
        )
    return data


def decode(data: bytes, source: str, encoding: str | None, notes: Notes) -> str:
    """A file's text, in the encoding that is given or else the one that chardet finds."""
    found = chardet.detect(
        data, include_encodings=_ENCODINGS, prefer_superset=True, max_bytes=MOST_BYTES
    )
    chosen = encoding or found["encoding"] or "utf-8"
    try:
        text = data.decode(chosen).lstrip("\ufeff").rstrip("\0\x1a")
    except UnicodeError:
        raise InputError(
            f"{source} is not text in {chosen}. Save it as CSV UTF-8, or set input.encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"input.encoding = {shown(chosen)} is not known. Try 'utf-8' or 'cp1252'."
        ) from None
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{source}, row {row}: a NUL byte, which text never has. Save it again as CSV."
        )
    is_a_guess = not (encoding or chosen.casefold().startswith("utf") or text.isascii())
    if is_a_guess and (word := _NOT_ASCII.search(text)):
        notes.warn(
            f"{source} is not UTF-8 and was read as {chosen}, which gives {shown(word[0])}. "
            "If that looks wrong, set input.encoding."
        )
    return text
