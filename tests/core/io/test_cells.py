"""Cells that are not what they seem, and ranges of cells, in each kind of workbook."""

import re
import shlex
import zipfile

import openpyxl
import pytest
import xlsxwriter
from spreadsheets import BOOKS, Xml, saved
from support import command_json

from omrp_core import InputError
from omrp_core._io.candidates import read_candidate
from omrp_core._io.scenarios import read_scenarios

TABLE = [["Day", "Demand"], ["Mon", 4], ["Tue", 8], ["Wed", 3]]
every_kind = pytest.mark.parametrize("kind", BOOKS)


def read(source):
    values, _, warnings = read_scenarios(["demand"], source)
    return values[:, 0].tolist(), warnings


def plan(source):
    candidate = read_candidate(source, ["x", "y"])
    return candidate.x.tolist(), list(candidate.warnings)


def by_xlsxwriter(tmp_path, rows):
    """A pair is a formula and the value that the writer is told to save with it."""
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r, c, *([cell[0], None, cell[1]] if type(cell) is tuple else [cell]))
    return tmp_path / "book.xlsx"


def as_excel_saves_it(path):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(b' fullCalcOnLoad="1"', b""))
    return path


def zero(text, kind="float"):
    shown = f"<text:p>{text}</text:p>" if text else ""
    return Xml(
        '<table:table-cell table:formula="of:=[.B2]*0" office:value-type="float" office:value="0" '
        f'calcext:value-type="{kind}">{shown}</table:table-cell>'
    )


@pytest.mark.parametrize("cell", ["=B2+1", ("=B2+1", ""), "{=SUM(B2:B3*2)}"])
def test_a_formula_that_xlsxwriter_did_not_calculate(tmp_path, cell):
    with pytest.raises(InputError, match="cell B5: it holds a formula that was never calculated"):
        read(by_xlsxwriter(tmp_path, [*TABLE, ["Thu", cell]]))
    for rows, place in (([["x", 1], ["y", cell]], "B2"), ([[1], [cell]], "A2")):
        with pytest.raises(InputError, match=f"cell {place}: it holds a formula that was never"):
            plan(by_xlsxwriter(tmp_path, rows))


def test_weights_that_were_not_calculated(tmp_path):
    with pytest.raises(InputError, match="cell B3: it holds a formula that was never calculated"):
        read(by_xlsxwriter(tmp_path, [["Demand", "Prob"], [1, 0.4], [2, "=1-B2"]]))


def test_a_formula_whose_value_is_zero(tmp_path):
    rows = [*TABLE, ["Thu", ("=B2-4", 0)]]
    assert read(as_excel_saves_it(by_xlsxwriter(tmp_path, rows))) == ([4, 8, 3, 0], [])
    assert read(saved(tmp_path, "ods", [*TABLE, ["Thu", zero("0")]])) == ([4, 8, 3, 0], [])
    assert plan(saved(tmp_path, "ods", [["x", zero("0")], ["y", 2]])) == ([0, 2], [])
    # A writer that was told one value was probably told them all.
    values, warnings = read(by_xlsxwriter(tmp_path, [*rows, ["Fri", ("=B2+1", 5)]]))
    assert values == [4, 8, 3, 0, 5]
    assert "the formulas in B5 were read as 0" in warnings[0]


def test_zeros_that_outlived_a_conversion(tmp_path):
    path = as_excel_saves_it(by_xlsxwriter(tmp_path, [["Demand"], *[["=1+1"]] * 3]))
    assert "the formulas in A2, A3, A4 were read as 0" in read(path)[1][0]


def test_formulas_that_are_not_read_do_no_harm(tmp_path):
    rows = [[*row, "=1+1"] for row in TABLE]
    assert read(by_xlsxwriter(tmp_path, rows)) == ([4, 8, 3], [])


@every_kind
def test_a_formula_without_a_value_in_the_last_row(tmp_path, kind):
    with pytest.raises(InputError, match=r"cell A3: it holds a formula that .*never calculated"):
        read(saved(tmp_path, kind, [["Demand"], [4], ["=A2+1"]]))
    with pytest.raises(InputError, match=r"cell B2: it holds a formula that .*never calculated"):
        plan(saved(tmp_path, kind, [["x", 1], ["y", "=B1+1"]]))


@pytest.mark.parametrize(
    ("kind", "cell", "fault"),
    [
        ("ods", zero("#DIV/0!", "error"), "the error #DIV/0!"),
        ("ods", zero("#NV"), "the error #NV"),
        ("ods", zero("Err:502"), "the error Err:502"),
        ("ods", zero(""), "a formula that was never calculated"),
        ("xls", "#N/A", "an error"),
    ],
)
def test_a_cell_without_a_result_is_not_zero(tmp_path, kind, cell, fault):
    with pytest.raises(InputError, match=f"cell B5: it holds {fault}"):
        read(saved(tmp_path, kind, [*TABLE, ["Thu", cell]]))
    with pytest.raises(InputError, match=f"cell B2: it holds {fault}"):
        plan(saved(tmp_path, kind, [["x", 1], ["y", cell]]))


def test_a_newer_error_of_excel(tmp_path):
    book = openpyxl.load_workbook(path := saved(tmp_path, "xlsx", TABLE))
    for place in ("E1", "B4"):
        book.active[place] = "#SPILL!"
        book.active[place].data_type = "e"
    book.save(path)
    with pytest.raises(InputError, match="cell B4: it holds the error #SPILL!"):
        read(path)
    assert read(f"{path}:A1:B3") == ([4, 8], [])


@every_kind
def test_hidden_rows_are_read_with_a_warning(tmp_path, kind):
    values, (warning,) = read(path := saved(tmp_path, kind, TABLE, hidden=[3]))
    assert values == [4, 8, 3]
    assert "hidden or filtered rows were read like the rest, 1 of 3: 4." in warning
    assert read(f"{path}:Sales!A1:B3") == ([4, 8], [])
    x, (warning,) = plan(saved(tmp_path, kind, [["x", 1], ["y", 2]], hidden=[0]))
    assert x == [1, 2]
    assert "1 of 2: 1." in warning


def test_a_hidden_column_is_read_with_a_warning(tmp_path):
    book = openpyxl.load_workbook(path := saved(tmp_path, "xlsx", TABLE))
    book.active.column_dimensions["B"].hidden = True
    book.save(path)
    assert "hidden columns were read: B" in read(path)[1][0]


@every_kind
def test_an_empty_cell_in_a_single_column_is_skipped_with_a_warning(tmp_path, kind):
    values, (warning,) = read(saved(tmp_path, kind, [["Demand"], [1], [], [2]]))
    assert values == [1, 2]
    assert "cell A3: empty cells were skipped, 1 in all" in warning
    with pytest.raises(InputError, match="cell A2: the cell is empty") as caught:
        read(saved(tmp_path, kind, [["Demand"], [], [1], [2]]))
    assert read(str(caught.value).split("'")[-2]) == ([1, 2], [])


TWO = [["Sales"], [], *([*row, None, row[0], 1 if row[1] != "Demand" else row[1]] for row in TABLE)]


@every_kind
def test_ranges(tmp_path, kind):
    path = saved(tmp_path, kind, TWO, "March")
    for part, demands in {
        "March!A3:B6": [4, 8, 3],
        "march!$a$3:$b$5": [4, 8],
        "'March'!B5:B99": [8, 3],
        "March!D:E": [1, 1, 1],
        "A3:B4": [4],
    }.items():
        assert read(f"{path}:{part}") == (demands, [])
    with pytest.raises(InputError, match="demand twice; keep one, or name a range") as caught:
        read(path)
    assert read(shlex.split(str(caught.value))[-1]) == ([4, 8, 3], [])


@pytest.mark.parametrize("name", ["Go!", "Q1", "A!B2", "Plan: May", "A1:B2", "Ann's"])
def test_a_sheet_of_any_name(tmp_path, name):
    path, quoted = saved(tmp_path, "ods", TABLE, name), name.replace("'", "''")
    assert read(f"{path}:{name}")[0] == [4, 8, 3]
    assert read(f"{path}:{name}!A1:B3")[0] == read(f"{path}:'{quoted}'!A1:B3")[0] == [4, 8]


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ("May!A1:B3", "has no sheet 'May'; it has 'Sales'"),
        ("Sales!A0:B3", "'A0:B3' is no range of cells; write one as A3:D40"),
        ("Sales!A1:A4", "the header lacks demand"),
        ("Sales!H9:K20", "the range that is named does not hold a header with demand"),
        ("Sales!A9:B20", "there is no row of numbers"),
    ],
)
def test_a_faulty_range(tmp_path, part, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(f"{saved(tmp_path, 'ods', TABLE)}:{part}")


def test_text_under_the_name_of_a_workbook_has_no_range(tmp_path):
    path = saved(tmp_path, "csv", TABLE).rename(tmp_path / "export.xls")
    with pytest.raises(InputError, match="is no workbook, so it has no range"):
        read(f"{path}:Sales!A1:B3")


def test_a_range_may_end_in_a_row_that_looks_like_no_scenario(tmp_path):
    path = saved(tmp_path, "ods", [*TABLE, [], ["Fair day", 20], ["Total", 35]])
    values, (warning,) = read(f"{path}:A1:B6")
    assert values == [4, 8, 3, 20]
    assert "It was read as a scenario" in warning
    with pytest.raises(InputError, match="'Total' marks a summary row"):
        read(f"{path}:A1:B7")


@every_kind
def test_ranges_of_a_candidate(tmp_path, kind):
    path = saved(tmp_path, kind, [["Plan", "Old", "New"], ["y", 2, 4], ["x", 1, 3]])
    assert plan(f"{path}:Sales!A2:B3") == ([1, 2], [])
    with pytest.raises(InputError, match="more than one set of values") as caught:
        plan(path)
    assert plan(str(caught.value).split("'")[-2]) == ([3, 4], [])


def test_the_command_takes_ranges(tmp_path, capfd):
    path = saved(tmp_path, "xlsx", [*TABLE, ["Thu", 6], [], ["order", 7]])
    files = "--scenarios", f"{path}:Sales!A1:B5", "--candidate", f"{path}:Sales!A7:B7"
    result = command_json(capfd, "assess", "nvd", "-m", 2, *files)
    assert (result["samples"], result["candidate"]) == (4, {"order": 7})
