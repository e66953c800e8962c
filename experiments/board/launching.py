"""Opening the board in a browser, without showing its token to the machine's other users."""

import html
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PAGE = """<!doctype html>
<meta charset="utf-8">
<meta http-equiv="refresh" content="0;url={address}">
<title>Opening the board</title>
<p><a href="{address}">Open the board</a></p>
"""


@contextmanager
def page_leading_to(address: str) -> Iterator[Path]:
    """A file that only this user can read. Anyone can read a browser's command line."""
    with tempfile.TemporaryDirectory(prefix="quaysim-board-") as folder:
        page = Path(folder, "open.html")
        page.write_text(_PAGE.format(address=html.escape(address)), encoding="utf-8")
        yield page


def open_in_a_browser(page: Path) -> None:
    """In a thread, since a browser in the terminal would hold the server up."""
    threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()
