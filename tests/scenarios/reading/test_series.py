"""Reading a series of editions."""

from dataclasses import replace

import pytest

from scenarios import InputError, load_scenario
from scenarios.schedule.news import Edition, all_news
from tests.series import CAME, EDITIONS, HEADER, SETTINGS, came_in, series_of, table_of

MONDAY, TUESDAY, WEDNESDAY = EDITIONS


def came(series):
    """Arrival, berth and workload by name."""
    return {one.vessel: (one.arrival, one.berth, one.workload) for one in series.in_the_end.calls}


def fleet(count, day="2026-03-09"):
    """So many rows, of ships that are all still to come."""
    return [f"Ship {n},V{n},1,{day} {n:02}:00,100\n" for n in range(count)]


def test_what_each_edition_means(tmp_path):
    """Worked by hand. A workload of 0 keeps the last that was known, or else the default."""
    series = series_of(tmp_path)
    assert [(one.vessel, one.workload) for one in series.calls][2:] == [
        ("Cedar", 500),
        ("Dune", 150),
    ]
    assert [one.as_of for one in series.editions] == [6, 30, 54]
    assert [
        [(one[0], *one[2:]) for one in news] for news in all_news(series.calls, series.editions)
    ] == [
        [],
        [
            ("Birch", "arrival", 36, 44),
            ("Dune", "workload", 150, 200),
            ("Dune", "berth", "2", "1"),
            ("Elm", "added", None, 46),
            ("Alder (2)", "added", None, 104),
            ("Cedar", "dropped", 58, None),
        ],
        [
            ("Birch", "arrival", 44, 45),
            ("Birch", "workload", 300, 350),
            ("Cedar", "added", None, 82),
            ("Alder (2)", "dropped", 104, None),
        ],
    ]
    assert came(series) == CAME


def test_without_voyages_a_ships_next_call_is_no_delay(tmp_path):
    """Alder's first call has come, so its row four days later is another."""
    assert came(series_of(tmp_path, settings={"columns.voyage": []})) == CAME


def test_a_name_is_kept_when_the_ships_earlier_call_leaves_the_list(tmp_path):
    """However the ship is spelt, and for longer than its first call is remembered."""
    editions = {
        "2026-03-02 06:00": "Alder,1E,1,2026-03-02 08:00,400\nAlder,2E,1,2026-04-20 08:00,400",
        "2026-04-10 06:00": "ALDER,2E,1,2026-04-21 08:00,400",
        "2026-04-11 06:00": "ALDER,2E,1,2026-04-22 08:00,400\nALDER,3E,1,2026-05-01 08:00,400",
    }
    calls = series_of(tmp_path, editions).in_the_end.calls
    assert [(one.vessel, one.voyage) for one in calls] == [
        ("Alder", "1E"),
        ("Alder (2)", "2E"),
        ("Alder (3)", "3E"),
    ]


def test_a_workload_that_was_never_known_is_refused_by_its_row(tmp_path):
    """A later edition's would be a leak."""
    with pytest.raises(InputError, match=r"row 5, column 'Moves'.*default_workload"):
        series_of(tmp_path, settings={"input.default_workload": None})


def test_hour_0_is_the_first_editions(tmp_path):
    """A later edition may list a ship that came before all the others."""
    series = series_of(
        tmp_path, EDITIONS | {WEDNESDAY: EDITIONS[WEDNESDAY] + "Old,1,1,2026-02-27 08:00,5"}
    )
    assert series.calls == series_of(tmp_path).calls
    assert series.in_the_end.call["Old"].arrival == -64


@pytest.mark.parametrize("how", ["folder", "list", "pattern", "toml"])
def test_daily_files_are_the_same_series(tmp_path, how):
    """Their names give the as of, and their columns may come in another order."""
    (folder := tmp_path / "exports").mkdir()
    for as_of, text in EDITIONS.items():
        rows = [row.split(",") for row in [HEADER.strip().partition(",")[2], *text.splitlines()]]
        lines = (",".join(row[::-1] if as_of == TUESDAY else row) for row in rows)
        (folder / f"berths {as_of.replace(':', '')}.csv").write_text("\n".join(lines))
    names = [f"exports/{one.name}" for one in folder.iterdir()]
    (tmp_path / "quay.toml").write_text(f"calls = {names}")
    source = {
        "folder": folder,
        "list": sorted(folder.iterdir()),
        "pattern": folder / "b*.csv",
        "toml": tmp_path / "quay.toml",
    }
    found = load_scenario(source[how], {"input.default_workload": 150}, cranes=4)
    whole = series_of(tmp_path)
    assert (found.calls, found.editions) == (whole.calls, whole.editions)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "2026-03-03.csv",
            "Vessel,ETA,Moves\nA,2026-03-04 08:00,5\nB,soon,5",
            "row 3 of 2026-03-03.csv",
        ),
        ("2026-03-03.csv", "Vessel,ETB,Moves\nA,2026-03-04 08:00,5", "'ETB' for the arrival, but"),
        ("tuesday.csv", "Vessel,ETA,Moves\nA,2026-03-04 08:00,5", "does not say when it was"),
    ],
)
def test_a_faulty_daily_file_is_named(tmp_path, name, text, message):
    """With its own row number."""
    (tmp_path / "2026-03-02.csv").write_text("Vessel,ETA,Moves\nA,2026-03-04 08:00,5")
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path, cranes=4)


def test_an_edition_says_nothing_of_calls_beyond_its_last_arrival(tmp_path, caplog):
    """A later edition that reaches past them drops them."""
    ships = fleet(12)
    editions = {MONDAY: "".join(ships), TUESDAY: "".join(ships[:9])}
    assert len(series_of(tmp_path, editions).in_the_end.calls) == 12
    assert "did not drop them: Ship 9, Ship 10, Ship 11" in caplog.text
    editions[WEDNESDAY] = "".join(ships[:9] + ships[11:])
    assert series_of(tmp_path, editions).editions[-1].dropped == ("Ship 9", "Ship 10")


def test_an_edition_that_lacks_half_its_calls_drops_them_only_if_the_next_does(tmp_path, caplog):
    """Cut short, a list that is sorted by berth lacks calls all through the week."""
    whole, half = "".join(fleet(20)), "".join(fleet(20)[1::2])
    assert len(series_of(tmp_path, {MONDAY: whole, TUESDAY: half}).in_the_end.calls) == 20
    assert "2026-03-03 06:00 seems cut short" in caplog.text
    twice = series_of(tmp_path, {MONDAY: whole, TUESDAY: half, WEDNESDAY: half})
    assert [len(one.dropped) for one in twice.editions] == [0, 0, 10]


def test_an_ordinary_series_is_not_questioned(tmp_path, caplog):
    """A few drops at once are real."""
    series = series_of(tmp_path, {MONDAY: "".join(fleet(20)), TUESDAY: "".join(fleet(20)[4:])})
    assert (len(series.in_the_end.calls), caplog.text) == (16, "")


def test_editions_out_of_order_are_named_and_put_in_order(tmp_path, caplog):
    """Rows that are sorted by ship are not out of order."""
    swapped = {key: EDITIONS[key] for key in (MONDAY, WEDNESDAY, TUESDAY)}
    assert came(series_of(tmp_path, swapped)) == CAME
    assert f"the edition of {TUESDAY} is out of order" in caplog.text
    caplog.clear()
    rows = sorted(table_of(EDITIONS).splitlines()[1:], key=lambda row: row.split(",")[1])
    (tmp_path / "by-ship.csv").write_text(HEADER + "\n".join(rows))
    assert came(load_scenario(tmp_path / "by-ship.csv", SETTINGS, cranes=4)) == CAME
    assert "out of order" not in caplog.text


def test_a_repeated_edition_is_named_and_counts_once(tmp_path, caplog):
    """Pasted twice, or exported again with no change."""
    twice = EDITIONS | {TUESDAY: 2 * EDITIONS[TUESDAY], "2026-03-04 09:00": EDITIONS[WEDNESDAY]}
    assert came(series_of(tmp_path, twice)) == CAME
    assert "counts by the last, so these were left out: Birch (row 6)" in caplog.text
    assert f"2026-03-04 09:00 is that of {WEDNESDAY}" in caplog.text


def test_an_old_export_under_a_new_date_is_questioned(tmp_path, caplog):
    """It lists ships that had sailed."""
    old, new = "".join(fleet(4, "2026-03-01")), "Elm,5E,1,2026-03-08 22:00,100\n"
    series_of(
        tmp_path, {MONDAY: old + new, TUESDAY: new, WEDNESDAY: old + new.replace("100", "90")}
    )
    assert f"{WEDNESDAY} lists calls again that had come" in caplog.text


def test_a_ship_that_is_spelt_another_way_is_pointed_out(tmp_path, caplog):
    """It would be a drop and an addition."""
    series_of(tmp_path, EDITIONS | {WEDNESDAY: EDITIONS[WEDNESDAY].replace("Dune", "Dune.")})
    assert "nearly the same name: Dune and Dune." in caplog.text


def test_editions_without_the_setting_are_asked_about(tmp_path):
    """Each row would else be a call."""
    (tmp_path / "all.csv").write_text(table_of(EDITIONS))
    with pytest.raises(InputError, match=r'columns\.as_of = "As of"'):
        load_scenario(tmp_path / "all.csv", {"input.default_workload": 150}, cranes=4)


def test_a_call_that_slips_out_of_the_range_is_not_dropped(tmp_path):
    """Cedar is first listed within it."""
    series = series_of(tmp_path, settings={"input.until": "2026-03-04"})
    assert came(series) == {name: own for name, own in CAME.items() if name != "Dune"}


def test_settings_reach_every_edition_and_a_series_is_stored_whole(tmp_path):
    """Also those of a vessel that the first edition lacks."""
    series = series_of(tmp_path, settings={"vessels.Elm.priority": 3})
    fewer = load_scenario(series, {"quay.max_cranes_per_vessel": 2})
    assert {call.max_cranes for call in fewer.every_call} == {2}
    assert fewer.in_the_end.call["Elm"].priority == 3
    assert load_scenario(series) == series


def test_editions_that_are_built_by_hand_are_checked(tmp_path):
    """As a file's are."""
    series = series_of(tmp_path)
    bad = replace(series.calls[0], workload=-1)
    for editions, message in [
        ((Edition(9), Edition(3)), "order of time"),
        ((Edition(3, dropped=("Nobody",)),), "not listed"),
        ((Edition(3, (bad,)),), "workload"),
    ]:
        with pytest.raises(InputError, match=message):
            replace(series, editions=editions)


@pytest.mark.parametrize("name", ["hpnt", "hjnc", "dgt"])
def test_the_real_series_come_out_as_an_oracle_reads_them(real, caplog, name):
    """None of their editions is taken to be cut short."""
    series = load_scenario(real / "series" / f"{name}.toml")
    calls = series.in_the_end.calls
    found = {(one.vessel[:7], one.voyage): series.timestamp(one.arrival) for one in calls}
    assert found == came_in(real / "series" / f"{name}.csv")
    assert "cut short" not in caplog.text
