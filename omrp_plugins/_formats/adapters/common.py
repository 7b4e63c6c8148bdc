"""What the adapters share: their names for members, their rows' limits, and their refusal."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from omrp_core import InputError

from ..._types import Array

# The name of the columns and rows that a reformulation adds. `Matrices` numbers them.
AUXILIARY = "_auxiliary"


def members(name: str, axes: Sequence[Iterable[Any]]) -> list[str]:
    """`name[a,b]` for each choice of one label from each axis. The last axis moves fastest."""
    if not axes:
        return [name]
    choices = itertools.product(*(map(str, labels) for labels in axes))
    return [f"{name}[{','.join(labels)}]" for labels in choices]


def row_limits(senses: Any, sides: Any) -> tuple[Array, Array]:
    """The lower and upper limits of rows, from "<", ">" or "=" and their right-hand sides."""
    senses = np.asarray(senses, dtype=str)
    return np.where(senses == "<", -np.inf, sides), np.where(senses == ">", np.inf, sides)


def not_understood(kind: str, name: str = "") -> InputError:
    return InputError(
        f"the {f'{kind} {name}'.strip()} is not understood; state the model with one linear "
        "objective, linear constraints, and continuous or integer variables"
    )
