"""Solvers' tolerances are absolute, so the size of a model's numbers matters."""

from collections.abc import Mapping

import numpy as np

from .._types import Array
from .program import Kind, Program


def _sizes(numbers: Array) -> Array:
    return np.asarray(np.abs(numbers[(numbers != 0) & np.isfinite(numbers)]))


def cost_unit(costs: Array) -> float:
    """A power of two that brings typical costs near 1, and keeps small ones clear of zero."""
    powers = np.log2(_sizes(costs))
    if not len(powers):
        return 1.0
    typical = min(np.median(powers) - 3, powers.min() + 7)
    return float(2 ** np.floor(max(typical, powers.max() - 36)))


def scale_warnings(program: Program, data: Mapping[Kind, Array]) -> list[str]:
    """`data` are the program's numbers in a typical scenario."""
    costs, sides = _sizes(data["cost"]), _sizes(np.append(data["row_lower"], data["row_upper"]))
    rows = np.zeros(len(program.rows))
    np.maximum.at(rows, program.entry_rows, np.abs(data["matrix"]))
    faults = []
    if len(costs) and costs.max() > 1e15 * costs.min():
        faults.append(f"its costs range from {costs.min():.1g} to {costs.max():.1g}")
    if len(sides) and np.median(sides) < 1e-4:
        faults.append(f"its typical right-hand side is {np.median(sides):.1g}")
    if len(tiny := np.flatnonzero((rows > 0) & (rows < 1e-5))):
        faults.append(f"the row {program.rows[int(tiny[0])]} has only tiny coefficients")
    return [
        f"The model is badly scaled: {fault}. The solver's tolerances may then make the result "
        "wrong, so change the units."
        for fault in faults
    ]
