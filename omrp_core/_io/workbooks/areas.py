"""References to cells, as spreadsheets write them: B2, A3:D40, A:D or 3:40."""

import itertools
import re
from collections.abc import Iterator
from typing import TypeAlias

from attrs import frozen

Place: TypeAlias = tuple[int, int]

# This is past the last row and column of any sheet, so it stands for an open end.
_FAR = 2**31
_CORNER = r"(?:\$?([A-Z]{1,3}))?(?:\$?([1-9]\d{0,8}))?"
_AREA = re.compile(rf"{_CORNER}(?::{_CORNER})?", re.IGNORECASE | re.ASCII)


@frozen
class Area:
    """A rectangle of cells, counted from 0. By default it is the whole sheet."""

    rows: range = range(_FAR)
    columns: range = range(_FAR)

    def __contains__(self, place: Place) -> bool:
        return place[0] in self.rows and place[1] in self.columns

    def __iter__(self) -> Iterator[Place]:
        return itertools.product(self.rows, self.columns)

    def __str__(self) -> str:
        return ":".join(cell_name((self.rows[i], self.columns[i])) for i in (0, -1))

    @property
    def has_last_row(self) -> bool:
        return self.rows.stop < _FAR


def around(first: Place, last: Place) -> Area:
    return Area(range(first[0], last[0] + 1), range(first[1], last[1] + 1))


def cell_name(place: Place) -> str:
    letters, column = "", place[1] + 1
    while column:
        column, digit = divmod(column - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return f"{letters}{place[0] + 1}"


def column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def parse_area(text: str) -> Area | None:
    """The cells of a reference, or None if the text is no reference."""
    if not (found := _AREA.fullmatch(text.strip())):
        return None
    left, top, right, bottom = found.groups()
    if ":" not in text:
        right, bottom = left, top
        if not (left and top):
            return None
    if bool(left) != bool(right) or not (left or (top and bottom)):
        return None
    rows = sorted((int(top or 1) - 1, int(bottom or _FAR) - 1))
    columns = sorted(map(column_index, (left, right))) if left else (0, _FAR - 1)
    return around((rows[0], columns[0]), (rows[1], columns[1]))
