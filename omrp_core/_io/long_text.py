"""A long file of plain text, which is read again for each pass and never held whole."""

import os
from collections.abc import Iterator
from typing import Self

from attrs import frozen

from .._interfaces import InputError
from .disk import blocks, with_line_feeds


@frozen
class LongText:
    """Iterating gives the text in pieces of whole lines. `stamp` tells if the file has changed."""

    path: str
    stamp: tuple[int, int]

    @classmethod
    def of(cls, path: str) -> Self | None:
        """None for a short file, a pipe, and anything but plain UTF-8. Those are read whole."""
        if not os.path.isfile(path):
            return None
        stamp, count, is_cut = _stamp(path), 0, False
        for block in blocks(path):
            if is_cut or not _is_plain(block):
                return None
            count, is_cut = count + 1, not block.endswith(b"\n")
        return cls(path, stamp) if count > 1 else None

    def __iter__(self) -> Iterator[str]:
        for place, block in enumerate(blocks(self.path)):
            if _stamp(self.path) != self.stamp:
                raise InputError(f"{self.path} changed while it was read; try again")
            yield with_line_feeds(block.decode("utf-8" if place else "utf-8-sig"))


def _is_plain(block: bytes) -> bool:
    """Whether it is UTF-8, with none of the marks that `decodings` would take out or refuse."""
    try:
        block.decode()
    except UnicodeDecodeError:
        return False
    return not any(mark in block for mark in (b"\0", b"\x1a", b"```"))


def _stamp(path: str) -> tuple[int, int]:
    found = os.stat(path)
    return found.st_size, found.st_mtime_ns
