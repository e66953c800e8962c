"""The one error that bad input ends in, and helpers for wording it."""

import difflib
from collections.abc import Iterable, Sequence

MOST_FAULTS_LISTED = 200


class InputError(ValueError):
    """Something the user gave is wrong. The message says where, what, and how to mend it."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence naming the nearest of `choices`, or all of them when none is near."""
    options = list(choices)
    nearest = difflib.get_close_matches(word, options, n=1, cutoff=0.6)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {listing(options, most=30)}."


def listing(items: Iterable[object], most: int = 12) -> str:
    """The items joined by commas, cut short after `most`."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(number: float, noun: str) -> str:
    """A number with its noun."""
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


def shown(value: object) -> str:
    """A user's value in quotes, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:76]}...{text[-1]}"


def raise_faults(source: str, faults: Sequence[str]) -> None:
    """Raise one error that lists every fault found in `source`, if there are any."""
    if len(faults) == 1:
        raise InputError(f"{source}, {faults[0]}")
    if faults:
        lines = [f"  {fault}" for fault in faults[:MOST_FAULTS_LISTED]]
        if len(faults) > MOST_FAULTS_LISTED:
            lines.append(f"  and {len(faults) - MOST_FAULTS_LISTED} more")
        raise InputError("\n".join([f"{source} has {len(faults)} faults:", *lines]))
