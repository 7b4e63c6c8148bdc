"""The rows below a header, in a text file or on a sheet."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._interfaces import Array
from .labels import DATE, WHOLE, Mention, has_mention, mention, series, shape

# Only this many rows at each end are kept as text, so that a long table takes no more memory.
EDGE_ROWS = 100
# A row's label stands near the start of it.
_LABEL_COLUMNS = 12


class Key(NamedTuple):
    """The column that dates or counts the rows, and the shape of its labels."""

    column: int
    shape: str


class Body(ABC):
    """The `count` rows that are not empty or notes, numbered from 0 by `k`.

    `columns` are read as numbers, and `labels` are the first of the other columns. `marks` has the
    rows in which any other column mentions a statistic.
    """

    count: int
    # How many of the rows the header's cells are merged over.
    merged_rows = 0
    # Whether the user chose the first or the last row, by naming a range.
    named_first = named_last = False

    def __init__(self, headings: Sequence[str], columns: Sequence[int], span: range) -> None:
        self.headings, self.columns, self.span = headings, columns, span
        self.others = sorted({*span} - {*columns})
        self.labels = self.others[:_LABEL_COLUMNS]
        self.marks: dict[tuple[int, Mention], array[int]] = {}

    @abstractmethod
    def text(self, k: int, column: int) -> str:
        """A cell in one of the `EDGE_ROWS` at either end."""

    @abstractmethod
    def is_value(self, k: int, column: int) -> bool:
        """Whether such a cell holds a number, or was meant to."""

    @abstractmethod
    def follows_gap(self, k: int) -> bool:
        """Whether there is an empty row above such a row."""

    @abstractmethod
    def numbers(self, rows: range) -> Array:
        """Finite numbers, or an error that names the first cell that holds none."""

    @abstractmethod
    def where(self, k: int, column: int) -> str: ...

    def reference(self, rows: range) -> str | None:
        """The range by which the user can name only these rows, if the format has ranges."""
        return None

    def review(self, rows: range) -> list[str]:
        """Warnings about the cells of the rows that were read."""
        return []

    def heading(self, column: int) -> str:
        return self.headings[column].strip() if column < len(self.headings) else ""

    def texts(self, rows: range, column: int) -> list[str]:
        return [self.text(k, column) for k in rows]

    def key(self, rows: range) -> Key | None:
        """The key of some rows. Whole numbers count them only in the table's first column."""
        found = [Key(i, own) for i in self.labels if (own := series(self.texts(rows, i)))]
        keys = [key for key in found if key.shape != WHOLE or key.column == self.span.start]
        return min(keys, key=lambda key: key.shape != DATE, default=None)

    def fits(self, k: int, key: Key | None) -> bool:
        return key is not None and shape(self.text(k, key.column)) == key.shape

    def _mark(self, column: int, labels: Sequence[str], first: int) -> None:
        if has_mention("\n".join(labels)):
            for k, label in enumerate(labels, first):
                if found := mention(label):
                    self.marks.setdefault((column, found), array("i")).append(k)


def above_notes(count: int, has_value: Callable[[int], bool], gap: Callable[[int], bool]) -> int:
    """How many rows stand above the notes, which hold no number and follow an empty row."""
    end = count
    while end and not has_value(end - 1):
        end -= 1
    while 0 < end < count and not gap(end):
        end += 1
    return end
