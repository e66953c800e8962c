"""What a web page hides or strikes out.

Only an element's own tag, classes and style are read. To follow a style sheet takes a browser, so
a page whose own sheet may hide a part of a table is asked about.
"""

import re
from collections.abc import Iterator
from typing import Any

_HIDES = re.compile(r"display\s*:\s*none|visibility\s*:\s*(hidden|collapse)", re.IGNORECASE)
_STRIKES = re.compile(r":[^;]*line-through|text-line-through\s*:\s*single", re.IGNORECASE)
_HIDING = {"template", ".hide", ".is-hidden", ".ng-hide", ".sr-only", ".visually-hidden", ".blind"}
_STRIKING = {
    *("s", "del", "strike", ".strike", ".strikethrough", ".strikeout", ".line-through"),
    ".text-decoration-line-through",
}
"""Both are a browser's own rules, and those of common style sheets."""


def _names(element: Any) -> set[str]:
    """Its tag, classes and id, as a selector writes them."""
    classes = (f".{name}" for name in element.get("class", "").split())
    return {element.tag, f"#{element.get('id')}", *classes}


def is_hidden(element: Any) -> bool:
    """Whether an element itself is hidden. Tailwind and Bootstrap may show it on wider screens."""
    names, classes = _names(element), element.get("class", "")
    return bool(
        names & _HIDING
        or (".hidden" in names and ":" not in classes)
        or (".d-none" in names and " d-" not in classes)
        or element.get("hidden") is not None
        or _HIDES.search(element.get("style", ""))
    )


def is_struck(element: Any) -> bool:
    """Whether an element itself is struck out."""
    return bool(_names(element) & _STRIKING or _STRIKES.search(element.get("style", "")))


def marking_selectors(page: Any) -> Iterator[str]:
    """The selectors of the rules by which a page's style sheets hide or strike out."""
    for sheet in page.iter("style"):
        for rule in re.sub(r"(?s)/\*.*?(\*/|$)|<!--", " ", sheet.text or "").split("}"):
            head, _, block = rule.rpartition("{")
            if sheet.get("media") != "print" and (_HIDES.search(block) or _STRIKES.search(block)):
                yield from filter(None, map(str.strip, head.rpartition("{")[2].split(",")))


def may_select(selectors: list[str], rows: list[Any]) -> str | None:
    """The first selector that may apply within some rows, and whose effect is not known anyway."""
    if not selectors:
        return None
    elements = (one for row in rows for one in (row.getparent(), *row.iter()))
    kinds = {frozenset(_names(one)) for one in elements if not (is_hidden(one) or is_struck(one))}
    for selector in selectors:
        last = re.split(r"[\s>+~]", re.sub(r"\[.*?\]|\(.*?\)", "", selector))[-1]
        names = set(re.findall(r"[.#]?[\w-]+", last.partition(":")[0]))
        if names and "::" not in last and any(names <= own for own in kinds):
            return selector
    return None
