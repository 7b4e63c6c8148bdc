"""Whether a row is a statistic of other rows. Read as a scenario, it would distort every result."""

from collections.abc import Callable

import numpy as np

from .._interfaces import Array, InputError

# Each gives the values that a spreadsheet or a library may mean by the name.
STATISTICS: dict[str, Callable[[Array], list[float]]] = {
    "sum": lambda x: [x.sum()],
    "mean": lambda x: [x.mean()],
    "minimum": lambda x: [x.min()],
    "maximum": lambda x: [x.max()],
    "median": lambda x: [float(np.median(x))],
    "standard deviation": lambda x: [x.std(), x.std(ddof=1)],
    "variance": lambda x: [x.var(), x.var(ddof=1)],
    "count": lambda x: [len(x)],
    "quartile": lambda x: list(np.quantile(x, [0.25, 0.75])),
}
# Fewer rows show no pattern that another row could break.
FEWEST_ROWS = 5
# A file may hold its numbers as they were displayed, so a total need not be their exact sum.
_ROUNDING = 1e-3
# With fewer terms, a row that has no label could be their sum by chance.
_FEWEST_TERMS = 10
# Later digits are the noise of floating-point arithmetic.
_DIGITS = 12
# Where numbers have some decimals, about this share of them need fewer, as 4.0 does.
_ROUND_SHARE = 0.25


def is_statistic(name: str, row: Array, group: Array, rounded: bool = False) -> bool:
    """Whether each cell is this statistic of its column. If `rounded`, 5 may stand for 5.2."""
    if name not in STATISTICS or len(group) < 2:
        return False
    if name == "sum" and (not row.any() or np.count_nonzero(group, axis=0).max() < 2):
        return False
    steps = np.array([_step(value) if rounded else 0 for value in row])
    if len(group) < FEWEST_ROWS:
        steps[steps == 1] = 0  # A whole number is too often near the mean of a few others.
    return _matches(name, row, group, np.maximum(steps / 2, _ROUNDING * abs(row)))


def ends_in_total(values: Array) -> bool:
    return bool(
        is_statistic("sum", values[-1], values[:-1])
        and np.count_nonzero(values[:-1], axis=0).max() >= _FEWEST_TERMS
        and values.min() >= 0
    )


def refuse_total(values: Array, where: Callable[[int], str]) -> None:
    if ends_in_total(values):
        raise InputError(
            f"{where(len(values) - 1)}: it is the sum of the rows above; remove this summary row"
        )


def statistics_of(rows: Array, group: Array) -> list[str]:
    """The statistic of the group that each row is, to its last digit, or none unless all are."""
    found = []
    for row in rows:
        slack = np.array([_step(value) / 2 for value in row])
        name = next((name for name in STATISTICS if _matches(name, row, group, slack)), None)
        if name is None:
            return []
        found.append(name)
    return found


def coincidence(rows: Array, group: Array) -> float:
    """Roughly the chance that rows like the group's would all match statistics of it."""
    chance = 1.0
    with np.errstate(all="ignore"):
        for row in rows:
            own = float(len(STATISTICS))
            for value, column in zip(row, group.T, strict=True):
                step, spread = _step(value), float(column.std())
                if value not in column and spread > step:
                    own *= step / spread
                if step < 1 and np.allclose(
                    column.round(_decimals(value) - 1), column, 0, step / 2
                ):
                    own *= _ROUND_SHARE ** len(column)
            chance *= min(1.0, own)
    return chance


def _matches(name: str, row: Array, group: Array, slack: Array) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        return all(
            any(abs(value - exact) <= room for exact in STATISTICS[name](column))
            for value, column, room in zip(row, group.T, slack, strict=True)
        )


def _decimals(value: float) -> int:
    return len(np.format_float_positional(value, _DIGITS, fractional=False).partition(".")[2])


def _step(value: float) -> float:
    """The size of a number's last digit."""
    return 10.0 ** -_decimals(value)
