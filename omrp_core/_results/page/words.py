"""What a report says, for a reader who knows the business and not the method."""

import math
from typing import TYPE_CHECKING

from attrs import evolve, frozen

from ..._interfaces.tolerances import SAME_RESULT
from ..printout import Printout, amount, counted, percent, printable, span, upward
from ..solution import solution_rows

if TYPE_CHECKING:
    from ..report import Quantity, Report

# An exact figure is shown to so many digits, which gives cents up to 9,999.99.
_DIGITS = 6


@frozen
class Finding:
    """One of the report's answers: its `figure`, the `range` of that, and what it means."""

    key: str
    title: str
    figure: str
    range: str
    text: str


def money(report: "Report") -> str:
    return "cost" if report.sense == "min" else "profit"


def findings(report: "Report") -> list[Finding]:
    value = _value(report)
    return [value, _gap(report, value.title.lower()), _vss(report), _evpi(report)]


def basis(report: "Report") -> list[str]:
    """What the figures rest on, and how far they can be trusted."""
    count = f"{report.outcomes.samples:,}"
    if report.exact:
        listed = f"They use every possible outcome, {count} in all, each with its probability."
        figures = report.gap, report.vss, report.evpi
        if all(one.note or _is_closed(one) for one in figures):
            return [f"These figures are exact for the model. {listed}", _MODEL]
        return [
            f"These figures involve no sampling. {listed} The search for the best plans stopped "
            "before its end, so some figures are given as ranges. Those are proven limits.",
            _MODEL,
        ]
    source = f"The plan was tested on {count} scenarios, drawn at random from what may happen."
    if not report.given:
        source += " None of them was used to make it."
    if report.observed:
        source = f"The plan was tested on {count} observations, which must not have made it."
        if report.solved_rows:
            source = (
                f"The plan was made from the first {report.solved_rows:,} observations, and tested "
                f"on the last {count}, which it had not seen."
            )
        source += " The figures hold if the future is like these observations."
    misses = f"{1 / (1 - report.confidence):,.3g}"
    return [
        source,
        f"Each range is stated with {percent(report.confidence)} confidence: a range that is found "
        f"this way misses the true figure about one time in {misses}, or less often. That goes for "
        "each range alone, and not for all of them together.",
        _MODEL,
    ]


_MODEL = "They are only as good as the model and its data. Amounts are in the model's own units."


def printout(report: "Report") -> Printout:
    figures = report.value, report.gap, report.vss, report.evpi
    rows = [(one.title, one.figure, one.range) for one in findings(report)]
    headline = f"With {percent(report.confidence)} confidence in each figure,"
    if report.exact:
        headline = f"Over all {counted(report.outcomes.samples, 'outcome')},"
    facts = [*solution_rows(report.solution), ("to repeat", report.command)]
    facts += [] if report.met is None else [("tolerance", "met" if report.met else "not met")]
    notes = " ".join(dict.fromkeys(one.note for one in figures if one.note))
    headline = f"{headline} this is the report on {printable(report.problem)}."
    facts = [*facts, ("time", f"{report.seconds:.2f} s")]
    return Printout(headline, rows, None, report.warnings, facts, notes or None)


def _value(report: "Report") -> Finding:
    title, what = f"Expected {money(report)}", f"the plan's average {money(report)}"
    if report.cvar and report.risk_weight:
        worst = f"in the worst {percent(1 - report.cvar)} of cases"
        title, what = f"{money(report).capitalize()} {worst}", f"{what} {worst}"
        if report.risk_weight < 1:
            title = f"Risk-adjusted {money(report)}"
            what = (
                f"a blend: {percent(report.risk_weight)} of {what}, and "
                f"{percent(1 - report.risk_weight)} of its overall average"
            )
    elif report.risk and not report.cvar:
        title = f"Risk-adjusted {money(report)}"
        what = f"the plan's {money(report)}, as judged by the measure {report.risk}"
    text = f"This is {what}."
    if (report.value.estimate or 0) < 0:
        text += f" A negative {money(report)} is a {'gain' if report.sense == 'min' else 'loss'}."
    if title != f"Expected {money(report)}":
        text += " The other three figures are measured in the same way."
    return Finding("value", title, _figure(report.value), _range(report.value), text)


def _gap(report: "Report", noun: str) -> Finding:
    gap, title, size = report.gap, "Distance from the best plan", abs(report.value.estimate or 0)
    assert gap.upper is not None
    if gap.upper == 0 and report.exact:
        return Finding("gap", title, "none", "", f"No other plan has a better {noun}.")
    if gap.upper and _is_closed(gap):
        share = f"{amount(100 * gap.upper / size, 2)}% of the {noun}" if size else ""
        text = f"The best possible plan improves the {noun} by this much."
        return Finding("gap", title, _figure(gap), share, text)
    # A bound stays true when it is raised to what the value's last digit can show.
    upper = max(gap.upper, min(size * 10.0 ** (1 - _DIGITS), 1))
    share = f"{upward(100 * upper / size, 2)}% of the {noun}" if size else ""
    text = f"No other plan improves the {noun} by more than this."
    return Finding("gap", title, f"at most {upward(upper, 3)}", share, text)


def _vss(report: "Report") -> Finding:
    vss, gain, title = report.vss, report.gain, "Gain over planning for the average"
    if vss.note:
        return Finding("vss", title, _figure(vss), "", vss.note)
    text = "The best plan gains this much over a plan that is made for the average scenario alone."
    if report.given and gain.estimate is not None and report.gap.upper:
        verb = "gains" if gain.estimate >= 0 else "loses"
        if gain.estimate < 0:
            gain = evolve(
                gain, estimate=-gain.estimate, lower=-(gain.upper or 0), upper=-(gain.lower or 0)
            )
        text += f" The plan in this report {verb} {_figure(gain)} against that one"
        text += f" ({_range(gain)})." if _range(gain) else "."
    return Finding("vss", title, *_shown(report, vss), text)


def _evpi(report: "Report") -> Finding:
    evpi = report.evpi
    text = evpi.note or (
        "Knowing beforehand what will happen would gain this much over the best plan. No forecast "
        "is worth more."
    )
    return Finding("evpi", "Worth of perfect information", *_shown(report, evpi), text)


def _shown(report: "Report", found: "Quantity") -> tuple[str, str]:
    """Its figure and its range. With no sample, the middle of two proven limits is no estimate."""
    ends = _range(found)
    return (ends, "") if report.exact and ends else (_figure(found), ends)


def _is_closed(found: "Quantity") -> bool:
    if found.lower is None or found.upper is None:
        return False
    return math.isclose(found.lower, found.upper, rel_tol=SAME_RESULT)


def _figure(found: "Quantity") -> str:
    """An estimate keeps about two digits of its interval's width."""
    if found.estimate is None:
        return "infinite" if found.is_infinite else "not known"
    if _is_closed(found):
        return amount(found.estimate, _DIGITS)
    if found.lower is None or found.upper is None:
        return f"about {amount(found.estimate, _DIGITS)}"
    places = 1 - math.floor(math.log10(found.upper - found.lower))
    return f"about {amount(round(found.estimate, places), _DIGITS)}"


def _range(found: "Quantity") -> str:
    if found.lower is None or found.upper is None or _is_closed(found):
        return ""
    return "between {} and {}".format(*span(found.lower, found.upper, _DIGITS))
