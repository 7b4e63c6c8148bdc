"""Scenarios from the problem's own distribution."""

import itertools
import math

import numpy as np
from attrs import frozen

from ..._interfaces import (
    Array,
    ComputationError,
    Distribution,
    InputError,
    Listing,
    Problem,
    Sampler,
    ScenarioSource,
)
from ..._interfaces.arguments import MAX_LISTED_SCENARIOS
from ..._interfaces.distribution import inside
from ..._interfaces.seeds import Stream, stream
from .listed import ListedOutcomes, count_text

# A draw makes several copies of its uniforms, so one of more than these is made in parts.
_AT_ONCE = 20_000_000
# The midpoints of so many strata give exact means for probabilities of up to five decimals.
_STRATA = 200_000
# The scenarios that are held at one time for a mean, and all that a simulator is asked for.
_FOR_A_MEAN = 10_000
# A longer list of scenarios takes too long to make and to evaluate for a mere check.
_SHORT_LIST = 20_000
# The extremes are the quantiles so far out, each with so many draws of the other parameters.
_FAR_OUT, _DRAWS = 1e-12, 4
# More uniforms than these go to their extremes in groups, so that the scenarios stay few.
_GROUPS = 100
# So many corners, drawn at random, show a cost that needs some parameters high and others low.
_CORNERS = 200
# A part with so few outcomes is a switch, such as an outage. Pairs are made of so many switches.
_SWITCH, _MOST_SWITCHES = 3, 25

# Some parameters' names, their outcomes, and the probabilities of those.
_Table = tuple[tuple[str, ...], Array, Array]


@frozen(eq=False)
class Sampled(ScenarioSource):
    problem: Problem

    def sampler_name(self, sampler: Sampler) -> str:
        return sampler.name

    def takes(self, sampler: Sampler) -> bool:
        middle = np.full((2, self.problem.dimension), 0.5)
        return sampler.independent or self.problem.transform(middle) is not None

    def draw(
        self, sampler: Sampler, count: int, block: int, rng: np.random.Generator
    ) -> tuple[Array, Array | None]:
        problem = self.problem
        if count * problem.dimension > _AT_ONCE and count > block:
            return self._draw_in_parts(sampler, count, block, rng), None
        uniforms = _uniforms(sampler, (count // block, block, problem.dimension), rng)
        if (scenarios := problem.transform(uniforms)) is not None:
            return self._checked(scenarios, count), uniforms
        if not sampler.independent:
            raise InputError(
                f"{sampler.name} needs a map from uniforms to scenarios, and {problem.name} has "
                "none; use iid",
                "sampler",
            )
        return self._simulate(count, rng), None

    def mean(self) -> tuple[Array, list[str]]:
        if outcomes := ListedOutcomes.of(self.problem):
            return outcomes.mean()
        if (integral := self._integral()) is not None:
            return integral, []
        note = (
            f"{self.problem.name} can only be simulated, so its mean scenario is that of "
            f"{_FOR_A_MEAN:,} draws."
        )
        return self._simulate(_FOR_A_MEAN, stream(0, Stream.PROBE)).mean(axis=0), [note]

    def listed(self) -> ListedOutcomes:
        """An outcome that cannot happen is left out, as it must not constrain a solution."""
        if (found := ListedOutcomes.of(self.problem)) is None:
            raise InputError(
                f"the scenarios of {self.problem.name} are too many to list "
                f"({count_text(self.problem)}; the limit is {MAX_LISTED_SCENARIOS:,}); use a "
                "sample instead",
                "exact",
            )
        return ListedOutcomes(found.rows[found.weights > 0], found.weights[found.weights > 0])

    @property
    def outcome_count(self) -> int | None:
        return self.problem.support_size()

    def listings(self, most: int) -> list[Listing]:
        problem, laws = self.problem, self.problem.distribution
        if laws is None or laws.names != tuple(problem.parameters):
            outcomes = ListedOutcomes.of(problem, _SHORT_LIST)
            return outcomes.listings(most) if outcomes else []
        parts = laws.discrete_parts()
        tables = [(names, law.values, law.probabilities) for names, law in parts.items()]
        # Two outcomes that were both drawn may yet be rare together.
        if len(parts) > 1 and math.prod(len(law.values) for law in parts.values()) <= most:
            joint = Distribution(parts)
            tables = [(joint.names, *joint.support())]
        else:
            tables += _rarest_pairs([table for table in tables if len(table[1]) <= _SWITCH])
        places = {name: place for place, name in enumerate(laws.names)}
        return [Listing(np.array([places[n] for n in names]), *table) for names, *table in tables]

    def extremes(self) -> Array | None:
        """Every outcome if they are few. Else each uniform at either end, and corners."""
        if outcomes := ListedOutcomes.of(self.problem, _SHORT_LIST):
            return outcomes.rows
        rng, dimension = stream(0, Stream.PROBE), self.problem.dimension
        alone = np.arange(dimension) % _GROUPS == np.arange(min(dimension, _GROUPS))[:, None]
        moved = np.vstack([alone] * _DRAWS + [np.ones(dimension, bool)])
        ends = [np.where(moved, end, rng.random(moved.shape)) for end in (_FAR_OUT, 1 - _FAR_OUT)]
        uniforms = np.vstack([*ends, rng.choice([_FAR_OUT, 1 - _FAR_OUT], (_CORNERS, dimension))])
        scenarios = self.problem.transform(uniforms)
        return None if scenarios is None else self._checked(scenarios, len(uniforms))

    def _draw_in_parts(
        self, sampler: Sampler, count: int, block: int, rng: np.random.Generator
    ) -> Array:
        scenarios = np.empty((count, len(self.problem.parameters)))
        step = block * max(1, _AT_ONCE // 4 // (block * self.problem.dimension))
        for first in range(0, count, step):
            part = scenarios[first : first + step]
            part[:] = self.draw(sampler, len(part), block, rng)[0]
        return scenarios

    def _simulate(self, count: int, rng: np.random.Generator) -> Array:
        if (scenarios := self.problem.simulate(count, rng)) is None:
            fault = f"{self.problem.name} has no distribution, so give its scenarios"
            raise InputError(fault, "scenarios")
        return self._checked(scenarios, count)

    def _integral(self) -> Array | None:
        """The mean over a lattice on which each uniform takes every stratum's midpoint once."""
        rng, dimension = stream(0, Stream.PROBE), self.problem.dimension
        coprime = [step for step in range(1, _STRATA, 2) if math.gcd(step, _STRATA) == 1]
        steps, shifts = rng.choice(coprime, dimension), rng.integers(_STRATA, size=dimension)
        total = np.zeros(len(self.problem.parameters))
        for points in np.arange(_STRATA).reshape(-1, _FOR_A_MEAN):
            uniforms = ((np.outer(points, steps) + shifts) % _STRATA + 0.5) / _STRATA
            if (scenarios := self.problem.transform(uniforms)) is None:
                return None
            total += self._checked(scenarios, len(points)).sum(axis=0)
        return total / _STRATA

    def _checked(self, scenarios: Array, count: int) -> Array:
        name, parameters = self.problem.name, self.problem.parameters
        rows, shape = np.asarray(scenarios, dtype=float), (count, len(parameters))
        if rows.ndim == 1:
            rows = rows[:, None]
        if rows.shape != shape:
            raise ComputationError(
                f"{name} must give scenarios of shape {shape}, one column a parameter, "
                f"not {rows.shape}"
            )
        if not np.isfinite(rows).all():
            row, column = np.argwhere(~np.isfinite(rows))[0]
            raise ComputationError(
                f"{name} gave {rows[row, column]} for {parameters[column]} in scenario "
                f"{row + 1}; check its distribution"
            )
        return rows


def _uniforms(sampler: Sampler, shape: tuple[int, int, int], rng: np.random.Generator) -> Array:
    """The sampler's points, checked, as one row a scenario."""
    points = np.asarray(sampler.uniforms(*shape, rng), dtype=float)
    low, high = points.min(), points.max()
    if points.shape != shape or not (low >= 0 and high <= 1):
        raise ComputationError(
            f"sampler {sampler.name} must give an array of shape {shape} with values in [0, 1]; "
            f"it gave shape {points.shape} with values from {low:g} to {high:g}"
        )
    uniforms = points.reshape(-1, shape[2])
    return inside(uniforms) if low == 0 or high == 1 else uniforms


def _rarest_pairs(tables: list[_Table]) -> list[_Table]:
    """For each two tables, the one outcome in which both have their rarest."""
    rarest = [(names, rows[chances.argmin()], chances.min()) for names, rows, chances in tables]
    pairs = itertools.combinations(sorted(rarest, key=lambda one: one[2])[:_MOST_SWITCHES], 2)
    return [(a[0] + b[0], np.append(a[1], b[1])[None], np.array([a[2] * b[2]])) for a, b in pairs]
