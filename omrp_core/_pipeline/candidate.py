"""A checked candidate."""

from attrs import frozen

from .._contracts.arrays import Array


@frozen(eq=False)
class Candidate:
    """`rounded` says that it misses a rule by rounding. `origin` is its sample's digest."""

    x: Array
    warnings: tuple[str, ...] = ()
    rounded: bool = False
    origin: str | None = None
