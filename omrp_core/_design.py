"""From the caller's options to the sample size, the scheme and its batches."""

import math
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from attrs import frozen

from . import _registry
from ._arguments import MAX_SAMPLES, between, whole
from ._batches import Batches
from ._errors import InputError
from ._interfaces import BatchScheme, Estimator, Sampler
from ._schemes import VariableOverlap, default_gamma, resolve_gamma
from ._values import Array

Gamma: TypeAlias = int | str | Fraction

BATCH_SIZE = 100
BATCHES = 30


def choose_sizes(
    samples: int | None, batch_size: int | None, exponent: float | None = None
) -> tuple[int, int]:
    """n and m, each from the other where it is missing."""
    if samples is not None:
        samples = whole(samples, "samples", most=MAX_SAMPLES)
    if exponent is not None:
        if batch_size is not None:
            raise InputError("cannot be given with a batch size", "batch_exponent")
        samples = samples or BATCHES * BATCH_SIZE
        # The nudge keeps an exact power, such as 1000^(1/3), from rounding down.
        return samples, math.floor(samples ** between(exponent, "batch_exponent", 0, 1) + 1e-9)
    if batch_size is None:
        batch_size = BATCH_SIZE if samples is None else max(1, samples // BATCHES)
    batch_size = whole(batch_size, "batch_size", most=MAX_SAMPLES)
    return samples or BATCHES * batch_size, batch_size


def own_batch_size(scheme: object, batch_size: int | None, gamma: Gamma | None) -> int | None:
    """The batch size, which a scheme object has already fixed."""
    if not isinstance(scheme, BatchScheme):
        return batch_size
    if gamma is not None or batch_size not in (None, size_of(scheme)):
        raise InputError("a scheme object fixes the batch size and gamma; leave them out", "scheme")
    return size_of(scheme)


def size_of(scheme: BatchScheme) -> int:
    if not hasattr(scheme, "batch_size"):
        raise InputError(f"{scheme.name} must set self.batch_size", "scheme")
    return scheme.batch_size


def choose_scheme(
    scheme: BatchScheme | str | None,
    estimator: Estimator,
    samples: int,
    batch_size: int,
    gamma: Gamma | None,
) -> BatchScheme:
    if isinstance(scheme, BatchScheme):
        return scheme
    shift = None if gamma is None else resolve_gamma(gamma, batch_size)
    if scheme is None:
        if shift is None:
            return estimator.default_scheme(samples, batch_size)
        return VariableOverlap(batch_size, shift)
    entry = _registry.find("scheme", scheme)
    options = {}
    if entry.takes("gamma"):
        usual = getattr(estimator.default_scheme(samples, batch_size), "gamma", None)
        options["gamma"] = shift or min(usual or default_gamma(batch_size), batch_size)
    made = entry.create(BatchScheme, batch_size, **options)
    if shift is not None and not options and getattr(made, "gamma", None) != shift:
        raise InputError(f"scheme {made.name} takes no gamma; leave it out", "gamma")
    return made


@frozen(eq=False)
class Layout:
    """A scheme's batches: as `placed` in the sample, and renumbered to the scenarios `held`."""

    scheme: BatchScheme
    placed: Batches
    held: Array
    batches: Batches
    dof: float

    @property
    def gamma(self) -> int | None:
        gamma = getattr(self.scheme, "gamma", None)
        return int(gamma) if isinstance(gamma, int | np.integer) else None


def lay_out(
    scheme: BatchScheme,
    samples: int,
    estimator: Estimator,
    sampler: Sampler,
    rng: np.random.Generator,
) -> Layout:
    given = scheme.batches(samples, rng)
    placed = given if isinstance(given, Batches) else Batches.from_indices(given)
    if placed.extent > samples:
        raise InputError(
            f"{scheme.name} uses scenario {placed.extent - 1}, but a sample of {samples} is "
            f"numbered 0 to {samples - 1}",
            "scheme",
        )
    if placed.size != size_of(scheme):
        raise InputError(
            f"{scheme.name} has batch_size {scheme.batch_size} but batches of {placed.size}",
            "scheme",
        )
    held, batches = placed.compact()
    estimator.check(batches, sampler)
    return Layout(scheme, placed, held, batches, float(scheme.dof(batches)))


def block_warnings(sampler: Sampler, block: int) -> list[str]:
    if block > 1 or sampler.independent:
        return []
    return [
        f"These batches leave {sampler.name} blocks of one scenario, which is plain i.i.d. "
        "sampling. Choose a gamma that divides the batch size and is well above 1."
    ]
