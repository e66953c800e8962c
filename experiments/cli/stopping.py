"""Ending a command promptly on Ctrl-C, whatever it is doing."""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from experiments.cli.output import say

STOPPED = "Stopped. The same command carries on from what was finished."
_GRACE_SECONDS = 1.2


@contextmanager
def prompt_stop() -> Iterator[None]:
    """End the process if it is still here a moment after Ctrl-C.

    A library deep in native code, such as the compiler, can sit on an interrupt or swallow it.
    Nothing is lost by not waiting: results are replaced whole, and workers end with their parent.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    listener, teller = socket.socketpair()
    teller.setblocking(False)
    over = threading.Event()

    def watch() -> None:
        with suppress(OSError), listener:
            while number := listener.recv(1):
                if number[0] == signal.SIGINT and not over.wait(_GRACE_SECONDS):
                    say(STOPPED, error=True)
                    os._exit(130)

    threading.Thread(target=watch, daemon=True).start()
    before = signal.set_wakeup_fd(teller.fileno(), warn_on_full_buffer=False)
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        over.set()
        teller.close()
