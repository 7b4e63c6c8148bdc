"""Ctrl-C during a long call into a solver library."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")


def interruptible(call: Callable[[], T], stop: Callable[[], object]) -> T:
    """Python handles no signal inside a C call, so make the call on a thread and wait for it."""
    if threading.current_thread() is not threading.main_thread():
        return call()
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=work, daemon=True).start()
        return outcome.result()
    except KeyboardInterrupt:
        stop()
        wait([outcome], timeout=1)
        raise
