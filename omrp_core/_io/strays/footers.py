"""Statistics and other figures under a table, whatever their labels.

Four signs are weighed: an empty row above them, labels that break the table's series, a label that
names a statistic, and numbers that are statistics of the rows above.
"""

from collections.abc import Iterator

import numpy as np

from ..._interfaces import Array
from ..body import EDGE_ROWS, Body, Key
from ..labels import DATE, DECIMAL, EMPTY, WHOLE, Mention, is_grade, mention, series, shape
from ..summaries import coincidence, is_statistic, statistics_of
from .stray import FEWEST_ROWS, Evidence, Stray, is_scale

# Without another sign, a longer block is more of the table. Excel's summary has 13 rows.
_FOOTER_ROWS = 16
# Statistics with no other sign are not sought in a longer table, where they weigh little.
_SEARCHED_ROWS = 20_000
# Rows that match statistics are refused if the chance of that is below the first of these, and draw
# a warning below the second. After an empty row, the second is enough to refuse them.
_NO_CHANCE, _SLIM_CHANCE = 1e-5, 0.02
_NO_TEXT = {EMPTY, WHOLE, DECIMAL}


def footers(body: Body, rows: range, values: Array) -> Iterator[Stray]:
    """Each way to cut the last rows off the table, for which there is some evidence."""
    edge = rows[-EDGE_ROWS:]
    gaps = [k for k in edge[1:] if body.follows_gap(k)]
    if len(gaps) > max(FEWEST_ROWS, len(edge) / 2):
        gaps = []  # The table is double-spaced.
    for k in edge[1:]:
        labels = [(body.text(k - 1, i), body.text(k, i)) for i in body.labels]
        changes = any(shape(a) != shape(b) or mention(b) for a, b in labels)
        if changes or k in gaps or rows.stop - k <= _FOOTER_ROWS:
            cut = k - rows.start
            block = _Block(body, range(edge.start, k), range(k, rows.stop), gaps, values, cut)
            yield from block.strays()


class _Block:
    """The last `rows` of a table. `above` are some rows before them, and `cut` counts them all."""

    def __init__(
        self, body: Body, above: range, rows: range, gaps: list[int], values: Array, cut: int
    ) -> None:
        self.body, self.above, self.rows, self.gaps = body, above, rows, gaps
        self.data, self.figures = values[:cut], values[cut:]
        self.gap = rows.start in gaps
        self.short = len(rows) <= _FOOTER_ROWS and len(rows) < cut

    def strays(self) -> Iterator[Stray]:
        body, key = self.body, self.body.key(self.above)
        if any(body.fits(k, key) for k in self.rows):
            if key and key.shape == WHOLE and len(self.rows) == len(self._mentions(self.rows)):
                yield from self._by_word()  # These whole numbers are data, and count nothing.
            return
        if key and body.fits(self.above[-1], key):
            yield from self._by_series(key)
        yield from self._by_word()
        if self.gap and not key:
            yield from self._by_gap()
        yield from self._by_numbers()

    def _stray(self, column: int, evidence: Evidence, sign: str) -> Stray:
        label = self.body.text(self.rows.start, column)
        subject = repr(label[:40]) if label and column not in self.body.columns else "the row"
        signs = f"follows an empty row and {sign}" if self.gap else sign
        reason = f"{subject} {signs}, so it looks like a summary or a note under the table"
        return Stray(self.rows, column, evidence, reason)

    def _mentions(self, rows: range) -> dict[int, tuple[int, Mention]]:
        """For each row that names a statistic which no row above does, the column and the name."""
        found = {}
        for i in self.body.labels:
            known = {*map(mention, self.body.texts(self.above, i)), None}
            for k in rows:
                if (own := mention(self.body.text(k, i))) and own not in known:
                    found[k] = i, own
        return found

    def _by_series(self, key: Key) -> Iterator[Stray]:
        """Labels that break a series of dates, or of numbered names."""
        before, own = (self.body.texts(rows, key.column) for rows in (self.above, self.rows))
        named = any(map(mention, own))
        if not (self.gap or named) and shape(own[0]) in map(shape, before):
            return
        if series(own) and not named:
            likely = self.gap and key.shape == DATE
        elif own[0] and is_scale(self.body, key.column, before) and not self.gap:
            return
        elif self.gap or named:
            likely = True
        else:
            likely = key.shape == DATE and len(before) >= FEWEST_ROWS and not is_grade(own[0])
        if likely or self.short:
            evidence = Evidence.LIKELY if likely else Evidence.POSSIBLE
            stray = self._stray(key.column, evidence, "is not labelled like the rows above")
            yield stray
            for k, label in zip(self.above, before, strict=True):
                if label and label in own:  # It stands under each part of the table.
                    yield Stray(range(k, k + 1), key.column, evidence, stray.reason)

    def _by_word(self) -> Iterator[Stray]:
        """A label that names a statistic, which on a scale it must also be."""
        body, first = self.body, self.rows.start
        named = self._mentions(self.rows)
        if 2 * len(named) < len(self.rows) or not (first in named or self.gap):
            return
        column, found = named[min(named)]
        scale = is_scale(body, column, body.texts(self.above, column))
        figures = self.figures[min(named) - first]
        if is_statistic(found.statistic, figures, self.data, rounded=not scale):
            # Of two scenarios and a third named Average, the third is often halfway.
            evidence = Evidence.POSSIBLE if scale and len(self.data) == 2 else Evidence.SURE
        elif self.gap and len(self.data) > 1:
            evidence = Evidence.POSSIBLE if scale else Evidence.LIKELY
        elif scale or len(self.data) < 2:
            return
        else:
            likely = found.bare and len(self.data) >= FEWEST_ROWS
            evidence = Evidence.LIKELY if likely else Evidence.POSSIBLE
        sign = "names a statistic" if first in named else "stands above a statistic"
        yield self._stray(column, evidence, sign)

    def _by_gap(self) -> Iterator[Stray]:
        """A short block after an empty row, in a table that has no series."""
        body, first = self.body, self.rows.start
        if not self.short:
            return
        named = False
        for i in body.labels:
            before, own = body.texts(self.above, i), body.texts(self.rows, i)
            if {*map(shape, before)} <= _NO_TEXT:
                if not named and not {*map(shape, own)} & _NO_TEXT:
                    yield self._stray(
                        i, Evidence.LIKELY, "is a label, where the rows above have none"
                    )
            elif own[0] in before or (not named and series(own) and series(before[-2:])):
                return
            else:
                named = True
        # Empty rows between the groups of a table are no sign, unless its last group has names.
        if named or first == self.gaps[0]:
            yield self._stray(body.columns[0], Evidence.POSSIBLE, "is near the end")

    def _by_numbers(self) -> Iterator[Stray]:
        """Rows that are all statistics of those above."""
        searched = self.gap or len(self.data) <= _SEARCHED_ROWS
        if not (searched and self.short and len(self.data) >= FEWEST_ROWS):
            return
        if not (names := statistics_of(self.figures, self.data)):
            return
        if not self.gap and len(names) > 1 and coincidence(self.figures[:1], self.data) == 1:
            longer = np.vstack([self.data, self.figures[:1]])
            if statistics_of(self.figures[1:], longer):
                return  # The first of them is the last scenario, and the next cut is the right one.
        chance = coincidence(self.figures, self.data)
        varied = len({*self.data[:EDGE_ROWS, 0]}) >= FEWEST_ROWS
        telling = chance < _SLIM_CHANCE or (
            self.gap and varied and ("sum" in names or {"minimum", "maximum"} <= {*names})
        )
        if telling:
            likely = self.gap or chance < _NO_CHANCE
            evidence = Evidence.LIKELY if likely else Evidence.POSSIBLE
            yield self._stray(
                self.body.columns[0], evidence, f"is the {names[0]} of the rows above"
            )
