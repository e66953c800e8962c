"""Calls in XML, and in JSON whose fields lie in lists within lists."""

import json

import pytest

from scenarios import InputError, load_scenario
from tests.quays import FAULTS

CALLS = [("A", 6, "1", 900), ("B", 14, "2", 600)]
PLAIN = "<call><vessel>{}</vessel><eta>{}</eta><berth>{}</berth><teu>{}</teu></call>"
LAUGHS = "".join(f'<!ENTITY e{at + 1} "{f"&e{at};" * 10}">' for at in range(12))


def seen(scenario):
    """The calls' main values."""
    return [(call.vessel, call.arrival, call.berth, call.workload) for call in scenario.calls]


def each(form):
    """A text for each of the calls."""
    return "".join(form.format(*call) for call in CALLS)


def entry(name, *visits):
    """A ship with its agents, which are no calls, and its visits."""
    return {
        "ship": {"name": name, "teu": 9000},
        "agents": [{"name": "X"}, {"name": "Y"}],
        "previousPort": {"eta": 1},
        "details": [{"eta": eta, "berth": berth, "moves": moves} for eta, berth, moves in visits],
    }


def test_a_port_authoritys_list_and_excels_xml_form():
    """The workbook skips Birch Sound's berth."""
    alder = ("Alder Bay", 6, "1", 900)
    for name, berth in (("nested.json", "2"), ("xml-workbook.xls", "")):
        assert seen(load_scenario(FAULTS / name, cranes=6)) == [
            alder,
            ("Birch Sound", 14, berth, 600),
        ]


@pytest.mark.parametrize(
    "text",
    [
        f"<calls>{each(PLAIN)}</calls>",
        f'\n<?xml version="1.0"?><!-- x --><r xmlns="urn:a"><made>1</made><list>'
        f"{each(PLAIN)}</list></r>",
        "<r>" + each('<call vessel="{}" eta="{}" berth="{}" teu="{}"/>') + "</r>",
        "<NewDataSet>" + each(PLAIN.replace("call", "Table")) + "</NewDataSet>",
        "<r>"
        + each(
            '<call><vessel><name>{}</name><teu>9000</teu></vessel><times eta="{}"/>'
            '<berth code="{}"/><moves unit="box">{}</moves></call>'
        )
        + "</r>",
        "<r>"
        + each(
            '<row><f name="Ship">{}</f><f name="ETA">{}</f><f name="Berth">{}</f>'
            '<f name="TEU">{}</f></row>'
        )
        + "</r>",
    ],
)
def test_xml_with_an_element_for_each_call(read, text):
    """With values as elements or attributes, at any depth."""
    assert seen(read(text, name="calls.xml")) == CALLS


def test_xml_with_one_call_or_in_a_code_page(read):
    """Nothing is then repeated to show where the list is."""
    text = '<?xml version="1.0" encoding="euc-kr"?><r><calls>' + PLAIN.format("현대", 6, 1, 900)
    assert seen(read(f"{text}</calls></r>".encode("cp949"))) == [("현대", 6, "1", 900)]


def test_a_list_with_several_entries_gives_a_row_each_if_it_holds_the_calls(read, caplog):
    """A ship's size, and its time at another port, are taken for nothing."""
    entries = [entry("A", (6, 1, 900), (40, 2, 300)), entry("B", (14, 2, 600))]
    assert seen(read(json.dumps(entries))) == [CALLS[0], ("A (2)", 40, "2", 300), CALLS[1]]
    assert "each entry of 'details' gives a row" in caplog.text
    assert "3 rows of 2" in caplog.text
    changes = [{"ship": "A", "eta": 6, "berth": 1, "teu": 900, "log": [{"eta": 4}, {"eta": 5}]}]
    assert seen(read(json.dumps(changes))) == CALLS[:1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'<!DOCTYPE r [<!ENTITY e0 "ha">{LAUGHS}]><r>&e12;</r>', "XML entities"),
        (
            '<!DOCTYPE r [<!ENTITY x SYSTEM "{secret}">]><r>'
            + PLAIN.format("&x;", 6, 1, 9)
            + "</r>",
            "XML entities",
        ),
        (
            '<!DOCTYPE r SYSTEM "{secret}"><r>' + PLAIN.format("&x;", 6, 1, 9) + "</r>",
            "XML entities",
        ),
        ('<!DOCTYPE html [<!ENTITY x "1">]><html><table><tr><td>&x;', "XML entities"),
        ("<a>" * 60 + "</a>" * 60, "nested too deeply"),
        ("<a>" * 100_000 + "</a>" * 100_000, "nested too deeply"),
        ('{"a":' * 900 + "1" + "}" * 900, "nested too deeply|no list of objects"),
        ("<r><call><vessel>A & B</vessel></call></r>", "not valid XML.*line 1"),
        ('[{"ship": "A", "eta": 6, "teu": 900, "teu": 750}]', "'teu' twice"),
        ("<r>" + each(PLAIN.replace("<teu>", "<teu>5</teu><teu>")) + "</r>", r"'5 \| 900'"),
        ((FAULTS / "xml-workbook.xls").read_text().replace('x="4"', 'x="1"'), "ss:Index = '1'"),
        (
            (FAULTS / "xml-workbook.xls").read_text().replace('x="4"', 'x="9999999"'),
            "10,000,000 cells",
        ),
    ],
    ids=range(12),
)
def test_what_cannot_be_read_safely_is_refused_and_no_other_file_is_read(
    read, tmp_path, text, message
):
    """The other file would give the vessel a name."""
    (tmp_path / "secret").write_text('<!ENTITY x "Classified">')
    with pytest.raises(InputError, match=message) as refusal:
        read(text.replace("{secret}", (tmp_path / "secret").as_uri()))
    assert "Classified" not in str(refusal.value)


def test_a_field_of_something_else_is_not_the_calls(read):
    """A berth has a length and a draft, a ship may have cranes, and a gate a departure."""
    call = {
        "vessel": {"name": "A", "loa": 200, "draught": 9, "cranes": 2},
        "eta": "2026-03-02 06:00",
        "berth": {"code": ["1"], "length": 400, "draft": 16},
        "gate": {"etd": "2026-03-02 07:00"},
        "discharge": {"teu": 300},
        "load": {"teu": 200},
    }
    (one,) = read(json.dumps([call]), {"quay.length": 900, "quay.berth_depth": 15}).calls
    assert (one.length, one.draft, one.max_cranes, one.due) == (200, 9, 5, None)
    assert (one.berth, one.workload) == ("1", 500)
    visit = {"ship": "A", "teu": 5, "movements": [{"eta": 6, "etd": 9}]}
    assert read(json.dumps([visit])).calls[0].due == 9


def test_xml_loses_no_group_no_odd_call_and_no_mark(read):
    """A berth that holds its calls, a call under another tag, an empty element, and a zone."""
    grouped = each(
        '<berth name="{2}"><call><ship>{0}</ship><eta>{1}</eta><teu>{3}</teu></call></berth>'
    )
    assert seen(read(f"<r>{grouped}</r>")) == CALLS
    with pytest.raises(InputError, match=r"'call', 'barge'.*input.sheet"):
        read(f"<r>{each(PLAIN)}{PLAIN.replace('call', 'barge').format('C', 7, 1, 5)}</r>")
    marked = each(PLAIN).replace("<eta>", "<cancelled/><eta>", 1)
    assert seen(read(f"<r>{marked}</r>")) == CALLS[1:]
    zoned = PLAIN.replace("<eta>", '<eta timezone="UTC">').format("A", "2026-07-01 06:00", 1, 5)
    assert read(f"<r>{zoned}</r>", {"input.time_zone": "Asia/Seoul"}).calls[0].arrival == 15
