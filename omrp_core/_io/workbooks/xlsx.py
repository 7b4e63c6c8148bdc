"""The survey of an .xlsx or .xlsm file, whose format is SpreadsheetML (ECMA-376)."""

import posixpath
import re
from collections.abc import Callable, Mapping

from .areas import column_index, parse_area
from .survey import UNCALCULATED, Attributes, Survey, walk

_REFERENCE = re.compile(r"([A-Z]{1,3})(\d+)")
_TRUE, _FALSE = ("1", "true"), ("0", "false")
# A formula of these kinds may give an empty text.
_TEXTS = "str", "inlineStr"
# The format allows no more.
_COLUMNS = 2**14


def xlsx_surveyor(parts: Mapping[str, bytes]) -> Callable[[str], Survey]:
    """A function from a sheet's name to its survey. The names of `parts` are in lower case."""
    links = _elements(parts["xl/_rels/workbook.xml.rels"], "Relationship")
    targets = {
        link["Id"]: link["Target"].lower().removeprefix("/").removeprefix("xl/") for link in links
    }
    book = parts["xl/workbook.xml"]
    sheets = {s["name"]: posixpath.join("xl", targets[s["id"]]) for s in _elements(book, "sheet")}
    # A library that cannot calculate leaves that to the program that opens the file.
    calculated = not any(
        settings.get("fullCalcOnLoad") in _TRUE or settings.get("calcOnSave") in _FALSE
        for settings in _elements(book, "calcPr")
    )
    lengths: list[int] = []
    if shared := parts.get("xl/sharedstrings.xml"):
        walk(shared, lambda _, __, inner: lengths.append(len(inner.get("t", ""))), "si")
    return lambda name: _sheet(parts[sheets[name]], lengths, Survey(calculated))


def _elements(xml: bytes, tag: str) -> list[Attributes]:
    found: list[Attributes] = []
    walk(xml, lambda _, own, __: found.append({k.split(":")[-1]: own[k] for k in own}), tag)
    return found


def _is_hidden(attributes: Attributes, size: str) -> bool:
    return attributes.get("hidden") in _TRUE or attributes.get(size) in ("0", "0.0")


def _sheet(xml: bytes, lengths: list[int], survey: Survey) -> Survey:
    row, column = 0, -1
    # Only the first cell of an array formula holds it. This is each column's last row in one.
    arrays: dict[int, int] = {}

    def cell(attributes: Attributes, inner: dict[str, str]) -> None:
        kind, value = attributes.get("t"), inner.get("v", "")
        survey.reach(row + 1, column + 1)
        if inner.get("f.t") == "array" and (area := parse_area(inner.get("f.ref", ""))):
            arrays.update(dict.fromkeys(area.columns[:_COLUMNS], area.rows[-1]))
        if "f" in inner or row <= arrays.get(column, -1):
            survey.formulas.add((row, column))
        if kind == "e":
            survey.flaws[row, column] = f"the error {value[:20]}"
        elif kind == "s" and value:
            survey.letters += lengths[int(value)]
        elif "f" in inner and not value and not (kind in _TEXTS and inner.keys() & {"v", "is"}):
            survey.flaws[row, column] = UNCALCULATED

    def closed(tag: str, attributes: Attributes, inner: dict[str, str]) -> None:
        nonlocal row, column
        if tag == "c":
            place = _REFERENCE.fullmatch(attributes.get("r", "").upper())
            row, column = (
                (int(place[2]) - 1, column_index(place[1])) if place else (row, column + 1)
            )
            if inner:
                cell(attributes, inner)
        elif tag == "row":
            row, column = int(attributes.get("r", row + 1)), -1
            survey.reach(row if inner else 0, 0)
            if _is_hidden(attributes, "ht"):
                survey.hidden_rows.add(row - 1)
        elif tag == "col" and _is_hidden(attributes, "width"):
            survey.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "mergeCell" and (area := parse_area(attributes.get("ref", ""))):
            survey.merged.append(area)

    walk(xml, closed, "row", "c", "col", "mergeCell")
    return survey
