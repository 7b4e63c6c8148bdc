"""Signs that two SMPS files belong to one instance.

They come from the files' words alone. If a damaged core were passed over because it cannot be
read, another would silently take its place.
"""

import re
from pathlib import Path

from omrp_core import read_text

# A line that begins with one of these has no row for its second word.
_CODES = {"BL", "SC", "UP", "LO", "FX", "UI", "LI"}
_TITLE = re.compile(r"^\s?(?:NAME|TIME|STOCH)[ \t]+(\S+)", re.IGNORECASE | re.MULTILINE)


def used_names(file: Path) -> set[str]:
    """The columns and rows that a time or stochastic file speaks of."""
    lines = [line.split() for line in read_text(file).split("\n") if line[:1].isspace()]
    pairs = [words[:2] for words in lines if len(words) > 2 and words[0].upper() not in _CODES]
    names = {name for pair in pairs if pair[0] != "*" for name in pair}
    return {name for name in names if not name.upper().startswith(("RHS", "RIGHT"))}


def words(file: Path) -> set[str]:
    return set(read_text(file).split())


def kindred(guide: Path, stems: dict[Path, str], fitting: list[Path]) -> list[Path]:
    """The files on which the signs agree: their rows and columns, their stems, and their titles.

    `stems` has the guide's and each choice's. `fitting` are the choices whose rows and columns fit.
    """
    choices = [file for file in stems if file != guide]
    starts = [file for file in choices if _begins(stems[guide], stems[file])]
    longest = max((len(stems[file]) for file in starts), default=0)
    signs = [fitting, [file for file in starts if len(stems[file]) == longest]]
    # Titles are often copied from another instance, so they do not overrule the only fit.
    if len(fitting) != 1 and (title := _title(guide)):
        signs.append([file for file in choices if _title(file) == title])
    agreed = set(choices).intersection(*filter(None, signs))
    return [file for file in choices if file in agreed]


def _begins(stem: str, start: str) -> bool:
    """As plant begins plant-400 and plant400, but neither plantain nor, as plant4, plant400."""
    joint = stem[len(start) - 1 : len(start) + 1]
    cuts_a_word = len(joint) == 2 and (joint.isalpha() or joint.isdigit())
    return stem.startswith(start) and not cuts_a_word


def _title(file: Path) -> str | None:
    match = _TITLE.search(read_text(file))
    return match[1].casefold() if match else None
