"""One program in MPS. SMPS calls it the core."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from omrp_core import read_text

from ..._linear.program import Program
from ..._linear.targets import NamedProgram
from .lines import Line, is_number, read
from .writers import commented_sense, writer_of

_SECTIONS = (
    "NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "ROWS", "LAZYCONS", "COLUMNS", "RHS",
    "RANGES", "BOUNDS",
)  # fmt: skip
_PLAIN_BOUNDS = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0.0, 1.0),
}


class Core:
    """`rows` maps each name to its type, and `entries` maps (column, row) to a coefficient.

    `sense` is that of the section OBJSENSE, and `commented_sense` that of PuLP's comment.
    """

    def __init__(self, path: Path, text: str, lines: Iterator[Line]) -> None:
        self.path, self.writer, self.commented_sense = path, writer_of(text), commented_sense(text)
        self.sense: str | None = None
        self.rows: dict[str, str] = {}
        self.columns: dict[str, int] = {}
        self.entries: dict[tuple[str, str], float] = {}
        self.sides: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self.sets: dict[str, str] = {}
        self.lower: dict[str, float] = {}
        self.upper: dict[str, float] = {}
        self.integer: set[str] = set()
        self.objective, self._marked = "", False
        self.warnings: list[str] = []
        self._bounds: dict[tuple[str, str], tuple[float | None, float | None]] = {}
        self._repeated: list[str] = []
        readers = {"ROWS": self._row, "COLUMNS": self._column, "BOUNDS": self._bound}
        readers |= {"LAZYCONS": self._row, "RHS": self._side, "RANGES": self._side}
        for line in lines:
            if line.section.startswith("OBJ"):
                self._goal(line)
            elif line.section == "ENDATA":
                self._finish(line)
            elif line.is_header:
                if line.section in self.sides and len(line.words) == 2:
                    self.sets.setdefault(f"{line.section} header", line.words[1])
            elif line.section == "NAME":
                line.expect("the name alone", 1)
            elif len(line.words) == 1:
                raise line.error(f"{line.words[0][:40]!r} is no section that omrp knows")
            else:
                readers[line.section](line)

    def _goal(self, line: Line) -> None:
        words = line.words[line.is_header :]
        if len(words) > 1:
            raise line.error(f"{line.section} takes one word")
        if words and line.section == "OBJNAME":
            self.objective = words[0]
        elif words:
            if not re.fullmatch("(MIN|MAX)(IMI[SZ]E)?", words[0].upper()):
                raise line.error(f"OBJSENSE must be MIN or MAX, not {words[0][:40]!r}")
            self.sense = words[0][:3].lower()

    def _row(self, line: Line) -> None:
        line.expect("a type and a name", 2)
        kind, name = line.words[0].upper(), line.words[1]
        if kind not in ("N", "E", "L", "G"):
            raise line.error(f"a row's type must be N, E, L or G, not {line.words[0][:40]!r}")
        if name in self.rows:
            raise line.error(f"the row {name} is declared twice")
        self.rows[name] = kind
        if kind == "N" and not self.objective:
            self.objective = name

    def pairs(
        self, line: Line, words: list[str], infinite: bool = False
    ) -> Iterator[tuple[str, float]]:
        for k in range(0, len(words), 2):
            if (row := words[k]) not in self.rows:
                raise line.error(f"the row {row[:40]!r} is not in the core's ROWS")
            yield row, line.value(words[k + 1], infinite)

    def _column(self, line: Line) -> None:
        line.expect("a column and one or two pairs of a row and a value", 3, 5)
        name, *rest = line.words
        if rest[0] not in self.rows and rest[0].strip("'\"").upper() == "MARKER":
            marker = rest[1].strip("'\"").upper()
            if marker not in ("INTORG", "INTEND"):
                raise line.error(f"the marker {marker[:40]} is not supported; use INTORG or INTEND")
            self._marked = marker == "INTORG"
            return
        self.columns.setdefault(name, len(self.columns))
        if self._marked:
            self.integer.add(name)
        for row, value in self.pairs(line, rest):
            if (key := (name, row)) not in self.entries:
                self.entries[key] = value
            elif self.entries[key] != value:
                raise line.error(f"the column {name} has two values in the row {row}")
            elif value:
                self._repeated.append(f"{name}:{row}")

    def _same_set(self, line: Line, name: str) -> None:
        if self.sets.setdefault(line.section, name).casefold() != name.casefold():
            raise line.error(
                f"{name} is a second {line.section} set, after {self.sets[line.section]}; keep one"
            )

    def _side(self, line: Line) -> None:
        line.expect("a set's name and one or two pairs of a row and a value", 2, 3, 4, 5)
        named, values = len(line.words) % 2, self.sides[line.section]
        if named:
            self._same_set(line, line.words[0])
        for row, value in self.pairs(line, line.words[named:], infinite=True):
            if values.get(row, value) != value:
                raise line.error(f"the row {row} has two values in {line.section}")
            loose = {"L": math.inf, "G": -math.inf}.get(self.rows[row])
            if line.section == "RHS" and math.isinf(value) and value != loose:
                raise line.error(f"the right-hand side of {row} must be finite")
            if line.section == "RANGES" and self.rows[row] == "N":
                raise line.error(f"the row {row} is of type N, so it can have no range")
            values[row] = value

    def _bound(self, line: Line) -> None:
        line.expect("a type, a set's name, a column and a value", 2, 3, 4)
        kind, *rest = line.words
        kind = kind.upper()
        if kind in _PLAIN_BOUNDS:
            if len(rest) == 3 or (
                len(rest) == 2 and rest[1] not in self.columns and is_number(rest[1])
            ):
                line.value(rest.pop(), infinite=True)
            lower, upper = _PLAIN_BOUNDS[kind]
        elif kind in ("UP", "UI", "LO", "LI", "FX"):
            line.expect("a type, a set's name, a column and a value", 3, 4)
            value = line.value(rest.pop(), infinite=True)
            lower, upper = (None if kind[0] == "U" else value), (None if kind[0] == "L" else value)
        elif kind in ("SC", "SI"):
            raise line.error(f"semicontinuous bounds ({kind}) are not supported")
        else:
            raise line.error(f"{kind[:40]!r} is no type of bound")
        *names, column = rest
        if self.writer == "OR-Tools":
            self.columns.setdefault(column, len(self.columns))
        if column not in self.columns:
            raise line.error(f"the column {column[:40]!r} is not in COLUMNS")
        if lower == math.inf or upper == -math.inf:
            raise line.error(f"this bound leaves {column} no finite value")
        if self._bounds.setdefault((kind, column), (lower, upper)) != (lower, upper):
            raise line.error(f"the column {column} has two values for its {kind} bound")
        for name in names:
            self._same_set(line, name)
        if kind in ("BV", "LI", "UI"):
            self.integer.add(column)
        if lower is not None:
            self.lower[column] = lower
        if upper is not None:
            self.upper[column] = upper

    def _finish(self, end: Line) -> None:
        if self.rows.get(self.objective) != "N":
            raise end.error(f"there is no objective {self.objective}; ROWS needs a row of type N")
        if not self.columns:
            raise end.error("there are no COLUMNS")
        if self._repeated:  # Some programs add them up.
            self.warnings.append(
                f"The core repeats {len(self._repeated):,} coefficients, such as "
                f"{self._repeated[0]}. Each is read once, and not added up."
            )
        if bare := sorted(self.integer - set(self.lower) - set(self.upper)):
            self.upper |= dict.fromkeys(bare, 1.0)
            self.warnings.append(
                f"The core gives no bounds for {len(bare):,} integer columns, such as {bare[0]}, "
                "so they are read as binary. Give them a PL bound if they have no upper limit."
            )
        if negative := [
            name for name, top in self.upper.items() if top < 0 and name not in self.lower
        ]:
            self.lower |= dict.fromkeys(negative, -math.inf)
            self.warnings.append(
                f"The core gives {len(negative):,} columns, such as {negative[0]}, a negative "
                "upper bound alone, so their lower bound is read as minus infinity."
            )
        for name, bottom in self.lower.items():
            if bottom > self.upper.get(name, math.inf):
                raise end.error(f"the lower bound of {name} is above its upper bound")

    def reach(self, row: str) -> tuple[float, float]:
        """What to add to a row's right-hand side for its lower and its upper bound."""
        kind, width = self.rows[row], self.sides["RANGES"].get(row)
        if kind == "N":
            return -math.inf, math.inf
        if kind == "E":
            return min(width or 0.0, 0.0), max(width or 0.0, 0.0)
        width = math.inf if width is None else abs(width)
        return (-width, 0.0) if kind == "L" else (0.0, width)

    def named_program(self) -> NamedProgram:
        """Rows of type N constrain nothing, and are left out."""
        rows = {name: i for i, name in enumerate(n for n in self.rows if self.rows[n] != "N")}
        entries = {key: value for key, value in self.entries.items() if key[1] in rows}
        sides, columns = self.sides["RHS"], self.columns
        reach = np.array([self.reach(row) for row in rows]).reshape(-1, 2)
        right = np.array([sides.get(row, 0.0) for row in rows])[:, None]
        bounds = np.where(np.isinf(reach), 0, right) + reach
        constant = sides.get(self.objective, 0.0) * (1 if self.writer == "GLPK" else -1)
        program = Program(
            columns=list(columns),
            rows=list(rows),
            entry_rows=np.array([rows[row] for _, row in entries], dtype=int),
            entry_columns=np.array([columns[column] for column, _ in entries], dtype=int),
            integer=np.array([column in self.integer for column in columns]),
            data={
                "offset": np.array([constant]),
                "cost": np.array([self.entries.get((c, self.objective), 0.0) for c in columns]),
                "lower": np.array([self.lower.get(column, 0.0) for column in columns]),
                "upper": np.array([self.upper.get(column, math.inf) for column in columns]),
                "row_lower": bounds[:, 0],
                "row_upper": bounds[:, 1],
                "matrix": np.array(list(entries.values())),
            },
            maximise=self.sense == "max",
        )
        return NamedProgram(program, self.objective, reach)


def read_core(path: Path) -> Core:
    text = read_text(path)
    return read(path, text, _SECTIONS, lambda lines: Core(path, text, lines))
