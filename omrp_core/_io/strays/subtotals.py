"""Rows anywhere in a table whose label names a statistic."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._interfaces import Array
from ..body import EDGE_ROWS, Body
from ..labels import Mention, mention, names_scenarios, series
from ..summaries import is_statistic
from .stray import Evidence, Stray, is_scale


def totals(body: Body, rows: range, values: Array) -> Iterator[Stray]:
    """Rows labelled Total, and those such as March Total that sum a group beside them."""
    for column, found, marked in _marks(body, rows):
        if found.statistic != "sum":
            continue
        if found.bare:
            yield from (_summary(body, k, column, found) for k in marked)
            continue
        for k, groups in _groups(body, rows, column, marked):
            for side, group in groups.items():
                if is_statistic("sum", values[k - rows.start], values[group]):
                    reason = f"it is the sum of the rows {side}, so it is a summary row"
                    yield Stray(range(k, k + 1), body.columns[0], Evidence.SURE, reason)


def other_statistics(body: Body, rows: range, values: Array) -> Iterator[Stray]:
    """Rows such as Average among dates, or that each give that statistic of their own group."""
    for column, found, marked in _marks(body, rows):
        labels = [label for label in body.texts(rows[:EDGE_ROWS], column) if not mention(label)]
        among_series = found.bare and series(labels) and not names_scenarios(body.heading(column))
        # One row that is labelled Max may well be as large as any of the rows above it.
        telling = found.statistic == "mean" or len(marked) > 1
        if among_series or (
            telling
            and not is_scale(body, column, labels)
            and all(
                any(
                    is_statistic(found.statistic, values[k - rows.start], values[group], True)
                    for group in groups.values()
                )
                for k, groups in _groups(body, rows, column, marked)
            )
        ):
            yield from (_summary(body, k, column, found) for k in marked)


def _summary(body: Body, k: int, column: int, found: Mention) -> Stray:
    is_kept = min(k, body.count - 1 - k) < EDGE_ROWS
    label = repr(body.text(k, column)) if is_kept else f"its label, a {found.statistic},"
    return Stray(range(k, k + 1), column, Evidence.SURE, f"{label} marks a summary row")


def _marks(body: Body, rows: range) -> Iterator[tuple[int, Mention, list[int]]]:
    """A label that every row bears says what the table holds, and marks no row."""
    for (column, found), every in body.marks.items():
        if len(every) < body.count and (marked := [k for k in every if k in rows]):
            yield column, found, marked


def _groups(
    body: Body, rows: range, column: int, marked: Sequence[int]
) -> Iterator[tuple[int, dict[str, slice]]]:
    """Each marked row, and the nearest runs of unmarked rows, counted from the first of `rows`."""
    plain = np.zeros(body.count + 2, dtype=bool)
    plain[rows.start + 1 : rows.stop + 1] = True
    for (own, _), every in body.marks.items():
        if own == column:
            plain[np.add(every, 1)] = False
    runs = np.flatnonzero(np.diff(plain)).reshape(-1, 2) - rows.start
    places = np.searchsorted(runs[:, 0], np.subtract(marked, rows.start))
    for k, after in zip(marked, places, strict=True):
        sides = {"above": after - 1, "below": after}
        yield k, {side: slice(*runs[i]) for side, i in sides.items() if 0 <= i < len(runs)}
