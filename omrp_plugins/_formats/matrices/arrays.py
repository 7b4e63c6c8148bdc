"""A program from the arguments that `scipy.optimize.milp` takes."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import coo_array, issparse, vstack

from omrp_core import InputError

from ..._linear.program import Program
from ..._linear.targets import NamedProgram
from ..._linear.tolerances import INFINITE
from ..._types import Array

# For an objective with no name. No row has this one, so a row that is called "cost" stays a row.
NO_NAME = ""


def check_sense(sense: str) -> None:
    if sense not in ("min", "max"):
        raise InputError(f"must be 'min' or 'max', not {sense!r}", "sense")


def named_program(program: Program, objective: str) -> NamedProgram:
    """A row's right-hand side is its finite bound. A row with two such has none."""
    lower, upper = program.data["row_lower"], program.data["row_upper"]
    reach = np.column_stack([np.where(np.isinf(side), side, 0) for side in (lower, upper)])
    reach[np.isfinite(lower) & np.isfinite(upper) & (lower != upper)] = np.nan
    return NamedProgram(program, objective, reach)


def program_of(
    cost: Any,
    constraints: Any,
    bounds: Any,
    integrality: Any,
    columns: Sequence[str] | None,
    rows: Sequence[str] | None,
    sense: str,
) -> Program:
    check_sense(sense)
    costs = _numbers(cost, "cost")
    if costs.ndim != 1 or not len(costs) or not np.isfinite(costs).all():
        raise InputError("must be a flat list of finite numbers, one for each column", "cost")
    n = len(costs)
    matrix, row_lower, row_upper = _constraints(constraints, n)
    columns, rows = _names(columns, n, "columns", "x"), _names(rows, len(row_lower), "rows", "r")
    _require_order(columns, [cost, integrality, *_ends(bounds)], rows, _each(constraints))
    lower, upper = _sides(_ends(bounds), n, "bounds")
    _require_room(columns, lower, upper, "bounds")
    _require_room(rows, row_lower, row_upper, "constraints")
    kinds = _numbers(0 if integrality is None else integrality, "integrality", n)
    if not np.isin(kinds, (0, 1)).all():
        raise InputError(
            "must be 0 or 1 for each column; semicontinuous variables are not supported",
            "integrality",
        )
    return Program(
        columns,
        rows,
        matrix.row.astype(int),
        matrix.col.astype(int),
        kinds == 1,
        {
            "offset": np.zeros(1), "cost": costs, "lower": lower, "upper": upper,
            "row_lower": row_lower, "row_upper": row_upper, "matrix": matrix.data,
        },
        sense == "max",
    )  # fmt: skip


def _numbers(given: Any, option: str, length: int | None = None) -> Array:
    try:
        numbers = np.array(given, dtype=float)
        return numbers if length is None else np.broadcast_to(numbers, length)
    except (TypeError, ValueError):
        rule = "an array of numbers" if length is None else f"one number, or {length:,} of them"
        raise InputError(f"must hold {rule}", option) from None


def _ends(bounds: Any) -> Sequence[Any]:
    if bounds is None:
        return 0, np.inf
    if hasattr(bounds, "lb"):
        return bounds.lb, bounds.ub
    # With two columns, linprog's list of one pair a column would pass for (lower, upper).
    if not isinstance(bounds, tuple) or len(bounds) != 2:
        raise InputError("must be a scipy.optimize.Bounds, or a tuple (lower, upper)", "bounds")
    return bounds


def _sides(ends: Sequence[Any], length: int, option: str) -> list[Array]:
    sides = [_numbers(end, option, length) for end in ends]
    if np.isnan(sides).any():
        raise InputError("a limit is None or NaN; write numpy.inf for no limit", option)
    return [np.where(np.abs(side) < INFINITE, side, np.copysign(np.inf, side)) for side in sides]


def _constraints(given: Any, columns: int) -> tuple[Any, Array, Array]:
    matrices, sides = [coo_array((0, columns))], [[np.zeros(0), np.zeros(0)]]
    for matrix, *ends in _each(given):
        if not issparse(matrix):
            matrix = np.atleast_2d(_numbers(matrix, "constraints"))
        if matrix.ndim != 2 or matrix.shape[1] != columns:
            raise InputError(
                f"a matrix has the shape {matrix.shape}, but `cost` has {columns:,} columns",
                "constraints",
            )
        matrices.append(coo_array(matrix, dtype=float))
        sides.append(_sides(ends, matrix.shape[0], "constraints"))
    joined = coo_array(vstack(matrices))
    joined.sum_duplicates()
    if not np.isfinite(joined.data).all():
        raise InputError("the coefficients must be finite", "constraints")
    lower, upper = np.hstack(sides)
    return joined, lower, upper


def _each(given: Any) -> list[tuple[Any, ...]]:
    """The matrix, lower and upper limits of each constraint."""

    def is_triple(thing: Any) -> bool:
        if not isinstance(thing, tuple) or len(thing) != 3:
            return False
        return not hasattr(thing[0], "lb") and not (
            is_triple(thing[0]) and np.ndim(thing[0][0]) > 1
        )

    parts = [given] if hasattr(given, "lb") or is_triple(given) else [] if given is None else given
    if not isinstance(parts, list | tuple) or not all(
        (hasattr(part, "lb") and hasattr(part, "A")) or is_triple(part) for part in parts
    ):
        raise InputError(
            "must be a LinearConstraint or a tuple (matrix, lower, upper), or a list of those",
            "constraints",
        )
    return [part if is_triple(part) else (part.A, part.lb, part.ub) for part in parts]


def _names(given: Sequence[str] | None, count: int, option: str, letter: str) -> list[str]:
    if given is None:
        return [f"{letter}{k}" for k in range(count)]
    names = [given] if isinstance(given, str) else list(given)
    if len(names) != count or not all(isinstance(name, str) and name for name in names):
        raise InputError(f"must be {count:,} names, as strings", option)
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"{twice[0]} is there twice", option)
    return list(map(str, names))


def _require_order(
    columns: Sequence[str], vectors: list[Any], rows: Sequence[str], parts: list[tuple[Any, ...]]
) -> None:
    """Numbers are taken by position, so the labels of pandas objects must not say otherwise."""
    by_column = [*map(_labels, vectors), *(_labels(part[0], "columns") for part in parts)]
    orders = [(own, other) for own in by_column for other in [columns, *by_column]]
    for part in parts:
        by_row = list(map(_labels, part))
        orders += [(own, other) for own in by_row for other in [rows, *by_row]]
    for own, other in orders:
        if own and (known := set(own)) <= set(other):
            expected = [label for label in other if label in known]
            if swapped := [(a, b) for a, b in zip(own, expected, strict=False) if a != b]:
                raise InputError(
                    f"a table has {swapped[0][0]} where another argument has {swapped[0][1]}; "
                    "numbers are taken by position, so put all in one order"
                )


def _labels(table: Any, axis: str = "index") -> list[Any]:
    return list(getattr(table, axis)) if hasattr(table, "iloc") and hasattr(table, axis) else []


def _require_room(names: Sequence[str], lower: Array, upper: Array, option: str) -> None:
    if (empty := (lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
        k = int(empty.argmax())
        raise InputError(f"no value of {names[k]} is from {lower[k]:g} to {upper[k]:g}", option)
