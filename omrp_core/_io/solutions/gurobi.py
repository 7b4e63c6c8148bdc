"""The solution files of Gurobi: .sol, .mst and .json."""

import json
import re
from pathlib import Path

from .file import (
    NUMBER,
    Line,
    Listed,
    SolverFile,
    end_warnings,
    listed_in,
    no_solution,
    refusal,
    status_warnings,
)

_COMMENT = "# (Solution for model|Objective value =|MIP start)"
# A name that ends in a delimiter belongs to a table, whose numbers may follow other rules.
_COLUMN = rf"(?!{NUMBER}\s)(?P<name>\S*[^\s,;|])\s+(?P<value>{NUMBER})"
_STATUSES = dict(
    enumerate(
        (
            "LOADED", "OPTIMAL", "INFEASIBLE", "INF_OR_UNBD", "UNBOUNDED", "CUTOFF",
            "ITERATION_LIMIT", "NODE_LIMIT", "TIME_LIMIT", "SOLUTION_LIMIT", "INTERRUPTED",
            "NUMERIC", "SUBOPTIMAL", "INPROGRESS", "USER_OBJ_LIMIT", "WORK_LIMIT", "MEM_LIMIT",
            "LOCALLY_OPTIMAL", "LOCALLY_INFEASIBLE",
        ),
        1,
    )
)  # fmt: skip
_STOPPED = (
    *(status for status in _STATUSES.values() if status.endswith("_LIMIT")),
    "INTERRUPTED",
    "LOCALLY_OPTIMAL",
    "SUBOPTIMAL",
)
_SECTIONS = ("SolutionInfo", "Vars", "Constrs", "QConstrs")


def read_gurobi(lines: list[Line], text: str, path: str) -> SolverFile | None:
    """A .sol or .mst file is a plain list, so it is known by its comment or by its suffix."""
    if lines[0][1].startswith("{") and re.search(r'"SolutionInfo"\s*:\s*\{', text):
        return _json(text, path)
    signed = re.match(_COMMENT, lines[0][1]) is not None
    if not signed and {".sol", ".mst"}.isdisjoint(Path(path.lower()).suffixes):
        return None
    columns = [line for line in lines if not line[1].startswith("#")]
    if not (signed or columns) or not all(re.fullmatch(_COLUMN, line) for _, line in columns):
        return None
    warnings = end_warnings(text, path) if signed else []
    return SolverFile(listed_in(_COLUMN, columns, path, "Gurobi"), warnings=warnings)


def _json(text: str, path: str) -> SolverFile:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise refusal(path, None, f"it is not valid JSON, and may be cut short: {error}") from None
    if unknown := [key for key in data if key not in _SECTIONS]:
        fault = f"the section {unknown[0][:60]!r} is not understood in a Gurobi solution"
        raise refusal(path, None, f"{fault}; the known ones are {', '.join(_SECTIONS)}")
    try:
        code = int(data["SolutionInfo"]["Status"])
        # Older versions write numbers as strings.
        columns = [Listed(str(one["VarName"]), float(one["X"])) for one in data.get("Vars", ())]
    except (KeyError, TypeError, ValueError, OverflowError):
        fault = "a Gurobi solution needs a Status, and a VarName and an X for each variable"
        raise refusal(path, None, f"{fault}; write it without tags, or as a .sol file") from None
    status = _STATUSES.get(code, str(code))
    warnings = status_warnings(status, ["OPTIMAL"], _STOPPED, path)
    if "Vars" not in data:
        raise no_solution(path, status)
    # With tags only the tagged variables are listed, and with more detail the zeros are too.
    tagged = any("VTag" in one for one in data["Vars"])
    return SolverFile(columns, not tagged and all(one.value != 0 for one in columns), warnings)
