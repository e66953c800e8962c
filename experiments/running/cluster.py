"""Running batches on a Dask cluster, and saying so when it has no workers or has gone."""

import logging
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from experiments.running.batch import Results, Task, WorkerError, run_batch
from scenarios import InputError

_SECONDS_TO_ANSWER = 10
_SECONDS_BETWEEN_LOOKS = 2
_SECONDS_WITHOUT_WORKERS = 600
"""Long enough for a batch system to start some."""

log = logging.getLogger("quaysim")


def _dask_is_silent(_: logging.LogRecord) -> bool:
    """Dask logs a traceback for each lost connection, where one sentence of ours says it all."""
    return False


class Cluster:
    """A connection to a scheduler."""

    _LOGGERS = (
        "distributed.client",
        "distributed.batched",
        "distributed.core",
        "tornado.application",
    )

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask, the extra `cluster`. "
                'Install it from quaysim\'s folder with: pip install ".[cluster]"'
            ) from None
        connect: Callable[..., Any] = distributed.Client
        try:
            self._client = connect(address, timeout=_SECONDS_TO_ANSWER, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}). Start one with: dask scheduler"
            ) from None
        self.address = address
        for name in self._LOGGERS:
            logging.getLogger(name).addFilter(_dask_is_silent)

    def close(self) -> None:
        """Let go of the scheduler, if it is still there."""
        with suppress(Exception):
            self._client.close(timeout=_SECONDS_BETWEEN_LOOKS)
        for name in self._LOGGERS:
            logging.getLogger(name).removeFilter(_dask_is_silent)

    def threads(self) -> int:
        """The threads of all the workers that are there now."""
        try:
            client = self._client
            if client.status == "running":
                asked = client.sync(client.scheduler.ncores, callback_timeout=_SECONDS_TO_ANSWER)
                return int(sum(asked.values()))
        except Exception:  # Dask has many ways to say that the scheduler has gone.
            pass
        raise WorkerError(
            f"the Dask scheduler at {self.address} no longer answers. Start it again."
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn Dask's failures into one that says whose fault it is."""
        try:
            yield
        except (InputError, WorkerError):
            raise
        except Exception as error:
            self.threads()
            mend = (
                "Install quaysim, and all that your policy imports, on every worker."
                if isinstance(error, ImportError) or "deserializ" in str(error).casefold()
                else "See the workers' logs."
            )
            raise WorkerError(
                f"the cluster failed ({type(error).__name__}: {error}). {mend}"
            ) from None

    def _next_done(self, done: "queue.SimpleQueue[Any]") -> Any:
        """Wait for a batch, for as long as there are workers to run it."""
        deserted_since = None
        while True:
            with suppress(queue.Empty):
                return done.get(timeout=_SECONDS_BETWEEN_LOOKS)
            if self.threads():
                deserted_since = None
            elif deserted_since is None:
                deserted_since = time.monotonic()
                log.warning(
                    f"The cluster has no worker. Waiting up to {_SECONDS_WITHOUT_WORKERS // 60} "
                    f"minutes for one. Start it with: dask worker {self.address}"
                )
            elif time.monotonic() - deserted_since > _SECONDS_WITHOUT_WORKERS:
                raise WorkerError(f"no worker has joined the cluster at {self.address}. Start one.")

    def run(self, tasks: Sequence[Task]) -> Results:
        """Run the tasks."""
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        with self._explained():
            futures = {
                self._client.submit(run_batch, parcel.packed, batch, pure=False): index
                for index, (parcel, batch) in enumerate(tasks)
            }
            for future in futures:
                future.add_done_callback(done.put)
        while futures:
            with self._explained():
                future = self._next_done(done)
                result = future.result()
            yield futures.pop(future), result
