"""The survey of an .ods file, whose format is OpenDocument."""

import re
from collections.abc import Callable, Mapping

from .areas import Area
from .survey import MAX_CELLS, UNCALCULATED, Attributes, Survey, walk

# Some programs store an error as the number 0. Only its text tells, in the user's language.
_ERROR = re.compile(r"(#[^\W\d_][\w/!?]*|\b(Err|Fehler|Error|Erreur|Errore|Fout) ?: ?\d{3})$")
_VALUES = [f"office:{kind}value" for kind in ("", "string-", "date-", "time-", "boolean-")]


def ods_surveyor(parts: Mapping[str, bytes]) -> Callable[[str], Survey]:
    """A function from a sheet's name to its survey."""
    surveys: dict[str, Survey] = {}
    survey, row, column, described = Survey(), 0, 0, 0
    # A row's count of repeats is known at its end, so its cells wait until then.
    cells: list[tuple[range, Attributes, dict[str, str]]] = []

    def closed(tag: str, attributes: Attributes, inner: dict[str, str]) -> None:
        nonlocal survey, row, column, described
        hidden = attributes.get("table:visibility", "visible") != "visible"
        width = int(attributes.get("table:number-columns-repeated", 1))
        if tag == "table":
            surveys[attributes["table:name"]] = survey
            survey, row, described = Survey(), 0, 0
        elif tag == "table-column":
            if hidden:
                survey.hidden_columns.append(range(described, described + width))
            described += width
        elif tag == "table-row":
            rows = range(row, row + int(attributes.get("table:number-rows-repeated", 1)))
            for columns, own, texts in cells:
                _add_cell(survey, Area(rows, columns), own, texts)
            if hidden and cells:
                survey.hidden_rows.update(rows[:MAX_CELLS])
            row, column = rows.stop, 0
            cells.clear()
        else:
            if inner or any(name.startswith(("office:", "table:formula")) for name in attributes):
                cells.append((range(column, column + width), attributes, dict(inner)))
            column += width

    tags = "table", "table-column", "table-row", "table-cell", "covered-table-cell"
    walk(parts["content.xml"], closed, *tags)
    return surveys.__getitem__


def _add_cell(survey: Survey, copies: Area, attributes: Attributes, inner: dict[str, str]) -> None:
    survey.reach(copies.rows.stop, copies.columns.stop)
    if survey.rows * survey.columns > MAX_CELLS:
        return  # The sheet will be refused.
    size = sum(map(len, inner.values())) + len(attributes.get("office:string-value", ""))
    survey.letters += size * len(copies.rows) * len(copies.columns)
    if "table:formula" in attributes:
        survey.formulas.update(copies)
        # A program that calculates also saves the text that the cell shows.
        survey.calculated &= "p" in inner
    height, width = (
        int(attributes.get(f"table:number-{a}-spanned", 1)) for a in ("rows", "columns")
    )
    if height * width > 1:
        top, left = copies.rows.start, copies.columns.start
        survey.merged.append(Area(range(top, top + height), range(left, left + width)))
    if flaw := _flaw(attributes, inner.get("p")):
        survey.flaws.update(dict.fromkeys(copies, flaw))


def _flaw(attributes: Attributes, text: str | None) -> str | None:
    kinds = attributes.get("calcext:value-type"), attributes.get("office:value-type")
    is_zero = float(attributes.get("office:value") or "nan") == 0
    if "error" in kinds or (is_zero and _ERROR.search(text or "")):
        return f"the error {(text or '')[-20:]}"
    if "table:formula" in attributes and text is None and not attributes.keys() & _VALUES:
        return UNCALCULATED
    return None
