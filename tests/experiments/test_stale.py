"""Stored runs are never passed off as those of a policy that has since changed."""

import json
import subprocess
import sys

import pytest

from experiments import compare
from experiments.running.fingerprint import code_version
from scenarios import InputError, load_scenario

POLICY = """
import os
from dataclasses import dataclass
from pathlib import Path
from sim import Moor

CHOICE = {"rule": min}
DECISIONS = []
LIMIT = 5

def pick(names, view):
    return CHOICE["rule"](names, key=lambda name: view.vessels[name].workload)

class Base:
    def first(self, names, view):
        return pick(names, view)

@dataclass
class Mine(Base):
    patience: float = 1.0

    def start(self, view):
        return sorted(crane % len(view.berths) for crane in range(view.scenario.quay.cranes))

    def decide(self, view):
        DECISIONS.append(LIMIT) if os.getenv("COUNT") else None
        free = [berth for berth in view.berths if berth.waiting and not berth.vessel]
        return [Moor(self.first(berth.waiting, view)) for berth in free]
"""


def typed(text):
    """The policy, as if typed at a prompt: there is no source to read."""
    names = {"__name__": "__main__"}
    exec(text, names)
    return names["Mine"]


def run(policy, out):
    """The mean score, stored."""
    scenario = load_scenario("congested-day", {"planning.evaluations": 100})
    return compare(scenario, [policy], 6, jobs=1, out=out).means()["score"].iloc[0]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("LIMIT = 5", "LIMIT = 6"),
        (".workload)", ".eta)"),
        ("return pick(names, view)", "return names[-1]"),
        ("= 1.0", "= 2.0"),
    ],
)
def test_an_edit_to_anything_that_a_policy_uses_is_seen(tmp_path, old, new):
    """A constant, a lambda in a helper, a base class and a default."""
    run(typed(POLICY), tmp_path)
    with pytest.raises(InputError, match="differs in: policies"):
        run(typed(POLICY.replace(old, new)), tmp_path)


def test_changed_shared_data_runs_the_policy_again(tmp_path, monkeypatch):
    """It is not refused, since a run may change such data by itself."""
    edited = typed(POLICY.replace('"rule": min', '"rule": max'))
    monkeypatch.setenv("COUNT", "1")
    before = run(typed(POLICY), tmp_path / "out")
    assert before != run(edited, tmp_path / "out") == run(edited, tmp_path / "out")


def test_the_same_policy_resumes_in_any_process_and_after_a_comment_is_added(tmp_path):
    """Whatever the hash seed."""
    code = POLICY + "\nfrom experiments.running.fingerprint import *\nprint(code_version(Mine))"
    other = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert other.stdout.strip() == code_version(typed("# A remark.\n" + POLICY))
    run(typed(POLICY), tmp_path)
    written = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.npz")}
    run(typed(POLICY), tmp_path)
    assert written == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.npz")} != {}


def test_a_policy_that_reads_what_no_digest_sees_is_run_again(tmp_path, monkeypatch, caplog):
    """Here, the environment."""
    policy = typed(POLICY.replace('CHOICE["rule"]', '(max if os.getenv("BIG") else min)'))
    before = run(policy, tmp_path / "out")
    monkeypatch.setenv("BIG", "1")
    assert before != run(policy, tmp_path / "out") == run(policy, tmp_path / "fresh")
    assert "are run again" in caplog.text


def test_a_helper_module_and_a_named_file_count(tmp_path, monkeypatch):
    """And a module that is imported only during the run leaves doubt, so nothing is reused."""
    monkeypatch.chdir(tmp_path)
    helper = type(sys)("helper")
    monkeypatch.setitem(sys.modules, "helper", helper)
    text = "import helper\n" + POLICY.replace("free = ", "helper, 'weights.txt'\n        free = ")
    identities = {code_version(typed(text))}
    helper.LIMIT = 3
    identities.add(code_version(typed(text)))
    (tmp_path / "weights.txt").write_text("1")
    assert len(identities | {code_version(typed(text))}) == 3
    late = typed(POLICY.replace("free = ", "import helper\n        free = "))
    assert code_version(late) != code_version(late)


def test_runs_that_nothing_vouches_for_are_run_again_without_a_refusal(tmp_path, caplog):
    """As in a folder from the first release, with a short digest and no stamp."""
    before, path = run(typed(POLICY), tmp_path), tmp_path / "manifest.json"
    manifest = json.loads(path.read_text())
    manifest["parts"]["comparison"]["policies"] = ["Mine 0123456789ab"]
    path.write_text(json.dumps(manifest))
    next(tmp_path.rglob("code.txt")).unlink()
    assert run(typed(POLICY), tmp_path) == before
    assert "are run again" in caplog.text
