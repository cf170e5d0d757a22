"""Doing jobs in worker processes on this machine.

The workers are plain subprocesses because the standard library's pools fail every waiting job
when one worker dies, leave workers behind after a kill, and run the caller's script again.
"""

import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress

from .jobs import Job, Outcome
from .worker import GRACE_SECONDS

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class LocalPool:
    """Up to `size` worker processes, each started when first needed and again after it dies."""

    def __init__(self, size: int) -> None:
        self._workers = [_Worker() for _ in range(size)]
        self._threads = ThreadPoolExecutor(size)

    def run(self, waiting: deque[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Yield each job with its outcome, until none is waiting. The caller may add more."""
        idle = list(self._workers)
        running: dict[Future[Outcome], tuple[Job, _Worker]] = {}
        while waiting or running:
            while waiting and idle:
                job, worker = waiting.popleft(), idle.pop()
                running[self._threads.submit(worker.run, job)] = job, worker
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job, worker = running.pop(future)
                idle.append(worker)
                yield job, future.result()

    def close(self) -> None:
        """Interrupt the running jobs, and wait for the workers to end."""
        for worker in self._workers:
            worker.closed = True
            worker.stop()
        self._threads.shutdown()
        for worker in self._workers:
            worker.stop()  # one that was just starting


class _Worker:
    def __init__(self) -> None:
        self.closed = False
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, job: Job) -> Outcome:
        if self._process is None or self._process.poll() is not None:
            self.stop()
            self._process = _start()
        process = self._process
        assert process.stdin and process.stdout
        if self.closed:
            return Outcome(error="The sweep was stopped.")
        try:
            # Pickled twice, so that the worker's listening thread imports nothing.
            pickle.dump(pickle.dumps(job), process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            code = process.returncode
            cause = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
            return Outcome(error=f"The worker process {cause}. It crashed or ran out of memory.")

    def stop(self) -> None:
        process = self._process
        if process is None:
            return
        assert process.stdin and process.stdout
        with suppress(OSError):
            process.stdin.close()
        try:
            process.wait(2 * GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        process.stdout.close()


def _start() -> subprocess.Popen[bytes]:
    environment = {
        **dict.fromkeys(_THREAD_LIMITS, "1"),
        **os.environ,
        "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
    }
    return subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        start_new_session=True,  # Ctrl-C goes to the sweep, which then ends its workers
    )
