"""A result in words: one sentence, a small table, advice and warnings."""

import html
import math
import textwrap
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from attrs import frozen

# Numbers of these sizes are written with no exponent.
_PLAIN_FROM, _PLAIN_BELOW = 1e-4, 1e15
# An interval is shown to at most the digits that this share of its ends would need.
_NARROWEST = 1e-8


def amount(value: float, digits: int = 4) -> str:
    """A number to about `digits` significant digits, with no exponent at everyday sizes."""
    if value == 0 or not _PLAIN_FROM <= abs(value) < _PLAIN_BELOW:
        return f"{value + 0.0:.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def upward(value: float, digits: int) -> str:
    """As `amount`, but rounded up, so that a quoted bound is never tighter than the real one."""
    digits = max(digits, len(str(int(value))))
    return amount(float(Context(digits, ROUND_CEILING).create_decimal(repr(value))), digits)


def span(lower: float, upper: float, most: int = 15) -> tuple[str, str]:
    """The ends of an interval, rounded outward, with three digits of its width.

    Neither has more than `most` digits.
    """
    size = max(abs(lower), abs(upper))
    if size == 0:
        return "0", "0"
    top, width = math.floor(math.log10(size)), max(upper - lower, _NARROWEST * size, math.ulp(0))
    place = min(math.floor(math.log10(width)) - 2, top - 3, 0)
    unit, context = Decimal(1).scaleb(max(place, top + 1 - most)), Context(30)
    low = Decimal(f"{lower:.13g}").quantize(unit, ROUND_FLOOR, context)
    high = Decimal(f"{upper:.13g}").quantize(unit, ROUND_CEILING, context)
    first, last = (amount(float(end), len(end.as_tuple().digits)) for end in (low, high))
    return first, last


def printable(label: str, most: int = 40) -> str:
    """A user's label for one line of a table, with no control characters."""
    text = "".join(c if c.isprintable() else "?" for c in label)
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


@frozen
class Printout:
    """`headline` has a line for each claim. `facts` is a second table."""

    headline: str
    rows: Sequence[Sequence[str]]
    advice: str | None = None
    warnings: Sequence[str] = ()
    facts: Sequence[Sequence[str]] = ()
    note: str | None = None

    def _notes(self) -> list[str]:
        texts = [("Note", self.note), ("Advice", self.advice)]
        texts += [("Warning", text) for text in self.warnings]
        return [f"{kind}: {text}" for kind, text in texts if text]

    def text(self) -> str:
        notes = "\n".join(
            textwrap.fill(note, 96, subsequent_indent="  ", break_on_hyphens=False)
            for note in self._notes()
        )
        parts = [self.headline, _text_table(self.rows), _text_table(self.facts), notes]
        return "\n\n".join(filter(None, parts))

    def html(self) -> str:
        claims = html.escape(self.headline).replace("\n", "<br>")
        tables = "".join(_html_table(rows) for rows in (self.rows, self.facts) if rows)
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return f"<p><strong>{claims}</strong></p>{tables}{notes}"


def _text_table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _html_table(rows: Sequence[Sequence[str]]) -> str:
    cell = '<td style="text-align:left">{}</td>'
    cells = ("".join(cell.format(html.escape(text)) for text in row) for row in rows)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"
