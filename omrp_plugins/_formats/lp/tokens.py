"""The tokens of an LP file, as its grammar cuts them."""

import re
from pathlib import Path
from typing import NamedTuple

from omrp_core import InputError

# A name may hold anything within brackets, as those of Gurobi and OR-Tools do.
_TOKEN = re.compile(
    r"(?P<n>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?(?![^\s<>=+-]))"
    r"|(?P<o><=?|>=?|=[<>]?)|(?P<x>->|::|[\[\]^*])|(?P<s>[+-])|(?P<c>:)"
    r"|(?P<w>(?:[^\s<>=+\-:\[\]^*]|\[[^\s\[\]]*\])+)",
    re.I | re.ASCII,
)


class Token(NamedTuple):
    """`kind` is w for a name, n for a number, s for a sign, o for a comparison, c for a colon, and
    x for what no linear model holds."""

    kind: str
    text: str
    line: int


class Word(NamedTuple):
    """What stands between two spaces, and the kinds of the tokens that the grammar sees in it."""

    text: str
    line: int
    kinds: str
    tokens: list[Token]


def cut(text: str, line: int) -> Word:
    tokens = [Token(match.lastgroup or "", match[0], line) for match in _TOKEN.finditer(text)]
    return Word(text, line, "".join(token.kind for token in tokens), tokens)


def error(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")
