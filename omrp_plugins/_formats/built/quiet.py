"""What surrounds one build: a quiet standard output, and a file to itself."""

import ctypes
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TextIO

# SQLite wants a limit on the wait for a lock. No build takes a day.
_LONGEST_WAIT = 86_400


@contextmanager
def printing_aside(shown: bool) -> Iterator[None]:
    """Send what Python and C print to standard error if it is to be `shown`, or else nowhere."""
    _flush()
    saved = os.dup(1)
    os.dup2(2 if shown else _nowhere().fileno(), 1)
    try:
        with redirect_stdout(sys.stderr if shown else _nowhere()):
            yield
    finally:
        _flush()
        os.dup2(saved, 1)
        os.close(saved)


@functools.cache
def _nowhere() -> TextIO:
    """It stays open, as a library may keep the stream that it finds for its log."""
    return open(os.open(os.devnull, os.O_WRONLY), "w", encoding="utf-8", closefd=False)


def _flush() -> None:
    for stream in {sys.stdout, sys.__stdout__}:
        if stream is not None:
            stream.flush()
    with suppress(OSError, TypeError):  # C libraries buffer their own output.
        ctypes.CDLL(None).fflush(None)


@contextmanager
def taking_turns(key: str | None) -> Iterator[None]:
    """Wait for the other processes that have this key. SQLite has Python's one portable lock."""
    if key is None:
        yield
        return
    import sqlite3

    name = hashlib.sha256(bytes(Path.home()) + os.fsencode(key)).hexdigest()[:16]
    lock = Path(tempfile.gettempdir(), f"omrp-{name}.lock")
    with closing(sqlite3.connect(lock, timeout=_LONGEST_WAIT)) as connection:
        connection.execute("BEGIN EXCLUSIVE")
        yield
