"""Numbers as people and spreadsheets write them. A doubtful one is refused, never guessed."""

import math
import re
from collections.abc import Callable, Sequence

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


def parse_numbers(
    cells: Sequence[str], delimiter: str | None, where: Callable[[int], str]
) -> Array:
    """Read a file's cells with one decimal mark. `where` names the place of a cell in a message."""
    if delimiter == "," and all(map(_PLAIN.fullmatch, cells)):
        values = np.array(cells, dtype=float)
        if np.isfinite(values).all():
            return values
    texts = [cell if _PLAIN.fullmatch(cell) else _tidy(cell) for cell in cells]
    mark = _decimal_mark(texts, delimiter, where)
    values = np.empty(len(texts))
    for i, text in enumerate(texts):
        value = _value(text, mark)
        if value is None:
            cell = cells[i].strip()
            fault = f"{cell[:40]!r} is not a finite number" if cell else "the cell is empty"
            if is_number(cell):
                fault = f"{cell!r} does not fit the decimal {_WORD[mark]} of the other cells"
            raise InputError(f"{where(i)}: {fault}; write a plain number")
        values[i] = value
    return values


def _decimal_mark(texts: Sequence[str], delimiter: str | None, where: Callable[[int], str]) -> str:
    doubtful = []
    for i, text in enumerate(texts):
        if _EITHER.fullmatch(text):
            doubtful.append(i)
        elif "." in text or "," in text:
            marks = [mark for mark in ".," if _value(text, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    if not doubtful:
        return "."
    # Software writes 1.234 with a decimal point, but never 1.200 beside a bare 600.
    padded = any(texts[i].endswith("0") for i in doubtful) and len(doubtful) < len(texts)
    points = all("." in texts[i] for i in doubtful)
    if points and (delimiter == "," or (delimiter != ";" and not padded)):
        return "."
    text = texts[doubtful[0]]
    raise InputError(
        f"{where(doubtful[0])}: {text!r} is ambiguous, as its {_WORD[text[-4]]} may mark thousands "
        f"or decimals; write {text[:-4] + text[-3:]} for the first or {text}0 for the second"
    )
