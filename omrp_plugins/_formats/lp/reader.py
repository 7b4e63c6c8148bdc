"""The program in an LP file.

HiGHS's own reader takes no brackets in a name, no ranged row and no lazy row, drops small
coefficients, and names no line in its errors.
"""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from omrp_core import InputError, read_text

from ..._linear.program import Program
from ..._linear.tolerances import INFINITE
from .names import ColumnNames
from .text import INTEGER_SECTIONS, Section, sections
from .tokens import error
from .writers import writer_of

# The statements, as patterns in the kinds of their tokens.
_NUMBER, _TERM = "s*n", "n?w(?!c)"
_SUM = f"s*{_TERM}(?:s+{_TERM})*"
_OBJECTIVE = f"(wc)?(?:s*(?:{_TERM}|n)(?:s+(?:{_TERM}|n))*)?$", "a sum of terms"
_ROW = f"(wc)?({_NUMBER}o)?(?:{_SUM}|n)?o{_NUMBER}", "a row such as `name: 2 x - y <= 3`"
_BOUND = f"{_NUMBER}ow(?:o{_NUMBER})?|wo{_NUMBER}|ww", "a bound such as `0 <= x <= 9` or `x free`"
# A number after a term's coefficient.
_NUMERIC_NAME = re.compile("(?<!o)(?<!os)nn")
_REFUSED = {"->": "indicator constraints", "::": "special ordered sets"}
# GLPK writes the objective's constant only as a comment.
_GLPK_CONSTANT = re.compile(r"^\\\* constant term = (-?\d+\.?\d*(?:e[+-]\d+)?) \*\\$", re.M)
# The key of the constant among the terms of a sum, which no column has.
_CONSTANT = -1
_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}


class _Statement(NamedTuple):
    """`match` is its pattern's, and `lines` has the line of each token."""

    match: re.Match[str]
    kinds: str
    tokens: list[str]
    lines: list[int]

    def value(self, start: int, end: int | None = None) -> float:
        """The product of the signs and numbers among these tokens."""
        pairs = zip(self.kinds[start:end], self.tokens[start:end], strict=True)
        factors = (text + "1" * (kind == "s") for kind, text in pairs if kind in "sn")
        return math.prod(map(float, factors), start=1.0)


class LpFile:
    """`objective` is the objective's name, or "" if it has none."""

    def __init__(self, path: Path) -> None:
        self._path, text = path, read_text(path)
        self._writer = writer_of(text)
        (goal, *rest), words = sections(path, text, self._writer)
        self._names = ColumnNames(path, self._writer, [goal, *rest], words)
        self.warnings, self.objective = self._names.warnings, ""
        self._maximise = goal.name == "max"
        self._columns: dict[str, int] = {}
        self._costs: dict[int, float] = {}
        self._rows: dict[str, list[float]] = {}
        self._terms: list[dict[int, float]] = []
        self._bounds: dict[int, list[float]] = {}
        self._listed: dict[str, list[int]] = {name: [] for name in INTEGER_SECTIONS}
        for statement in self._statements(goal, *_OBJECTIVE):
            label = statement.match[1] or ""
            self.objective = statement.tokens[0] if label else ""
            self._costs = self._sum(statement, len(label), len(statement.kinds))
        if comment := _GLPK_CONSTANT.search(text):
            self._costs.setdefault(_CONSTANT, float(comment[1]))
        for names, read in (
            (("st",), self._read_rows),
            (("bounds",), self._read_bounds),
            (INTEGER_SECTIONS, self._read_list),
        ):
            for section in rest:
                if section.name in names:
                    read(section)
        if not self._columns:
            raise InputError(f"{path}: the model has no column")

    def program(self) -> Program:
        every = range(len(self._columns))
        lower, upper = np.array([self._bounds.get(j, (0.0, math.inf)) for j in every]).T
        binary = self._listed["binary"]
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        row_lower, row_upper = np.array(list(self._rows.values())).reshape(-1, 2).T
        for names, low, high in ((self._columns, lower, upper), (self._rows, row_lower, row_upper)):
            if (empty := (low > high) | (low == np.inf) | (high == -np.inf)).any():
                fault = f"the lower limit of {list(names)[empty.argmax()]} is above its upper"
                raise InputError(f"{self._path}: {fault}, or they leave it no finite value")
        rows = np.repeat(np.arange(len(self._terms)), [len(terms) for terms in self._terms])
        columns = np.array([j for terms in self._terms for j in terms], dtype=int)
        values = np.array([value for terms in self._terms for value in terms.values()])
        order = np.argsort(columns, kind="stable")
        return Program(
            columns=list(self._columns),
            rows=list(self._rows),
            entry_rows=rows[order],
            entry_columns=columns[order],
            integer=np.isin(every, binary + self._listed["general"]),
            data={
                "offset": np.array([self._costs.get(_CONSTANT, 0.0)]),
                "cost": np.array([self._costs.get(j, 0.0) for j in every]),
                "lower": lower,
                "upper": upper,
                "row_lower": row_lower,
                "row_upper": row_upper,
                "matrix": values[order],
            },
            maximise=self._maximise,
        )

    def _statements(self, section: Section, pattern: str, form: str) -> Iterator[_Statement]:
        words = self._names.resolved(section)
        kinds = "".join([word.kinds for word in words])
        tokens = [token for word in words for token in word.tokens]
        lines = np.repeat(section.lines, [len(word.kinds) for word in words]).tolist()
        if (at := kinds.find("x")) >= 0:
            what = _REFUSED.get(tokens[at], "quadratic terms")
            raise error(self._path, lines[at], f"{what} ({tokens[at]}) are not supported")
        at, rule = 0, re.compile(pattern)
        while at < len(kinds):
            if not (match := rule.match(kinds, at)):
                fault = f"expected {form}, not {' '.join(tokens[at : at + 12])[:80]!r}"
                if numeric := _NUMERIC_NAME.search(kinds, at):
                    name = tokens[numeric.end() - 1]
                    fault += f". If {name[:40]} is a column, give it a name that is no number"
                raise error(self._path, lines[at], fault)
            yield _Statement(match, match[0], tokens[at : match.end()], lines[at : match.end()])
            at = match.end()

    def _column(self, name: str) -> int:
        return self._columns.setdefault(name, len(self._columns))

    def _sum(self, statement: _Statement, start: int, end: int) -> dict[int, float]:
        """The coefficient of each column. One that stands twice has their sum."""
        kinds, tokens = statement.kinds + " ", statement.tokens
        terms: dict[int, float] = {}
        value = 1.0
        for k in range(start, end):
            if kinds[k] == "s":
                value = -value if tokens[k] == "-" else value
                continue
            if kinds[k] == "n":
                value *= float(tokens[k])
                if kinds[k + 1] == "w":
                    continue
            key = self._column(tokens[k]) if kinds[k] == "w" else _CONSTANT
            terms[key], value = terms.get(key, 0) + value, 1.0
            if not abs(terms[key]) < INFINITE:
                reason = f"the coefficient {terms[key]:g} is too large; it must be below 1e20"
                raise error(self._path, statement.lines[k], reason)
        return terms

    def _read_rows(self, section: Section) -> None:
        for statement in self._statements(section, *_ROW):
            match, kinds, tokens, (line, *_) = statement
            name = tokens[0] if match[1] else f"row {len(self._rows) + 1}"
            if name in self._rows:
                raise error(self._path, line, f"the row {name} is declared twice")
            limits = self._rows[name] = [-math.inf, math.inf]
            start, end = len(match[1] or "") + len(match[2] or ""), kinds.rindex("o")
            _limit(limits, sign := _comparison(tokens[end]), statement.value(end))
            if match[2]:
                if sign == "=" or _comparison(tokens[start - 1]) != sign:
                    raise error(self._path, line, f"the row {name} is not a range")
                _limit(limits, _MIRRORED[sign], statement.value(0, start))
            terms = self._sum(statement, start, end)
            if terms.get(_CONSTANT):
                raise error(self._path, line, f"the row {name} has no column")
            self._terms.append({j: value for j, value in terms.items() if value})

    def _read_bounds(self, section: Section) -> None:
        for statement in self._statements(section, *_BOUND):
            _, kinds, tokens, lines = statement
            at = kinds.index("w")
            limits = self._bounds.setdefault(self._column(tokens[at]), [0.0, math.inf])
            if kinds == "ww":
                if tokens[1].lower() != "free":
                    raise error(self._path, lines[0], f"{tokens[0]} has no bound")
                limits[:] = -math.inf, math.inf
                continue
            if at:
                _limit(limits, _MIRRORED[_comparison(tokens[at - 1])], statement.value(0, at))
            if at + 1 < len(kinds):
                sign = _comparison(tokens[at + 1])
                # OR-Tools leaves out a lower bound of −∞, where the format's default is 0.
                if self._writer == "OR-Tools" and not at and sign == "<=":
                    limits[0] = -math.inf
                _limit(limits, sign, statement.value(at))

    def _read_list(self, section: Section) -> None:
        names = [(s.tokens[0], s.lines[0]) for s in self._statements(section, "w", "a column")]
        for (name, line), (after, _) in pairwise(names):
            # An unused column may stand here, but so would the header of an unknown section.
            is_new = name not in self._columns and after in self._columns
            if is_new and name.isalpha() and name[0].isupper() and len(name) > 3:
                reason = f"{name} is no column of the model, and no section that omrp knows"
                raise error(self._path, line, reason)
        self._listed[section.name] += [self._column(name) for name, _ in names]


def _comparison(token: str) -> str:
    return "<=" if "<" in token else ">=" if ">" in token else "="


def _limit(limits: list[float], sign: str, value: float) -> None:
    """Set the lower limit, the upper or both."""
    for side in {">=": (0,), "<=": (1,), "=": (0, 1)}[sign]:
        limits[side] = value if abs(value) < INFINITE else math.copysign(math.inf, value)
