"""The solution files of CBC, with its `printingOptions` normal, rows, all or csv."""

import re

from .file import (
    NUMBER,
    VALUE,
    Line,
    Listed,
    SolverFile,
    cut_short,
    end_warnings,
    fields,
    listed_in,
    no_solution,
    status_warnings,
)

_OPTIMAL = ("Optimal", "Optimal (within gap tolerance)")
_STOPPED = tuple(
    f"Stopped on {cause}" for cause in ("time", "iterations", "difficulties", "ctrl-c")
)
# This is CBC's objective value until it has found a solution.
_NO_OBJECTIVE = 1e50
# Two stars mark a value outside its bounds. The last number is the dual value.
_ROW_OR_COLUMN = (
    rf"(\*\*\s*)?(?P<index>\d{{1,10}})\s+(?P<name>.*?\S)\s+(?P<value>{VALUE})\s+{VALUE}"
)
_CSV_COLUMN = rf"(?P<name>.+),(?P<value>{NUMBER})"


def read_cbc(lines: list[Line], text: str, path: str) -> SolverFile | None:
    if lines[0][1] == "name,solution" and all(re.fullmatch(_CSV_COLUMN, s) for _, s in lines[1:]):
        listed = listed_in(_CSV_COLUMN, lines[1:], path, "CBC")
        return SolverFile(listed, warnings=end_warnings(text, path))
    head = re.fullmatch(rf"([A-Z].*) - objective value\s+({VALUE})", lines[0][1])
    # A list that someone typed may have such a title too, but its lines have no index.
    if head is None or not all(re.match(r"[\d*]+(\s|$)", line) for _, line in lines[1:2]):
        return None
    warnings = status_warnings(head[1], _OPTIMAL, _STOPPED, path)
    if not abs(float(head[2])) < _NO_OBJECTIVE:
        raise no_solution(path, head[1])
    columns: list[Listed] = []
    last = -1
    for line in lines[1:]:
        parts = fields(_ROW_OR_COLUMN, line, path, "CBC")
        if int(parts["index"]) <= last:  # Those were the rows, and the columns count anew.
            columns = []
        last = int(parts["index"])
        columns.append(Listed(parts["name"], float(parts["value"]), line[0]))
    # CBC lists every column if it is asked to, or if they are few. A zero then shows that.
    complete = len(columns) == last + 1 and any(column.value == 0 for column in columns)
    # Its lines are equally wide, so a whole one is known even if an editor dropped its break.
    *before, end = text.rsplit("\n", 2)
    if not complete and end and [len(end)] != [len(line) for line in before[-1:]]:
        raise cut_short(path, "its last line is unfinished")
    return SolverFile(columns, not complete, warnings)
