"""Letting Ctrl-C through while native code runs."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

Result = TypeVar("Result")

_SECONDS_TO_STOP = 1


def interruptibly(work: Callable[[], Result], stop: Callable[[], object]) -> Result:
    """Do work that lets go of Python's lock. On Ctrl-C, call `stop` and raise the interrupt.

    Python handles signals only in its main thread, and only between its own instructions. So the
    work gets another thread, and this one waits in short naps, which Windows too can interrupt.
    """
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:  # It is raised again in the caller's thread.
            outcome.set_exception(error)

    try:
        threading.Thread(target=run, daemon=True).start()
        while not outcome.done():
            wait([outcome], timeout=0.1)
    except BaseException:
        stop()
        wait([outcome], timeout=_SECONDS_TO_STOP)
        raise
    return outcome.result()
