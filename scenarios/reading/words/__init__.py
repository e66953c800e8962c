"""The words that tables are written in, with a TOML file for each language.

`english.toml` explains the files. To add a language, add a file.
"""

import functools
import re
import tomllib
import unicodedata
from collections import defaultdict
from pathlib import Path
from typing import Any

_LETTERS = str.maketrans({"\u0131": "i", "ł": "l", "ø": "o", "đ": "d"})
_LONGEST = 200
_A_WORD = re.compile(r"[^\W\d]{2}|^\w$")


def unaccented(text: str) -> str:
    """A text without accents, and with full-width letters as plain ones."""
    if text.isascii():
        return text
    apart = unicodedata.normalize("NFKD", text)
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", apart))


def folded(text: str) -> str:
    """A text without case or accents."""
    return unaccented(text).casefold().translate(_LETTERS)


@functools.lru_cache(maxsize=8192)
def plain(text: str) -> str:
    """A text without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, folded(text[:_LONGEST])))


@functools.cache
def _languages() -> dict[str, dict[str, Any]]:
    paths = sorted(Path(__file__).parent.glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text("utf-8")) for path in paths}


@functools.cache
def header_words(section: str = "headers") -> dict[str, list[frozenset[str]]]:
    """Each word that headers use, with its senses. A sense is a set of meanings."""
    senses: dict[str, list[frozenset[str]]] = defaultdict(list)
    for language in _languages().values():
        for meanings, words in language.get(section, {}).items():
            sense = frozenset(meanings.split())
            for word in map(plain, words.split()):
                if sense not in senses[word]:
                    senses[word].append(sense)
    return dict(senses)


@functools.cache
def words_meaning(meaning: str) -> frozenset[str]:
    """The words of headers that can mean just this."""
    return frozenset(word for word, own in header_words().items() if {meaning} in own)


@functools.cache
def calendar(key: str) -> dict[str, list[list[str]]]:
    """By language, the names of each of the `months`, or of the `weekdays` from Monday."""
    return {
        name: [folded(names).split("/") for names in language[key].split()]
        for name, language in _languages().items()
        if key in language
    }


@functools.cache
def zone_names() -> dict[str, str]:
    """The zones that abbreviations such as KST stand for."""
    return {
        word: zone
        for language in _languages().values()
        for zone, words in language.get("zones", {}).items()
        for word in words.split()
    }


@functools.cache
def cell_pattern(key: str) -> re.Pattern[str]:
    """What finds the words of one list of `[cells]` in a folded text."""
    spaced: list[str] = []
    unspaced: list[str] = []
    for language in _languages().values():
        own = spaced if language.get("spaces", True) else unspaced
        for word in folded(language.get("cells", {}).get(key, "")).split():
            own.append(re.escape(word).replace("_", r"\W?").replace(r"\*", r"\w*"))
    words, anywhere = (sorted(own, key=len, reverse=True) for own in (spaced, unspaced))
    return re.compile("|".join([rf"(?<![^\W\d])(?:{'|'.join(words)})\b", *anywhere]))


@functools.lru_cache(maxsize=8192)
def mentions(text: str, key: str) -> bool:
    """Whether a cell has one of a list's words."""
    return bool(_A_WORD.search(text) and cell_pattern(key).search(folded(text[:_LONGEST])))


def says_only(text: str, key: str) -> bool:
    """Whether a cell is just one of a list's words."""
    return bool(cell_pattern(key).fullmatch(folded(text[:_LONGEST]).strip(" .:!*()[]")))
