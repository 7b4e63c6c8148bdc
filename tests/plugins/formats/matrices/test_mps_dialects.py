"""Comments, constants and senses in MPS, on a baker who makes at 2 and sells at 6.

Demand is 10, 20, 30 or 40, so the best is to make 30, for a profit of 75. The worst is to make 50
and sell none, for -100.
"""

import pytest
from pytest import approx

from omrp_core import InputError, solve
from omrp_plugins import LinearProblem

GLPK = "* Problem:    pies\n* Class:      LP\n* Rows:       2\n*\n"
PIES = """NAME          pies
ROWS
 N  goal
 L  shelf
 L  demand
COLUMNS
    baked     goal      -2             shelf     -1
    sold      goal      6              shelf     1
    sold      demand    1
RHS
    RHS1      demand    25
BOUNDS
 UP BND1      baked     50
ENDATA
"""
UNLIMITED = PIES.replace(" UP BND1      baked     50\n", "")
STATED = PIES.replace("ROWS", "OBJSENSE\n    MAX\nROWS")
DEMAND = {"demand": [10, 20, 30, 40]}


@pytest.fixture
def read(tmp_path):
    def read(text, distribution=DEMAND, name="pies.mps", **options):
        (path := tmp_path / name).write_text(text)
        return LinearProblem.read(path, first_stage=[0], distribution=distribution, **options)

    return read


def best(problem):
    found = solve(problem, exact=True)
    return approx(found.value), found.warnings


@pytest.mark.parametrize("head", ["", GLPK])
def test_the_user_gives_the_sense(read, head):
    assert best(read(head + PIES, sense="max")) == (75, ())
    assert best(read(head + PIES, sense="min")) == (-100, ())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.mps", STATED),
        ("a.mps", "*SENSE:Maximize\n" + PIES),
        ("a.lp", "max\n - 2 baked + 6 sold\nst\n sold - baked <= 0\n demand: sold <= 25\nend"),
    ],
)
def test_a_sense_must_agree_with_the_files(read, name, text):
    assert best(read(text, name=name, sense="max")) == (75, ())
    with pytest.raises(InputError, match=f"sense: is 'min', but .*{name} says to maximise"):
        read(text, name=name, sense="min")
    with pytest.raises(InputError, match="sense: must be 'min' or 'max', not 'up'"):
        read(text, name=name, sense="up")


@pytest.mark.parametrize(
    "text", [GLPK + PIES, PIES.replace("goal  ", "Profit").replace("goal", "Profit")]
)
def test_a_sense_in_doubt_has_a_warning(read, text):
    value, (warning,) = best(read(text))
    assert (
        value == -100
        and 'It is minimised. Give LinearProblem.read the argument sense="max"' in warning
    )


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (GLPK + PIES.replace("goal", "net_profit"), "called net_profit"),
        (GLPK + UNLIMITED, "a maximum, but no minimum"),
    ],
)
def test_a_clear_maximisation_is_refused(read, text, reason):
    with pytest.raises(InputError, match=f'{reason}.* sense="max"'):
        read(text)


def test_a_clear_minimisation_has_no_warning(read):
    negated = UNLIMITED.replace("-2", " 2").replace(" 6", "-6")
    assert best(read(GLPK + negated)) == (-75, ())
    assert best(read(negated.replace("goal", "profit"))) == (-75, ())
    assert best(read(GLPK + PIES.replace("goal", "totalCost"))) == (-100, ())
    assert best(read(PIES)) == (-100, ())


@pytest.mark.parametrize(("head", "constant"), [(GLPK, 7), ("", -7), ("* Problem: pies\n", -7)])
def test_the_sign_of_the_constant_is_the_writers(read, head, constant):
    text = head + PIES.replace("RHS\n", "RHS\n RHS1 goal 7\n")
    assert best(read(text, sense="max")) == (75 + constant, ())


def test_glpk_writes_the_constant_of_an_lp_file_as_a_comment(read):
    text = "Maximize\n obj: - 2 baked + 6 sold\n\\* constant term = -1.5e+03 *\\\n"
    text += "Subject To\n sold - baked <= 0\n demand: sold <= 25\nEnd\n"
    assert best(read(text, name="a.lp")) == (75 - 1500, ())


@pytest.mark.parametrize("comment", ["$", "$ a note", "$note on it", "$ demand 9", "$demand 9"])
def test_a_comment_on_every_line(read, comment):
    lines = [f"{line}  {comment}\n" for line in STATED.splitlines()]
    assert best(read("$ by hand\n   $ and indented\n".join(lines))) == (75, ())


def test_a_comment_in_fixed_format(read):
    text = STATED.replace("sold  ", "to eat").replace("demand    1", f"demand    1{'':14}$ pies")
    assert best(read(text)) == (75, ())


def test_names_that_begin_with_a_dollar(read):
    text = STATED
    for name in ("goal", "shelf", "baked", "RHS1", "BND1"):
        text = text.replace(name, f"${name}")
    assert best(read(text.replace("25", "25 $ usual"))) == (75, ())
    with pytest.raises(InputError, match=r"line 9: the row '\$self' is not"):
        read(text.replace("$shelf     -1", "$self -1"))
