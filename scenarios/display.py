"""How a result shows itself in a notebook."""

import html
from typing import Any

_MOST_ROWS = 60


class Displayed:
    """A result that shows as a line of words above its main table."""

    def _table(self) -> Any:
        return self.to_frame()  # type: ignore[attr-defined]

    def _caption(self) -> str:
        text = repr(self)
        return text.strip("<>") if text.startswith("<") else ""

    def _repr_html_(self) -> str:
        table = self._table().to_html(
            index=False, max_rows=_MOST_ROWS, na_rep="", float_format="{:,.2f}".format
        )
        return f"<p>{html.escape(self._caption())}</p>\n{table}"
