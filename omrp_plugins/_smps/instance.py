"""From the three files to a two-stage linear problem."""

import functools
import math
from pathlib import Path

import numpy as np

from .._linear.program import Kind, Program, Slot
from .._two_stage import TwoStageLinear
from .._types import Array
from .core import Core, read_core
from .periods import read_periods
from .stochastic import Target, read_stochastic

_BOUNDS: dict[str, tuple[Kind, ...]] = {
    "UP": ("upper",),
    "LO": ("lower",),
    "FX": ("lower", "upper"),
}


def read_instance(name: str, core: Path, time: Path, stoch: Path) -> TwoStageLinear:
    model = read_core(core)
    periods = read_periods(time, model)
    random = read_stochastic(stoch, model, periods)
    parts = random.parts
    targets = [target for together in parts for target in together]
    for target in targets:
        if target.kind == "entry":
            model.entries.setdefault((target.column, target.row), 0.0)
    layout = _Layout(model)
    filled = [(k, *slot) for k, target in enumerate(targets) for slot in layout.slots(target)]
    sources, slots, shifts, scales = ([row[i] for row in filled] for i in range(4))
    problem = TwoStageLinear(
        layout.program(),
        [model.columns[column] for column in periods.first],
        slots,  # type: ignore[arg-type]
        {tuple(target.name for target in together): law for together, law in parts.items()},
        functools.partial(_fill, np.array(sources, dtype=int), np.array(shifts), np.array(scales)),
    )
    problem.name = name
    problem.warnings = (*model.warnings, *random.warnings.values(), *problem.warnings)
    return problem


def _fill(sources: Array, shifts: Array, scales: Array, scenarios: Array) -> Array:
    return np.asarray(shifts + scales * scenarios[:, sources])


class _Layout:
    """Numbers the rows and entries. Rows of type N constrain nothing, and are left out."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.rows = {name: i for i, name in enumerate(n for n in core.rows if core.rows[n] != "N")}
        self.entries = {
            key: k for k, key in enumerate(e for e in core.entries if e[1] in self.rows)
        }

    def program(self) -> Program:
        core, sides = self.core, self.core.sides["RHS"]
        reach = np.array([core.reach(row) for row in self.rows]).reshape(-1, 2)
        right = np.array([sides.get(row, 0.0) for row in self.rows])[:, None]
        bounds = np.where(np.isinf(reach), 0, right) + reach
        return Program(
            columns=list(core.columns),
            rows=list(self.rows),
            entry_rows=np.array([self.rows[row] for _, row in self.entries], dtype=int),
            entry_columns=np.array([core.columns[column] for column, _ in self.entries], dtype=int),
            integer=np.array([column in core.integer for column in core.columns]),
            data={
                "offset": np.array([-sides.get(core.objective, 0.0)]),
                "cost": np.array(
                    [core.entries.get((c, core.objective), 0.0) for c in core.columns]
                ),
                "lower": np.array([core.lower.get(column, 0.0) for column in core.columns]),
                "upper": np.array([core.upper.get(column, math.inf) for column in core.columns]),
                "row_lower": bounds[:, 0],
                "row_upper": bounds[:, 1],
                "matrix": np.array([core.entries[key] for key in self.entries]),
            },
            maximise=core.maximise,
        )

    def slots(self, target: Target) -> list[tuple[Slot, float, float]]:
        """The slots that a target fills, each with the shift and scale of its value."""
        kind, column, row = target
        if kind in _BOUNDS:
            return [(Slot(side, self.core.columns[column]), 0, 1) for side in _BOUNDS[kind]]
        if row == self.core.objective:
            if kind == "RHS":
                return [(Slot("offset", 0), 0, -1)]
            return [(Slot("cost", self.core.columns[column]), 0, 1)]
        if row not in self.rows:
            return []
        if kind == "entry":
            return [(Slot("matrix", self.entries[column, row]), 0, 1)]
        sides: tuple[Kind, ...] = ("row_lower", "row_upper")
        pairs = zip(sides, self.core.reach(row), strict=True)
        return [
            (Slot(side, self.rows[row]), shift, 1) for side, shift in pairs if math.isfinite(shift)
        ]
