"""The examples of the README and the manual, run page by page, and the names that they promise."""

import dataclasses
import importlib
import re
from pathlib import Path

import pytest

from scenarios import draw_future, load_scenario
from scenarios.reading.options import InputOptions
from tests.manual import BLOCK, run_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(sh|python)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
@pytest.mark.painted
def test_the_examples_run(page, quaysim, monkeypatch):
    """Each in an empty folder."""
    if "import NSGA2" in page.read_text("utf-8"):
        pytest.importorskip("pymoo")
    monkeypatch.syspath_prepend(Path.cwd())

    def command(*words):
        ended = quaysim(*words)
        assert ended.code == 0, ended.err

    assert run_page(page, command)


def test_the_reference_shows_every_key_with_its_default(tmp_path):
    """Loading its listing is the same as leaving everything out."""
    text = (ROOT / "docs" / "scenario.md").read_text("utf-8")
    for _, title, content in BLOCK.findall(text):
        (tmp_path / (title or "other")).write_text(content)
    listed = load_scenario(tmp_path / "defaults.toml")
    bare = load_scenario(tmp_path / "calls.csv", {"quay.berths": 3}, cranes=10)
    assert (listed.quay, listed.planning, listed.control) == (
        bare.quay,
        bare.planning,
        bare.control,
    )
    assert draw_future(listed) == draw_future(bare)
    text += (ROOT / "docs" / "spreadsheets.md").read_text("utf-8")
    sections = (bare.quay, bare.planning, bare.control, bare.uncertainty, InputOptions)
    assert [
        field.name
        for section in sections
        for field in dataclasses.fields(section)
        if field.name not in text
    ] == []


def test_the_public_api_is_what_the_manual_promises():
    """No more and no less."""
    rows = re.findall(
        r"^\| `([\w.]+)` \| ((?:`\w+`(?:, )?)+) \|$",
        (ROOT / "docs" / "architecture.md").read_text("utf-8"),
        re.MULTILINE,
    )
    assert len(rows) == 5
    for package, names in rows:
        module = importlib.import_module(package)
        assert sorted(re.findall(r"\w+", names)) == sorted(module.__all__)
        assert all(callable(getattr(module, name)) for name in module.__all__)


def anchors(page):
    """Those that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.+)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings}


def test_links_lead_somewhere():
    """Every relative link of every page, and its heading."""
    links = [
        (page.parent / file if file else page, anchor)
        for page in PAGES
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
