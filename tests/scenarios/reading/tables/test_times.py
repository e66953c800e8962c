"""Times as users write them: every form gives the same hours."""

from datetime import datetime, timedelta

import pandas as pd
import pytest

from scenarios import load_scenario
from tests.scenarios.sheets import dated, workbook

MOMENTS = [datetime(2026, 7, 21, 13, 30), datetime(2026, 7, 3, 0, 0), datetime(2026, 8, 1, 9, 5)]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y-%m-%dT%H:%MZ",
        "%Y-%m-%d %H:%M:%S+09:00",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d.%m.%y %H:%M",
        "Mi %d.%m.%Y %H:%M",
        "%d-%b-%y %H:%M",
        "%B %d, %Y %I:%M%p",
        "%a %d %b %Y %H%M",
        "%Y%m%d%H%M",
        "%Y년 %m월 %d일 %H:%M",
    ],
)
def test_dates_in_every_usual_form(read, form):
    """Hours count from midnight before the first arrival."""
    scenario = read(dated(moment.strftime(form) for moment in MOMENTS))
    assert scenario.origin.replace(tzinfo=None) == datetime(2026, 7, 3)
    assert [call.arrival for call in scenario.calls] == pytest.approx(
        [18 * 24 + 13.5, 0, 29 * 24 + 9 + 5 / 60]
    )


def test_dates_in_two_columns_as_excel_numbers_and_from_a_dataframe(read):
    """All the same as ISO."""
    serials = [str((moment - datetime(1899, 12, 30)) / timedelta(days=1)) for moment in MOMENTS]
    frame = pd.DataFrame({"vessel": ["V0", "V1", "V2"], "berth": 1, "teu": 50, "arrival": MOMENTS})
    ways = [
        read(dated((f"{moment:%d/%m/%Y;%H:%M}" for moment in MOMENTS), "ETA date;ETA time")),
        read(dated((f"{moment:%Y-%m-%d;%H:%M}" for moment in MOMENTS), "Date;ETA")),
        read(
            dated((f"{moment:%Y-%m-%d;%H%M}" for moment in MOMENTS), "Tag;Zeit"),
            {"columns.arrival": ["Tag", "Zeit"]},
        ),
        read(dated(f"{moment:%d %b %H:%M}" for moment in MOMENTS), {"input.year": 2026}),
        read(dated(serials)),
        read(workbook(Sheet=[list(frame.columns), *frame.to_numpy().tolist()])),
        load_scenario(frame, cranes=5),
    ]
    assert {way.calls for way in ways} == {read(dated(MOMENTS)).calls}


def test_one_day_column_serves_a_row_and_the_empty_cells_below_it(read):
    """As dates, weekdays or day numbers. A departure before the arrival is on the next day."""
    table = (
        "Day,Vessel,Berth,ETA,ETD,TEU\n{},A,1,06:00,18:00,5\n,B,1,22:00,04:00,5\n{},C,1,09:00,,5\n"
    )
    for days in (("2026-03-02", "2026-03-03"), ("Mon", "Tuesday"), (1, 2)):
        assert [(call.arrival, call.due) for call in read(table.format(*days)).calls] == [
            (6, 18),
            (22, 28),
            (33, None),
        ]


def test_offsets_and_midnight(read):
    """The clocks go back between the first two, and 24:00 ends its day."""
    scenario = read(
        dated(["2026-10-25T01:00+02:00", "2026-10-25T04:00+01:00", "2026-10-25 24:00+02:00"])
    )
    assert [call.arrival for call in scenario.calls] == [1, 5, 24]
