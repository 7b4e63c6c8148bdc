"""What the label of a row says about it.

No list of words is complete. So the words here are only one sign, beside a label's shape.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from .numbers import is_number

# The keys are those of `summaries.STATISTICS`, and "figure" for what has no one formula.
_SUMMARY_WORDS = {
    "sum": "total totals subtotal subtotals sum summe gesamt ergebnis gesamtergebnis gesamtsumme "
    "zwischensumme insgesamt totale totaal totalt somme somma suma soma summa razem итого всего "
    "合计 合計 总计 합계",
    "mean": "mean average avg expected mittel mittelwert durchschnitt moyenne media média promedio "
    "gemiddelde medel średnia среднее 平均 平均值 평균",
    "median": "median médiane mediana медиана",
    "minimum": "min minimum minimo mínimo lowest smallest минимум 最小 最小值",
    "maximum": "max maximum massimo máximo highest largest максимум 最大 最大值",
    "standard deviation": "std sd stdev stddev deviation stabw standardabweichung écart desviación",
    "variance": "variance varianz varianza",
    "count": "count anzahl",
    "figure": "budget target goal forecast capacity percentile quantile quartile ytd prognose ziel "
    "objectif objetivo presupuesto",
}
_STATISTIC = {word: name for name, words in _SUMMARY_WORDS.items() for word in words.split()}
_WORD = re.compile(r"[^\W\d_]{2,}")
_FILLERS = {"standard", "dev", "value", "type"}
# Unlike Somme or Soma, these name no place or person.
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|ergebnis):?")
_GRADES = re.compile(
    r"\b(good|bad|poor|fair|great|excellent|best|worst|low|high|medium|normal|base|baseline|likely"
    r"|weak|strong|wet|dry|hot|cold|mild|busy|quiet|slow|boom|bust|slump|recession|above|below"
    r"|optimistic|pessimistic|stress|gut|schlecht|hoch|niedrig|baja|alta|bassa|basse|haute)\b"
)
_SCENARIOS = re.compile(r"s[cz][eé]n|\bcase|outcome|outlook")
_HEADINGS = re.compile(
    r"((product|item) )?(units?|uom|codes?|sku|id|article|years?|description|einheit|unité|unidad)"
    r"( of \w+| no\.?| number)?:?"
)
_UNIT = re.compile(
    r"[(\[]\D.*[)\]]|(in )?(units?|pcs|pieces|items|stück|k?g|t|tons?|tonnes|lbs?|l|litres|liters"
    r"|[kmg]wh?|h|hours|days|k?m|m[23²³]|eur|usd|gbp|[$€£%])\.?((/| per )\w+)?"
)
_MISSING = re.compile(r"n/?a|n\.a\.|nan|null|none|missing|[+-]?inf|\?+|#.+")
_CALENDAR = re.compile(
    r"(?<![a-z])((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|(jan|febr?)(uary)?|mar(ch)?"
    r"|apr(il)?|may|june?|july?|aug(ust)?|(sept?|nov|dec)(ember)?|oct(ober)?)(?![a-z])"
)
_TIME = re.compile(r"([9\W]|t|z|[ap]m|utc|st|[nr]d|th)+")
# These begin a date that has words of any language, as "3. Okt 2026" has.
_DAY_AND_YEAR = re.compile(r"\d\d?\D.*(19|20)\d\d|(19|20)\d\d\D\d\d?\D\d")
# A date has a day, a month and a year. "March" or "2026-03" is a period.
_DATE_PARTS = 3
# A column may hold a few odd labels, such as a holiday's name, and still be a series.
_MOST = 2 / 3
_CACHED = 4096

EMPTY, WORDS, WHOLE, DECIMAL, DATE, PERIOD = "", "WORDS", "WHOLE", "DECIMAL", "DATE", "PERIOD"


class Mention(NamedTuple):
    """A statistic that a label names. It is `bare` in "Total", and not in "March Total"."""

    statistic: str
    bare: bool


def has_mention(text: str) -> bool:
    return not _STATISTIC.keys().isdisjoint(_WORD.findall(text.casefold()))


@lru_cache(_CACHED)
def mention(label: str) -> Mention | None:
    text = label.strip().casefold()
    words = _WORD.findall(text)
    statistic = next((_STATISTIC[word] for word in words if word in _STATISTIC), None)
    if statistic is None:
        return None
    if statistic == "sum":
        return Mention(statistic, _TOTAL.fullmatch(text) is not None)
    known = all(word in _STATISTIC or word in _FILLERS for word in words)
    return Mention(statistic, known and not any(map(str.isdigit, text)))


@lru_cache(_CACHED)
def shape(label: str) -> str:
    """A label's kind, or else its pattern: "Week 1" and "Week 52" both give "week 9"."""
    if not label:
        return EMPTY
    if is_number(label):
        return WHOLE if label.isdecimal() else DECIMAL
    pattern = _CALENDAR.sub("9", re.sub(r"\d+", "9", label.casefold()))
    if "9" not in pattern:
        return WORDS
    if _TIME.fullmatch(pattern):
        return DATE if pattern.count("9") >= _DATE_PARTS else PERIOD
    return DATE if _DAY_AND_YEAR.match(label) and not mention(label) else pattern


def series(labels: Sequence[str]) -> str | None:
    """The shape of labels that count or date their rows, or None for names and other data."""
    if len(labels) < 2:
        return None
    common, count = Counter(map(shape, labels)).most_common(1)[0]
    if common in (EMPTY, WORDS, DECIMAL) or count < max(2, _MOST * len(labels)):
        return None
    if common == WHOLE:
        numbers = [float(label) for label in labels if shape(label) == WHOLE]
        return common if numbers == sorted(set(numbers)) else None
    return common


def is_grade(label: str) -> bool:
    """Whether the label is a step of a scale, on which Average is one more."""
    return _GRADES.search(label.casefold()) is not None


def names_scenarios(heading: str) -> bool:
    """Whether the labels under this heading are names that were given at will."""
    return _SCENARIOS.search(heading.casefold()) is not None


def labels_header(label: str) -> bool:
    return _HEADINGS.fullmatch(label.casefold()) is not None


def is_unit(text: str) -> bool:
    return _UNIT.fullmatch(text.casefold()) is not None


def is_missing(text: str) -> bool:
    """Whether the text stands where a number is missing, as n/a and #DIV/0! do."""
    return _MISSING.fullmatch(text.casefold()) is not None
