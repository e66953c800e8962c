"""Bytes to text, and text that a spreadsheet will not take for a formula."""

import codecs
import re
import stat
from collections.abc import Callable
from pathlib import Path

from scenarios.errors import InputError, shown
from scenarios.limits import MOST_BYTES
from scenarios.reading.options import Notes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252",
    "cp949",
    "cp932",
    "gb18030",
    "cp950",
    "cp1251",
    "cp1250",
    "cp1253",
    "cp1254",
)
_AS_BROWSERS_READ = {
    "iso8859-1": "cp1252",
    "euc_kr": "cp949",
    "shift_jis": "cp932",
    "gb2312": "gb18030",
}
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81-\x89\x8b\x8d\x8f\x90\x9d]")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_SAMPLE = 500_000


def defused(text: str) -> str:
    """The text for a CSV cell: behind an apostrophe if it could start a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def restored(text: str) -> str:
    """The text that `defused` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def read_bytes(path: Path) -> bytes:
    """A file's bytes, if it can be read and is within the limit."""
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


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _code_page(data: bytes, familiar: Callable[[str], int]) -> str | None:
    """The code page that shows the most expected headers, else the likeliest."""
    sample = data if len(data) <= _SAMPLE else data[: data.rfind(b"\n", 0, _SAMPLE)]
    texts = {page: text for page in _CODE_PAGES if (text := _decoded(sample, page)) is not None}
    scores = {page: familiar(text[:5000]) for page, text in texts.items()}
    pages = [page for page in texts if scores[page] == max(scores.values())]
    if len(pages) == 1 or ("cp1252" in pages and not _NOT_WESTERN.search(sample)):
        return pages[0]
    from charset_normalizer import from_bytes

    # Digits and separators would drown the few words that tell one code page from another.
    words = b" ".join(word for word in re.split(rb"[,;\t\r\n\"]", sample) if not word.isascii())
    best = from_bytes(words, cp_isolation=pages).best() if pages else None
    return best.encoding if best else next(iter(pages), None)


def _refuse_damaged_utf8(data: bytes, source: str) -> None:
    """A few stray bytes in UTF-8 do not make it a code page, which would garble every name."""
    text = data[:_SAMPLE].decode("utf-8", "replace")
    bad = text.count("\ufffd")
    if bad and len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * bad:
        number, line = next(pair for pair in enumerate(text.splitlines(), 1) if "\ufffd" in pair[1])
        raise InputError(
            f"{source}, row {number}: {shown(line)} has a byte that is not UTF-8, unlike the rest. "
            "Type that cell again, or set input.encoding."
        )


def declared_encoding(data: bytes) -> str | None:
    """The code page that a web page or XML says it is in, unless it is UTF-8 after all."""
    found = re.search(
        rb"(?:<meta[^>]+charset|<\?xml[^>]+encoding)=[\"']?([\w-]+)", data[:5000], re.IGNORECASE
    )
    if not found or _decoded(data, "utf-8") is not None:
        return None
    try:
        name = codecs.lookup(found[1].decode()).name
        page = _AS_BROWSERS_READ.get(name, name)
        return page if _decoded(data, page) else None
    except LookupError:
        return None


def decode(
    data: bytes, source: str, encoding: str | None, notes: Notes, familiar: Callable[[str], int]
) -> str:
    """A file's text. `familiar` counts the expected words in a trial decoding."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if not (marked or encoding) and head.count(0) > len(head) / 5:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    chosen = marked or encoding or "utf-8"
    try:
        text = _decoded(data, chosen)
    except (LookupError, ValueError):
        raise InputError(
            f"input.encoding = {shown(chosen)} is not known. Try 'utf-8' or 'cp1252'."
        ) from None
    if text is None and not (marked or encoding):
        _refuse_damaged_utf8(data, source)
        page = _code_page(data, familiar) or chosen
        text = _decoded(data, page)
        if text and (word := re.search(r"[^,;\t\r\n]{0,20}[^\x00-\x7f][^,;\t\r\n]{0,20}", text)):
            notes.warn(
                f"{source} is not UTF-8 and was read as {page}, which gives {shown(word[0])}. "
                "If that looks wrong, set input.encoding."
            )
    if text is None:
        raise InputError(
            f"{source} is not text in {chosen}. Save it as CSV UTF-8, or set input.encoding."
        )
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{source}, row {row}: a NUL byte, which text never has. Save it again as CSV."
        )
    return text
