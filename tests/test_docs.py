"""The examples of the README and the manual, run page by page, and the names that they promise."""

import csv
import dataclasses
import re
from pathlib import Path

import pytest

from docs.reference import docstrings, generate
from experiments.running.arms import METRICS
from experiments.storage.catalogue import FILES
from experiments.storage.names import TABLES
from tests.manual import BLOCK, excerpt, run_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
DESCRIPTIONS = {name: text for files in FILES.values() for name, text in files.items()}
SAME_COLUMNS = {
    **dict.fromkeys(("plan.csv", "trace.csv"), "plans/"),
    **dict.fromkeys(("noise.csv", "promises.csv", "recommendation.csv"), "robustness.csv"),
}


def undescribed_columns(table):
    """Those of a result table that the reference does not name, or say how to read."""
    header = next(csv.reader(table.read_text("utf-8-sig").splitlines()))
    texts = (table.name, SAME_COLUMNS.get(table.name), "summary.csv")
    named = {*re.findall(r"`(\w+)`", " ".join(DESCRIPTIONS.get(one, "") for one in texts))}
    of_another = re.compile(r".*(_low|_high|_timestamp|\..*)|calls|extension")
    return {
        one for one in header if one not in {*named, *METRICS} and not of_another.fullmatch(one)
    }


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
@pytest.mark.painted
def test_the_examples_run_and_print_what_is_shown(page, quaysim, monkeypatch):
    """Each page in an empty folder. The reference describes every column that they write."""
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setenv("COLUMNS", "100")

    def command(*words):
        ended = quaysim(*words)
        assert ended.code == 0, ended.err
        return ended.out

    text = page.read_text("utf-8")
    assert run_page(text, command, in_full="```text" in text) == text
    tables = (
        table
        for manifest in Path.cwd().rglob("manifest.json")
        for table in manifest.parent.glob("*.csv")
        if table.name != "table.csv"
    )
    unknown = {(one.name, column) for one in tables for column in undescribed_columns(one)}
    assert sorted(one for one in unknown if one[1] not in text) == []


def test_an_excerpt_has_the_figures_that_were_printed():
    """So a stale figure, or a paragraph that is gone, changes the page."""
    printed = "Plan: 2 ships\n  in port.\nRisk: 5%.\nRisk: 7%.\n\nReport: there\n"
    shown = "Plan: 3 ships.\n...\nRisk: 6%.\nRisk:\nGain: 1 hour.\n"
    assert excerpt(shown, printed) == "Plan: 2 ships\n  in port.\n...\nRisk: 5%.\nRisk: 7%.\n"


def test_the_reference_is_that_of_the_code():
    """`python -m docs.reference.generate` writes it."""
    pages = generate.pages()
    assert [path.name for path in pages if path.read_text("utf-8") != pages[path]] == []


def test_every_setting_and_table_is_described():
    """A new one cannot be left out of the reference."""
    assert [
        field.name
        for section in generate.SECTIONS.values()
        for field in dataclasses.fields(section)
        if not docstrings.of_fields(section)[field.name]
    ] == []
    assert {f"{name}.csv" for names in TABLES.values() for name in names} <= DESCRIPTIONS.keys()


def anchors(page):
    """Those that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.+)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings}


def test_links_lead_somewhere():
    """Every relative link of every page, and its heading."""
    links = [
        (page.parent / file if file else page, anchor)
        for page in (*PAGES, ROOT / "CHANGELOG.md")
        for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8"))
    ]
    assert any(anchor for _, anchor in links)
    assert [file for file, _ in links if not file.exists()] == []
    assert [
        (file, anchor) for file, anchor in links if anchor and anchor not in anchors(file)
    ] == []


def test_the_files_that_the_architecture_page_names_are_there():
    """So that its directions stay true."""
    named = re.findall(
        r"`([\w/]+(?:\.py|/))`", (ROOT / "docs" / "architecture.md").read_text("utf-8")
    )
    folders = ("scenarios", "optimizer", "sim", "experiments", "tests", "benchmarks")
    there = [
        f"/{path.relative_to(ROOT).as_posix()}"
        for top in folders
        for path in (ROOT / top, *(ROOT / top).rglob("*"))
    ]
    assert len(named) > 40
    assert [
        name for name in named if not any(path.endswith(f"/{name.rstrip('/')}") for path in there)
    ] == []
