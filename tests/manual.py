"""Running a page of the manual.

As a script, it runs the pages named with an installed quaysim, on a small budget. With `--write`,
it runs the tutorials in full, and puts what they print into them.
"""

import contextlib
import importlib
import io
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
_HURRY = ["--set", "planning.evaluations=1000", "--set", "control.evaluations=10"]
_FEW = ["--replications", "2", "--jobs", "1"]
_SMALLER = (
    dict.fromkeys(("optimize", "simulate", "replan"), _HURRY)
    | dict.fromkeys(("run", "compare", "sweep", "backtest"), _HURRY + _FEW)
    | {"robustness": [*_HURRY, *_FEW, "--set", "planning.futures=5"]}
    | {"benchmark": ["--evaluations", "300", "--seeds", "1", "--jobs", "1"]}
    | {"capacity": ["--jobs", "1"]}
)
_ONE_CORE = {name: ["--jobs", "1"] for name, words in _SMALLER.items() if "--jobs" in words}


def _paragraphs(text):
    """Each line with those that are indented under it, and its heading."""
    found = re.findall(r"^\S.*\n(?: .*\n)*", text, re.MULTILINE)
    return [(one.partition(":")[0].strip(), one) for one in found]


def excerpt(shown, printed):
    """The paragraphs of some output that have the same headings as those shown, in turn."""
    left = iter(_paragraphs(printed))
    return "".join(
        text if heading == "..." else next((new for own, new in left if own == heading), "")
        for heading, text in _paragraphs(shown)
    )


def _open_the_board(words):
    """It serves its page, and ends on Ctrl-C."""
    command = [sys.executable, "-m", "experiments", *words, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as board:
        try:
            lines = (re.search(r"http://\S+", line) for line in board.stdout)
            with urllib.request.urlopen(next(filter(None, lines))[0]) as page:
                assert b"Load export" in page.read()
        finally:
            board.send_signal(signal.SIGINT)


def _run_block(language, text, quaysim, more):
    """Returns what its last command printed."""
    if language == "python":
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(text, {"__name__": "example"})
        return printed.getvalue()
    assert language == "sh", f"A block of {language} is neither a file nor an example that runs."
    printed = ""
    for program, *words in (shlex.split(line, comments=True) for line in text.splitlines()):
        if program == "make":
            continue  # .ci/run calls these.
        assert program == "quaysim"
        if words[0] == "board":
            _open_the_board(words)
        else:
            printed = quaysim(*words, *more.get(words[0], []))
    return printed


def run_page(text, quaysim, in_full=False):
    """Run each example, and return the page with what they printed in its blocks of `text`.

    A block with a title is a file for the later ones. `quaysim` returns what a command prints.
    """
    printed = ""

    def run(block):
        nonlocal printed
        language, title, content = block.groups()
        if title:
            Path(title).write_text(content, "utf-8")
            importlib.invalidate_caches()
        elif language == "text":
            return f"```text\n{excerpt(content, printed)}```"
        else:
            printed = _run_block(language, content, quaysim, _ONE_CORE if in_full else _SMALLER)
        return block[0]

    return BLOCK.sub(run, text)


def _installed(*words):
    """On two cores, so that workers have to find the user's code too."""
    more = ["--jobs", "2"] * ("--jobs" in words)
    command = [Path(sys.executable).with_name("quaysim"), *words, *more]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    print(printed, end="")
    return printed


def _write_the_tutorials():
    for page in sorted(Path(__file__).parents[1].glob("docs/tutorial-*.md")):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            sys.path[0] = folder
            page.write_text(run_page(page.read_text("utf-8"), _installed, in_full=True), "utf-8")


if __name__ == "__main__":
    if sys.argv[1:] == ["--write"]:
        _write_the_tutorials()
    else:
        sys.path[0] = str(Path.cwd())
        for name in sys.argv[1:]:
            run_page(Path(name).read_text("utf-8"), _installed)
