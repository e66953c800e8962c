"""The DCSA's Operational Vessel Schedules, version 3: services, their vessels, and their calls."""

import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.errors import InputError, shown
from scenarios.reading.formats.json_text import parse_json
from scenarios.reading.formats.text import decode, read_bytes
from scenarios.reading.options import Notes

_CLASSES = ("ACT", "EST", "PLN")
"""Actual, estimated and planned, the surest first."""
_CANCELLING = {"OMIT", "BLNK"}
_OTHER_CODES = {"ADHO", "PHOT", "PHIN", "SLID", "ROTC", "CUTR", "DRYD", "BUNK", "OOSV"}
_NO_VOYAGE = "9999R"
_BERTH, _TERMINAL = "BRTH", "POTE"


class Stamp(NamedTuple):
    """One of a call's times."""

    event: str
    """`ARRI` or `DEPA`."""
    kind: str
    """`ACT`, `EST` or `PLN`."""
    is_at_berth: bool
    """False at the pilot station, or anywhere else outside the terminal."""
    moment: datetime


class PortCall(NamedTuple):
    """One transport call. `port` is a UN/LOCODE, and `terminal` an SMDG code or ""."""

    vessel: str
    voyage: str
    """The carrier's own numbers, inbound and outbound."""
    shared_voyage: str
    """Those that its partners share, which a terminal may or may not use."""
    service: str
    port: str
    terminal: str
    stamps: tuple[Stamp, ...]
    """The surest first, and of equally sure ones that at the berth."""
    is_cancelled: bool

    @property
    def sureness(self) -> int:
        """That of its surest time: 0 if it is actual."""
        return _CLASSES.index(self.stamps[0].kind) if self.stamps else len(_CLASSES)


def carriers_schedule(source: Any) -> Any:
    """The data of a file, or from Python, if it is in this format. Otherwise None."""
    data = source
    if isinstance(source, str | Path):
        content = read_bytes(Path(source))
        if b'"vesselSchedules"' not in (letters := content.replace(b"\0", b"")):
            return None
        if not re.match(rb"[\xef\xbb\xbf\xff\xfe\s]*[\[{]", letters):
            return None
        data = parse_json(str(source), decode(content, str(source), None, Notes()))
    services = data if isinstance(data, list) else [data]
    is_one = any(isinstance(one, dict) and "vesselSchedules" in one for one in services)
    return data if is_one else None


class _Node:
    """An object, and the path to it for messages."""

    def __init__(self, value: Any, path: str) -> None:
        if not isinstance(value, dict):
            raise InputError(f"{path} is {shown(value)}. It should be an object.")
        self.value, self.path = value, path

    def fault(self, key: str, mend: str) -> InputError:
        value = "missing" if self.value.get(key) is None else shown(self.value[key])
        return InputError(f"{self.path}.{key} is {value}. {mend}")

    def text(self, key: str) -> str:
        value = self.value.get(key)
        if isinstance(value, dict | list | bool):
            raise self.fault(key, "It should be text.")
        return "" if value is None else " ".join(str(value).split())

    def entries(self, key: str) -> list[Any]:
        value = self.value.get(key)
        if not isinstance(value, list | None):
            raise self.fault(key, "It should be a list.")
        return value or []

    def each(self, key: str) -> Iterator["_Node"]:
        return (_Node(one, f"{self.path}.{key}[{at}]") for at, one in enumerate(self.entries(key)))

    def one_of(self, key: str, codes: tuple[str, ...]) -> str:
        if (code := self.text(key).upper()) not in codes:
            raise self.fault(key, f"Give one of {', '.join(codes)}.")
        return code


def _moment(stamp: _Node) -> datetime:
    text = stamp.text("eventDateTime").upper()
    try:
        moment = datetime.fromisoformat(text)
        if moment.tzinfo and 1900 < moment.year <= 2200:
            return moment
    except ValueError:
        pass
    raise stamp.fault("eventDateTime", "Give a time with its offset: 2026-03-03T15:00:00+01:00.")


def _stamps(call: _Node) -> tuple[Stamp, ...]:
    """A time that names no facility is at the berth."""
    found: dict[tuple[str, str, str], Stamp] = {}
    for node in call.each("timestamps"):
        event = node.one_of("eventTypeCode", ("ARRI", "DEPA"))
        kind = node.one_of("eventClassifierCode", _CLASSES)
        facility = node.text("facilityTypeCode").upper() or _BERTH
        stamp = Stamp(event, kind, facility in (_BERTH, _TERMINAL), _moment(node))
        if found.setdefault((event, kind, facility), stamp) != stamp:
            raise node.fault("eventDateTime", f"The call has another {event} {kind}. Keep one.")
    return tuple(
        sorted(found.values(), key=lambda one: (_CLASSES.index(one.kind), not one.is_at_berth))
    )


def _is_cancelled(call: _Node) -> bool:
    """The list of codes, if there is one, replaces the single code of version 3.0.0."""
    key = "statusCode" if call.value.get("statusCodes") is None else "statusCodes"
    given = call.entries(key) if key == "statusCodes" else [call.text(key)]
    codes = {str(code).strip().upper() for code in given} - {""}
    if unknown := codes - _CANCELLING - _OTHER_CODES:
        Notes().warn(f"{call.path}.{key}: {shown(min(unknown))} is not known, so the call stands.")
    return bool(codes & _CANCELLING)


def _voyage(call: _Node, form: str) -> str:
    numbers = (call.text(form.format(way)) for way in ("Import", "Export"))
    return "/".join(one for one in dict.fromkeys(numbers) if one.upper() not in ("", _NO_VOYAGE))


def _port_call(vessel: str, service: str, call: _Node) -> PortCall:
    place = _Node(call.value.get("location") or {}, f"{call.path}.location")
    port = place.text("UNLocationCode") or place.text("locationName")
    return PortCall(
        vessel=vessel,
        voyage=_voyage(call, "carrier{}VoyageNumber"),
        shared_voyage=_voyage(call, "universal{}VoyageReference"),
        service=service,
        port=port.replace(" ", "").upper(),
        terminal=place.text("facilitySMDGCode").upper(),
        stamps=_stamps(call),
        is_cancelled=_is_cancelled(call),
    )


def port_calls(data: Any, source: str) -> list[PortCall]:
    """Every call of every vessel. One without a name goes by its IMO or MMSI number."""
    calls = []
    for at, service in enumerate(data if isinstance(data, list) else [data]):
        node = _Node(service, f"{source}: [{at}]")
        code = node.text("carrierServiceCode")
        for vessel in node.each("vesselSchedules"):
            names = map(vessel.text, ("vesselName", "vesselIMONumber", "MMSINumber"))
            name = next(filter(None, names), "")
            if not (name or vessel.value.get("isDummyVessel")):
                raise vessel.fault("vesselName", "Give the vessel's name or its number.")
            own = vessel.each("transportCalls")
            calls += [_port_call(name or "TBN", code, call) for call in own]
    return calls
