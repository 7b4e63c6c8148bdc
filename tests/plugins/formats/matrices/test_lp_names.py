"""Names that the LP grammar would cut up, and formulas that look like such names."""

import pytest

from omrp_core import InputError
from omrp_plugins import LinearProblem

GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
HIGHS = "\\ File written by HiGHS .lp file handler\n"
PULP = "\\* plan *\\\n"


@pytest.fixture
def read(tmp_path):
    """Gives each further column's cost and coefficient in `row`, the integers, and the warnings."""

    def read(objective, row, head="", tail=""):
        text = f"{head}Minimize\n obj: buy + late {objective}\nSubject To\n row: {row}\n{tail}End\n"
        (path := tmp_path / "a.lp").write_text(text, encoding="utf-8")
        problem = LinearProblem.read(path, first_stage=["buy"], distribution={"late:UP": [1]})
        m = problem.matrices([1])
        numbers = zip(m.cost[2:], m.constraints.A.toarray()[0, 2:], strict=True)
        integers = {name for name, whole in zip(m.columns, m.integrality, strict=True) if whole}
        return dict(zip(m.columns[2:], numbers, strict=True)), integers, " ".join(problem.warnings)

    return read


@pytest.mark.parametrize("head", [GUROBI, HIGHS])
@pytest.mark.parametrize("name", ["new-york", "a-b-c", "x-1", "2024-01-05", "24h", "8:00", "a+b"])
def test_a_writer_that_names_itself_means_one_name(read, head, name):
    assert read(f"- {name}", f"buy + {name} >= 1", head) == ({name: (-1, 1)}, set(), "")


@pytest.mark.parametrize("name", ["24h_cover", "desk_08:00", "1e3x", "2_a"])
def test_pulp_means_one_name(read, name):
    assert read(f"- {name}", f"buy + {name} >= 1", PULP) == ({name: (-1, 1)}, set(), "")


@pytest.mark.parametrize(
    ("name", "cost", "tail"),
    [
        ("24h", 9, ""),
        ("desk_08:00", 9, ""),
        ("2024-01-05", 9, ""),
        ("new-york", 9, "Bounds\n new-york >= 0\n"),
        ("2x", 1, "Bounds\n 0 <= 2x <= 5\n"),
        ("mid-week", 1, "Generals\n mid-week\n"),
    ],
)
def test_a_name_that_stands_where_no_formula_can(read, name, cost, tail):
    term = name if cost == 1 else f"{cost} {name}"
    columns, _, warnings = read(f"+ {term}", f"buy - {name} >= 1", tail=tail)
    assert (columns, warnings) == ({name: (cost, -1)}, "")


@pytest.mark.parametrize("name", ["new-york", "week-1", "r+d"])
def test_two_readings_are_refused_with_the_way_to_choose(read, name):
    with pytest.raises(InputError, match=r"line 2: \S+ may be one name") as error:
        read(f"+ 3 {name}", f"buy + {name} >= 1")
    assert f"add {name} >= 0 to Bounds" in str(error.value)


def test_routes_that_share_their_towns_are_no_differences(read):
    with pytest.raises(InputError, match="a-x may be one name"):
        read("+ 2 a-x + 3 a-y + 4 b-x + 5 b-y", "a-x + a-y + b-x + b-y >= 1")


@pytest.mark.parametrize(
    ("objective", "row", "expected"),
    [
        ("+ 2 x + 3 y", "x-y >= 1", {"x": (2, 1), "y": (3, -1)}),
        ("+2x+3y", "x-y>=1", {"x": (2, 1), "y": (3, -1)}),
        ("+ 2x + 3y", "4x - y >= 1", {"x": (2, 4), "y": (3, -1)}),
        ("+ 2x+y", "x+y >= 1", {"x": (2, 1), "y": (1, 1)}),
        ("+ 1e-2 x", "2e1x >= 1", {"x": (0.01, 20)}),
        ("", "1e-13 x + y >= 1", {"x": (0, 1e-13), "y": (0, 1)}),
    ],
)
def test_formulas_without_spaces(read, objective, row, expected):
    assert read(objective, row) == (expected, set(), "")


def test_a_formula_that_was_added_to_a_writers_file(read):
    assert read("+ x + y", "2x-y>=1", GUROBI) == ({"x": (1, 2), "y": (1, -1)}, set(), "")


@pytest.mark.parametrize(
    ("head", "objective", "row", "columns", "reading"),
    [
        ("", "+ 2 york", "new-york >= 1", {"york", "new"}, "two terms"),
        ("", "+ 24h", "buy + 24h >= 1", {"h"}, "a number times a column"),
        (GUROBI, "+ a + b", "a-b >= 1", {"a", "b", "a-b"}, "one name"),
    ],
)
def test_a_likely_reading_has_a_warning(read, head, objective, row, columns, reading):
    found, _, warnings = read(objective, row, head)
    assert set(found) == columns and f"has two readings, and is read as {reading}" in warnings


@pytest.mark.parametrize(
    ("head", "tail", "integers"),
    [
        (HIGHS, "bin\ngen\n x\nsemi\n", {"x"}),
        (HIGHS, "bin\ngen\nsemi\n", set()),
        (HIGHS, "bin\ngen\n bin\n x\nsemi\n", {"bin", "x"}),
        ("", "bin\ngen\n gen\n x\n", {"gen", "x"}),
        (PULP, "Generals\ngen\nx\n", {"gen", "x"}),
    ],
)
def test_gen_as_a_section_and_as_a_column(read, tmp_path, head, tail, integers):
    assert read("+ gen + x", "gen + x >= 1", head, tail)[1] == integers
    problem = LinearProblem.read(tmp_path / "a.lp", first_stage="x", distribution={"row": [1]})
    assert list(problem.violations([5.0])) == []


@pytest.mark.parametrize("label", ["at_08:00", "new-york", "2nd", "7", "a->b"])
def test_a_row_may_have_any_name(tmp_path, label):
    (path := tmp_path / "a.lp").write_text(f"min\n x + 2 y\nst\n {label}: x + y >= 1\nend")
    problem = LinearProblem.read(path, first_stage="x", distribution={label: [3]})
    assert problem.matrices([3]).constraints.lb.tolist() == [3]
