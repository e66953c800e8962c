"""What a page or a workbook strikes out or hides is never read as if it were there, in silence."""

from pathlib import Path

import pandas as pd
import pytest

from scenarios import InputError, load_scenario
from tests.quays import FAULTS

BOOKS = Path(__file__).parent / "workbooks"
XML_BOOK = """<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Styles><Style ss:ID="out"><Font ss:StrikeThrough="1"/></Style></Styles>
<Worksheet ss:Name="Calls"><Table><Column ss:Index="6" ss:Hidden="1"/>
<Row>[Vessel][ETA][Berth][TEU][ETD][Cranes]</Row>
<Row>[A][6][1]<Cell><ss:Data ss:Type="String" xmlns="http://www.w3.org/TR/REC-html40"><S>900</S>
<Font>750</Font></ss:Data><Comment><Data>was 900</Data></Comment></Cell></Row>
<Row ss:StyleID="out">[B][7][2][400]</Row>
<Row>[C][9][1][450]<Cell ss:StyleID="out"><Data ss:Type="Number">20</Data></Cell>[2]</Row>
</Table></Worksheet></Workbook>"""
PAGE = """<html><table><tr><th>Vessel<th>ETA<th>Berth<th>TEU<th>ETD<th hidden>Cranes
<tr><td>A<td>6<td>1<td><s>900</s>750<td><td hidden>
<tr style="text-decoration: red line-through"><td>B<td>7<td>2<td>400<td><td hidden>
<tr><td>C<td>9<td>1<td>450<td class=strike>20<td hidden>2</table>"""
STRUCK = {
    **{kind: (BOOKS / f"struck.{kind}").read_bytes() for kind in ("xlsx", "xls", "ods")},
    "xml": XML_BOOK.replace("[", '<Cell><Data ss:Type="String">').replace("]", "</Data></Cell>"),
    "html": PAGE,
}
"""The three workbooks were saved by LibreOffice."""


def page(cell, style=""):
    """A page with one call, whose workload is this cell."""
    return f"<style>{style}</style><table><tr><th>Ship<th>ETA<th>TEU<tr><td>A<td>6<td>{cell}"


@pytest.mark.parametrize("kind", STRUCK)
def test_what_is_struck_out_does_not_count_and_a_hidden_column_is_asked_about(read, caplog, kind):
    """A figure with its successor, a row, and a cell alone."""
    with pytest.raises(InputError, match=r"column 'Cranes' is hidden.*columns\.max_cranes"):
        read(STRUCK[kind])
    calls = read(STRUCK[kind], {"columns.max_cranes": []}).calls
    assert [(call.vessel, call.workload, call.due) for call in calls] == [
        ("A", 750, None),
        ("C", 450, None),
    ]
    assert "since they are struck out: B (row 3)" in caplog.text
    assert "count as empty: '20' in row 4, column 'ETD'" in caplog.text
    kept = read(STRUCK[kind], {"columns.max_cranes": [], "input.skip_hidden": False})
    assert list(kept.call) == ["A", "B", "C"]


def test_a_revised_page():
    """Its figure is struck out by a style, and its last row is in a hidden part of the table."""
    with pytest.raises(InputError, match="row 4 is hidden"):
        load_scenario(FAULTS / "revised.html", cranes=6)
    calls = load_scenario(FAULTS / "revised.html", {"input.skip_hidden": False}, cranes=6).calls
    assert [call.workload for call in calls] == [750, 600, 1200]


@pytest.mark.parametrize(
    ("cell", "style"),
    [
        ('<b style="TEXT-DECORATION-LINE:line-through">900</b> 750', ""),
        ("<i style='visibility: hidden'>900</i>750", ""),
        ("<i class='d-none d-md-inline'>750</i>", ""),
        ("<i class=a>750</i>", ".a.b, nav, i::after { display: none } .a { display: inline }"),
        ("<i class=hide>900</i>750", ".hide { display: none }"),
        ("<span class='d-none'>000900</span>750", ""),
        ("<del>900</del> → <ins>750</ins>", ""),
        ("<input value=750>", "{ broken"),
    ],
)
def test_a_cell_is_read_as_a_browser_shows_it(read, cell, style):
    """By its own tags, classes and styles."""
    assert read(page(cell, style)).calls[0].workload == 750


@pytest.mark.parametrize(
    "style",
    [
        "/* x */ td > #was { text-decoration: line-through !important }",
        "@media screen { p, .a { visibility: hidden } }",
        "<!-- .a {mso-style-parent: style0; text-line-through: single} -->",
        "tr:nth-child(2) { display: none }",
    ],
)
def test_a_style_sheet_that_may_hide_a_part_of_the_table_is_asked_about(read, caplog, style):
    """And the answer is on record."""
    source = page("<i id=was class=a>750</i>", style)
    with pytest.raises(InputError, match=r"may hide or strike out.*input\.skip_hidden = false"):
        read(source)
    assert read(source, {"input.skip_hidden": False}).calls[0].workload == 750
    assert "read as it is written" in caplog.text


@pytest.mark.parametrize(
    "source",
    [
        page("<span class=unknown>900</span>750"),
        page("<i>900</i> <b>750</b>"),
        page("900<br>750 TEU"),
        'Ship,ETA,TEU\nA,6,"900\n750"',
    ],
)
def test_two_figures_never_run_together(read, source):
    """Even if the style sheet that strikes one out is not in the file."""
    with pytest.raises(InputError, match=r"'900 \| 750.*is not a finite number"):
        read(source)


def test_a_workload_that_no_call_has_is_asked_about():
    """Saved as CSV, a cell has lost the line through its old figure."""
    table = pd.DataFrame({"ship": ["A", "B"], "eta": 6, "berth": 1, "teu": ["900 750", "400"]})
    with pytest.raises(InputError, match="row 1: column 'teu' is more than any call has"):
        load_scenario(table, cranes=2)
