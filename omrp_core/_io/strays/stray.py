"""Rows that may be no scenarios, and how sure that is."""

from collections.abc import Sequence
from enum import Enum, auto

from attrs import frozen

from ..body import Body
from ..labels import is_grade, mention, names_scenarios
from ..summaries import FEWEST_ROWS


class Evidence(Enum):
    POSSIBLE = auto()  # The rows are read, with a warning.
    LIKELY = auto()  # They are refused, unless the user named a range that begins or ends in them.
    SURE = auto()  # They are refused.


@frozen
class Stray:
    """Some rows. `reason` speaks of the first, whose cell in `column` shows it best."""

    rows: range
    column: int
    evidence: Evidence
    reason: str


def is_scale(body: Body, column: int, labels: Sequence[str]) -> bool:
    """Whether a column names its rows as Poor, Average and Good do, or Min, Mean and Max."""
    if names_scenarios(body.heading(column)) or any(map(is_grade, labels)):
        return True
    return len(labels) < FEWEST_ROWS and all(map(mention, labels))
