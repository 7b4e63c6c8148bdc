"""Delimited text as a table."""

import csv
import io
import itertools
import re
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from attrs import frozen

from .._interfaces import Array, InputError
from .body import EDGE_ROWS, Body, above_notes
from .labels import DATE, is_missing, shape
from .names import Names
from .numbers import is_number, parse_numbers
from .tables import HEADER_ROWS, Table, laid_out

DELIMITERS = (";", "\t", ",", "|", " ")
# A spreadsheet's error, such as #N/A or #DIV/0!, begins no comment.
COMMENT = r"#(?!(?:N/A|NV|[A-Z][A-Z/0]*[!?])(?:[,;|\t]|\s*$))"
_COMMENT = re.compile(rf"\s*{COMMENT}")
# Rows are taken in parts of this size, which is quicker than one by one, and as light on memory.
_CELLS_AT_ONCE = 1024
# A stream holds four bytes a letter, so the text is streamed in pieces.
_LETTERS_AT_ONCE = 2**16

Row = tuple[int, list[str]]


def rows(text: str | Iterable[str], delimiter: str, path: object) -> Iterator[Row]:
    """The rows that are not blank, each with its line number. The text may come in pieces."""
    pieces = itertools.chain.from_iterable(map(_pieces, [text] if isinstance(text, str) else text))
    spaced = (piece.replace("\t", " ") for piece in pieces) if delimiter == " " else pieces
    lines = itertools.chain.from_iterable(map(io.StringIO, spaced))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}; check its quotes") from None


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _LETTERS_AT_ONCE) + 1 or len(text)
        yield text[start:stop]
        start = stop


def join_brackets(cells: Iterable[str], delimiter: str = ",") -> list[str]:
    """Undo the split of a name with an unquoted delimiter, such as loads[1,6]."""
    groups: list[list[str]] = []
    depth = 0
    for cell in cells:
        if depth > 0:
            groups[-1].append(cell)
        else:
            groups.append([cell])
        depth = max(0, depth + sum(map(cell.count, "[(")) - sum(map(cell.count, "])")))
    return [delimiter.join(group) for group in groups]


@frozen
class Header:
    """The row that comes closest to naming all the columns. `places` maps names to cells.

    `pieces` are the whole text, cut between lines.
    """

    pieces: Iterable[str]
    delimiter: str
    line: int
    cells: list[str]
    places: dict[int, list[int]]

    @property
    def width(self) -> int:
        return max(i for i, cell in enumerate(self.cells) if cell.strip()) + 1


def find_header(texts: Iterable[str], names: Names, path: object) -> Header | None:
    best, best_score = None, (-1, 0, 0)
    for text in texts:
        for delimiter in DELIMITERS:
            try:
                top = list(itertools.islice(rows(text[: 2**23], delimiter, path), HEADER_ROWS))
            except InputError:
                continue
            for (line, split), below in zip(top, [*top[1:], (0, [""])], strict=False):
                cells = join_brackets(split, delimiter)
                places = names.places(cells)
                # A title may mention the names, but it does not sit on a row of as many numbers.
                filled = sum(1 for cell in cells if cell.strip())
                fits = filled <= len(below[1]) and any(map(str.isdigit, "".join(below[1])))
                score = (len(places), int(fits), 0 if delimiter == " " else min(len(cells), 2))
                if score > best_score:
                    best, best_score = Header([text], delimiter, line, cells, places), score
        if best_score[0] == len(names.names):
            break
    return best


def text_table(header: Header, path: object) -> Table:
    return laid_out(f"{path}, row {header.line}", header.cells, partial(TextBody, header, path))


@frozen
class _Cells:
    """So many cells, which are read again for each pass over them."""

    parts: Callable[[], Iterable[list[str]]]
    count: int

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(self.parts())


class TextBody(Body):
    """Keeps rows only at the table's ends, and goes through the text again for its numbers."""

    def __init__(self, header: Header, path: object, columns: Sequence[int]) -> None:
        super().__init__(header.cells, columns, range(header.width))
        self.header, self.path = header, path
        self._lines = array("i")
        self._edges: dict[int, list[str]] = {}
        self._too_wide: Row | None = None
        self._scan()
        count = len(self._lines)
        self.count = above_notes(count, self._has_value, self.follows_gap) or count
        self._check()

    def _rows(self) -> Iterator[Row]:
        """The rows below the header, each at least as wide as it."""
        header, width = self.header, len(self.span)
        for line, cells in rows(header.pieces, header.delimiter, self.path):
            if line <= header.line or (len(cells) < max(width, 2) and _COMMENT.match(cells[0])):
                continue
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            elif len(cells) > width and any(map(str.strip, cells[width:])):
                self._too_wide = self._too_wide or (line, cells)
            yield line, cells

    def _parts(self, source: Iterator[Row]) -> Iterator[tuple[list[int], list[list[str]]]]:
        while part := list(itertools.islice(source, 1 + _CELLS_AT_ONCE // len(self.span))):
            yield [line for line, _ in part], [cells for _, cells in part]

    def _scan(self) -> None:
        first = 0
        # Notes and then a footer may be cut off the end, and a whole edge must be left above them.
        last: deque[list[str]] = deque(maxlen=3 * EDGE_ROWS)
        for lines, part in self._parts(self._rows()):
            self._lines.extend(lines)
            for i in self.others:
                self._mark(i, [cells[i] for cells in part], first)
            self._edges.update(zip(range(first, 2 * EDGE_ROWS), part, strict=False))
            last += part
            first += len(part)
        self._edges.update(enumerate(last, first - len(last)))

    def _has_value(self, k: int) -> bool:
        if len(self._lines) - k > EDGE_ROWS:
            return True
        cells = [cell.strip() for cell in self._edges[k]]
        return any(is_number(cell) or is_missing(cell) or shape(cell) == DATE for cell in cells)

    def _check(self) -> None:
        if not self.count:
            raise InputError(f"{self.path} has no rows below its header")
        last = self._lines[self.count - 1]
        if self._too_wide and self._too_wide[0] <= last:
            line, cells = self._too_wide
            raise InputError(
                f"{self.path}, row {line}: it has {len(cells)} cells and the header has "
                f"{len(self.span)}; name every column, and quote a number that holds the delimiter"
            )
        # In a table of one column, this is how programs tell a missing value from an empty line.
        if len(self.span) == 1 and self.header.line < (line := self._first_empty_cell()) < last:
            raise InputError(f"{self.path}, row {line}: the cell is empty; write a number")

    def _first_empty_cell(self) -> int:
        """The first line that holds only a pair of quotes, or else 0."""
        line = 1
        for piece in self.header.pieces:
            if (at := f"\n{piece}".find('\n""\n')) >= 0:
                return line + piece.count("\n", 0, at)
            line += piece.count("\n")
        return 0

    def text(self, k: int, column: int) -> str:
        return self._edges[k][column].strip()

    def is_value(self, k: int, column: int) -> bool:
        return is_number(self.text(k, column).removesuffix("%"))

    def follows_gap(self, k: int) -> bool:
        return self._lines[k] - self._lines[k - 1] > 1 + "".join(self._edges[k]).count("\n")

    def numbers(self, rows: range) -> Array:
        header, count = self.header, len(self.columns)
        named = {column for places in header.places.values() for column in places}
        # Weights may be percentages. For a parameter, 5% could stand for 5 or for 0.05.
        percentages = [
            place
            for place, column in enumerate(self.columns)
            if column not in named
            and all(cells[column].rstrip().endswith("%") for _, cells in self._some(rows))
        ]

        def parts() -> Iterator[list[str]]:
            for _, part in self._parts(self._some(rows)):
                own = [cells[i] for cells in part for i in self.columns]
                for place in percentages:
                    own[place::count] = [cell.rstrip()[:-1] for cell in own[place::count]]
                yield own

        def where(cell: int) -> str:
            column = self.columns[cell % count]
            return f"{self.where(rows[cell // count], column)}, column {self.heading(column)}"

        delimiter = header.delimiter if len(header.cells) > 1 else None
        return parse_numbers(_Cells(parts, len(rows) * count), delimiter, where).reshape(-1, count)

    def _some(self, rows: range) -> Iterator[Row]:
        return itertools.islice(self._rows(), rows.start, rows.stop)

    def where(self, k: int, column: int) -> str:
        return f"{self.path}, row {self._lines[k]}"
