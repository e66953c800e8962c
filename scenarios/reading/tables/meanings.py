"""What a header means, word by word and in any language."""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator

from scenarios.reading.words import folded, header_words, plain, unaccented

Sense = frozenset[str]
"""One way to understand a header: its words' meanings. An unknown word stands for itself."""

ZONE = re.compile(
    r"(?<![a-z])(?:utc(?!.?offset)|gmt|zulu|z)(?![a-z])(?:\s*([-+])\s*(1[0-4]|0?\d)(?::?([0-5]\d))?)?",
    re.IGNORECASE,
)
DATE_PATTERN = re.compile(
    r"(?<![a-z])(?:[dmy]{1,4}(?:[-/. ][dmy]{1,4}){1,2}|yyyymmdd|ddmmyy(?:yy)?)(?![a-z])", re.I
)
_CLOCK_PATTERN = re.compile(r"(?<![a-z])(?:hh?[:.]?m[mi](?::?ss)?|24 ?h)(?![a-z])", re.IGNORECASE)
BRACKETS = re.compile(r"[(\[].*?[)\]]")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_TOKEN = re.compile(r"[a-z]+|\d+|[^\W\d_a-z]+|%")
_UNSPACED = re.compile("[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]")
_SHORT_PIECES = ("no", "nr", "id", "of", "qc", "ib", "ob", "in")
_MOST_WORDS, _LONGEST_PHRASE, _MOST_SENSES = 16, 5, 64


def _pieces(token: str) -> list[str] | None:
    """Known words that were run together, as in vesselname. Dolomite is no such word."""
    known = header_words()
    for end in range(len(token), 0, -1):
        first, rest = token[:end], token[end:]
        if first in known and (len(first) > 2 or first in _SHORT_PIECES):
            if not rest:
                return [first]
            if others := _pieces(rest):
                return [first, *others]
    return None


def _unspaced_words(token: str) -> Iterator[str]:
    """The words of a script that has no spaces, each as long as it can be."""
    known = header_words()
    while token:
        end = next((end for end in range(len(token), 1, -1) if token[:end] in known), 1)
        yield token[:end]
        token = token[end:]


def apart(header: str) -> str:
    """A header with a space wherever a capital begins a word, as in etaUtc."""
    return _CAMEL.sub(" ", header)


def _tokens(header: str) -> list[str]:
    text = apart(unaccented(header).replace("#", " no "))
    text = _CLOCK_PATTERN.sub(" ", DATE_PATTERN.sub(" ", ZONE.sub(" ", text)))
    tokens: list[str] = []
    for token in _TOKEN.findall(folded(text)):
        if token in header_words():
            tokens.append(token)
        elif _UNSPACED.match(token):
            tokens += _unspaced_words(token)
        else:
            tokens += _pieces(token[:40]) or [token]
    return tokens


def _words(header: str) -> Iterator[str]:
    """Neighbours that make a phrase or an abbreviation, as in E.T.A., are one word."""
    tokens, known = _tokens(header), header_words()
    while tokens:
        sizes = range(min(len(tokens), _LONGEST_PHRASE), 1, -1)
        size = next((size for size in sizes if "".join(tokens[:size]) in known), 1)
        if tokens[size - 1] == "s" and len(tokens[0]) > 1:
            size = 1  # In arrival_s, it is no plural.
        word, tokens = "".join(tokens[:size]), tokens[size:]
        names_a_unit = word == "in" and tokens and "voyage" not in known.get(tokens[0], [()])[0]
        if not names_a_unit:
            yield word


@functools.lru_cache(maxsize=8192)
def senses(header: str) -> frozenset[Sense]:
    """Each way to understand a header. Min is both the least and minutes."""
    header, known = header[:200], header_words()
    whole = header_words("whole_headers").get(plain(BRACKETS.sub("", header)))
    words = _words(" ".join(BRACKETS.findall(header)) if whole else header)
    choices = [
        known.get(word, [frozenset({word})]) for word in itertools.islice(words, _MOST_WORDS)
    ]
    if whole:
        choices.append(whole)
    if ZONE.search(apart(header)):
        choices.append([frozenset({"zone"})])
    combined = itertools.islice(itertools.product(*choices), _MOST_SENSES)
    return frozenset(frozenset[str]().union(*one) for one in combined)


@functools.lru_cache(maxsize=8192)
def meanings(header: str) -> frozenset[str]:
    """All that a header's words can mean."""
    return frozenset[str]().union(*senses(header))


def meanings_among(headers: Iterable[str]) -> frozenset[str]:
    """All that the words of any of some headers can mean."""
    return frozenset[str]().union(*map(meanings, headers))


def has_a_known_word(header: str) -> bool:
    """Whether any language has any of a header's words."""
    return any(word in header_words() for word in _words(header[:200]))


def has_an_unknown_word(header: str) -> bool:
    """Whether a header has a word that no language has."""
    return any(word not in header_words() for word in _words(header[:200]))


def is_actual(header: str) -> bool:
    """Whether a header says that its times are of what happened."""
    return meanings(header) & {"actual", "planned"} == {"actual"}


def is_planned(header: str) -> bool:
    """Whether a header says that its times are of what is expected."""
    return meanings(header) & {"actual", "planned"} == {"planned"}
