"""The distribution of a plan's outcomes, in the few numbers that a report shows."""

from typing import Self

import numpy as np
from attrs import field, frozen

from .._interfaces import Array, Sense
from .assessment import histogram_range

# The worst one in twenty, unless a risk measure names another tail.
TAIL = 0.05
# Enough bars to show a tail, and few enough to tell apart on a phone.
_BARS = 30


@frozen(kw_only=True)
class Spread:
    """How a plan's f varies from one scenario to another. Unless it is exact, this is of a sample.

    Attributes
    ----------
    samples : int
        How many scenarios it comes from.
    mean, median, best, worst : float
        Those of f.
    tail_share, tail_edge, tail_mean : float
        The worst outcomes, of this total probability, begin at the edge and have this mean.
    edges, shares, tail_shares : tuple of float
        A histogram: its bars' edges, their probabilities, and the parts of those in the tail.
    """

    samples: int
    mean: float
    median: float
    best: float
    worst: float
    tail_share: float
    tail_edge: float
    tail_mean: float
    edges: tuple[float, ...] = field(converter=tuple[float, ...], repr=False)
    shares: tuple[float, ...] = field(converter=tuple[float, ...], repr=False)
    tail_shares: tuple[float, ...] = field(converter=tuple[float, ...], repr=False)

    @classmethod
    def of(cls, values: Array, weights: Array | None, sense: Sense, tail: float) -> Self:
        order = np.argsort(-values if sense == "min" else values)
        values = values[order]
        weights = np.full(len(values), 1 / len(values)) if weights is None else weights[order]
        worse = weights.cumsum() - weights
        # An outcome that straddles the tail's edge counts in part.
        in_tail = np.clip(tail - worse, 0, weights)
        limits = histogram_range(values)
        shares, edges = np.histogram(values, _BARS, limits, weights=weights)

        def after(share: float) -> float:
            return float(values[np.flatnonzero((worse < share) & ~np.isclose(worse, share))[-1]])

        return cls(
            samples=len(values),
            mean=float(weights @ values),
            median=after(0.5),
            best=float(values[-1]),
            worst=float(values[0]),
            tail_share=tail,
            tail_edge=after(tail),
            tail_mean=float(in_tail @ values / in_tail.sum()),
            edges=edges.tolist(),
            shares=shares.tolist(),
            tail_shares=np.histogram(values, _BARS, limits, weights=in_tail)[0].tolist(),
        )
