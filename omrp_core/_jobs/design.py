"""From the caller's options to the sample size, the scheme and its batches."""

import math
from fractions import Fraction
from typing import TypeAlias

from .._contracts.arguments import MAX_SAMPLES, between, whole
from .._contracts.errors import InputError
from .._contracts.interfaces import BatchScheme, Estimator, Sampler, VariableOverlap
from .._contracts.overlap import default_gamma, resolve_gamma
from .._discovery import registry
from .._pipeline.layout import size_of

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
    entry = registry.find("scheme", scheme)
    options = {}
    if entry.takes("gamma"):
        usual = getattr(estimator.default_scheme(samples, batch_size), "gamma", None)
        options["gamma"] = shift or min(usual or default_gamma(batch_size), batch_size)
    made = entry.create(BatchScheme, batch_size, **options)
    if shift is not None and not options and getattr(made, "gamma", None) != shift:
        raise InputError(f"scheme {made.name} takes no gamma; leave it out", "gamma")
    return made


def block_warnings(sampler: Sampler, block: int) -> list[str]:
    if block > 1 or sampler.independent:
        return []
    return [
        f"These batches leave {sampler.name} blocks of one scenario, which is plain i.i.d. "
        "sampling. Choose a gamma that divides the batch size and is well above 1."
    ]
