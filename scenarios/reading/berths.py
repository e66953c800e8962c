"""Berth labels, as terminals write them."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_SIDE = re.compile(r"\s*\(\s*(s|p|sb|ps|stbd|port|starboard)(\s*side)?\s*\)$", re.IGNORECASE)
_JUST_BERTH = re.compile(r"^(berth|b(?=\W*\d))?\W*(no\b|nr\b)?")

Key = tuple[str | int, ...]


@lru_cache(maxsize=4096)
def berth_key(label: str) -> Key:
    """What is left of a label without case, leading zeros, the side alongside or the word berth.

    Text and numbers alternate, so keys sort in natural order.
    """
    text = _JUST_BERTH.sub("", _SIDE.sub("", unicodedata.normalize("NFKC", label[:200])).casefold())
    parts = re.split(r"([0-9]+)", re.sub(r"(?<=\d)[.,]0+$", "", text))
    return tuple(
        int(part) if index % 2 else re.sub(r"[\W_]", "", part) for index, part in enumerate(parts)
    )


def berths_named(labels: Sequence[str], count: int | None) -> tuple[str, ...]:
    """The quay's berths, from the calls' labels and perhaps their number."""
    found: dict[Key, str] = {}
    for label in filter(None, labels):
        found.setdefault(
            berth_key(label), re.sub(r"^(\d+)[.,]0+$", r"\1", _SIDE.sub("", label)) or label
        )
    in_order = tuple(found[key] for key in sorted(found))
    if count is None:
        return in_order
    numbered = tuple(str(number) for number in range(1, count + 1))
    if len(found) == count and not any(match_berths(in_order, numbered).values()):
        return in_order
    return numbered


def match_berths(labels: Sequence[str], berths: Sequence[str]) -> dict[str, str | None]:
    """The berth that each label means: by its name, its key, or else its number alone."""
    keys = [berth_key(name) for name in berths]
    by_key = {key: name for key, name in zip(keys, berths, strict=True) if keys.count(key) == 1}
    distinct = set(filter(None, labels))
    # A number alone is enough unless prefixes tell berths apart, as with N1 and S1.
    ours, theirs = {key[0] for key in keys}, {berth_key(label)[0] for label in distinct} - {""}
    by_number = len(ours) == 1 and len(theirs) <= 1 and ("" in ours or not theirs)
    matches = {}
    for label in distinct:
        key = berth_key(label)
        loose = by_key.get((keys[0][0], *key[1:])) if by_number and len(key) > 1 else None
        matches[label] = label if label in berths else by_key.get(key, loose)
    return matches
