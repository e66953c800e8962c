"""XML with an element for each call. Nothing outside the file is read, and no entity expanded."""

import re
from collections import Counter
from typing import Any

from lxml import etree

from scenarios.errors import InputError

_DEEPEST = 50
_GROUP = re.compile("berth|quay|terminal", re.IGNORECASE)
"""The elements that may hold calls, and whose attributes are then not the calls' own."""
_FLAG = re.compile("cancel+ed$|omitted$", re.IGNORECASE)
"""The elements that say yes by being there."""
_NAMING = ("name", "key", "column", "field")
"""The attributes by which `<field name="eta">` says what it holds."""


def entities_refused(source: str) -> InputError:
    """They can swell without end, or draw in other files. Unexpanded, they would lose values."""
    return InputError(
        f"{source} has XML entities of its own, which are not read. Write out their values, or "
        "save it as CSV."
    )


def parse_xml(source: str, text: str) -> Any:
    """The root element."""
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    too_deep = InputError(f"{source} is nested too deeply, over {_DEEPEST} levels. Save it as CSV.")
    try:
        root = etree.fromstring(text.lstrip().encode("utf-8", "replace"), parser)
    except etree.XMLSyntaxError as error:
        if "depth" in error.msg:
            raise too_deep from None
        raise InputError(
            f"{source} is not valid XML ({error.msg}). Mend it there, or save it as CSV."
        ) from None
    if root.xpath(f"boolean({'/'.join('*' * _DEEPEST)})"):
        raise too_deep
    if any("ENTITY" in entry.type_name for entry in parser.error_log):
        raise entities_refused(source)
    return root


def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _own_values(element: Any) -> dict[str, Any]:
    """Its attributes, but for those that only describe the XML."""
    return {_name(key): value for key, value in element.items() if "www.w3.org" not in key}


def _children(element: Any) -> list[tuple[str, Any]]:
    """Each with its key: its tag or, where one tag serves for all values, an attribute."""
    own = [one for one in element if "XMLSchema}" not in one.tag]
    counts = Counter(one.tag for one in own)
    keyed: list[tuple[Any, Any]] = []
    for one in own:
        label = next(filter(None, map(one.get, _NAMING)), None)
        is_field = label and counts[one.tag] > 1 and not len(one) and len(one.attrib) <= 2
        if is_field and (len(one.attrib) == 1 or one.text or one.get("value") is not None):
            keyed.append((label, one.get("value", one.text or "")))
        else:
            keyed.append((_name(one.tag), one))
    return keyed


def _data(element: Any, repeated: set[str]) -> Any:
    values, lists = _own_values(element), dict[str, list[Any]]()
    if len(element) and _GROUP.fullmatch(tag := _name(element.tag)):
        values = {f"{tag}.{name}": value for name, value in values.items()}
    for key, child in _children(element):
        if isinstance(child, str) or not (len(child) or (child.attrib and not child.text)):
            text = child if isinstance(child, str) else child.text or ""
            lists.setdefault(key, []).append(text or ("yes" if _FLAG.match(key) else ""))
            more = {} if isinstance(child, str) else _own_values(child)
            values |= {f"{key}.{name}": value for name, value in more.items()}
        else:
            lists.setdefault(key, []).append(_data(child, repeated) or "")
    for key, own in lists.items():
        if members := [one for one in own if isinstance(one, dict)]:
            values[key] = members if key in repeated else members[0]
        else:
            values[key] = " | ".join(dict.fromkeys(own))
    return values


def _shape(element: Any) -> frozenset[str]:
    return frozenset([*element.keys(), *(one.tag for one in element)])


def records_in(root: Any) -> Any:
    """The document as JSON would have it. An element that is ever repeated makes a list."""
    repeated = {
        _name(tag)
        for parent in root.iter()
        for tag, count in Counter(one.tag for one in parent).items()
        if count > 1
    }
    for parent in root.iter():
        # A lone bargeCall beside the vesselCalls is a list too, and must not be lost.
        shapes = {_shape(one) for one in parent if _name(one.tag) in repeated}
        repeated |= {
            _name(one.tag) for one in parent if any(len(_shape(one) & own) > 2 for own in shapes)
        }
    whole = _data(root, repeated)
    lists = (one for one in root.iter() if _name(one.tag) in repeated)
    if any(len(one) or len(one.attrib) > 2 for one in lists):
        return whole
    # A single call: pass the elements that only wrap it.
    while len(root) == 1 and (len(root[0]) or len(root[0].attrib) > 2):
        root = root[0]
    return [_data(root, repeated)]
