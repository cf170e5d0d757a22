"""Doing jobs on the workers of a Dask scheduler."""

import itertools
import time
import warnings
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from edge_offload_env.utils import InputError, require

from .jobs import Job, Outcome
from .working import run_job

_TRIES = 3  # deaths of its worker after which a job fails
_POLL_SECONDS = 0.25
_FETCH_SECONDS = 300  # for a finished job's outcome to arrive


class ClusterPool:
    """A connection to a scheduler. It gives each worker one job at a time.

    Dask would blame a worker's death on all jobs assigned to it, even those that only waited there.
    """

    def __init__(self, address: str) -> None:
        require("A scheduler", "distributed")
        from distributed import Client

        try:
            self._client = Client(address, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address!r}: {error}. Give the address that "
                "`dask scheduler` printed, in the form tcp://HOST:PORT."
            ) from None
        self._address = address

    def run(self, waiting: deque[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Yield each job with its outcome, until none is waiting. The caller may add more."""
        running: dict[str, tuple[Job, Any]] = {}  # by the worker's address
        deaths: Counter[str] = Counter()
        workers: set[str] | None = None
        while waiting or running:
            before, workers = workers, self._workers()
            if not workers and before != workers:
                warnings.warn(
                    f"{self._address} has no workers {'left' if before else 'yet'}. Waiting for "
                    "one. Finished cells are kept, so the sweep can also be stopped.",
                    stacklevel=2,
                )
            for worker, (job, future) in list(running.items()):
                if worker in workers and not future.done():
                    continue
                outcome = self._outcome(future) if worker in workers else None
                running.pop(worker)[1].cancel()
                deaths[job.key] += outcome is None
                if outcome is None and deaths[job.key] < _TRIES:
                    waiting.append(job)  # last, in case it is what kills workers
                else:
                    yield job, outcome or Outcome(error="Every worker that tried this cell died.")
            for worker in itertools.islice(workers - running.keys(), len(waiting)):
                job = waiting.popleft()
                # As an argument, a job would be searched for futures, row by row of its traces.
                future = self._client.submit(partial(run_job, job), pure=False, workers=[worker])
                running[worker] = job, future
            self._pause([future for _, future in running.values()])

    def close(self) -> None:
        """Disconnect, which cancels the waiting jobs."""
        self._client.close()

    def _workers(self) -> set[str]:
        try:
            return set(self._client.nthreads())
        except Exception as error:  # a closed client fails in several ways
            raise ConnectionError(f"Lost the scheduler at {self._address}") from error

    def _outcome(self, future: Any) -> Outcome | None:
        """None if it was lost with its worker."""
        from distributed import KilledWorker

        try:
            return future.result(_FETCH_SECONDS)
        except (KilledWorker, TimeoutError):
            return None
        except (CancelledError, OSError) as error:
            raise ConnectionError(f"Lost the scheduler at {self._address}") from error
        except Exception as error:  # run_job catches all else, so the job never started
            return Outcome(error=f"A worker could not start the cell: {error!r}")

    @staticmethod
    def _pause(futures: list[Any]) -> None:
        """Until one of them is done, or it is time to count the workers again."""
        deadline = time.monotonic() + _POLL_SECONDS
        while time.monotonic() < deadline and not any(future.done() for future in futures):
            time.sleep(_POLL_SECONDS / 50)
