"""Running tasks here, on local processes or on any executor, with the results in order."""

import functools
import logging
import os
import pickle
import platform
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Self, TypeVar

import numpy as np

from .._interfaces import ComputationError, InputError, OmrpError
from .._interfaces.arguments import MAX_WORKERS, integer
from .._interfaces.errors import explain
from .context import LOG, NOTES, THREADS, recording, setting, warn
from .processes import PATIENCE, Processes
from .progress import Advance, no_progress

Task = TypeVar("Task")
Result = TypeVar("Result")

_cache = threading.local()

# A worker idles until a thread here gets the interpreter, by default for 5 ms a step.
_SWITCH_SECONDS = 2e-4
# How often a waiting process looks for Ctrl-C, and for the end of its job.
_POLL_SECONDS = 0.05


class Workers:
    """A context in which `map` uses `count` processes, this one among them, or an executor.

    `warnings` gathers what `warn` is told within it, in any process. What a task logs in another
    process is logged here when the task ends.
    """

    def __init__(self, count: int = 1, executor: Executor | None = None) -> None:
        self._count = integer(count, "workers", most=MAX_WORKERS)
        if executor is not None and (count != 1 or not hasattr(executor, "submit")):
            raise InputError("give either workers or a concurrent.futures.Executor", "executor")
        self._executor = executor
        self._processes = Processes.of(self._count - 1)
        self._exit, self._interrupted = ExitStack(), False
        self.warnings: list[str] = []

    def __reduce__(self) -> tuple[type[Self], tuple[()]]:
        """A copy that is sent to a worker runs its tasks there."""
        return type(self), ()

    def __enter__(self) -> Self:
        self._exit.enter_context(_one_blas_thread())
        self._exit.enter_context(setting(NOTES, self.warnings))
        if self._count > 1:
            self._exit.enter_context(setting(THREADS, self._count))
            self._exit.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_SECONDS))
        on_main = threading.current_thread() is threading.main_thread()
        if on_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._exit.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
            signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, kind: type | None, *details: object) -> None:
        self._exit.close()
        self._processes.close()
        self._processes = Processes(self._count - 1)  # So that it can be entered again.
        interrupted, self._interrupted = self._interrupted, False
        if interrupted and kind is not KeyboardInterrupt:
            raise KeyboardInterrupt

    def _interrupt(self, *details: object) -> None:
        """Remember Ctrl-C, as some libraries swallow its exception."""
        self._interrupted = True
        raise KeyboardInterrupt

    def map(
        self,
        function: Callable[[Task, Advance], Result],
        tasks: Sequence[Task],
        report: Advance = no_progress,
    ) -> Iterator[Result]:
        """Yield `function(task, advance)` for each task. A whole task advances by 1."""
        alone = self._executor is None and (self._count == 1 or len(tasks) == 1)
        processes = self._processes

        def advance(amount: float) -> None:
            if self._interrupted:
                raise KeyboardInterrupt
            if processes.count and not alone and time.monotonic() > processes.begun + PATIENCE:
                processes.start()
            report(amount)

        if alone:
            yield from (function(task, advance) for task in tasks)
            return
        advance(0)
        spare = max(1, self._count // max(len(tasks), 1))
        parcel = pack((function, spare, _process(), LOG.getEffectiveLevel()))
        futures: deque[Future[tuple[Result, list[str], list[logging.LogRecord]]]] = deque()
        waiting: deque[tuple[Task, Future[Any]]] = deque()
        finished = threading.Event()
        if self._executor is not None:
            futures.extend(self._executor.submit(_run, parcel, task) for task in tasks)
        else:
            futures.extend(Future() for _ in tasks)
            waiting.extend(zip(tasks, futures, strict=True))
            for _ in range(min(self._count, len(tasks)) - 1):
                arguments = (parcel, waiting, finished)
                threading.Thread(target=self._feed, args=arguments, daemon=True).start()
        counted = set()
        try:
            while futures:
                if futures[0].done():
                    future = futures.popleft()
                    advance(0 if future in counted else 1)
                    counted.discard(future)
                    result, notes, records = _outcome(future)
                    for record in records:
                        LOG.handle(record)
                    for text in notes:
                        warn(text)
                    yield result
                elif taken := _take(waiting):
                    with setting(THREADS, spare), setting(NOTES, notes := []):
                        taken[1].set_result((function(taken[0], advance), notes, []))
                    counted.add(taken[1])
                else:
                    wait([futures[0]], timeout=_POLL_SECONDS)
                    advance(0)
        finally:
            finished.set()
            waiting.clear()
            if self._executor is not None:
                for future in futures:
                    future.cancel()

    def _feed(
        self, parcel: bytes, waiting: deque[tuple[Any, Future[Any]]], finished: threading.Event
    ) -> None:
        """Keep one worker process busy. It takes no task until it has started up."""
        while not self._processes.started.wait(_POLL_SECONDS):
            if finished.is_set():
                return
        with suppress(Exception):  # The first real task meets the same error and reports it.
            self._processes.submit(_begin, parcel, sys.path).result()
        while taken := _take(waiting):
            try:
                taken[1].set_result(self._processes.submit(_run, parcel, taken[0]).result())
            except BaseException as error:
                taken[1].set_exception(error)
                return


def _take(waiting: deque[Task]) -> Task | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _outcome(future: Future[Result]) -> Result:
    try:
        return future.result()
    except Exception as error:
        if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
            raise ComputationError(
                "a worker process died, perhaps for lack of memory; run the same job again"
            ) from error
        raise


def pack(thing: object) -> bytes:
    """Serialise for a worker. Code from a script, a notebook or a model file goes along."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        raise InputError(
            f"the problem or a component cannot be sent to a worker ({error}); "
            "open files, locks and solver handles inside its methods, or use one worker"
        ) from error


def _process() -> tuple[str, int]:
    return platform.node(), os.getpid()


def _begin(parcel: bytes, path: list[str]) -> None:
    sys.path[:] = path  # A model file may have added its folder since this process started.
    _prepare(parcel)


def _prepare(parcel: bytes) -> None:
    if getattr(_cache, "parcel", None) != parcel:
        _cache.content, _cache.parcel = pickle.loads(parcel), parcel


def _run(parcel: bytes, task: object) -> Any:
    try:
        _prepare(parcel)
        function, spare, sender, level = _cache.content
        notes: list[str] = []
        with (
            _one_blas_thread(),
            setting(THREADS, spare),
            setting(NOTES, notes),
            recording(level if sender != _process() else None) as records,
        ):
            return function(task, no_progress), notes, records
    except Exception as error:
        if not isinstance(error, OmrpError):
            error.omrp_explanation = explain(error)  # type: ignore[attr-defined]
        raise


@functools.cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    # After it frees one large block, glibc keeps smaller ones instead of returning them to the
    # system. That spares the page faults that otherwise take up to half of a small job's time.
    np.empty(2**20)
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """BLAS rounds differently with more threads, which could break a tie another way."""
    counts = [(library, library.get_num_threads()) for library in _blas().lib_controllers]
    changed = [(library, count) for library, count in counts if count not in (1, None)]
    for library, _ in changed:
        library.set_num_threads(1)
    try:
        yield
    finally:
        for library, count in changed:
            library.set_num_threads(count)
