"""What each kind of table can hold, in the meanings that `reading/words` gives to words."""

from typing import Literal, NamedTuple


class Field(NamedTuple):
    """Something that a table can hold. In each text here, spaces part the meanings."""

    name: str
    kind: Literal["label", "time", "number"]
    forms: str = ""
    """What its header must mean. Commas part forms that are as good as each other, and a bar comes
    before lesser ones. The field's own name is a last form."""
    extras: str = ""
    """What else its header may mean, such as the units that can be converted."""
    words: str = ""
    """A header with one of these, and with more than is accounted for, is a rival."""
    besides: str = ""
    """A header with one of these is known to be of something else, and so is no rival."""
    required: bool = False


_OF_A_LABEL = "id number name"
_OF_A_TIME = "date clock timestamp zone local hours minutes seconds days vessel call"
_OF_WORK = "teu lifts thousands total number planned work volume call"
_NOT_WORK = (
    "vessel capacity rate hours days weeks clock date crane cranes weight special_box remaining "
    "done start end voyage draft unit %"
)
_WORK_WORDS = "workload teu lifts discharge load restow other_work"
_OF_A_SIZE = "metres centimetres decimetres feet vessel"
_ATA = "actual arrival"
_ATB = "actual berthing, actual arrival berthing"
_ETA = "planned arrival"
_ETB = "planned berthing, planned arrival berthing"


def _time(name: str, forms: str, words: str = "", besides: str = "") -> Field:
    return Field(name, "time", forms, _OF_A_TIME, words, f"{besides} duration weeks draft")


def _required(field: Field) -> Field:
    return field._replace(required=True)


VESSEL = Field(
    "vessel",
    "label",
    "vessel | vessel name | vessel id, vessel number, call, call id, call number | vessel voyage"
    " | name | id | voyage, voyage number | service, service name, service number",
    required=True,
)
VOYAGE = Field(
    "voyage",
    "label",
    "voyage | inbound voyage, inbound outbound voyage | outbound voyage",
    _OF_A_LABEL,
)
LINE = Field(
    "line", "label", "shipping_line | line | carrier | vessel operator | operator", _OF_A_LABEL
)
SERVICE = Field("service", "label", "service", _OF_A_LABEL)
BERTH = Field(
    "berth",
    "label",
    "berth | quay, berth quay, berthing quay",
    f"{_OF_A_LABEL} planned",
    "berth",
    "actual arrival departure side clock date hours duration length metres rate status "
    "particular draft position",
)
ARRIVAL = _required(
    _time(
        "arrival",
        f"arrival | {_ETA} | {_ETB}, planned actual arrival, planned actual berthing, "
        f"arrival berthing | berthing | {_ATA} | {_ATB}",
        "arrival revised",
        "actual departure due deadline",
    )
)
ARRIVED = _time("arrived", f"{_ATA} | actual | {_ATB}", "arrival", "planned")
DUE = _time(
    "due",
    "due | deadline, planned departure, planned actual departure, planned departure berthing"
    " | departure",
    "due deadline departure",
    "actual",
)
DEPARTED = _time("departed", "actual departure", "departure", "planned")
ETD = _time(
    "etd", "planned departure, planned actual departure, planned departure berthing | departure"
)
ATA = _time("ata", f"{_ATA} | actual")
ATB = _time("atb", _ATB)
ATD = _time("atd", "actual departure")
WORKLOAD = Field(
    "workload",
    "number",
    "workload | teu, lifts, tasks, vessel lifts | volume | discharge load, discharge load restow",
    _OF_WORK,
    _WORK_WORDS,
    f"{_NOT_WORK} actual",
)
PARTS = (
    Field("discharge", "number", "discharge, inbound lifts, inbound teu", _OF_WORK),
    Field("load", "number", "load, outbound lifts, outbound teu", _OF_WORK),
    Field("restow", "number", "restow", _OF_WORK),
)
"""They add up to the workload."""
MAX_CRANES = Field(
    "max_cranes",
    "number",
    "most cranes, most crane | cranes",
    "number planned",
    "cranes",
    "vessel capacity least used actual rate hours clock lifts teu id start end",
)
CALL_FIELDS = (VESSEL, VOYAGE, ARRIVAL, BERTH, WORKLOAD, MAX_CRANES, DUE)

_SIZES = (
    Field(
        "length",
        "number",
        "length",
        f"{_OF_A_SIZE} overall",
        "length",
        "berth berthing quay duration",
    ),
    Field(
        "draft",
        "number",
        "draft | most draft",
        f"{_OF_A_SIZE} ship_end arrival departure planned",
        "draft",
        "berth berthing quay most",
    ),
    Field("position", "number", "position", "metres feet planned start", "position", "end"),
)
OPTIONAL_FIELDS = (
    *_SIZES,
    Field("min_cranes", "number", "least cranes, least crane", "number"),
    Field("priority", "number", "priority"),
    _time("not_before", "not_before"),
    Field("pinned", "label", "pinned"),
    Field("hours_by_cranes", "label"),
    Field("waiting_weight", "number"),
    Field("handling_weight", "number"),
    Field("late_weight", "number"),
    Field("position_weight", "number"),
    DEPARTED,
    ARRIVED,
    ETD,
    LINE,
    SERVICE,
)
"""Those that count only if `[columns]` or another setting asks for them; the ETD and the line; and
in a pro forma, the service."""
AS_OF = _time("as_of", "edition")
"""It makes the table a series, and counts only if `[columns]` names it."""
DAY = Field("date", "time", "date | weekday")
"""The day of all the clock times in a row."""
TERMINAL = Field("terminal", "label", "terminal", f"{_OF_A_LABEL} operator")
AREA = Field("area", "label", "area, quay", _OF_A_LABEL)
REMARK = Field("remark", "label", "remark", "call vessel")
STATUS = Field("status", "label", "status", f"{_OF_A_LABEL} call vessel voyage berth planned work")

BAY = Field("bay", "label", "bay", _OF_A_LABEL)
BAY_FIELDS = (
    VESSEL._replace(forms="vessel | vessel name | vessel id, call | name", required=False),
    VOYAGE,
    BAY,
    Field("task", "label", "task", _OF_A_LABEL),
    Field("moves", "number", "lifts | workload | teu | total", _OF_WORK, "lifts", _NOT_WORK),
    *PARTS,
    Field("hatch_covers", "number", "hatch_cover other_work", _OF_WORK),
)

ACTUAL_FIELDS = (
    VESSEL,
    VOYAGE,
    _required(_time("arrival", f"{_ATA}, actual | arrival | {_ATB}", "arrival", "planned")),
    Field("handling_factor", "number", "work factor | factor, work"),
    BERTH._replace(forms=f"actual berth | {BERTH.forms}"),
    WORKLOAD._replace(forms=f"actual workload, actual teu, actual lifts | {WORKLOAD.forms}"),
)
FUTURE = Field("future", "label", "future | replication", _OF_A_LABEL, required=True)
HISTORY_FIELDS = (
    *(one for one in ACTUAL_FIELDS if one.name != "handling_factor"),
    _required(DEPARTED._replace(forms="actual departure | departure")),
    *_SIZES,
)
STATUS_FIELDS = (
    VESSEL,
    VOYAGE,
    _required(STATUS),
    _time("arrival", f"arrival | {_ETA}, planned actual arrival | {_ATA}", "arrival", "actual"),
    BERTH,
    _SIZES[2],
    Field("remaining", "number", "remaining", f"{_OF_WORK} workload", "remaining", "hours clock"),
    BAY,
)
LOG_FIELDS = (
    _time("planned", f"planned, {_ETA} | {_ETB}", "arrival", "actual"),
    _time("actual", f"actual, {_ATA} | arrival | {_ATB}", "arrival", "planned"),
    WORKLOAD,
    _time("work_start", "work start | start"),
    _time("work_end", "work end | end"),
    Field("work_hours", "number", "work hours, work clock | duration, hours", "hours minutes"),
    Field("cranes", "number", "cranes", "used number actual"),
)
PLAN_FIELDS = (
    Field("crane", "number", "crane | cranes", "number id", required=True),
    Field("activity", "label", required=True),
    VESSEL,
    BERTH,
    _SIZES[2],
    Field("berthed", "time"),
    Field("start", "time", "start", "hours clock", required=True),
    Field("end", "time", "end", "hours clock", required=True),
    Field("start_timestamp", "label"),
    Field("end_timestamp", "label"),
    Field("status", "label", "status start"),
)
EVERY_FIELD = frozenset(
    {*CALL_FIELDS, *OPTIONAL_FIELDS, *ACTUAL_FIELDS, *STATUS_FIELDS, *LOG_FIELDS, *PLAN_FIELDS}
)
