"""Headers and cells as terminals write them."""

from contextlib import nullcontext

import pytest

from scenarios import InputError, load_scenario
from tests.quays import FAULTS


def fault(name, settings=None):
    """The calls of a file that once went wrong."""
    return load_scenario(FAULTS / name, settings, cranes=6).calls


def test_korean_headers(read):
    """Their words are written with no spaces between them."""
    assert [call.workload for call in fault("korean-headers.csv")] == [1020, 1200]
    text = (
        "선명,접안예정일,접안예정시간,작업량,출항예정시간\nA,2026-03-02,06:30,900,2026-03-02 20:00"
    )
    assert [(one.arrival, one.workload, one.due) for one in read(text).calls] == [(6.5, 900, 20)]


def test_gangs(read, caplog):
    """Where their number changes, the most is the most and the least the least."""
    assert [call.max_cranes for call in fault("gang-counts.csv")] == [4, 2, 4]
    assert "'2>4G' was read as at most 4 cranes" in caplog.text
    cells = ["4G > 2G", "2-4", "2→3→4 gangs", "x4", "4갱", "4 QC"]
    text = "Ship,ETA,Berth,TEU,Gangs\n" + "\n".join(f"V{one},6,1,50,{one}" for one in cells)
    calls = read(text, {"columns.min_cranes": "Gangs", "columns.max_cranes": "Gangs"}).calls
    assert [(one.min_cranes, one.max_cranes) for one in calls] == [(2, 4)] * 3 + [(4, 4)] * 3
    with pytest.raises(InputError, match="'2G-ish'"):
        read("Ship,ETA,Berth,TEU,Gangs\nA,6,1,50,2G-ish")


@pytest.mark.parametrize(
    ("labels", "shared"),
    [
        (("8-11", "10-14"), True),
        (("B8 ~ B11", "B9"), True),
        (("8 to 11", "11–14"), True),
        (("1+2", "2"), True),
        (("1 & 3", "2"), False),
        (("2-6", "8-11"), False),
        (("N1-2", "S1-2"), False),
        (("1A", "1B"), False),
        (("T1-1", "T1-2", "T2-1"), False),
        (("CT1-02", "CT1-03"), False),
    ],
)
def test_berths_that_share_a_section_are_asked_about(read, labels, shared):
    """Unless the quay lists them as its berths."""
    text = "Ship,ETA,Berth,TEU\n" + "\n".join(f"V{one},6,{one},50" for one in labels)
    read(text, {"quay.berths": list(labels)})
    with pytest.raises(InputError, match="share a part") if shared else nullcontext():
        read(text)


def test_berth_ranges():
    """Only the two that overlap."""
    with pytest.raises(InputError, match="column 'Berth': '8-11' and '10-14' seem to share"):
        fault("berth-ranges.csv")


@pytest.mark.parametrize(
    "rule", ["-,-,-,-", ",-,,-", "–,,,", "--,,—,", "---,---,:-:,---", "----+---+--"]
)
def test_a_row_of_dashes_is_left_out(read, caplog, rule):
    """Aloud, as a row of units is."""
    assert list(read(f"Ship,ETA,Berth,TEU\n{rule}\nA,6,1,50").call) == ["A"]
    assert "row 2 was left out" in caplog.text


def test_a_row_without_the_length_that_the_quay_needs_is_a_faulty_row(caplog):
    """So it can be left out. The scenario may also give that length."""
    quay = {"quay.length": 800}
    with pytest.raises(InputError, match="row 3, column 'LOA': the empty cell gives no length"):
        fault("missing-length.csv", quay)
    assert len(fault("missing-length.csv", quay | {"input.skip_unreadable": True})) == 2
    assert "left out 1 of 3 rows: row 3" in caplog.text
    assert len(fault("missing-length.csv", quay | {"vessels.Birch Sound.length": 200})) == 3


def test_feet_become_metres(read):
    """Where the header says so."""
    text = "Ship,ETA,TEU,LOA (ft)\nA,6,50,1000"
    assert read(text, {"quay.length": 1200}).calls[0].length == 304.8
