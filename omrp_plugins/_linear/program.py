"""The linear program of one scenario, as a reader or a model states it."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

from attrs import frozen

from .._types import Array

Kind: TypeAlias = Literal["offset", "cost", "lower", "upper", "row_lower", "row_upper", "matrix"]
KINDS: tuple[Kind, ...] = ("offset", "cost", "lower", "upper", "row_lower", "row_upper", "matrix")
# The kinds that are limits, each with the sign of a change that loosens it.
OUTWARD: dict[Kind, int] = {"row_lower": -1, "row_upper": 1, "lower": -1, "upper": 1}


class Slot(NamedTuple):
    """One number of a program, `data[kind][place]`, that a scenario replaces."""

    kind: Kind
    place: int


@frozen(eq=False)
class Program:
    """Optimise offset + cost·z with lower ≤ z ≤ upper and row_lower ≤ matrix·z ≤ row_upper.

    `data["matrix"][k]` stands in row `entry_rows[k]` and column `entry_columns[k]`.
    """

    columns: Sequence[str]
    rows: Sequence[str]
    entry_rows: Array
    entry_columns: Array
    integer: Array
    data: Mapping[Kind, Array]
    maximise: bool = False
