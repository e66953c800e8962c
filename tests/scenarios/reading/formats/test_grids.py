"""What workbooks, web pages and JSON say beside their values is used, or named."""

import io
import json
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from scenarios import InputError, load_scenario
from tests.quays import FAULTS
from tests.scenarios.sheets import marked_binary_workbook

BOOKS = Path(__file__).parent / "workbooks"
PAGE = """<html><head><meta charset="euc-kr"><script>var x = "<tr><td>no</td></tr>";</script></head>
<body><table><tr><td>Menu</td><td><table>
<tr><th rowspan=2>Terminal<th rowspan=2>Vessel<th rowspan=2>ETA<th rowspan=2>Berth<th rowspan=2>TEU
<th rowspan=2>ETD<th>Spare<tr><th>
<tr><td rowspan=2>North<td><a href="x">A</a><td>6<td>1<td>900<td rowspan=3>14<td>#N/A
<tr style="display: none"><td>B<td>7<td>2<td>400<td>5
<tr><td>South<td>C<td>9<td>1<td><b>450</b>&nbsp;<td>5
</table></td></tr></table><p>부산</p></body></html>"""
MARKED = {
    **{kind: (BOOKS / f"marked.{kind}").read_bytes() for kind in ("xlsx", "xls", "ods")},
    "html": PAGE.encode("cp949"),
}
HEAD = "<table><tr><th>Ship<th>ETA<th>Berth<th>TEU"
CALLS = [{"vessel": {"name": "A"}, "eta": 6, "berth": 1, "teu": 400, "etd": None}] * 2


def never_calculated(kind):
    """A workbook whose Load is a formula, from a program that cannot calculate it."""
    if kind == "empty":
        return (FAULTS / "formula-load.xlsx").read_bytes()
    content = io.BytesIO()
    if kind == "zero":
        with xlsxwriter.Workbook(content) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Vessel", "ETA", "Berth", "Discharge", "Load"])
            sheet.write_row(1, 0, ["A", 6, 1, 400, "=300+200"])
        return content.getvalue()
    error = b' office:value-type="string" office:string-value="" calcext:value-type="error">'
    with zipfile.ZipFile(FAULTS / "error-cell.ods") as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(error + b"<text:p>#N/A</text:p>", b">"))
    return content.getvalue()


@pytest.mark.parametrize("kind", MARKED)
def test_merged_cells_hidden_rows_and_errors_in_every_format(read, kind):
    """A merged cell counts for all its rows. An error matters only in a column that is used."""
    north = read(MARKED[kind], {"input.keep.Terminal": "North", "input.skip_hidden": False})
    assert [(call.vessel, call.due) for call in north.calls] == [("A", 14), ("B", 14)]
    both = {"input.keep.Terminal": ["North", "South"]}
    with pytest.raises(InputError, match=r"is hidden\. Set input\.skip_hidden"):
        read(MARKED[kind], both)
    both["input.skip_hidden"] = True
    assert list(read(MARKED[kind], both).call) == ["A", "C"]
    with pytest.raises(InputError, match=r"'Spare': '#N/A' is a formula's error"):
        read(MARKED[kind], both | {"columns.workload": ["TEU", "Spare"]})


@pytest.mark.parametrize("skip", [None, True])
def test_a_binary_workbook_is_read_once_all_its_rows_are_asked_for(read, skip):
    """Its hidden rows cannot be told from the others."""
    settings = {"columns.due": [], "input.keep.Terminal": ["North", "South", ""]}
    with pytest.raises(InputError, match=r"cannot be seen in an \.xlsb file.*skip_hidden = false"):
        read(marked_binary_workbook(), settings | {"input.skip_hidden": skip})
    whole = read(marked_binary_workbook(), settings | {"input.skip_hidden": False})
    assert list(whole.call) == ["A", "B", "C"]


def test_a_binary_workbook_that_spans_too_many_cells_is_refused(read):
    """Before the library lays them all out."""
    with pytest.raises(InputError, match="spans over"):
        read(marked_binary_workbook(last_row=1_000_000, last_column=16_000))


@pytest.mark.parametrize("kind", ["empty", "zero", "ods"])
def test_a_formula_with_no_stored_value_is_refused_where_it_is_used(read, kind):
    """And only there."""
    with pytest.raises(
        InputError, match=r"row 2, column 'Load'.*no stored value. Open the workbook"
    ):
        read(never_calculated(kind))
    assert read(never_calculated(kind), {"columns.workload": "Discharge"}).calls[0].workload == 400


def test_the_workbooks_that_once_went_wrong(capfd):
    """Merged cells, a hidden row, an error, and a number that no duration can hold."""

    def load(name, settings=None):
        return load_scenario(FAULTS / name, settings, cranes=6)

    assert [call.due for call in load("merged-due.xlsx").calls] == [14] * 3
    assert list(load("merged-terminal.xlsx", {"input.keep.Terminal": "North"}).call) == ["A", "B"]
    assert len(load("hidden-row.xlsx", {"input.skip_hidden": False}).calls) == 3
    assert len(load("huge-duration.xlsx").calls) == 3
    assert "panic" not in capfd.readouterr().err
    with pytest.raises(InputError, match="row 2, column 'Load': '#N/A'"):
        load("error-cell.ods")


@pytest.mark.parametrize("name", ["html-table.xls", "calls.json"])
def test_a_port_sites_exports_are_read(name):
    """Whatever the file is called."""
    calls = load_scenario(FAULTS / name, cranes=6).calls
    assert [(call.vessel, call.arrival, call.workload) for call in calls] == [
        ("Alder Bay", 6, 400),
        ("Birch Bay", 9, 900),
    ]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"meta": {"n": 2, "links": [{"to": "x"}]}, "data": {"calls": CALLS}}),
        "\n".join(map(json.dumps, CALLS)),
        json.dumps({"berths": [{"berth": 1, "calls": [{"ship": "A", "eta": 6, "teu": 400}] * 2}]}),
        json.dumps({"columns": ["ship", "eta", "berth", "teu"], "data": [["A", 6, 1, 400]] * 2}),
        json.dumps([CALLS[0] | {"eta": 1784613600000}] * 2),
        HEAD + "<tr><td>A<td>6<td>1<td>400<sup>1</sup></table><table><tr><td>A<td>6<td>1<td>400",
        HEAD + "<tr><td>A<td>6<td>1<td><s>300</s> 400<tr><td>A<td>6<td>1<td><i hidden>400</i>400",
        json.dumps([["ship", "eta", "berth", "teu"], ["A", 6, 1, 400], ["A", 6, 1, 400]]),
        "<table><tr><th>Ship<th>ETA<th>Berth<th>TEU</table><table>"
        + "<tr><td>A<td>6<td>1<td>400" * 2,
    ],
)
def test_lists_are_found_wherever_a_site_puts_them(read, text):
    """Nested, grouped, an object a line, as rows, over two tables, and among footnote marks."""
    calls = read(text, {"input.repeats": "all"}, name="calls.json").calls
    assert [call.workload for call in calls] == [400, 400]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"vessel": "A",}]', "not valid JSON.*line 1"),
        ('{"calls": 3}', "no list of objects"),
        ("[" * 100_000, "not valid JSON"),
        (json.dumps([CALLS[0], 5]), "entry 2"),
        (json.dumps([CALLS[0], CALLS[0] | {"teu": "many"}]), "row 2, column 'teu'"),
        (json.dumps([{f"k{key}": 1 for key in range(1001)}]), "over 1,000 different keys"),
        (json.dumps({"may": CALLS, "june": CALLS}), "'may', 'june'.*input.sheet"),
        (HEAD + "<tr><td>A<td>6<td>1<td>40<br>600", r"'40 \| 600' is not a finite number"),
        ("<html><body>Please log in</body></html>", "no HTML table"),
        ("<table>" + "<tr><td colspan=1000>x" * 10_001, "10,000,000 cells"),
    ],
    ids=range(10),
)
def test_pages_and_json_are_refused_by_name_and_have_the_same_limits(read, text, message):
    """Never with another exception."""
    with pytest.raises(InputError, match=message):
        read(text, name="calls.json" if text[0] != "<" else "calls.xls")


def test_a_row_that_is_struck_out_is_left_out(read):
    """In a workbook and on a page."""
    book, content = openpyxl.load_workbook(FAULTS / "merged-due.xlsx"), io.BytesIO()
    for cell in book.active[3][:4]:
        cell.font = openpyxl.styles.Font(strike=True)
    book.save(content)
    page = HEAD + "".join(f"<tr><td>{name}<td>6<td>1<td>5" for name in ("A", "<del>B</del>", "C"))
    for file in (content.getvalue(), page):
        assert list(read(file).call) == ["A", "C"]
