"""Which words of an LP file are names, although its grammar would cut them up.

By the grammar `new-york` is a difference, `24h` is a product, and `desk_08:00` is a row's label and
a number. Writers let such names through all the same, and put spaces between their terms. People
leave the spaces out. So a word is judged by its place, by the file's writer, and by whether the
file uses its pieces elsewhere.
"""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from .text import INTEGER_SECTIONS, Section
from .tokens import LABEL, Word, error
from .writers import Writer

_ADVICE = "Put spaces around its signs and after its numbers, or, for a name, add {} >= 0 to Bounds"


class ColumnNames:
    """`words` has each word of the sections once, without the labels."""

    def __init__(
        self, path: Path, writer: Writer | None, sections: list[Section], words: list[Word]
    ) -> None:
        self._path, self._words, self.warnings = path, words, list[str]()
        self._whole: set[str] = set()
        if not (joined := [word for word in words if _is_joined(word)]):
            return
        self._whole = {word.text for section in sections for word in _surely_names(section)}
        joined = [word for word in joined if word.text not in self._whole]
        if writer in ("Gurobi", "HiGHS", "SCIP"):
            self._trust_writer(joined)
        elif writer == "PuLP" and not any(map(self._is_formula, joined)):
            # PuLP replaces each sign in a name.
            self._trust_writer([word for word in joined if "s" not in word.kinds])
            self._trust_grammar([word for word in joined if "s" in word.kinds])
        else:
            self._trust_grammar(joined)

    def resolved(self, section: Section) -> list[Word]:
        """The section's words, with each name as one token."""
        return [
            Word(word.text, "w", (word.text,), word.line) if word.text in self._whole else word
            for word in section.words
        ]

    @cached_property
    def _bare(self) -> set[str]:
        return {word.text for word in self._words if word.kinds == "w"}

    def _is_formula(self, word: Word) -> bool:
        """Whether each piece is a column in its own right, as in `2x`, `x-y` or `x<=3`."""
        return bool(pieces := _pieces(word)) and self._bare.issuperset(pieces)

    def _trust_writer(self, words: list[Word]) -> None:
        """The writer meant names. But a person may have added a formula to its file."""
        for word in words:
            if not self._is_formula(word):
                self._whole.add(word.text)
            elif re.fullmatch("n?w(sn?w)*|w(sn)+", word.kinds):
                self._whole.add(word.text)
                self._warn(word, "one name, as the file's writer would mean it")

    def _trust_grammar(self, words: list[Word]) -> None:
        """A word is in doubt if nothing else in the file is written without spaces in its way."""
        cut = [word for word in self._words if word.text not in self._whole]
        uses = Counter(piece for word in cut for piece in _pieces(word))
        products = [word for word in words if word.kinds == "nw"]
        sums = [word for word in words if "s" in word.kinds]
        is_habit = any("nw" in word.kinds for word in sums)
        if products and not is_habit and all(uses[word.tokens[1]] == 1 for word in products):
            self._warn(products[0], "a number times a column")
        if not sums:
            return
        columns = {name for word in cut if not _is_hyphenated(word) for name in _pieces(word)}
        if any(_is_sum(word, columns, uses) for word in sums):
            return
        for word in sums:
            if columns.isdisjoint(_pieces(word)):
                doubt = f"{word.text[:80]} may be one name with a hyphen or a plus, or two terms"
                raise error(self._path, word.line, f"{doubt}. {_ADVICE.format(word.text[:80])}")
        self._warn(sums[0], "two terms")

    def _warn(self, word: Word, reading: str) -> None:
        self.warnings = self.warnings or [
            f"{self._path}, line {word.line}: {word.text[:80]} has two readings, and is read as "
            f"{reading}. {_ADVICE.format(word.text[:80])}."
        ]


def _pieces(word: Word) -> list[str]:
    return [token for kind, token in zip(word.kinds, word.tokens, strict=True) if kind == "w"]


def _is_joined(word: Word) -> bool:
    """Whether it has several tokens, and begins as a name may."""
    return len(word.kinds) > 1 and word.kinds[0] in "wn" and word.kinds != LABEL


def _is_hyphenated(word: Word) -> bool:
    """Whether it has signs only within it, as new-york and 2024-01-05 have."""
    return re.fullmatch("n?w(s[wn])+|n(sn)+", word.kinds) is not None


def _is_sum(word: Word, columns: set[str], uses: Counter[str]) -> bool:
    """Names with hyphens share their pieces, as routes share towns. Few names hold a plus."""
    pieces = _pieces(word)
    if not _is_hyphenated(word) or (pieces and columns.issuperset(pieces)):
        return True
    return "+" in word.text and any(uses[piece] > 1 for piece in pieces)


def _surely_names(section: Section) -> Iterator[Word]:
    """The words that stand where the grammar's reading of them makes no sense."""
    if section.name in (*INTEGER_SECTIONS, "bounds"):
        yield from (word for word in section.words if _is_joined(word) and "o" not in word.kinds)
        return
    before = ""
    for last, word in pairwise(section.words):
        before = before[-2:] + last.kinds
        if _is_joined(word) and "o" not in word.kinds and not re.search("os?n?$", before):
            second_number = before[-1] == "n" and word.kinds[0] == "n"
            late_colon = before[-1] in "csn" and "c" in word.kinds
            if second_number or late_colon:
                yield word
