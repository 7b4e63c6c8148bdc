"""A result in words: one sentence, a small table, advice and warnings."""

import html
import math
import textwrap
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context

from attrs import frozen


def amount(value: float, digits: int = 4) -> str:
    """A number to about `digits` significant digits, with no exponent at everyday sizes."""
    if value == 0 or not 1e-4 <= abs(value) < 1e15:
        return f"{value + 0.0:.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def upward(value: float, digits: int) -> str:
    """As `amount`, but rounded up, so that a quoted bound is never tighter than the real one."""
    digits = max(digits, len(str(int(value))))
    return amount(float(Context(digits, ROUND_CEILING).create_decimal(repr(value))), digits)


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


@frozen
class Report:
    headline: str
    rows: Sequence[Sequence[str]]
    advice: str | None = None
    warnings: Sequence[str] = ()

    def _notes(self) -> list[str]:
        advice = [f"Advice: {self.advice}"] if self.advice else []
        return advice + [f"Warning: {text}" for text in self.warnings]

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in self.rows]
        notes = [textwrap.fill(note, 96, subsequent_indent="  ") for note in self._notes()]
        return "\n\n".join(filter(None, [self.headline, "\n".join(lines), "\n".join(notes)]))

    def html(self) -> str:
        cell = '<td style="text-align:left">{}</td>'
        rows = ("".join(cell.format(html.escape(text)) for text in row) for row in self.rows)
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return f"<p><strong>{html.escape(self.headline)}</strong></p><table>{table}</table>{notes}"
