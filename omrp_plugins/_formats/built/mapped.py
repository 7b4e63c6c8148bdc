"""A built problem whose scenarios come from an affine map, for as long as real builds agree."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from omrp_core import Distribution, InputError, warn

from ..._linear.aligned import Changes, Union
from ..._linear.distinct import distinct
from ..._linear.program import Program, Slot
from ..._log import LOG
from ..._types import Array
from .affine import AffineMap, groups, separated
from .ahead import BuiltAhead, SharedMap
from .checks import Checks
from .source import Probes, ProgramSource, probe

# How many of a job's scenarios are checked: by default, and if the user says that the map holds.
_CHECKED, _CHECKED_IF_SURE = 500, 20
# So many draws give each parameter's range, and the first few of them are built.
_DRAWN, _PROBED = 1000, 3
# So few parameters are each tried alone even if no map is wanted, to find those that do nothing.
# Of those that seem to do nothing, so many are tried again at other points.
_FEW = 20
# A parameter with no known range is moved by this share of itself, or else by 1.
_NUDGE = 0.1
_NOT_AFFINE = " No affine map of the random numbers fits it."


class Box(NamedTuple):
    """A scenario, and each parameter's least and greatest value."""

    centre: Array
    low: Array
    high: Array

    @classmethod
    def around(cls, centre: Array, rows: Array) -> "Box":
        low, high = rows.min(axis=0), rows.max(axis=0)
        return cls(centre, low, np.where(high > low, high, _nudged(high, 1)))

    def ends(self) -> tuple[Array, Array]:
        """The farther from the centre, and the other. A long step keeps a slope's digits."""
        is_high = self.high - self.centre >= self.centre - self.low
        return np.where(is_high, self.high, self.low), np.where(is_high, self.low, self.high)


def _nudged(values: Array, direction: int) -> Array:
    """A whole number stays whole, as it may be a count."""
    is_whole, step = values == np.rint(values), _NUDGE * np.abs(values)
    return np.asarray(values + direction * np.where(is_whole, np.maximum(np.rint(step), 1), step))


def _drawn(distribution: Distribution) -> Array | None:
    """Scenarios that span the usual range, and that hold each listed part's rare extremes too."""
    if (rows := distribution.simulate(_DRAWN, np.random.default_rng(0))) is None:
        return None
    if not np.isfinite(rows).all():
        name = distribution.names[np.isfinite(rows).all(axis=0).argmin()]
        raise InputError(f"it gave {name} a value that is not finite", "distribution")
    places = {name: place for place, name in enumerate(distribution.names)}
    for names, law in distribution.discrete_parts().items():
        rows[-2:, [places[name] for name in names]] = law.values[[0, -1]]
    return np.asarray(rows[np.sort(distinct(rows)[0])])


class Mapped(BuiltAhead):
    """`typical` has the data's own numbers, which stand in for a distribution that is unknown.

    The map is fitted when scenarios are first announced, so that the workers share that too.
    """

    def __init__(
        self,
        source: ProgramSource,
        first_stage: object,
        distribution: Distribution,
        typical: Array,
        affine: bool | None,
    ) -> None:
        self._box: Box | None = None
        if (rows := _drawn(distribution)) is not None:
            corners = np.array([rows.min(axis=0), rows.max(axis=0)])
            probes = probe(source, first_stage, rows[:_PROBED], corners)
            self._box = Box.around(probes.changer.base_row, rows)
        elif np.isfinite(typical).all():
            around = np.array([_nudged(typical, -1), _nudged(typical, 1)])
            probes = probe(source, first_stage, typical[None], around)
        else:
            name = distribution.names[np.isfinite(typical).argmin()]
            raise InputError(
                f"needs a typical number for {name}, which has no distribution", "data"
            )
        self._probes: Probes = probes
        self._affine, self._is_surveyed = affine, False
        self._map: tuple[AffineMap, Checks] | None = None
        self._reason = ""
        super().__init__(probes, distribution)

    def _begin(self) -> None:
        super()._begin()
        if self._map:
            self._map[1].begin()

    def numbers(self, scenarios: Array) -> tuple[Program, Sequence[Slot], Array]:
        """Scenarios that nobody announced, as those of a solver's trial, are checked here."""
        if self._map:
            mapping, checks = self._map
            strays = scenarios[checks.uncovered(scenarios)]
            if not any(mapping.difference(row, self._changes(row)) for row in strays):
                return *mapping.union.statement, mapping(scenarios)
        return super().numbers(scenarios)

    def _is_prepared(self, rows: Array) -> bool:
        return not self._map[1].uncovered(rows).any() if self._map else super()._is_prepared(rows)

    def _prepare(self, rows: Array, spread: SharedMap) -> str:
        if not self._is_surveyed and self._pays(rows):
            self._survey(self._box or Box.around(rows[0], rows), spread)
        if self._map and self._holds(*self._map, rows, spread):
            return (
                "The scenarios' models came from an affine map of the random numbers. It agreed "
                f"with real builds of {len(self._map[1].passed):,} of the scenarios."
            )
        return super()._prepare(rows, spread) + self._reason

    def _pays(self, rows: Array) -> bool:
        """Whether to spend a build on each parameter. With no range yet, it would show little."""
        if self._box is None and len(rows) == 1:
            return False
        new = sum(self._store.get(row) is None for row in rows)
        many = self._affine is not False and len(self._store) + new > len(self.parameters)
        return many or len(self.parameters) <= _FEW

    def _tried(self, rows: Array, spread: SharedMap) -> list[Changes | None]:
        return [own for _, found in self._in_parts(rows, spread, strict=False) for own in found]

    def _survey(self, box: Box, spread: SharedMap) -> None:
        """Move each parameter alone, to fit the map and to find those that change nothing."""
        ends, at_centre = box.ends()[0], self._changes(box.centre)
        moved = self._moved_in_groups(box, at_centre, spread) or self._tried(
            _each_moved(box.centre, ends, np.arange(len(ends))), spread
        )
        still = [k for k, own in enumerate(moved) if own and self._are_same(own, at_centre)]
        self._idle = [self.parameters[k] for k in self._never_moving(box, still[:_FEW], spread)]
        self._is_surveyed = True
        if self._affine is False:
            return
        if None in moved:
            name = self.parameters[moved.index(None)]
            self._reason = f" It has no affine map, as {name} could not be changed alone."
            return
        found = AffineMap.fit(self._union, box.centre, at_centre, ends, [*filter(None, moved)])
        # The corners show at once what a job might meet only late. They may be no scenarios.
        if found is None or (self._box and self._affine is None and not self._fits_probes(found)):
            self._reason = _NOT_AFFINE
            return
        limit = _CHECKED_IF_SURE if self._affine else _CHECKED
        self._map = found, Checks(limit, self.parameters, box.low, box.high)

    def _moved_in_groups(
        self, box: Box, at_centre: Changes, spread: SharedMap
    ) -> Sequence[Changes | None] | None:
        """A short cut for many parameters. It needs drawn probes, to show that it went wrong."""
        ends, count = box.ends()[0], len(box.centre)
        if count <= _FEW or self._box is None:
            return None
        together = self._tried(np.where(groups(count), ends, box.centre), spread)
        if None in together:
            return None
        moved = separated(self._layout, at_centre, [*filter(None, together)], count)
        found = moved and AffineMap.fit(self._union, box.centre, at_centre, ends, moved)
        return moved if found and self._fits_probes(found) else None

    def _fits_probes(self, mapping: AffineMap) -> bool:
        return not any(map(mapping.difference, self._probes.rows, self._probes.changes))

    def _never_moving(self, box: Box, which: list[int], spread: SharedMap) -> list[int]:
        """A parameter may matter only at its other end, or beside other values of the rest."""
        trials = (box.centre, box.ends()[1]), (box.low, box.high), (box.high, box.low)
        for start, ends in trials:
            if which and (before := self._changer.tried(start)):
                after = self._tried(_each_moved(start, ends, which), spread)
                pairs = zip(which, after, strict=True)
                which = [k for k, own in pairs if not own or self._are_same(own, before)]
        return which

    def _are_same(self, *changes: Changes) -> bool:
        return not np.ptp(Union(self._layout, changes).values(changes), axis=0).any()

    def _holds(self, mapping: AffineMap, checks: Checks, rows: Array, spread: SharedMap) -> bool:
        chosen = checks.chosen(rows)
        if (found := self._first_difference(mapping, chosen, spread)) is None:
            checks.accept(rows, chosen)
            return True
        row, source = found[0], self._changer.source
        self._changer.require_repeatable(row, source.program(row))
        fault = f"for {source.label(row)}, {found[1]}"
        if self._affine:
            remedy = "leave it out, and omrp builds every scenario"
            raise InputError(f"the model is not affine in its data: {fault}; {remedy}", "affine")
        LOG.info("Every scenario is built from now on: %s.", fault)
        self._map, self._reason = None, _NOT_AFFINE
        # The job has numbers from the map already. They stand if it held for those scenarios.
        earlier = checks.unchecked.values()
        if checks.forgot or any(self._first_difference(mapping, own, spread) for own in earlier):
            warn(
                f"The model is not affine in its data: {fault}. omrp found that only after it had "
                "taken other scenarios from the map, so the result may be wrong. Give the "
                "BuiltProblem affine=False, and run it again."
            )
        return False

    def _first_difference(
        self, mapping: AffineMap, rows: Array, spread: SharedMap
    ) -> tuple[Array, str] | None:
        for row, changes in self._built(rows, spread):
            self._store.keep(row, changes)
            if text := mapping.difference(row, changes):
                return row, text
        return None


def _each_moved(start: Array, ends: Array, which: Sequence[int] | Array) -> Array:
    rows = np.tile(start, (len(which), 1))
    rows[np.arange(len(which)), which] = ends[which]
    return rows
