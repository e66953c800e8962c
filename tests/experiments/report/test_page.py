"""The report: what it says, and how it works in a real browser."""

import csv
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

from experiments import figures, write_report
from optimizer import check_plan, read_plan
from scenarios import load_scenario
from tests.conftest import run_command

NAMES = ["</script>", "=1+1", "$\\x$", "[/red]", "<img src=x>", "현대 부산", "@SUM(A1)"]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The folder of a whole run, and what the command printed."""
    folder = tmp_path_factory.mktemp("report")
    calls = pd.DataFrame(
        {
            "vessel": NAMES,
            "arrival": range(7),
            "berth": ["-a", "<b>"] * 3 + ["-a"],
            "teu": 400,
            "due": range(1, 8),
        }
    )
    calls.to_csv(folder / "calls.csv", index=False)
    flags = [
        "--cranes",
        6,
        "--replications",
        6,
        "--jobs",
        1,
        "--set",
        "uncertainty.breakdowns.mtbf_hours=30",
        "--set",
        "planning.evaluations=5000",
    ]
    ended = run_command("run", folder / "calls.csv", *flags, "--out", folder / "out")
    assert ended.code == 0
    return folder / "out", ended.out + run_command("check", folder / "calls.csv", *flags[:2]).out


def test_the_report_names_late_vessels_and_puts_the_quay_first(quaysim):
    """And says of no berth that it is berth Berth 1."""
    Path("calls.csv").write_text(
        "vessel,arrival,berth,teu,due\nAlder,0,Berth 1,500,1\nBirch,0,Berth 2,50,9\n"
    )
    words = ["--cranes", 4, "--replications", 2, "--jobs", 1, "--out", "out", "--json"]
    answer = json.loads(
        quaysim("run", "calls.csv", "--set", "planning.evaluations=200", *words).out
    )["answer"]
    assert "1 vessel will be late: Alder." in " ".join(answer)
    assert answer[-1].startswith("The crane rate, 50 TEU an hour, and the mooring time are")
    page = Path("out/report.html").read_text()
    drawn = "".join(path.read_text() for path in Path("out/figures").glob("*.svg"))
    assert page.index("Berth-time chart") < page.index("<table")
    assert not any(words in (page + drawn).casefold() for words in ("berth berth", "happened"))


def test_a_quay_without_named_berths_speaks_of_metres(quaysim):
    """In every table that people read. Its files are still read back."""
    Path("calls.csv").write_text("Ship,ETA,TEU,LOA\nA,6,300,300\nB,6,200,170\n")
    quay = ["calls.csv", "--cranes", 4, "--set", "quay.length=600"]
    assert quaysim("simulate", *quay, "--out", "out").code == 0
    quaysim("report", "out")
    for name in ("timetable", "vessels", "work_lists/crane-01"):
        table = pd.read_csv(f"out/{name}.csv")
        assert (table["berth"].isna().all(), table["position"].notna().all()) == (True, True)
    for sheet in openpyxl.load_workbook("out/timetable.xlsx").worksheets[:-1]:  # Not the gangs.
        header = [cell.value for cell in sheet[4]]
        assert ("Berth" in header, "Metres" in header) == (False, True)
    assert "Berth 1" not in Path("out/report.html").read_text("utf-8")
    assert quaysim("check", "out/manifest.json", "out/trace.csv").code == 0
    again = ["replan", *quay, "--plan", "out", "--now", 6.5]
    quaysim(*again, "--write-status", "status.csv")
    assert quaysim(*again, "--status", "status.csv", "--out", "new").code == 0


@pytest.mark.painted
def test_names_stay_text_in_tables_figures_and_the_terminal(made):
    """No cell starts a formula, every SVG parses, and plans read back."""
    folder, printed = made
    for path in set(folder.rglob("*.csv")) - set(folder.glob("store/recipes/**/*.csv")):
        cells = {cell for row in csv.reader(path.read_text("utf-8").splitlines()) for cell in row}
        assert not [
            cell
            for cell in cells
            if cell.startswith(("=", "@", "+", "-")) and not cell[1].isdigit()
        ]
    drawn = {
        text.strip()
        for text in ElementTree.parse(folder / "figures" / "lateness.svg").getroot().itertext()
    }
    assert set(NAMES) <= drawn
    assert all(name in printed for name in NAMES)
    scenario = load_scenario(folder / "manifest.json")
    assert [call.vessel for call in scenario.calls] == NAMES
    assert all(
        check_plan(scenario, read_plan(path, scenario)) == []
        for path in (folder / "plans").iterdir()
    )


@pytest.mark.painted
def test_the_report_is_made_again_from_the_folder_alone(made, tmp_path):
    """To the byte, with its figures for papers and a work list for each crane."""
    copy = shutil.copytree(
        made[0], tmp_path / "moved", ignore=shutil.ignore_patterns("report.html", "figures")
    )
    assert write_report(copy).read_bytes() == (made[0] / "report.html").read_bytes()
    assert (
        {path.stem for path in copy.glob("figures/*.png")}
        == {path.stem for path in copy.glob("figures/*.svg")}
        >= {"front", "cranes-1"}
    )
    assert len(list(copy.glob("work_lists/*.csv"))) == 6


def test_the_opening_states_the_numbers_of_the_tables(made):
    """The best policy and its mean score."""
    summary = pd.read_csv(made[0] / "summary.csv")
    best = summary[summary["metric"] == "score"].sort_values("mean").iloc[0]
    page = (made[0] / "report.html").read_text("utf-8")
    assert f"({best['policy']}). Over 6 simulated runs" in page
    assert f"a score of {best['mean']:,.0f}." in page
    assert page.count("default assumption</td>") >= 2


def test_a_figure_shows_the_crane_counts_of_its_plan(made):
    """Called from Python."""
    scenario = load_scenario(made[0] / "manifest.json")
    plan = read_plan(made[0] / "plans" / "moves-0.csv", scenario)
    at_berth = {
        str(sum(row.activity == "stand" and row.berth == berth for row in plan.activities))
        for berth in scenario.quay.berths
    }
    assert at_berth <= {
        text.get_text() for text in figures.berth_chart(scenario, plan).axes[0].texts
    }


@pytest.mark.parametrize("width", [1100, 380])
@pytest.mark.painted
def test_the_page_works_offline_in_a_browser(made, width):
    """No error, request or sideways scroll; every picture drawn; the replay plays and scrubs."""
    browser_path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not browser_path:
        pytest.skip("there is no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    problems, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path)
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto((made[0] / "report.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
        assert all(name in page.inner_text("#lateness") for name in NAMES)
        first = page.inner_text("#replay-clock"), page.inner_html("#replay-quays")
        page.click("#replay-play")
        page.wait_for_function(
            "(before) => document.getElementById('replay-clock').textContent !== before",
            arg=first[0],
        )
        page.click("#replay-play")
        assert page.inner_html("#replay-quays") != first[1]
        page.select_option("#replay-case", "1")
        page.press("#replay-time", "End")
        assert page.inner_text("#replay-quays").count("crane relocations") == 2
        assert " 0.0 hours" not in page.inner_text("#replay-quays")
    assert problems == []
    assert [url for url in requests if not url.startswith("data:")] == [
        (made[0] / "report.html").as_uri()
    ]


@pytest.mark.painted
def test_a_sweeps_report_leads_with_the_paired_difference(quaysim):
    """The two means' own intervals overlap, though the difference is clear."""
    words = ["--vary", "quay.cranes=8,9", "--policies", "dedicated", "--replications", 30]
    ended = quaysim("sweep", "paper", *words, "--jobs", 1, "--out", "out")
    summary = pd.read_csv("out/summary.csv").query("metric == 'score'")
    assert summary["ci_low"].max() < summary["ci_high"].min()
    opening = Path("out/report.html").read_text("utf-8").partition("<dd>")[2].partition("</dd>")[0]
    assert "quay.cranes = 9 instead of 8 lowers the score by" in opening
    assert ended.out.startswith("Change: Under")


@pytest.mark.parametrize(("far", "texts"), [(14, 0), (500, 1)])
def test_a_policy_far_behind_does_not_squash_the_others(far, texts):
    """It is given in words instead."""
    scores = {"a": [10, 11, 12], "b": [11, 12, 13], "c": [far, far + 1, far + 2]}
    runs = pd.DataFrame([(name, one) for name in scores for one in scores[name]])
    (axes,) = figures.distributions(runs.set_axis(["policy", "score"], axis=1)).axes
    assert axes.get_xlim()[1] < 20
    assert ["501.0" in text.get_text() for text in axes.texts] == [True] * texts
