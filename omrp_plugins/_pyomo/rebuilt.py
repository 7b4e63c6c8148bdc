"""A linear problem whose Pyomo model is read anew for each scenario."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import evolve

from omrp_core import Distribution, InputError, ScenarioError

from .._linear.program import KINDS, Kind, Program, Slot
from .._two_stage import TwoStageLinear
from .._types import Array
from .formulas import Unsupported
from .source import LOCK, Source, Template
from .statement import Statement

_CACHED_BYTES = 2**27


class Rebuilt(TwoStageLinear):
    """The random numbers are those that differ within a sample, or from the `probes`."""

    def __init__(
        self, source: Source, names: Sequence[str], distribution: Distribution, probes: Array
    ) -> None:
        self._source, self._names = source, names
        self._cache: dict[bytes, Program] = {}
        self._probes: list[Program] = []
        self._probes = [self._program(row) for row in probes]
        program, slots, _ = _merged(self._probes)
        super().__init__(program, range(len(names)), slots, distribution, probe=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_cache": {}}

    def numbers(self, scenarios: Array) -> tuple[Program, Sequence[Slot], Array]:
        programs = list(self._probes)
        for row in scenarios:
            try:
                programs.append(self._program(row))
            except Unsupported:
                raise ScenarioError("the model is not linear", row) from None
        program, slots, values = _merged(programs)
        return program, slots, values[len(self._probes) :]

    def _program(self, row: Array) -> Program:
        if (found := self._cache.get(row.tobytes())) is not None:
            return found
        source = self._source
        with LOCK:
            model = source.shared(row) if isinstance(source, Template) else source.scenario(row)
            found = Statement(*model).program(self._names)
            if self._probes and _alike(found, self._probes[0]):
                found = evolve(self._probes[0], data=found.data)
            if any(np.isnan(numbers).any() for numbers in found.data.values()):
                raise ScenarioError("a number of the model is not finite", row)
            size = 1500 + sum(numbers.nbytes for numbers in found.data.values())
            if len(self._cache) * size > _CACHED_BYTES:
                self._cache.clear()
            self._cache[row.tobytes()] = found
        return found


def _alike(a: Program, b: Program) -> bool:
    return a.integer is b.integer or (
        (a.columns, a.rows, a.maximise) == (b.columns, b.rows, b.maximise)
        and np.array_equal(a.integer, b.integer)
        and np.array_equal(a.entry_rows, b.entry_rows)
        and np.array_equal(a.entry_columns, b.entry_columns)
    )


def _merged(programs: list[Program]) -> tuple[Program, list[Slot], Array]:
    """One program, the slots in which the given ones differ, and their values there."""
    if not all(_alike(programs[0], other) for other in programs):
        programs = _aligned(programs)
    slots, values = [], []
    for kind in KINDS:
        table = np.array([program.data[kind] for program in programs])
        varying = np.flatnonzero((table != table[0]).any(axis=0))
        if not np.isfinite(table[:, varying]).all():
            raise InputError(
                "a bound of the model is infinite in some scenarios and finite in others; "
                "give it a finite value in all"
            )
        slots += [Slot(kind, place) for place in varying.tolist()]
        values.append(table[:, varying])
    return programs[0], slots, np.hstack(values)


def _aligned(programs: list[Program]) -> list[Program]:
    """Give programs the same columns, rows and entries. What one lacks is empty in it."""
    columns: dict[str, int] = {}
    rows: dict[str, int] = {}
    entries: dict[tuple[int, int], int] = {}
    places: list[dict[Kind, list[int]]] = []
    for program in programs:
        j = [columns.setdefault(name, len(columns)) for name in program.columns]
        i = [rows.setdefault(name, len(rows)) for name in program.rows]
        pairs = zip(program.entry_rows.tolist(), program.entry_columns.tolist(), strict=True)
        k = [entries.setdefault((i[a], j[b]), len(entries)) for a, b in pairs]
        places.append(dict(zip(KINDS, ([0], j, j, j, i, i, k), strict=True)))
    sizes = 1, len(columns), len(columns), len(columns), len(rows), len(rows), len(entries)
    blank = {kind: np.zeros(size) for kind, size in zip(KINDS, sizes, strict=True)}
    integer = np.zeros(len(columns), dtype=bool)
    for program, at in zip(programs, places, strict=True):
        integer[at["cost"]] = program.integer
        for kind in KINDS:
            blank[kind][at[kind]] = np.where(np.isinf(program.data[kind]), program.data[kind], 0)
    i_j = np.array(list(entries), dtype=int).reshape(-1, 2).T
    frame = Program(list(columns), list(rows), i_j[0], i_j[1], integer, blank, programs[0].maximise)
    aligned = []
    for program, at in zip(programs, places, strict=True):
        if (integer[at["cost"]] != program.integer).any() or program.maximise != frame.maximise:
            raise InputError("the model's sense or integer variables differ between scenarios")
        data = {kind: numbers.copy() for kind, numbers in blank.items()}
        for kind in KINDS:
            data[kind][at[kind]] = program.data[kind]
        aligned.append(evolve(frame, data=data))
    return aligned
