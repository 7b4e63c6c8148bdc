"""A pool of local processes that starts only when it is needed, and dies with its parent."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

# A job that ends sooner than this starts no process.
PATIENCE = 0.1
_early: ContextVar["Processes | None"] = ContextVar("early", default=None)


class Processes:
    def __init__(self, count: int) -> None:
        self.count, self.begun = count, time.monotonic()
        self.started = threading.Event()
        self._pool: Any = None
        self._closed = False
        self._lock = threading.Lock()

    @classmethod
    def of(cls, count: int) -> "Processes":
        early = _early.get()
        return early if early and early.count == count and not early._closed else cls(count)

    def start(self) -> None:
        """Call this between tasks. A solver may redirect standard output to a pipe while it runs,
        and would then wait for ever on a process that had inherited that pipe.
        """
        if not self.started.is_set():
            for _ in range(self.count):
                self.submit(_load_libraries)
            self.started.set()

    def submit(self, function: Callable[..., Any], *arguments: object) -> Any:
        with self._lock:
            if self._closed:
                raise BrokenExecutor
            if self._pool is None:
                from loky import ProcessPoolExecutor

                self._pool = ProcessPoolExecutor(
                    self.count,
                    initializer=_serve,
                    initargs=(os.getpid(),),
                    env={"OPENBLAS_NUM_THREADS": "1"},
                )
            return self._pool.submit(function, *arguments)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._pool is not None:
                # loky does not wait for this thread, which holds semaphores. If Python exits
                # while the thread frees them, the user is warned of a leak.
                feeder = getattr(getattr(self._pool, "_call_queue", None), "_thread", None)
                self._pool.shutdown(wait=True, kill_workers=True)
                self._pool = None
                if feeder is not None:
                    feeder.join(PATIENCE)


@contextmanager
def starting_early(count: int) -> Iterator[Callable[[], None]]:
    """Let processes start up while a slow model loads. Gives a function to call once it has."""
    processes = Processes(count)

    streams = _streams()

    def start() -> None:
        if _streams() == streams:
            with suppress(BrokenExecutor):
                processes.start()

    def loaded() -> None:
        timer.cancel()
        timer.join()
        if not processes.started.is_set():
            processes.begun = time.monotonic()

    timer, token = threading.Timer(4 * PATIENCE, start), _early.set(processes)
    timer.start()
    try:
        yield loaded
    finally:
        timer.cancel()
        _early.reset(token)
        processes.close()


def _streams() -> list[object]:
    return [sys.stdout, sys.stderr, os.fstat(1).st_ino, os.fstat(2).st_ino]


def _load_libraries() -> None:
    import scipy.sparse
    import scipy.special  # noqa: F401


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        import multiprocessing

        # Under other methods, a library's locks outlive a killed process and cause a warning.
        multiprocessing.set_start_method("fork", force=True)

    def watch() -> None:
        first = os.getppid() if os.name == "nt" else parent
        while os.getppid() == first:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
