"""The solution files of HiGHS: its raw, sparse, partial and pretty styles."""

import re
from itertools import takewhile

from .file import (
    VALUE,
    Line,
    SolverFile,
    cut_short,
    fields,
    listed_in,
    no_solution,
    refusal,
    status_warnings,
)

_STOPPED = (
    "Bound on objective reached",
    "Interrupted by HiGHS",
    "Interrupted by user",
    "Iteration limit reached",
    "Memory limit reached",
    "Solution limit reached",
    "Target for objective reached",
    "Time limit reached",
    "Unknown",
)
# These follow the primal values, and repeat the variables' names beside other numbers.
_RAW_SECTIONS = r"# (Dual solution values|Basis|Ranging|(Cost|Bound) ranging|(Columns|Rows)( \d+)?)"
_PRETTY_SECTIONS = (
    r"Rows|(Index|Column|Row) Status .*|(Model status|Objective value|Objective bound|MIP rel gap):"
    r".*|# Ranging|Valid|None|Objective \S+|(Cost|Bound) ranging"
)


def read_highs(lines: list[Line], text: str, path: str) -> SolverFile | None:
    start = [" ".join(line.split()) for _, line in lines[:2]]
    if start[0] == "Model status":
        return _raw(lines, path)
    if start[0] == "Columns" and start[-1].startswith("Index Status Lower Upper Primal Dual"):
        return _pretty(lines, path)
    if start[0].endswith(": Number of columns and rows for primal or dual solution or basis"):
        fault = "the old raw style of HiGHS does not name the variables"
        raise refusal(path, None, f"{fault}; write the solution in style 0")
    return None


def _raw(lines: list[Line], path: str) -> SolverFile:
    if len(lines) < 4:
        raise cut_short(path, "it ends before its values")
    status, primal = lines[1][1], lines[3][1]
    warnings = status_warnings(status, ["Optimal"], _STOPPED, path)
    fields("# Primal solution values", lines[2], path, "HiGHS")
    if primal != "Feasible":
        raise no_solution(path, f"{status}, primal values: {primal}")
    headings = [i for i, (_, line) in enumerate(lines) if line.startswith("# ")][1:]
    if not headings:
        raise cut_short(path, "it ends before its values")
    size = fields(r"# Columns (-?\d{1,10})( sparse| partial)?", lines[headings[0]], path, "HiGHS")
    for i in headings[1:]:
        fields(_RAW_SECTIONS, lines[i], path, "HiGHS")
    columns, count = lines[headings[0] + 1 : [*headings, None][1]], int(size[1])
    if len(columns) != abs(count):
        raise cut_short(path, f"it announces {abs(count):,} values and has {len(columns):,}")
    if count >= 0 and len(headings) == 1 and not size[2]:
        raise cut_short(path, "no rows follow its columns")
    # A negative count says that only some columns follow, each with its index.
    index = r"\s+\d+" if count < 0 else ""
    variables = listed_in(rf"(?P<name>.*?\S)\s+(?P<value>{VALUE}){index}", columns, path, "HiGHS")
    return SolverFile(variables, count < 0 and size[2] != " partial", warnings)


def _pretty(lines: list[Line], path: str) -> SolverFile:
    columns = list(takewhile(lambda line: line[1] != "Rows", lines[2:]))
    others = [line for line in lines[2 + len(columns) :] if not line[1][0].isdigit()]
    status = next(
        (s for _, line in others if (s := re.fullmatch("Model status: (.*)", line))), None
    )
    if status is None:
        raise cut_short(path, "it ends before its model status")
    warnings = status_warnings(status[1], ["Optimal"], _STOPPED, path)
    for line in others:
        fields(_PRETTY_SECTIONS, line, path, "HiGHS")
    # The basis status and the dual value are blank where there are none. Only a MIP has types.
    kind = r"\s+\S+" if "Type" in lines[1][1] else ""
    pattern = (
        rf"\d+(\s+[A-Z]{{2}})?\s+{VALUE}\s+{VALUE}\s+(?P<value>{VALUE})(\s+{VALUE})?{kind}"
        r"\s+(?P<name>\S.*)"
    )
    return SolverFile(listed_in(pattern, columns, path, "HiGHS"), warnings=warnings)
