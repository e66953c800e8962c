"""Running a page of the manual. As a script, it runs the pages named with an installed quaysim."""

import importlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
_HURRY = ["--set", "planning.evaluations=1000", "--set", "control.evaluations=10"]
_FEW = ["--replications", "2", "--jobs", "1"]
_SMALLER = (
    dict.fromkeys(("optimize", "simulate", "replan"), _HURRY)
    | dict.fromkeys(("run", "compare", "sweep", "backtest"), _HURRY + _FEW)
    | {"robustness": [*_HURRY, *_FEW, "--set", "planning.futures=5"]}
    | {"benchmark": ["--evaluations", "300", "--seeds", "1", "--jobs", "1"]}
)


def run_page(page, quaysim):
    """A block with a title is a file for the later ones. Commands run on a small budget.

    Returns how many examples ran.
    """
    ran = 0
    for language, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(text, "utf-8")
            importlib.invalidate_caches()
        elif language == "python":
            exec(text, {"__name__": "example"})
            ran += 1
        for line in text.splitlines() if language == "sh" else ():
            program, *words = shlex.split(line, comments=True)
            if program == "quaysim":
                quaysim(*words, *_SMALLER.get(words[0], []))
                ran += 1
    return ran


def _installed(*words):
    """On two cores, so that workers have to find the user's code too."""
    more = ["--jobs", "2"] * ("--jobs" in words)
    subprocess.run([Path(sys.executable).with_name("quaysim"), *words, *more], check=True)


if __name__ == "__main__":
    sys.path[0] = str(Path.cwd())
    assert all(run_page(Path(name), _installed) for name in sys.argv[1:])
