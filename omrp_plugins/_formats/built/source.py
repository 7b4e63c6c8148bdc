"""From a scenario's row to its program, and to that program's changes to a base."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from attrs import define, frozen

from omrp_core import InputError

from ..._linear.aligned import Changes, Extra, Layout, Union, describe_slot
from ..._linear.program import Program
from ..._linear.tolerances import NO_LIMIT, SAME_NUMBER
from ..._types import Array
from .builder import Builder, blaming
from .first_stage import first_names, first_patterns, first_stage_slots, with_first_in_front
from .paths import Data

# A message shows so many of a list's items.
_SHOWN = 6
# So many scenarios are built twice. One would often miss a builder that tosses a coin.
_REPEATED = 3


def some_of(items: Sequence[str]) -> str:
    rest = f" and {len(items) - _SHOWN:,} more" if len(items) > _SHOWN else ""
    return ", ".join(items[:_SHOWN]) + rest


class ProgramSource(ABC):
    @abstractmethod
    def program(self, row: Array) -> Program:
        """Any fault is an `InputError` that names the scenario."""

    @abstractmethod
    def label(self, row: Array) -> str:
        """What a message calls the scenario."""

    def name(self, row: Array) -> str | None:
        """The user's name for the scenario, if it has one."""
        return None


@frozen
class RandomData(ProgramSource):
    """A builder, and its data with a scenario's numbers in their places."""

    builder: Builder
    data: Data
    parameters: Sequence[str]

    def program(self, row: Array) -> Program:
        with blaming(self.label(row)):
            return self.builder(self.data.at(row))

    def label(self, row: Array) -> str:
        pairs = zip(self.parameters, row.tolist(), strict=True)
        return f"the scenario ({some_of([f'{name} = {value:.10g}' for name, value in pairs])})"


@define
class Changer:
    """Builds a scenario, and gives its changes to the program of the scenario `base_row`."""

    source: ProgramSource
    layout: Layout
    patterns: Sequence[re.Pattern[str]]
    base_row: Array
    # Whether this process builds the base as the first one did. A copy has yet to find out.
    _agrees: bool | None = True

    def __reduce__(self) -> tuple[Any, ...]:
        return Changer, (self.source, self.layout, self.patterns, self.base_row, None)

    def __call__(self, row: Array) -> Changes:
        return self.changes(row, self.source.program(row))

    def changes(self, row: Array, program: Program) -> Changes:
        try:
            found = self.layout.changes(program)
        except InputError as error:
            raise InputError(f"{error}, such as {self.source.label(row)}") from None
        columns = {key[-1] for key in found.extra if not key[0].startswith("row")}
        names = sorted(column.name for column in columns if isinstance(column, Extra))
        for name in first_names(self.patterns, names):
            raise InputError(
                f"the variable {name} is in the model for {self.source.label(row)}, but not for "
                "every scenario. The first stage is decided before the scenario is known, so it "
                "must have the same variables in each",
                "first_stage",
            )
        return found

    def tried(self, row: Array) -> Changes | None:
        """For a point that need not be a scenario, and that the builder may refuse."""
        with suppress(InputError):
            return self(row)
        return None

    def each(self, strict: bool, rows: Array) -> list[Changes | None] | None:
        """A worker's task. None leaves it to the first process.

        The order of a set, say, may not be the same here. And only the first process can show the
        line of an error, as code that is sent to a worker loses its file.
        """
        with suppress(InputError):
            if self._agrees is None:
                own = self(self.base_row)
                self._agrees = not (len(own.places) or own.extra)
            if self._agrees:
                return [*map(self if strict else self.tried, rows)]
        return None

    def require_steady(self, union: Union, built: Iterable[tuple[Array, Changes]]) -> None:
        """Refuse the first of some scenarios that changes the first stage."""
        if not len(slots := first_stage_slots(union)):
            return
        for row, changes in built:
            if (slot := _changed(union, slots, changes)) is not None:
                program, every = union.statement
                raise InputError(
                    f"{describe_slot(program, every[slot])} concerns only the first stage, but is "
                    f"not the same for {self.source.label(self.base_row)} and for "
                    f"{self.source.label(row)}. The first stage is decided before the scenario is "
                    "known, so nothing could respond; add a second-stage variable for the "
                    "shortfall, or check `first_stage`"
                )

    def require_repeatable(self, row: Array, program: Program) -> None:
        """Refuse a builder that does not give the same `program` again, in some order."""
        first = self.layout.base.columns[: self.layout.first]
        ours, again = (_fingerprint(own, first) for own in (program, self.source.program(row)))
        if ours.shape != again.shape or not np.allclose(ours, again, SAME_NUMBER, SAME_NUMBER):
            raise InputError(
                f"the builder is not deterministic: it gave two different models for "
                f"{self.source.label(row)}. Move its random numbers into the data and give their "
                "`distribution`, or seed them; and let it keep nothing from one call to the next"
            )


def _changed(union: Union, slots: Array, changes: Changes) -> int | None:
    """The first of some slots in which a scenario differs from the base."""
    differs = union.values([changes])[0, slots] != union.blank[slots]
    return int(slots[differs.argmax()]) if differs.any() else None


def _fingerprint(program: Program, first: Sequence[str]) -> Array:
    """Numbers that depend on the whole program, but on no order and no second-stage name.

    As in the colour refinement of a graph, each row takes in its columns, and each column its rows.
    """
    own = {kind: np.arcsinh(own.clip(-NO_LIMIT, NO_LIMIT)) for kind, own in program.data.items()}
    places = {name: place + 1 for place, name in enumerate(first)}
    traits = own["cost"], own["lower"], own["upper"], program.integer
    columns = np.sqrt([2, 3, 5, 7]) @ traits + [places.get(name, 0) for name in program.columns]
    i, j = program.entry_rows, program.entry_columns
    rows = np.sqrt([11, 13]) @ [own["row_lower"], own["row_upper"]]
    rows = rows + np.bincount(i, own["matrix"] * np.cos(columns[j]), len(rows))
    columns = columns + np.bincount(j, own["matrix"] * np.cos(rows[i]), len(columns))
    return np.concatenate([own["offset"], [program.maximise], np.sort(rows), np.sort(columns)])


class Probes(NamedTuple):
    """The first builds, which give a problem its first stage and its typical form."""

    changer: Changer
    rows: Array
    changes: list[Changes]


def probe(source: ProgramSource, first_stage: Any, real: Array, tried: Array) -> Probes:
    """The `real` rows are scenarios. A `tried` one is left out if anything is wrong with it."""
    built = [(row, source.program(row)) for row in real]
    for row in tried:
        with suppress(InputError):
            built.append((row, source.program(row)))
    # The fullest one is the base, as a library may leave out what has the coefficient 0.
    base_row, base = max(built[: len(real)], key=lambda own: len(own[1].entry_rows))
    holders = {name: own for own in [base, *(own for _, own in built)] for name in own.columns}
    patterns = first_patterns(first_stage, holders)
    first = first_names(patterns, holders)
    layout = Layout(with_first_in_front(base, first, holders), len(first))
    changer = Changer(source, layout, patterns, base_row)
    for k in range(_REPEATED):
        changer.require_repeatable(*built[k % len(real)])
    found = [(row, changer.changes(row, program)) for row, program in built[: len(real)]]
    for row, program in built[len(real) :]:
        with suppress(InputError):
            found.append((row, changer.changes(row, program)))
    union = Union(layout, [changes for _, changes in found])
    changer.require_steady(union, found[: len(real)])
    slots = first_stage_slots(union)
    found = [(row, own) for row, own in found if _changed(union, slots, own) is None]
    return Probes(changer, np.array([row for row, _ in found]), [own for _, own in found])
