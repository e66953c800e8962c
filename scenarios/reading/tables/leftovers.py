"""Columns that no field took, but that could change the answer: each is used, or warned of."""

import re
from collections import defaultdict
from collections.abc import Callable
from datetime import date, time, timedelta

from scenarios.errors import listing, shown
from scenarios.reading.formats.grids import Cell, text_of
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.tables.dates import clock_hours, date_readings, is_bare_date, lacks_a_time
from scenarios.reading.tables.headers import WORKLOAD, is_planned, part_columns, plain
from scenarios.reading.tables.numbers import is_blank, readings
from scenarios.reading.tables.oddities import warn_of_doubtful_times
from scenarios.reading.tables.table import Table

_SAMPLE = 200
_JUST_TIME = re.compile(
    r"(local)?(time|hour|hrs?|zeit|uhrzeit|heure|hora|tijd|시간|시각|时间|時間|時刻)?(lt|local|utc)?\d?"
)
_NOT_WORK = re.compile(
    r"^(loa|length|len|beam|dra(f|ugh)t|depth|imo|mmsi|gr?t|dwt|no|nr|id|seq|week|year|prio)"
    r"|voy|capacity|tonnage|crane|gang|berth|rate|hours|톤수|항차|길이"
)
_MORE_WORK = re.compile(r"trans?s?hip|^ts$|restow|shift|hatch|환적")
_PARTICULARS = re.compile(r"^(imo|flag|built|yearbuilt|dwt|gt|grt|beam)(no|number)?$")
_TERMINAL = re.compile(r"terminal|facility|터미널|부두|码头|碼頭|ターミナル|^(tml|term|site)$")
_PLACE = re.compile(
    r"^(port|harbou?r|quay|pier|wharf|dock|kai|basin|location|area)(name|code|id)?$"
)
_ELSEWHERE = re.compile(r"next|last|prev|from|origin|dest|^to")
_LEAVING = re.compile(r"depart|sail|\betd\b|출항|이안|离港|离泊|出港", re.IGNORECASE)
_QUALIFIER = re.compile(
    r"time.?zone|(^|\.)tz$|\.zone$|utc.?offset|.[. _](unit|uom)$", re.IGNORECASE
)
_USUAL = re.compile(r"m|met(re|er)s?|teus?|moves?|lifts?|box(es)?|h|hours?|lt|local", re.IGNORECASE)
_STATUS = re.compile(r"status|^state$|phase|상태|状态|状態|estado|statut|^[eé]tat$")
_CALLED_OFF = re.compile(
    r"(?<!not )cancel|annul|storn|omit|omission|blank.?sail|"
    r"\b(void(ed)?|cn?xl?|cnl|canx|skip(ped)?|deleted|withdrawn|"
    r"diverted|no.?show|abgesagt|entfällt)\b|취소|取消|抜港|キャンセル",
    re.IGNORECASE,
)
_GOING_AHEAD = re.compile(
    r"plan|sched|expect|confirm|firm|arriv|berth|moor|along|work|depart|sail|inbound|outbound|close"
    r"|creat|complet|finish|active|open|due|anchor|in port|on time|^ok$|예정|접안|출항|입항|작업",
    re.IGNORECASE,
)

_NOT_OVER = re.compile(
    r"plan|sched|expect|arriv|berth|moor|along|work|inbound|anchor|in port|예정|접안|입항|작업",
    re.IGNORECASE,
)


def _filled(table: Table, column: int) -> list[Cell]:
    return [cell for cell in table.cells(column) if not is_blank(cell)]


def _is_clock(cell: Cell) -> bool:
    return isinstance(cell, time | timedelta) or clock_hours(text_of(cell)) is not None


def _holds(table: Table, column: int, kind: Callable[[Cell], object]) -> bool:
    """Whether most of a column's filled cells are of a kind."""
    cells = _filled(table, column)[:_SAMPLE]
    return 2 * sum(bool(kind(cell)) for cell in cells) > len(cells)


def _is_date(cell: Cell) -> bool:
    return isinstance(cell, date) or (
        isinstance(cell, str) and not readings(cell) and bool(date_readings(cell, 2000))
    )


def _named(table: Table, columns: list[int]) -> str:
    return listing(
        shown(table.headers[column]) if table.headers[column] else f"number {column + 1}"
        for column in columns
    )


def join_clock_column(table: Table, name: str) -> None:
    """Give a field of bare dates the clock times in the next column, if that says no more."""
    own = table.columns[name]
    if len(own) > 1 or own[0] + 1 not in table.unused:
        return
    header = plain(table.headers[own[0] + 1])
    dates = _filled(table, own[0])[:_SAMPLE]
    if not dates or not all(map(is_bare_date, dates)) or not _JUST_TIME.fullmatch(header):
        return
    digits = bool(header) and _holds(
        table, own[0] + 1, lambda cell: re.fullmatch(r"0\d{3}|[12]?\d[0-5]\d", text_of(cell))
    )
    if digits or _holds(table, own[0] + 1, _is_clock):
        table.use(name, (own[0], own[0] + 1))


def warn_of_split_times(table: Table, name: str) -> None:
    """Warn where a field has only days or only clock times, and another column has the rest."""
    own = table.columns.get(name, ())
    cells = _filled(table, own[0])[:_SAMPLE] if len(own) == 1 else []
    if not cells:
        return
    if all(map(lacks_a_time, cells)):
        lacks, others = (
            "time of day",
            [one for one in table.unused if _holds(table, one, _is_clock)],
        )
        if not others and name != "due" and name not in table.mapped and len(cells) > 1:
            table.notes.warn(
                f"{table.source}, column {table.title(name)}: there is no time of day, so each "
                f"counts from midnight. If another column has it, list both in columns.{name}."
            )
    elif all(map(_is_clock, cells)) and name != "due":
        lacks, others = "date", [one for one in table.unused if _holds(table, one, _is_date)]
    else:
        return
    if others:
        pair = [table.headers[own[0]], table.headers[others[0]]][:: -1 if lacks == "date" else 1]
        table.notes.warn(
            f"{table.source}, column {table.title(name)} gives no {lacks}, and column "
            f"{_named(table, others)}, which does, is not used. To join them, set "
            f"columns.{name} = {toml_text(pair)}."
        )


def _sums(table: Table, columns: tuple[int, ...] | list[int]) -> list[float]:
    rows = zip(*map(table.cells, columns), strict=True)
    return [sum(max(readings(cell).values(), default=0.0) for cell in row) for row in rows]


def workload_doubt(table: Table) -> str | None:
    """Why the workload that was recognised may not be the whole, or the right one."""
    own = table.columns.get("workload", ())
    if not own or "workload" in table.mapped:
        return None
    parts = part_columns(WORKLOAD, table.headers)
    every, setting = [column for part in parts for column in part], "columns.workload"
    if not set(own) <= set(every):
        total = _sums(table, own)
        sums = (_sums(table, columns) for columns in (every, parts[0] + parts[1]))
        if parts[0] and parts[1] and total not in sums:
            return (
                f"column {table.title('workload')} was taken as the workload, but is not the sum "
                f"of {_named(table, every)}. Say which is meant with {setting}."
            )
        particulars = [
            one for one in table.unused if _PARTICULARS.search(plain(table.headers[one]))
        ]
        if len(particulars) > 1 and plain(table.title("workload")) in ("teu", "teus"):
            return (
                f"column {table.title('workload')} was taken as the workload, but beside "
                f"{_named(table, particulars)} it may be the ship's size. Confirm it, or name "
                f"another, with {setting}."
            )
        return None
    half = not (parts[0] and parts[1])
    numbers = [
        column
        for column in table.unused
        if (
            half
            or min(own) - 1 <= column <= max(own) + 1
            or _MORE_WORK.search(plain(table.headers[column]))
        )
        and not _NOT_WORK.search(plain(table.headers[column]))
        and _holds(table, column, readings)
        and _sums(table, [column]) != _sums(table, own)
    ]
    if not numbers and not half:
        return None
    beside = f"The numbers in column {_named(table, numbers)} are not counted. " * bool(numbers)
    return (
        f"the workload is {'only ' * half}{table.title('workload')}. {beside}"
        f"List the columns to add in {setting}."
    )


def _warn_of_terminals(table: Table, column: int) -> None:
    header, places = plain(table.headers[column]), defaultdict(set)
    if _ELSEWHERE.search(header) or not (_TERMINAL.search(header) or _PLACE.search(header)):
        return
    for berth, cell in zip(table.texts("berth"), table.cells(column), strict=True):
        places[berth].add(text_of(cell))
    values = sorted(set[str]().union(*places.values()) - {""})
    shared = any(berth and len(own - {""}) > 1 for berth, own in places.items())
    chosen = any(plain(name) == header for name in table.options.keep)
    several = len({value.casefold() for value in values}) > 1 and not _holds(
        table, column, _is_date
    )
    if several and (shared or (_TERMINAL.search(header) and not chosen)):
        table.notes.warn(
            f"{table.source}, column {_named(table, [column])} holds "
            f"{listing(map(shown, values))}, "
            f"but all rows are taken as one quay{', and berths of one name as one' * shared}. "
            "Choose "
            f"with input.keep = {toml_text({table.headers[column]: values[0]})}."
        )


def _warn_of_status(table: Table, column: int) -> None:
    header, texts = table.headers[column], [text_of(cell) for cell in table.cells(column)]
    values = set(texts) - {""}
    doubtful = {value for value in values if _CALLED_OFF.search(value)}
    if _CALLED_OFF.search(header):
        doubtful = {value for value in values if plain(value) not in ("", "n", "no", "false", "0")}
    elif _STATUS.search(plain(header)) and len(set(texts)) > 1:
        doubtful |= {value for value in values if not _GOING_AHEAD.search(value)}
    if doubtful and not any(plain(name) == plain(header) for name in table.options.keep):
        rows = [
            number for (number, _), text in zip(table.rows, texts, strict=True) if text in doubtful
        ]
        mend = (
            f"set input.drop = {toml_text({header: sorted(doubtful)[:12]})}"
            if header
            else "remove those rows"
        )
        table.notes.warn(
            f"{table.source}, row {listing(rows)}: column {_named(table, [column])} says "
            f"{listing(map(shown, sorted(doubtful)))}, and every row counts as a call. If these "
            f"are called off, {mend}."
        )


def warn_of_unfinished_calls(table: Table) -> None:
    """In a table of what happened, the times of a call that is not over are still estimates."""
    for column in (one for one in table.unused if _STATUS.search(plain(table.headers[one]))):
        values = sorted(filter(_NOT_OVER.search, set(map(text_of, table.cells(column)))))
        if values:
            table.notes.warn(
                f"{table.source}, column {_named(table, [column])} says "
                f"{listing(map(shown, values))}, and every row's times count as real. If these "
                f"are estimates, set input.drop = {toml_text({table.headers[column]: values})}."
            )


def _warn_of_spills(table: Table) -> None:
    """An unquoted 1,000 leaves 1 in the workload, and 000 in the column after it."""
    for column in table.columns.get("workload", ()) if table.delimiter == "," else ():
        after = (
            [text_of(cell) for cell in table.cells(column + 1)]
            if column + 1 in table.unused
            else []
        )
        spilt = [
            number
            for (number, cells), text in zip(table.rows, after, strict=False)
            if re.fullmatch(r"\d{1,2},\d{3}", f"{cells[column]},{text}")
        ]
        if spilt and any(text and not readings(text) for text in after):
            table.notes.warn(
                f"{table.source}, row {listing(spilt)}: the workload seems to run on into column "
                f"{_named(table, [column + 1])}. Put quotation marks round a number with a comma."
            )


def _warn_of_qualifier(table: Table, column: int) -> None:
    """A column that gives another's zone or unit."""
    header = table.headers[column]
    values = (
        {text_of(cell) for cell in _filled(table, column)} if _QUALIFIER.search(header) else set()
    )
    if odd := sorted(
        one for one in values if not _USUAL.fullmatch(one) and one != table.options.time_zone
    ):
        table.notes.warn(
            f"{table.source}: column {shown(header)} says {listing(map(shown, odd))}, which is not "
            "applied. Set input.time_zone or input.time_unit, or give a header such as ETA (UTC) "
            "or LOA (ft)."
        )


def _warn_of_unused_departures(table: Table) -> None:
    for header in (table.headers[column] for column in table.unused):
        if (
            _LEAVING.search(header)
            and is_planned(header)
            and _holds(table, table.headers.index(header), _is_date)
        ):
            table.notes.warn(
                f"{table.source}: no call has a due time. To take column {shown(header)} for it, "
                f"set columns.due = {toml_text(header)}; to have none, columns.due = []."
            )


def warn_of_leftovers(table: Table, times: tuple[str, ...]) -> None:
    """Name each unused column that may say more about the rows than was read."""
    for name in times:
        warn_of_split_times(table, name)
    warn_of_doubtful_times(table, times)
    if doubt := workload_doubt(table):
        table.notes.warn(f"{table.source}: {doubt}")
    for column in table.unused:
        _warn_of_terminals(table, column)
        _warn_of_qualifier(table, column)
        _warn_of_status(table, column)
    for column in table.columns.get("vessel", ()):
        _warn_of_status(table, column)
    if "due" in times and "due" not in (*table.columns, *table.mapped):
        _warn_of_unused_departures(table)
    _warn_of_spills(table)
