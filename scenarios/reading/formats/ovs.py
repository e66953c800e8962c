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


class PortCall(NamedTuple):
    """One transport call. `port` is a UN/LOCODE, and `terminal` an SMDG code or ""."""

    vessel: str
    voyage: str
    port: str
    terminal: str
    arrivals: tuple[datetime, ...]
    """The surest first."""
    sureness: int
    """That of the first arrival: 0 if it is actual."""
    departure: datetime | None
    has_sailed: bool
    is_cancelled: bool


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


def _times(call: _Node) -> dict[tuple[str, str], datetime]:
    """By event and class."""
    times: dict[tuple[str, str], datetime] = {}
    for stamp in call.each("timestamps"):
        event = stamp.one_of("eventTypeCode", ("ARRI", "DEPA"))
        key, moment = (event, stamp.one_of("eventClassifierCode", _CLASSES)), _moment(stamp)
        if times.setdefault(key, moment) != moment:
            raise stamp.fault("eventDateTime", f"The call has another {' '.join(key)}. Keep one.")
    return times


def _is_cancelled(call: _Node) -> bool:
    """The list of codes, if there is one, replaces the single code of version 3.0.0."""
    key = "statusCode" if call.value.get("statusCodes") is None else "statusCodes"
    given = call.entries(key) if key == "statusCodes" else [call.text(key)]
    codes = {str(code).strip().upper() for code in given} - {""}
    if unknown := codes - _CANCELLING - _OTHER_CODES:
        Notes().warn(f"{call.path}.{key}: {shown(min(unknown))} is not known, so the call stands.")
    return bool(codes & _CANCELLING)


def _voyage(call: _Node) -> str:
    """The carrier's numbers, inbound and outbound; or else those that its partners share."""
    for form in ("carrier{}VoyageNumber", "universal{}VoyageReference"):
        numbers = (call.text(form.format(way)) for way in ("Import", "Export"))
        if known := [one for one in dict.fromkeys(numbers) if one not in ("", _NO_VOYAGE)]:
            return "/".join(known)
    return ""


def _port_call(vessel: str, call: _Node) -> PortCall:
    place, times = _Node(call.value.get("location") or {}, f"{call.path}.location"), _times(call)
    arrivals = [kind for kind in _CLASSES if ("ARRI", kind) in times]
    return PortCall(
        vessel,
        _voyage(call),
        (
            place.text("UNLocationCode").replace(" ", "")
            or place.text("locationName").replace(" ", "")
        ).upper(),
        place.text("facilitySMDGCode").upper(),
        tuple(times["ARRI", kind] for kind in arrivals),
        _CLASSES.index(arrivals[0]) if arrivals else len(_CLASSES),
        next((times["DEPA", kind] for kind in _CLASSES if ("DEPA", kind) in times), None),
        ("DEPA", "ACT") in times,
        _is_cancelled(call),
    )


def port_calls(data: Any, source: str) -> list[PortCall]:
    """Every call of every vessel. One without a name goes by its IMO or MMSI number."""
    calls = []
    for at, service in enumerate(data if isinstance(data, list) else [data]):
        for vessel in _Node(service, f"{source}: [{at}]").each("vesselSchedules"):
            names = map(vessel.text, ("vesselName", "vesselIMONumber", "MMSINumber"))
            name = next(filter(None, names), "")
            if not (name or vessel.value.get("isDummyVessel")):
                raise vessel.fault("vesselName", "Give the vessel's name or its number.")
            calls += [_port_call(name or "TBN", call) for call in vessel.each("transportCalls")]
    return calls
