"""What a solver's file says, in whichever format, and the checks that the formats share."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from attrs import frozen

from ..._interfaces import InputError

NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
# A value that is not finite is still a value. It is refused only in the first stage.
VALUE = rf"(?:{NUMBER}|[+-]?(?i:infinity|inf|nan))"

Line = tuple[int, str]


class Listed(NamedTuple):
    """A variable as the solver spells it, its value, and its line if the format has lines."""

    name: str
    value: float
    line: int | None = None


@frozen
class SolverFile:
    """With `omits_zeros`, a variable that is not listed is 0. Otherwise it is missing."""

    variables: Sequence[Listed]
    omits_zeros: bool = False
    warnings: Sequence[str] = ()


def numbered_lines(text: str) -> list[Line]:
    """The lines that are not empty, without the spaces around them."""
    return [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]


def place(path: str, line: int | None) -> str:
    return path if line is None else f"{path}, line {line}"


def refusal(path: str, line: int | None, fault: str) -> InputError:
    return InputError(f"{place(path, line)}: {fault}", "candidate")


def cut_short(path: str, sign: str) -> InputError:
    return refusal(path, None, f"the file seems cut short, as {sign}; write it again")


def end_warnings(text: str, path: str) -> list[str]:
    """For a format whose lines end in a value. A solver ends its last line too."""
    note = f"The last line of {path} has no line break, so its value may be cut short."
    return [] if text.endswith("\n") else [note]


def fields(pattern: str, line: Line, path: str, solver: str) -> re.Match[str]:
    """The parts of a line, which must be of a kind that the solver writes at that place."""
    if found := re.fullmatch(pattern, line[1]):
        return found
    fault = f"{line[1][:60]!r} is not understood at this place of a {solver} solution"
    raise refusal(path, line[0], f"{fault}; give the whole file, as {solver} wrote it")


def listed_in(pattern: str, lines: Iterable[Line], path: str, solver: str) -> list[Listed]:
    """The variable of each line, by a pattern with the groups `name` and `value`."""
    found = ((fields(pattern, line, path, solver), line[0]) for line in lines)
    return [Listed(parts["name"], float(parts["value"]), line) for parts, line in found]


def status_warnings(
    status: str, optimal: Collection[str], stopped: Collection[str], path: str
) -> list[str]:
    """A solver that `stopped` early may still have a candidate. With any other status, none has."""
    if status in optimal:
        return []
    if status in stopped:
        return [f"The solver that wrote {path} had proved no optimum: its status is {status!r}."]
    raise no_solution(path, status)


def no_solution(path: str, status: str) -> InputError:
    fault = f"the solver's status is {status[:80]!r}, and the file holds no solution"
    return refusal(path, None, f"{fault}; give the file of a solve that found one")
