"""Statistics and other figures under a table, whatever their labels.

Four signs are weighed: an empty row above them, labels that break the table's series, a label that
names a statistic, and numbers that are statistics of the rows above.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..._interfaces import Array
from ..body import EDGE_ROWS, Body, Key
from ..labels import DATE, DECIMAL, EMPTY, WHOLE, WORDS, Mention, mention, series, shape
from ..summaries import FEWEST_ROWS, coincidence, is_statistic, statistics_of
from .stray import Evidence, Stray, is_scale

# Without another sign, a longer block is more of the table. Excel's summary has 13 rows.
_FOOTER_ROWS = 16
# Statistics with no other sign are not sought in a longer table, where they weigh little.
_SEARCHED_ROWS = 5000
# Rows that match statistics are refused if the chance of that is below the first of these, and draw
# a warning below the second. With another sign, the second is enough to refuse them.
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
            if self.gap and any(found.bare for _, found in self._mentions().values()):
                yield from self._by_word()
            return
        broken = list(self._by_series(key)) if key and body.fits(self.above[-1], key) else []
        yield from broken
        yield from self._by_word()
        yield from self._by_numbers(apart=self.gap or bool(broken))
        if not key and len(self.rows) <= min(_FOOTER_ROWS, len(self.data)):
            yield from self._by_gap() if self.gap else self._by_name()

    def _stray(self, column: int, evidence: Evidence, sign: str) -> Stray:
        label = self.body.text(self.rows.start, column)
        subject = repr(label[:40]) if label and column not in self.body.columns else "the row"
        signs = f"follows an empty row and {sign}" if self.gap else sign
        reason = f"{subject} {signs}, so it looks like a summary or a note under the table"
        return Stray(self.rows, column, evidence, reason)

    def _mentions(self) -> dict[int, tuple[int, Mention]]:
        """For each row that names a statistic which no row above does, the column and the name."""
        found = {}
        for i in self.body.labels:
            known = {*map(mention, self.body.texts(self.above, i)), None}
            for k in self.rows:
                if (own := mention(self.body.text(k, i))) and own not in known:
                    found[k] = i, own
        return found

    def _by_series(self, key: Key) -> Iterator[Stray]:
        """Labels that break a series of dates, or of numbered names."""
        before, own = (self.body.texts(rows, key.column) for rows in (self.above, self.rows))
        named = any(map(mention, own))
        if not named and shape(own[0]) in map(shape, before):
            if not self.gap:
                return
            likely = bool(own[0]) and own[0] in before  # Other odd labels are a holiday's, say.
        elif series(own) and not named:
            likely = self.gap and key.shape == DATE
        elif own[0] and is_scale(self.body, key.column, before) and not self.gap:
            if not named:
                return
            likely = False
        else:
            likely = self.gap or named or (key.shape == DATE and len(before) >= FEWEST_ROWS)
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
        named = self._mentions()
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
        named = False
        for i in body.labels:
            before, own = body.texts(self.above, i), body.texts(self.rows, i)
            if {*map(shape, before)} <= _NO_TEXT:
                if not named and not {*map(shape, own)} & _NO_TEXT:
                    yield self._stray(i, Evidence.LIKELY, "is the first label of its column")
            elif own[0] in before or (not named and series(own) and series(before[-2:])):
                return
            else:
                named = True
        # Without labels, empty rows between the groups of a table are no sign.
        if named or (first == self.gaps[0] and self.short and all(map(self._is_odd, self.figures))):
            yield self._stray(body.columns[0], Evidence.POSSIBLE, "is near the end")

    def _is_odd(self, row: Array) -> bool:
        outside = (row < self.data.min(axis=0)) | (row > self.data.max(axis=0))
        return bool(outside.any() or statistics_of(row[None], self.data))

    def _by_name(self) -> Iterator[Stray]:
        """A label among names that has another shape, or is new where all the others repeat."""
        body = self.body
        for i in body.labels if len(self.above) >= FEWEST_ROWS else ():
            before, own = body.texts(self.above, i), body.texts(self.rows, i)
            if {*map(shape, before)} == {WORDS}:
                fresh = min(Counter(before).values()) > 1 and not {*own} & {*before}
                if (fresh or WORDS not in map(shape, own)) and not is_scale(body, i, before):
                    yield self._stray(i, Evidence.POSSIBLE, "is not labelled like the rows above")
                return

    def _by_numbers(self, apart: bool) -> Iterator[Stray]:
        """Rows that are all statistics of those above. Another sign may set them `apart`."""
        data, figures = self.data, self.figures
        if not (self.short and len(data) >= FEWEST_ROWS and (apart or len(data) <= _SEARCHED_ROWS)):
            return
        if not (names := statistics_of(figures, data)):
            return
        chance = coincidence(figures, data)
        if not apart and chance < coincidence(figures[:1], data) == 1:
            longer = np.vstack([data, figures[:1]])
            if statistics_of(figures[1:], longer):
                return  # The first of them is the last scenario, and the next cut is the right one.
        varied = len({*data[:EDGE_ROWS, 0]}) >= FEWEST_ROWS
        extreme = varied and ("sum" in names or {"minimum", "maximum"} <= {*names})
        if chance < _SLIM_CHANCE or (extreme and (apart or self.body.others)):
            evidence = Evidence.LIKELY if apart or chance < _NO_CHANCE else Evidence.POSSIBLE
            sign = f"is the {names[0]} of the rows above"
            yield self._stray(self.body.columns[0], evidence, sign)
