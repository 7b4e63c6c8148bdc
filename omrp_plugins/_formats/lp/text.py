"""The text of an LP file, as sections of words. What is not understood is refused by its line."""

import re
from pathlib import Path
from typing import NamedTuple

from .tokens import LABEL, Word, cut, error
from .writers import Writer

_HEADERS = {
    "several objectives": r"\w+(?= +multi-objectives)",
    "min": "minimi[sz]e|minimum|min",
    "max": "maximi[sz]e|maximum|max",
    "st": r"subject +to|such +that|s\.t\.|st\.?|lazy +constraints",
    "bounds": "bounds?",
    "general constraints": "general +constraints?|gencons",
    "general": "generals?|gen|integers?",
    "binary": "binary|binaries|bin",
    "end": "end",
    "semicontinuous variables": "semi[- ]?continuous|semi[- ]?integers?|semis?",
    "special ordered sets": "sos[12]?",
    "piecewise-linear objectives": "pwlobj",
    "user cuts": "user +cuts",
    "multiple scenarios": r"scenario +\w+",
}
_FIRST = ("several objectives", "min", "max")
INTEGER_SECTIONS = ("general", "binary")
_UNDERSTOOD = ("min", "max", "st", "bounds", *INTEGER_SECTIONS, "end")
_HEADER = re.compile(
    rf"\s*(?:{'|'.join(f'({words})' for words in _HEADERS.values())})(?:\s+|$)", re.I
)
_WORD = re.compile(r"\S+", re.ASCII)
# A row's name is whatever begins a line and has a colon and a space after it.
_LABEL = re.compile(r"\s*(\S*?[^\s:])\s*:(?!\S)", re.ASCII)
_HAVE_LABELS = ("min", "max", "st")


class Section(NamedTuple):
    """`lines` has the line of each word."""

    name: str
    words: list[Word]
    lines: list[int]


def sections(path: Path, text: str, writer: Writer | None) -> tuple[list[Section], list[Word]]:
    """The sections, of which the objective's comes first, and each word but the labels, once."""
    found: list[Section] = []
    known: dict[str, Word] = {}
    seen: set[str] = set()
    indented = False
    text = re.sub(r"\\\*[^\\]*?\*\\", lambda comment: "\n" * comment[0].count("\n"), text)
    lines = [line.partition("\\")[0] for line in text.rstrip().split("\n")]
    for number, line in enumerate(lines, 1):
        name, rest = _header(line, not found)
        if name and (line.split()[0] in seen or writer == "HiGHS"):
            # A column may be called "gen" or "st". Some writers list such names without an indent.
            before_indent = number < len(lines) and lines[number][:1].isspace()
            is_bare = not (indented or before_indent or writer == "HiGHS")
            if line[0].isspace() or (is_bare and found[-1].name in INTEGER_SECTIONS):
                name, rest = None, line
        if not (name or rest.strip()):
            continue
        indented = not name and line[0].isspace()
        if found and found[-1].name == "end":
            raise error(path, number, "text comes after End; move End to the end")
        if name:
            found.append(Section(name, [], []))
        elif not found:
            start = line.strip()[:40]
            raise error(path, number, f"expected Minimize or Maximize, not {start!r}")
        name, words, places = found[-1]
        if name not in _UNDERSTOOD and rest.strip():
            raise error(path, number, f"{name} are not supported")
        if ":" in rest and name in _HAVE_LABELS and (label := _LABEL.match(rest)):
            words.append(Word(f"{label[1]}:", LABEL, (label[1], ":"), number))
            rest = rest[label.end() :]
        for own in _WORD.findall(rest):
            if not (word := known.get(own)):
                word = known[own] = cut(own, number)
                seen.update(word.tokens)
            words.append(word)
        places += [number] * (len(words) - len(places))
    if not found or found[-1].name != "end":
        raise error(path, len(lines), "the file ends without End; it is cut short")
    understood = [section for section in found if section.name in _UNDERSTOOD[:-1]]
    return understood, [word for word in known.values() if word.kinds != LABEL]


def _header(line: str, is_first: bool) -> tuple[str | None, str]:
    """The section that a line opens, if any, and the rest of the line."""
    if not (match := _HEADER.match(line)):
        return None, line
    name, rest = list(_HEADERS)[(match.lastindex or 1) - 1], line[match.end() :]
    shares_line = is_first or (name == "st" and re.match(r"\S+ *:", rest))
    if is_first != (name in _FIRST) or (rest.strip() and not shares_line):
        return None, line
    return name, rest
