"""A table as a notebook shows it."""

import html
from typing import Any

_MOST_ROWS = 60


def as_html(caption: str, frame: Any) -> str:
    """A line of words above a DataFrame."""
    table = frame.to_html(
        index=False, max_rows=_MOST_ROWS, na_rep="", float_format="{:,.2f}".format
    )
    return f"<p>{html.escape(caption)}</p>\n{table}"
