"""A local worker process: pickled jobs come in on stdin, and outcomes go out on stdout."""

import _thread
import os
import pickle
import queue
import signal
import sys
import threading
import time
from typing import Any, BinaryIO

GRACE_SECONDS = 2.0  # for an interrupted job to remove its temporary folder


def serve() -> None:
    """Do jobs until stdin closes, which it does however the sweep ends, a kill included."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # An agent that prints or reads must not disturb the two streams.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored under `&` in a script

    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    try:
        threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
        from .working import run_job

        while request := inbox.get():
            pickle.dump(run_job(pickle.loads(request)), replies)
            replies.flush()
            sys.stdout.flush()
    except (KeyboardInterrupt, BrokenPipeError):
        pass
    os._exit(0)


def _listen(requests: BinaryIO, inbox: Any) -> None:
    try:
        while True:
            inbox.put(pickle.load(requests))
    except (EOFError, pickle.UnpicklingError):
        _thread.interrupt_main()
        inbox.put(b"")
        time.sleep(GRACE_SECONDS)
        os._exit(0)


if __name__ == "__main__":
    serve()
