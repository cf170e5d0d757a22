"""Doing jobs on the workers of a Dask scheduler."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from functools import partial

from edge_offload_env.errors import InputError

from .jobs import Job, Outcome, run_job


class ClusterPool:
    """A connection to a scheduler. Dask gives the job of a lost worker to another."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "A scheduler needs Dask: pip install 'edge-offload-env[cluster]'"
            ) from None
        try:
            self._client = Client(address, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address!r}: {error}. Give the address that "
                "`dask scheduler` printed, in the form tcp://HOST:PORT."
            ) from None
        self._address = address

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Yield each job with its outcome, as they finish."""
        from distributed import KilledWorker, as_completed

        if jobs and not self._client.nthreads():
            warnings.warn(f"{self._address} has no workers yet. Waiting for one.", stacklevel=2)
        # As an argument, a job would be searched for futures, row by row of its traces.
        futures = {self._client.submit(partial(run_job, job), pure=False): job for job in jobs}
        for future in as_completed(futures, loop=self._client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Outcome(error="Every worker that tried this cell died.")
            except (CancelledError, OSError) as error:
                raise ConnectionError(f"Lost the scheduler at {self._address}") from error
            except Exception as error:  # run_job catches all else, so the job never started
                outcome = Outcome(error=f"A worker could not start the cell: {error!r}")
            yield futures.pop(future), outcome
            future.release()

    def close(self) -> None:
        """Disconnect, which cancels the waiting jobs."""
        self._client.close()
