"""Workbooks as planners keep them."""

import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from spreadsheets import write_ods
from support import CASES, command, command_json

from omrp_core import InputError
from omrp_core._io import disk
from omrp_core._io.candidates import read_candidate
from omrp_core._io.scenarios import read_scenarios

DAY = datetime.date(2026, 1, 5)
NAMES = ["demand", "price[a,1]"]
TABLE = [["Day", "PRICE[a, 1]", " Demand"], [DAY, 2, 1.5], [DAY, 4, 3]]
ROWS = [[1.5, 2], [3, 4]]


def book(tmp_path, hidden=(), **sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    made.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def ods(tmp_path, *rows):
    heading = (
        '<table:table-cell office:value-type="string"><text:p>Demand</text:p></table:table-cell>'
    )
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{count}">{cells}</table:table-row>'
        for count, cells in [(1, heading), *rows]
    )
    write_ods(tmp_path / "book.ods", body)
    return tmp_path / "book.ods"


def test_a_workbook_gives_the_result_of_the_clean_csv(tmp_path, capfd):
    demands = np.loadtxt(CASES / "nvd.csv", skiprows=1)
    path = book(
        tmp_path,
        About=[["demand", "units sold in a day"], ["price", 15]],
        Sales=[["Demand"], [], [None, "Day", "DEMAND"], *([None, DAY, d] for d in demands)],
        Plan=[["Plan for 2026"], ["Variable", "Value"], ["Order", 7]],
    )
    ours, clean = (
        command_json(capfd, "assess", "nvd", "--seed", 1, "--scenarios", rows, "--candidate", x)
        for rows, x in ((path, path), (CASES / "nvd.csv", 7))
    )
    assert ours | {"seconds": 0} == clean | {"seconds": 0}


@pytest.mark.parametrize(
    "rows",
    [
        TABLE,
        [["Sales of 2026"], [], *TABLE, [], ["Source: the ledger of 2026"]],
        [*TABLE[:2], [], TABLE[2]],
        [TABLE[0], [DAY, "2", "1,5"], [DAY, " 4 ", 3]],
        [[*TABLE[0], None, "Mean"], [*TABLE[1], None, "#DIV/0!"], TABLE[2], [None] * 4 + [7]],
    ],
    ids=["plain", "title and note", "spacer", "numbers as text", "side calculation"],
)
def test_layouts(tmp_path, rows):
    assert read_scenarios(NAMES, book(tmp_path, Sales=rows))[0].tolist() == ROWS


def test_weights_in_a_workbook(tmp_path):
    path = book(tmp_path, Cases=[["Probability", "demand"], [0.9, 10], [0.1, 100]])
    assert read_scenarios(["demand"], path)[1] == pytest.approx([0.9, 0.1])


def test_two_sheets_that_fit_must_be_told_apart(tmp_path, capfd):
    other = [[], TABLE[0], [DAY, 9, 9]]
    path = book(tmp_path, North=TABLE, South=other)
    with pytest.raises(InputError, match=r"'North', cell B1 and at sheet 'South', cell B2.*xlsx:"):
        read_scenarios(NAMES, path)
    assert read_scenarios(NAMES, f"{path}:south")[0].tolist() == [[9, 9]]
    code, _, err = command(capfd, "solve", "nvd", "--scenarios", f"{path}:West")
    assert code == 2
    assert "no sheet 'West'; it has 'North', 'South'" in err
    assert read_scenarios(NAMES, book(tmp_path, ["Old"], New=TABLE, Old=other))[0].tolist() == ROWS


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Day", "Demand"], [DAY, 1], [DAY], [DAY, 2]], "cell B3: the cell is empty"),
        ([["Day", "Demand"], [DAY, 1], [DAY]], "cell B3: the cell is empty"),
        ([["Demand"], [1], ["#N/A"]], "cell A3: it holds the error #N/A"),
        ([["Demand", "Cost"], [1, 1], ["#REF!", "#REF!"], [2, 2]], "cell A3: it holds the error"),
        ([["Demand"], [1], ["=A2+1"]], "cell A3: it holds a formula that was never calculated"),
        ([["Demand"], [1], [DAY]], "cell A3: it holds 2026-01-05, a date"),
        ([["Demand"], [1], ["n/a"], [2]], "cell A3: 'n/a' is not a finite number"),
        ([["Day", "Demand"], [DAY, 1], [], ["Total", 1]], "cell A4: 'Total' marks a summary"),
        ([["Demand"], *[[2]] * 12, [24]], "cell A14: it is the sum of the rows above"),
        ([["Title"], ["Day", "Sold"], [DAY, 1]], "cell A2: the header lacks demand; it has 'Day'"),
        ([["Demand", "demand"], [1, 2]], "cell A1: the header has demand twice"),
        ([["Demand"]], "cell A1: there is no row of numbers"),
    ],
)
def test_a_fault_names_its_sheet_and_cell(tmp_path, rows, message):
    with pytest.raises(InputError, match=re.escape(f"book.xlsx, sheet 'Sales', {message}")):
        read_scenarios(["demand"], book(tmp_path, Empty=[], Sales=rows))


def test_open_document(tmp_path):
    two = '<table:table-cell office:value-type="float" office:value="2"/>'
    error = (
        '<table:table-cell office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    padding = 10**6, '<table:table-cell table:number-columns-repeated="1024"/>'
    assert read_scenarios(["demand"], ods(tmp_path, (3, two), padding))[0].tolist() == [[2]] * 3
    with pytest.raises(InputError, match="cell A5: it holds the error #DIV/0!"):
        read_scenarios(["demand"], ods(tmp_path, (3, two), (1, error)))
    with pytest.raises(InputError, match="limit of 16,777,216 cells"):
        read_scenarios(["demand"], ods(tmp_path, (10**8, two)))


def test_the_limits_hold_after_unpacking(tmp_path, monkeypatch):
    path = book(tmp_path, Sales=TABLE)
    made = openpyxl.load_workbook(path)
    made.create_sheet("Stray")["XFD1048576"] = 1
    made.save(path)
    with pytest.raises(InputError, match="'Stray' spans 1,048,576 rows and 16,384 columns"):
        read_scenarios(NAMES, path)
    assert read_scenarios(NAMES, f"{path}:Sales")[0].tolist() == ROWS

    monkeypatch.setattr(disk, "MAX_FILE_BYTES", 2**20)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding.xml", " " * 2**21)
    with pytest.raises(InputError, match="limit of 1 MiB, unpacked"):
        read_scenarios(NAMES, path)
    with pytest.raises(InputError, match="limit of 1 MiB, unpacked"):
        read_scenarios(["demand"], book(tmp_path, Sales=[["demand", "x" * 30_000]] * 50))


def test_other_archives_and_damaged_workbooks(tmp_path):
    path = book(tmp_path, Sales=TABLE)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged workbook"):
        read_scenarios(NAMES, path)
    np.savez(buffer := io.BytesIO(), demand=[1])
    path.write_bytes(buffer.getvalue())
    with pytest.raises(InputError, match=r"is no \.xlsx or \.ods workbook"):
        read_scenarios(NAMES, path)


@pytest.mark.parametrize(
    "rows",
    [
        [["Plan"], [], [None, "Y", 2], [None, "x", 1]],
        [["Name", "Lower", "Value", "Upper"], ["y", 0, 2, 9], ["x", 0, 1, 9]],
        [["Name", "Unit", "Amount"], ["y", "kg", "2"], [], ["x", "kg", 1]],
        [["Plan"], ["Day", "y", "x"], [DAY, 2, 1]],
        [["Value", "Name"], [2, "y"], [1, "x"]],
        [["Plan"], [1], [2]],
        [[1, 2]],
    ],
)
def test_candidates(tmp_path, rows):
    reading = read_candidate(book(tmp_path, Sales=TABLE, Plan=rows), ["x", "y"])
    assert reading.x.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"A": [["x", 1], ["y"]]}, "'A', cell B2: the cell is empty"),
        ({"A": [["x", "y"], [1, "#NUM!"]]}, "'A', cell B2: it holds the error #NUM!"),
        ({"A": [["x", 1], ["w", 1], ["y", 1]]}, "'A', cell A2: 'w' is unknown"),
        ({"A": [["x", 1], ["y", 1], ["x", 2]]}, "'A', cell A3: x is repeated"),
        ({"A": [["x", 1]]}, "missing for y"),
        ({"A": [["x", 1, 5], ["y", 2, 6]]}, "more than one set of values"),
        ({"A": [["x", "y"], [1, 2], [3, 4]]}, "more than one set of values"),
        ({"A": [["x", 1], ["y", 2]], "B": [["x", "y"], [1, 3]]}, "A1 and at sheet 'B', cell A1"),
        ({"A": [["u", 1], ["v", 2]]}, "no sheet has the variables x, y"),
    ],
)
def test_faulty_candidates(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        read_candidate(book(tmp_path, **sheets), ["x", "y"])
