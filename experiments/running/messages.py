"""Listening to the library's messages while some work is done."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger("quaysim")


@contextmanager
def filtered(passes: Callable[[logging.LogRecord], bool]) -> Iterator[None]:
    """Show each message to a function, which says whether the user is to see it too."""
    log.addFilter(passes)
    try:
        yield
    finally:
        log.removeFilter(passes)
