"""Numbers as people and spreadsheets write them. A doubtful one is refused, never guessed."""

import itertools
import math
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np

from .._interfaces import Array, InputError

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"[+-]?\d{1,3}([\s'’]\d{3})+([.,]\d*)?")
_YEAR = re.compile(r"(19|20)\d\d")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other}]\d{{2,3}})*[{other}]\d{{3}}([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_LOOKALIKES = str.maketrans("０１２３４５６７８９．，－−–", "0123456789.,---")
_WORD = {".": "point", ",": "comma"}


def _tidy(cell: str) -> str:
    text = cell.translate(_LOOKALIKES).strip().removeprefix("=").strip("\"'")
    text = re.sub("[$€£¥]", "", text).strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1]
    return re.sub(r"[\s'’]", "", text) if _SPACED.fullmatch(text) else text


def _value(text: str, mark: str) -> float | None:
    other = "," if mark == "." else "."
    if other in text:
        if not _GROUPED[mark].fullmatch(text):
            return None
        text = text.replace(other, "")
    text = text.replace(mark, ".")
    return float(text) if _PLAIN.fullmatch(text) and math.isfinite(float(text)) else None


def is_number(cell: str) -> bool:
    text = _tidy(cell)
    return _value(text, ".") is not None or _value(text, ",") is not None


def is_year(cell: str) -> bool:
    return _YEAR.fullmatch(cell.strip()) is not None


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether the cells run 0, 1, 2 or 1, 2, 3, as the numbers of rows do."""
    texts = [cell.strip() for cell in cells]
    return any(texts == [str(first + i) for i in range(len(texts))] for first in (0, 1))


class Cells(Protocol):
    """A list of cells, or anything else that can be counted and gone through several times."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[str]: ...


def parse_numbers(cells: Cells, delimiter: str | None, where: Callable[[int], str]) -> Array:
    """Read a file's cells with one decimal mark. `where` names the place of a cell in a message."""
    # Between commas, plain numbers have a decimal point even where that could mark thousands.
    if delimiter == "," and (values := _plain_numbers(cells)) is not None:
        return values
    mark = _decimal_mark(cells, delimiter, where)
    if mark == "." and delimiter != "," and (values := _plain_numbers(cells)) is not None:
        return values
    values = np.empty(len(cells))
    for i, cell in enumerate(cells):
        if (value := _value(_text(cell), mark)) is None:
            shown = cell.strip()
            fault = f"{shown[:40]!r} is not a finite number" if shown else "the cell is empty"
            if is_number(shown):
                fault = f"{shown!r} does not fit the decimal {_WORD[mark]} of the other cells"
            raise InputError(f"{where(i)}: {fault}; write a plain number")
        values[i] = value
    return values


def _text(cell: str) -> str:
    return cell if _PLAIN.fullmatch(cell) else _tidy(cell)


def _plain_numbers(cells: Cells) -> Array | None:
    """The quick way, which gives None unless every cell is a plain and finite number."""
    plain = array("d", map(float, itertools.takewhile(_PLAIN.fullmatch, cells)))
    values = np.frombuffer(plain)
    return values if len(values) == len(cells) and np.isfinite(values).all() else None


def _decimal_mark(cells: Cells, delimiter: str | None, where: Callable[[int], str]) -> str:
    first, doubtful, zeros, points = (0, ""), 0, False, True
    for i, text in enumerate(map(_text, cells)):
        if _EITHER.fullmatch(text):
            first, doubtful = first if doubtful else (i, text), doubtful + 1
            zeros, points = zeros or text.endswith("0"), points and "." in text
        elif "." in text or "," in text:
            marks = [mark for mark in ".," if _value(text, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    if not doubtful:
        return "."
    # Software writes 1.234 with a decimal point, but never 1.200 beside a bare 600.
    padded = zeros and doubtful < len(cells)
    if points and (delimiter == "," or (delimiter != ";" and not padded)):
        return "."
    place, text = first
    raise InputError(
        f"{where(place)}: {text!r} is ambiguous, as its {_WORD[text[-4]]} may mark thousands "
        f"or decimals; write {text[:-4] + text[-3:]} for the first or {text}0 for the second"
    )
