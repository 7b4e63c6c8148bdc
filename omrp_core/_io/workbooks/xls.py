"""The survey of an .xls file. Its records are those of Microsoft's specification [MS-XLS]."""

import io
import struct
from collections.abc import Callable, Iterator, Sequence

import olefile  # type: ignore[import-untyped]

from .areas import around
from .survey import Survey

_FORMULA, _END, _UNCALCULATED, _COLUMNS = 0x006, 0x00A, 0x05E, 0x07D
_SHEET, _MERGED, _BOOLEAN_OR_ERROR, _ROW = 0x085, 0x0E5, 0x205, 0x208
_HIDDEN_ROW, _HIDDEN_COLUMNS = 0x20, 0x01
# A formula's result that is no number ends in this mark, and begins with its kind.
_NO_NUMBER = 0xFFFF
_FLAWS = {2: "an error", 3: "a formula that gives no value, or was never calculated"}


def xls_surveyor(data: bytes, names: Sequence[str]) -> Callable[[str], Survey]:
    """A function from a sheet's name to its survey. `names` has every sheet's, in order."""
    with olefile.OleFileIO(io.BytesIO(data)) as file:
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
    starts = [
        struct.unpack_from("<I", body)[0] for kind, body in _records(stream) if kind == _SHEET
    ]
    return lambda name: _sheet(stream, starts[names.index(name)])


def _records(stream: bytes, start: int = 0) -> Iterator[tuple[int, bytes]]:
    while start + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, start)
        if kind == _END:
            return
        yield kind, stream[start + 4 : start + 4 + size]
        start += 4 + size


def _sheet(stream: bytes, start: int) -> Survey:
    survey = Survey()
    for kind, body in _records(stream, start):
        if kind == _FORMULA:
            row, column, result, mark = struct.unpack_from("<HH2xB5xH", body)
            survey.formulas.add((row, column))
            if mark == _NO_NUMBER and result in _FLAWS:
                survey.flaws[row, column] = _FLAWS[result]
        elif kind == _UNCALCULATED:
            survey.calculated = False
        elif kind == _BOOLEAN_OR_ERROR:
            row, column, is_error = struct.unpack_from("<HH3xB", body)
            if is_error:
                survey.flaws[row, column] = "an error"
        elif kind == _ROW:
            row, flags = struct.unpack_from("<H10xB", body)
            if flags & _HIDDEN_ROW:
                survey.hidden_rows.add(row)
        elif kind == _COLUMNS:
            first, last, flags = struct.unpack_from("<HH4xB", body)
            if flags & _HIDDEN_COLUMNS:
                survey.hidden_columns.append(range(first, last + 1))
        elif kind == _MERGED:
            for top, bottom, left, right in struct.iter_unpack("<4H", body[2:]):
                survey.merged.append(around((top, left), (bottom, right)))
    return survey
