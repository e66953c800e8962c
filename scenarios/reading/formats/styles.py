"""What a web page's styles hide or strike out."""

from collections.abc import Iterable, Iterator
from typing import Any

import cssselect
import tinycss2
from lxml import etree

_USUAL = """
s, del, strike, .strike, .strikethrough, .strikeout, .line-through, .text-decoration-line-through
  { text-decoration: line-through }
[hidden], template, .hide, .is-hidden, .ng-hide, .sr-only, .visually-hidden, .blind,
.hidden:not([class*=":"]), .d-none:not([class*=" d-"]) { display: none }
"""
"""A browser's own rules, and those of common style sheets, which a saved page only links to."""
_PROPERTIES = {
    "display": "display",
    "visibility": "visibility",
    "text-decoration": "line",
    "text-decoration-line": "line",
    "text-line-through": "line",
}
_MARKING = {
    "display": {"none"},
    "visibility": {"hidden", "collapse"},
    "line": {"line-through", "single"},
}
_INLINE = (10**6, 0, 0)

Setting = tuple[str, bool, bool]
"""A property, whether its value hides or strikes out, and whether it is `!important`."""


def _settings(block: Any) -> list[Setting]:
    return [
        (
            name,
            any(getattr(word, "lower_value", "") in _MARKING[name] for word in one.value),
            one.important,
        )
        for one in tinycss2.parse_blocks_contents(block)
        if one.type == "declaration" and (name := _PROPERTIES.get(one.lower_name))
    ]


def _rules(sheet: Any) -> Iterator[tuple[str, list[Setting]]]:
    """Those for any screen. A rule for print, or for a narrow one, is passed over."""
    for rule in tinycss2.parse_stylesheet(sheet, skip_comments=True, skip_whitespace=True):
        words = tinycss2.serialize(getattr(rule, "prelude", ())).strip()
        if rule.type == "qualified-rule" and (settings := _settings(rule.content)):
            yield words, settings
        elif rule.type == "at-rule" and words.casefold() in ("screen", "all", "only screen"):
            yield from _rules(rule.content or ())


def _selected(page: Any, selectors: str) -> Iterator[tuple[Any, tuple[int, int, int]]]:
    try:
        for one in cssselect.parse(selectors):
            if not one.pseudo_element:
                path = cssselect.HTMLTranslator().selector_to_xpath(one)
                yield from ((element, one.specificity()) for element in page.xpath(path))
    except (cssselect.SelectorError, etree.XPathError):
        return


class Looks:
    """The elements that are themselves hidden, and those that are struck out."""

    def __init__(self, page: Any) -> None:
        self._winners: dict[tuple[Any, str], tuple[Any, bool]] = {}
        sheets = (one.text or "" for one in page.iter("style") if one.get("media") != "print")
        for is_own, sheet in ((False, _USUAL), *((True, one) for one in sheets)):
            for selectors, settings in _rules(sheet):
                for element, specificity in _selected(page, selectors):
                    self._apply(element, settings, (is_own, specificity))
        for element in page.xpath("//*[@style]"):
            if any(name in (style := element.get("style")).casefold() for name in _PROPERTIES):
                self._apply(element, _settings(style), (True, _INLINE))
        marked = [key for key, (_, marks) in self._winners.items() if marks]
        self.hidden = {element for element, name in marked if name != "line"}
        self.struck = {element for element, name in marked if name == "line"}

    def _apply(self, element: Any, settings: Iterable[Setting], weight: Any) -> None:
        for name, marks, important in settings:
            key, rank = (element, name), (important, weight)
            if key not in self._winners or rank >= self._winners[key][0]:
                self._winners[key] = rank, marks
