"""Berth labels, as terminals write them."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from scenarios.errors import InputError, counted, listing, shown
from scenarios.limits import MOST_BERTHS
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.tables.numbers import is_blank
from scenarios.reading.tables.table import Table
from scenarios.reading.words import folded, says_only, words_meaning

_SIDE = re.compile(
    r"\s*\(\s*(s|p|ss|sb|ps|stbd|port|starboard)(\s*side)?\s*\)$"
    r"|(?<=\d)\s+(ss|sb|ps|stbd|port|starboard)(\s*side)?$",
    re.IGNORECASE,
)
_SEVERAL = re.compile(
    r"(?P<first>\D*[0-9]{1,4})"
    r"(?P<rest>(?:\s*(?:[-+&,/~\u2013\u2014]|to|and|bis|\.\.)\s*[^\W\d]*\s*[0-9]{1,4})+)\D*"
)

Key = tuple[str | int, ...]


def _name_in(text: str, before_a_number: bool) -> str:
    """Some of a label's letters, without the words for a berth and for its number."""
    idle = words_meaning("berth") | words_meaning("number")
    name = "".join(word for word in re.findall(r"[^\W_]+", text) if word not in idle)
    is_two_idle_words = any(name[:at] in idle and name[at:] in idle for at in range(1, len(name)))
    return "" if is_two_idle_words or (before_a_number and name == "b") else name


def _in_digits(label: str) -> str:
    """A spreadsheet may write berth 1 as 1E+00. Berth 1E2 has no sign, and is a name."""
    is_scientific = re.fullmatch(r"\d([.,]\d+)?[eE]\+0*[0-3]", label)
    return f"{float(label.replace(',', '.')):g}" if is_scientific else label


@lru_cache(maxsize=4096)
def berth_key(label: str) -> Key:
    """What is left of a label without case, leading zeros, the side alongside or the word berth.

    Text and numbers alternate, so keys sort in natural order.
    """
    text = re.sub(r"(?<=\d)[.,]0+$", "", _SIDE.sub("", folded(_in_digits(label[:200]))))
    parts = re.split(r"([0-9]+)", text)
    return tuple(
        int(part) if index % 2 else _name_in(part, index == 0 and len(parts) > 1)
        for index, part in enumerate(parts)
    )


def berths_named(labels: Sequence[str], count: int | None) -> tuple[str, ...]:
    """The quay's berths, from the calls' labels and perhaps their number."""
    found: dict[Key, str] = {}
    prefixes = {berth_key(label)[0] for label in set(labels)} - {""}
    just_a_quay = len(prefixes) == 1 and prefixes <= words_meaning("quay")
    for label in filter(None, labels):
        key = berth_key(label)
        found.setdefault(
            ("", *key[1:]) if just_a_quay else key,
            re.sub(r"^(\d+)[.,]0+$", r"\1", _SIDE.sub("", label)) or label,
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
    ours = {key[0] for key in keys} - {"extra"}  # A fit names the berths that it adds so.
    theirs = {berth_key(label)[0] for label in distinct} - {""}
    by_number = len(ours) == 1 and len(theirs) <= 1 and ("" in ours or theirs <= ours)
    if len(theirs | ours - {""}) == 1 and (theirs | ours - {""}) <= words_meaning("quay"):
        by_key |= {
            (prefix, *key[1:]): name for key, name in by_key.items() for prefix in ("", *theirs)
        }
    matches = {}
    for label in distinct:
        key = berth_key(label)
        loose = by_key.get((keys[0][0], *key[1:])) if by_number and len(key) > 1 else None
        matches[label] = label if label in berths else by_key.get(key, loose)
    return matches


def _choices(labels: Sequence[str], given: int | Sequence[str] | None) -> list[list[str]]:
    """Each label as the berths that it allows: 1/2 is two, if the quay is known to have them."""
    named = () if isinstance(given, int | None) else tuple(given)
    plain = [label for label in labels if "/" not in label]
    known = named or berths_named(plain, given if isinstance(given, int) else None)

    def parts(label: str) -> list[str]:
        own = [part.strip() for part in label.split("/")]
        if len(own) == 1 or label in named or not (known and all(own)):
            return [label] if label else []
        found = match_berths(own, known)
        numbered = not given and any(found.values()) and all(re.search(r"\d", one) for one in own)
        return own if all(found.values()) or numbered else [label]

    return list(map(lru_cache(None)(parts), labels))


def _names_no_berth(label: str) -> bool:
    is_empty = is_blank(label) and label.casefold() != "na"
    return is_empty or label.casefold() in ("nan", "?") or says_only(label, "no_berth")


def _labels(table: Table, named: Sequence[str]) -> list[str]:
    default = "" if table.options.default_berth is None else str(table.options.default_berth)
    labels = table.texts("berth")
    blanks = {label for label in set(labels).difference(named) if _names_no_berth(label)}
    typed = ["" if label in blanks else label for label in labels]
    if not all(typed) and (default or "berth" in table.columns):
        fate = f"input.default_berth, {default}, is taken" if default else "one will be chosen"
        table.warn(f"for {counted(typed.count(''), 'call')} with no berth, {fate}.")
    return [label or default for label in typed]


def idle_berths(table: Table) -> list[str]:
    """Those that the table shows to be there, though no call that counts is at them."""
    labels = [*table.free_berths, *table.of_rows(table.called_off).texts("berth")]
    return [label for label in labels if re.fullmatch(r"[^\d/]*\d+[^\d/]*", label)]


def _sections(label: str) -> set[tuple[str | int, int]]:
    """The numbered parts of the quay that a label covers: 8-11 has four, and 1+2 has two."""
    found = _SEVERAL.fullmatch(unicodedata.normalize("NFKC", label[:200]).casefold())
    key = berth_key(found["first"] if found else label)
    if len(key) != 3:
        return set()
    first = int(key[1])
    numbers = [first, *(map(int, re.findall("[0-9]+", found["rest"])) if found else ())]
    if found and not re.match(r"\s*([+&,/]|and)", found["rest"]):
        numbers = list(range(min(numbers), max(numbers) + 1))
    return {(f"{key[0]} {key[2]}", number) for number in numbers}


def _question_shared_sections(table: Table, berths: Sequence[str]) -> None:
    if any(re.search(r"(?<!\d)(\d+)-(\1(?!\d)|(?<=\D\d-)0\d)", name) for name in berths):
        return  # As in T1-1 and CT1-02, the dash parts a pier from its berth.
    sections = {name: _sections(name) for name in berths}
    pairs = [
        f"{shown(one)} and {shown(other)}"
        for one, other in itertools.combinations(berths, 2)
        if sections[one] & sections[other]
    ]
    if pairs and "berth" in table.columns:
        table.ask(
            f"column {table.title('berth')}: {listing(pairs, 6)} seem to share a part of the quay. "
            "For ships by the metre, set quay.length and columns.berth = []. If they are separate "
            "berths, list them in quay.berths."
        )


def _question_the_order(table: Table, berths: Sequence[str]) -> None:
    """North, Middle and South do not lie in the order of the alphabet, as Alfa and Bravo do."""
    words = [name for name in berths if len(name) > 1 and not any(map(str.isdigit, name))]
    initials = [ord(str(berth_key(name)[0])[:1] or " ") for name in berths]
    endings = [ord(name[-1].upper()[0]) for name in berths]
    are_lettered = any(
        own == list(range(own[0], own[0] + len(own))) for own in (initials, endings) if own
    )
    if words and len(berths) > 2 and not are_lettered:
        table.ask(
            "the names of the berths do not show their order along the quay. List them in that "
            f"order, as in quay.berths = {toml_text(list(berths))}."
        )


def read_berths(
    table: Table, given: int | Sequence[str] | None
) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """The quay's berths, and those that each row names: none, one or several."""
    named = () if isinstance(given, int | None) else tuple(given)
    choices = _choices(_labels(table, named), given)
    labels = [label for own in choices for label in own]
    berths = named or berths_named(
        [*labels, *idle_berths(table)], given if isinstance(given, int) else None
    )
    if len(berths) > MOST_BERTHS:
        raise InputError(
            f"{table.source} names {len(berths)} berths, over the limit of {MOST_BERTHS}. "
            "Check columns.berth."
        )
    matches = match_berths(labels, berths) if berths else {}
    default = str(table.options.default_berth)
    if table.options.default_berth is not None and not matches.get(default, True):
        raise InputError(
            f"input.default_berth = {shown(default)} is not one of the quay's berths: "
            f"{listing(berths)}."
        )
    if "berth" in table.columns:
        table.fault_each(
            (not all(matches[label] for label in own) for own in choices),
            "berth",
            f"is not one of the quay's berths ({listing(berths)}). Mend it, or list it in "
            "quay.berths.",
        )
    if not named:
        _question_the_order(table, berths)
        _question_shared_sections(table, berths)
    if renamed := sorted(
        f"{label} is {name}" for label, name in matches.items() if name and name != label
    ):
        table.notes.append(f"Berths: {listing(renamed)}.")
    return berths, [tuple(dict.fromkeys(matches[label] or "" for label in own)) for own in choices]
