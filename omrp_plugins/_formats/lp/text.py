"""The text of an LP file, as sections of words. What is not understood is refused by its line."""

import re
from pathlib import Path
from typing import NamedTuple

from .tokens import Word, cut, error

_HEADERS = {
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
INTEGER_SECTIONS = ("general", "binary")
_UNDERSTOOD = ("min", "max", "st", "bounds", *INTEGER_SECTIONS, "end")
_HEADER = re.compile(
    rf"\s*(?:{'|'.join(f'({words})' for words in _HEADERS.values())})(?:\s+|$)", re.I
)
_WORD = re.compile(r"\S+", re.ASCII)


class Section(NamedTuple):
    name: str
    words: list[Word]


def sections(path: Path, text: str) -> list[Section]:
    """The objective's section comes first."""
    found: list[Section] = []
    seen: set[str] = set()
    number, indented = 1, False
    text = re.sub(r"\\\*[^\\]*?\*\\", lambda comment: "\n" * comment[0].count("\n"), text)
    for number, line in enumerate(text.rstrip().split("\n"), 1):
        name, rest = _header(line.partition("\\")[0], not found)
        # A column may be called "gen" or "st". Some writers list such names without an indent.
        bare_list = bool(found) and found[-1].name in INTEGER_SECTIONS and not indented
        if name and line.split()[0] in seen and (line[0].isspace() or bare_list):
            name, rest = None, line.partition("\\")[0]
        if name or rest.strip():
            indented = not name and line[0].isspace()
        if name is not None and not (found and found[-1].name == "end"):
            found.append(Section(name, []))
        elif name is not None:
            rest = line
        if not (words := [cut(word, number) for word in _WORD.findall(rest)]):
            continue
        if not found:
            raise error(path, number, f"expected Minimize or Maximize, not {words[0].text[:40]!r}")
        if found[-1].name == "end":
            raise error(path, number, "text comes after End; move End to the end")
        if found[-1].name not in _UNDERSTOOD:
            raise error(path, number, f"{found[-1].name} are not supported")
        found[-1].words.extend(words)
        seen.update(token.text for word in words for token in word.tokens)
    if not found or found[-1].name != "end":
        raise error(path, number, "the file ends without End; it is cut short")
    return [section for section in found if section.name in _UNDERSTOOD[:-1]]


def _header(line: str, is_first: bool) -> tuple[str | None, str]:
    """The section that a line opens, if any, and the rest of the line."""
    if not (match := _HEADER.match(line)):
        return None, line
    name, rest = list(_HEADERS)[(match.lastindex or 1) - 1], line[match.end() :]
    shares_line = is_first or (name == "st" and re.match(r"\S+ *:", rest))
    if is_first != (name in ("min", "max")) or (rest.strip() and not shares_line):
        return None, line
    return name, rest
