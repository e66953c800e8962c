"""Which column holds what."""

import functools
import re
import unicodedata
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from scenarios.errors import InputError, listing, shown, suggestion
from scenarios.reading.tables.paths import end_of_path, is_path

OTHER_UNIT = re.compile(
    r"[(\[]\s*(min|sec|s\b|d\b|days?|weeks?|['\u2019x]?0{3}|k\b|thousand|.*(capacity|nominal|size)|cap\b)"
)
_DATES = ("date", "day", "일", "일자")
_CLOCKS = ("time", "hour", "hours", "h", "hrs", "시간", "시각")
_MOMENTS = ("datetime", "timestamp", "utc", "local", "일시")
_UNITS = ("teu", "teus", "moves", "qty", "units", "boxes", "count", "수량", "량")
_KINDS = ("full", "laden", "empty", "empties", "mt", "mty", "20", "40", "45", "20ft", "40ft")
_PLANNED = re.compile(
    r"(?<![a-z])e\.?t\.?[abd](?![a-z])|estim|expect|plan|sched|예정|预计|予定", re.IGNORECASE
)
_ACTUAL = re.compile(
    r"(?<![a-z])(a\.?t\.?[abd]|act|real)(?![a-z])|actual|reali[sz]ed|arrived|berthed|실제|实际|実績"
    r"|(입항|접안|출항)일시",
    re.IGNORECASE,
)
_SHORT_PARTS = {"양": "양하", "적": "적하", "이": "이적", "d": "dis", "l": "load", "r": "restow"}
_BRACKETS = re.compile(r"[(\[].*?[)\]]")


class Field(NamedTuple):
    """Something that a table can hold, and the headers it goes by."""

    name: str
    headers: str
    """Spaces part headers that are as good as each other; a bar comes before lesser ones."""
    required: bool = False
    is_time: bool = False
    parts: tuple[str, ...] = ()
    """Groups of headers whose columns add up to the field, where no one column has it."""
    totals: str = ""
    """Headers of the whole that count only where there are no parts, since they may lack one."""

    def ranks(self) -> list[list[str]]:
        """The headers, best first."""
        return [rank.split() for rank in self.headers.split("|")]


_SERVICE = (
    "service servicename servicecode svc loop dienst liniendienst servicio 서비스 항로 航线 航路"
)
VESSEL = Field(
    "vessel",
    "vessel | vesselname shipname ship vsl vslname vn nameofvessel vehiclename "
    "선명 모선명 선박명 船名 schiff "
    "navire buque"
    " | vesselid shipid vesselno vesselnumber vesselcode call callid | name | id | voyage voyageno"
    f" | {_SERVICE}",
    required=True,
)
_ETA = (
    "eta estimatedarrival expectedarrival plannedarrival scheduledarrival arrivalplanned "
    "estimatedtimeofarrival"
)
_ATA = (
    "ata actualarrival arrivalactual arrivalrealized arrivalrealised realizedarrival "
    "realisedarrival actualtimeofarrival"
)
_ATB = (
    "atb | actualberthing actualtimeofberthing berthingactual 접안일시 实际靠泊时间 | "
    "입항일시 实际到港时间"
)
_ATD = "atd actualdeparture departureactual actualtimeofdeparture"
VOYAGE = Field(
    "voyage",
    "voyage | voyageno voyagenumber voyagenr voyageid voyagecode voyageref voyagereference voy "
    "voyno vyg 모선항차 항차 航次 次航 reise reisenr viaje | inboundvoyage voyagein invoyage "
    "ibvoyage ibvoy invoy voyin importvoyage voyageinout inoutvoyage carrierimportvoyagenumber "
    "进口航次 | outboundvoyage voyageout outvoyage obvoyage obvoy outvoy voyout exportvoyage "
    "선사항차 出口航次",
)
ARRIVED = Field("arrived", f"{_ATA} | arrived actual | {_ATB}", is_time=True)
ARRIVAL = Field(
    "arrival",
    f"arrival | {_ETA} at arrives arrive arr ankunft | etb berthing estimatedberthing "
    "접안예정일시 etaata etbatb | 접안예정 | 입항예정 预计到港时间 预计抵港时间 入港予定 "
    f"入港予定日時 | {_ATA} | {_ATB}",
    required=True,
    is_time=True,
)
BERTH = Field(
    "berth",
    "berth | berthno berthnumber berthid berthname berthcode bp berthposition berthingposition "
    "선석 "
    "泊位"
    " liegeplatz | quay pier wharf dock",
)
WORKLOAD = Field(
    "workload",
    "workload | teu teus moves totalmoves movestotal teutotal totalteu containermoves "
    "plannedmoves estmoves lifts "
    "containers"
    " boxes nt tasks numberoftasks movecount | volume units",
    totals="작업량 작업물량 양적하 양적하물량 물량 箱量",
    parts=(
        "discharge disch dis discharges dischargemoves discharging unload import imports 양하 "
        "discharged unloading unloaded 卸船 揚",
        "load loads loading loadmoves export exports 적하 loaded 선적 装船 積",
        "restow restows shift shifts shifting sh restowed 이적",
    ),
)
MAX_CRANES = Field(
    "max_cranes",
    "maxcranes | maxqc maxqcs maximumcranes maxcrane mnq qcmax cranesmax cranelimit maxgangs"
    " maxquaycranes | cranes qc qcs gangs",
)
DUE = Field(
    "due",
    "due | deadline lt latestdeparture | etd estimateddeparture expecteddeparture planneddeparture"
    " scheduleddeparture 출항예정일시 etdatd | departure departs dep sailing abfahrt",
    is_time=True,
)
LINE = Field(
    "line",
    "shippingline | line | linecode linename | carrier | carriercode carriername | vesseloperator "
    "| operator | opr | 선사 | 선사명 선사코드 船公司 船社 reederei naviera armateur",
)
SERVICE = Field("service", _SERVICE)
CALL_FIELDS = (VESSEL, VOYAGE, ARRIVAL, BERTH, WORKLOAD, MAX_CRANES, DUE)
OPTIONAL_FIELDS = (
    Field("length", "length | loa lengthoverall vessellength shiplength 전장 船长 länge"),
    Field("draft", "draft | draught arrivaldraft arrivaldraught maxdraft 흘수 吃水 tiefgang"),
    Field("position", "position | wantedposition preferredposition metremark metermark"),
    Field("min_cranes", "mincranes | minqc minqcs minimumcranes mingangs"),
    Field("priority", "priority | prio"),
    Field("not_before", "notbefore | earlieststart", is_time=True),
    Field("pinned", "pinned | pin"),
    Field("hours_by_cranes", "hoursbycranes"),
    Field("waiting_weight", "waitingweight"),
    Field("handling_weight", "handlingweight"),
    Field("late_weight", "lateweight"),
    Field("position_weight", "positionweight"),
    Field("departed", f"departed | {_ATD} | 출항일시", is_time=True),
    ARRIVED,
    LINE,
    SERVICE,
)
"""Those that count only if `[columns]` or another setting asks for them; the line; and in a pro
forma, the service."""
AS_OF = Field(
    "as_of", "asof asat asofdate edition snapshot published exported 기준일시", is_time=True
)
"""It makes the table a series, and counts only if `[columns]` names it."""

ACTUAL_FIELDS = (
    VESSEL,
    VOYAGE,
    Field("arrival", f"{_ATA} actual | arrival arrived at | {_ATB}", required=True, is_time=True),
    Field("handling_factor", "handlingfactor | factor handling"),
    BERTH._replace(headers=f"actualberth berthactual | {BERTH.headers}"),
    WORKLOAD._replace(headers=f"actualteu actualmoves actualworkload | {WORKLOAD.headers}"),
)
FUTURE = Field("future", "future | futureid futureno | scenario replication", required=True)
HISTORY_FIELDS = (
    *(one for one in ACTUAL_FIELDS if one.name != "handling_factor"),
    Field(
        "departed",
        f"departed {_ATD} | sailed departure | 출항일시",
        required=True,
        is_time=True,
    ),
    *(one for one in OPTIONAL_FIELDS if one.name in ("length", "draft", "position")),
)
STATUS_FIELDS = (
    VESSEL,
    VOYAGE,
    Field("status", "status | state", required=True),
    Field("arrival", f"arrival | {_ETA} etaata | {_ATA} arrived", is_time=True),
    BERTH,
    Field("position", "position"),
    Field(
        "remaining", "remaining | remainingworkload remainingmoves workleft movesleft teuleft left"
    ),
)
LOG_FIELDS = (
    Field("planned", f"planned {_ETA} scheduled | etb", is_time=True),
    Field("actual", f"actual {_ATA} | arrived arrival | {_ATB}", is_time=True),
    WORKLOAD,
    Field(
        "work_start",
        "workstart startofwork opsstart operationsstart firstlift commenced | start",
        is_time=True,
    ),
    Field(
        "work_end",
        "workend workfinish endofwork opsend operationsend lastlift completed | finish end",
        is_time=True,
    ),
    Field("work_hours", "workhours handlinghours handlingtime worktime | duration hours"),
    Field("cranes", "cranes cranesused qc qcs gangs"),
)
PLAN_FIELDS = (
    Field("crane", "crane | qc", required=True),
    Field("activity", "activity", required=True),
    VESSEL,
    BERTH,
    Field("position", "position"),
    Field("berthed", "berthed", is_time=True),
    Field("start", "start", required=True, is_time=True),
    Field("end", "end | finish", required=True, is_time=True),
    Field("start_timestamp", "starttimestamp"),
    Field("end_timestamp", "endtimestamp"),
    Field("status", "statusatstart"),
)


@functools.lru_cache(maxsize=8192)
def plain(header: str) -> str:
    """A header without case, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", header[:200]).casefold()))


@functools.lru_cache(maxsize=8192)
def _spellings(header: str) -> frozenset[str]:
    """The header as it is, and without a remark in brackets unless that names another unit."""
    header = header[:200]
    if OTHER_UNIT.search(header.casefold()):
        return frozenset({plain(header)})
    return frozenset({plain(header), plain(_BRACKETS.sub("", header))})


def is_actual(header: str) -> bool:
    """Whether a header says that its times are of what happened."""
    return bool(_ACTUAL.search(header[:200])) and not _PLANNED.search(header[:200])


def is_planned(header: str) -> bool:
    """Whether a header says that its times are of what is expected."""
    return bool(_PLANNED.search(header[:200])) and not _ACTUAL.search(header[:200])


def _matching(
    headers: Mapping[int, str], names: Sequence[str], endings: Sequence[str] = ("",)
) -> list[int]:
    wanted = {name + ending for name in names for ending in endings}
    exact = [index for index, header in headers.items() if plain(header) in wanted]
    return exact or [index for index, header in headers.items() if _spellings(header) & wanted]


@functools.cache
def _vocabulary(field: Field) -> frozenset[str]:
    names = " ".join([field.headers, *field.parts, field.totals]).replace("|", " ").split()
    endings = ("", *_DATES, *_CLOCKS, *_MOMENTS, *_UNITS, *_KINDS)
    return frozenset(name + ending for name in names for ending in endings)


def _time_columns(headers: Mapping[int, str], names: Sequence[str]) -> list[tuple[int, ...]]:
    whole = _matching(headers, names) or _matching(headers, names, _MOMENTS)
    others = {index: header for index, header in headers.items() if index not in whole}
    dates, clocks = _matching(others, names, _DATES), _matching(others, names, _CLOCKS)
    if len(dates) == len(clocks + whole) == 1 or (len(whole) == len(clocks) == 1 and not dates):
        return [tuple(dates + whole + clocks)]
    return [(index,) for index in whole or dates + clocks]


def candidates(field: Field, headers: Sequence[str]) -> list[tuple[int, ...]]:
    """The best ways to read a field, each a column or columns to add. Several mean doubt."""
    if (found := _named(field, headers)) or not any(map(is_path, headers)):
        return found
    beside_arrival = [] if _named(ARRIVAL, headers) else _ends(ARRIVAL, headers, ())
    parents = {
        one.rpartition(".")[0] for one, end in zip(headers, beside_arrival, strict=False) if end
    }
    return _named(field, _ends(field, headers, parents))


def _ends(field: Field, headers: Sequence[str], parents: Container[str]) -> list[str]:
    return [end_of_path(one, field.name, _vocabulary(field), parents) for one in headers]


def _named(field: Field, headers: Sequence[str]) -> list[tuple[int, ...]]:
    words = _vocabulary(field)
    known = {index: header for index, header in enumerate(headers) if _spellings(header) & words}
    for rank in field.ranks() if known else ():
        singles: list[tuple[int, ...]] = [(index,) for index in _matching(known, rank)]
        if found := _time_columns(known, rank) if field.is_time else singles:
            return found
    parts = [_matching(known, part.split(), ("", *_UNITS)) for part in field.parts if known]
    if any(len(part) > 1 for part in parts):
        return [(index,) for part in parts for index in part]
    if known and any((parts := part_columns(field, headers))[:2]):
        return [tuple(sorted(index for part in parts for index in part))]
    listed = [index for index, header in enumerate(headers) if names_parts(field, header)]
    return [(index,) for index in listed or _matching(known, field.totals.split())]


def part_columns(field: Field, headers: Sequence[str]) -> list[list[int]]:
    """The columns of each part. Without one for the whole, its kinds add up: Full and Empty."""
    known = dict(enumerate(headers))
    return [
        _matching(known, part.split(), ("", *_UNITS)) or _matching(known, part.split(), _KINDS)
        for part in field.parts
    ]


def names_parts(field: Field, header: str) -> bool:
    """Whether a header such as Dis/Load/Shift says that each cell lists the field's parts."""
    listed = re.sub(r"^.*[(\[](.*/.*)[)\]].*$", r"\1", header[:200]) if field.parts else ""
    words = [_SHORT_PARTS.get(plain(word), word) for word in listed.split("/")]
    return len(words) > 1 and sum(map(len, part_columns(field, words))) == len(words)


def fitting_hints(
    headers: Sequence[str], fields: Sequence[Field], hints: Mapping[str, Sequence[str]]
) -> dict[str, Sequence[str]]:
    """The hints whose headers are all there. A header that says it is actual comes first."""
    present = [plain(header) for header in headers]
    return {
        field.name: hints[field.name]
        for field in fields
        if field.name in hints
        and all(present.count(plain(name)) == 1 for name in hints[field.name])
        and not (field.is_time and candidates(field, headers))
        and not any(name.startswith("actual") and name in present for name in field.ranks()[0])
    }


def find_column(name: str, headers: Sequence[str], source: str, setting: str) -> int:
    """The column that a setting names."""
    for same in (str.strip, plain):
        found = [index for index, header in enumerate(headers) if same(header) == same(name) != ""]
        if len(found) > 1:
            raise InputError(
                f"{source} has {len(found)} columns headed {shown(name)}. Rename all but one."
            )
        if found:
            return found[0]
    raise InputError(
        f"{source} has no column {shown(name)}, which {setting} names. "
        + (
            'To add columns, list them: ["A", "B"].'
            if "+" in name
            else suggestion(name, filter(None, headers))
        )
    )


def familiarity(
    headers: Sequence[str], fields: Sequence[Field], mapping: Mapping[str, Sequence[str]]
) -> int:
    """How many of the fields a row would supply if it were the header."""
    present = set(map(plain, headers))
    return sum(
        any(plain(name) in present for name in mapping[field.name])
        if field.name in mapping
        else bool(candidates(field, headers))
        for field in fields
    )


def assign(
    headers: Sequence[str],
    fields: Sequence[Field],
    mapping: Mapping[str, Sequence[str]],
    source: str,
) -> dict[str, tuple[int, ...]]:
    """The columns of each field that the table has. A field mapped to no column is left out."""
    columns = {
        name: tuple(find_column(header, headers, source, f"columns.{name}") for header in named)
        for name, named in mapping.items()
    }
    taken = {index for indices in columns.values() for index in indices}
    free = ["" if index in taken else header for index, header in enumerate(headers)]
    for field in fields:
        found = [] if field.name in columns else candidates(field, free)
        if len(found) > 1:
            names = [headers[indices[0]] for indices in found]
            mend = (
                "Rename all but one."
                if len(set(map(plain, names))) < len(names)
                else f"Choose with columns.{field.name} = {' or '.join(map(shown, names))}."
            )
            raise InputError(
                f"{source}: columns {listing(map(shown, names))} could each be the {field.name}. "
                f"{mend}"
            )
        if found:
            columns[field.name] = found[0]
    return {name: indices for name, indices in columns.items() if indices}
