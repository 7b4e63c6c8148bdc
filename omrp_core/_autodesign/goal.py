"""What the rounds are for: a tolerance, a time, both or neither."""

import math
from typing import Self

from attrs import frozen

from .._interfaces import InputError
from .._interfaces import arguments as check


@frozen
class Goal:
    """`amount` is the tolerance, as a share of the candidate's value if it is `relative`.

    If it `is_part` of a larger job, its time is not the one that the caller gave. With no
    time and no tolerance, the rounds take this `effort`, as a share of the usual work.
    """

    amount: float | None = None
    relative: bool = False
    max_seconds: float | None = None
    is_part: bool = False
    effort: float = 1.0

    @classmethod
    def of(cls, tolerance: float | str | None, max_seconds: float | None) -> Self:
        limit = check.seconds(max_seconds, "max_seconds")
        if tolerance is None:
            return cls(max_seconds=limit)
        text = str(tolerance).strip()
        try:
            amount = float(text.removesuffix("%"))
        except ValueError:
            raise InputError(
                f"must be an amount, such as 250, or a percentage, such as 0.5%, not {text!r}",
                "tolerance",
            ) from None
        amount, relative = check.between(amount, "tolerance", 0), text.endswith("%")
        return cls(amount / 100 if relative else amount, relative, limit)

    def tolerance(self, value: float) -> float | None:
        """The largest bound that is accepted for a candidate of this value."""
        if self.amount is None or not self.relative:
            return self.amount
        return self.amount * abs(value)

    def excess(self, upper: float, value: float) -> float:
        """The bound as a multiple of the tolerance."""
        if upper == 0:
            return 0.0
        return upper / tolerance if (tolerance := self.tolerance(value)) else math.inf

    def met(self, upper: float, value: float) -> bool | None:
        return None if self.amount is None else self.excess(upper, value) <= 1

    def confidence(self, stated: float, number: int) -> float:
        """The confidence of a round, counted from 1.

        A tolerance ends the run at the first bound that is small enough, so all the rounds must
        hold together: the shares 1/2, 1/6, 1/12, … of the error probability sum to 1. With no
        tolerance the last round is reported whatever it gives, so it needs no such allowance.
        """
        return stated if self.amount is None else 1 - (1 - stated) / (number * (number + 1))
