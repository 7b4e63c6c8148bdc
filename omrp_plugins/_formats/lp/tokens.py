"""The tokens of an LP file, as its grammar cuts them.

A token's kind is a letter: w for a name, n for a number, s for a sign, o for a comparison, c for a
colon, and x for what no linear model holds. A pattern of tokens is then a regular expression.
"""

import re
from pathlib import Path
from typing import NamedTuple

from omrp_core import InputError

# A name may hold anything within brackets, as those of Gurobi and OR-Tools do.
_TOKEN = re.compile(
    r"(?P<n>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?(?![^\s<>=+-]))"
    r"|(?P<o><=?|>=?|=[<>]?)|(?P<x>->|::|[\[\]^*])|(?P<s>[+-])|(?P<c>:)"
    r"|(?P<w>(?:[^\s<>=+\-:\[\]^*]+|\[[^\s\[\]]*\])+)",
    re.I | re.ASCII,
)
# The kinds of a row's name with its colon.
LABEL = "wc"


class Word(NamedTuple):
    """What stands between two spaces, its tokens, and the line on which it first stands."""

    text: str
    kinds: str
    tokens: tuple[str, ...]
    line: int


def cut(text: str, line: int) -> Word:
    kinds, tokens = "", []
    for match in _TOKEN.finditer(text):
        kinds += match.lastgroup or ""
        tokens.append(match[0])
    return Word(text, kinds, tuple(tokens), line)


def error(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")
