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


class Names:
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
        whole = {text: Word(text, "w", (text,), 0) for text in self._whole}
        return [whole.get(word.text, word) for word in section.words] if whole else section.words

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
        cut = [_pieces(word) for word in self._words if word.text not in self._whole]
        uses = Counter(piece for pieces in cut for piece in pieces)
        alone = {pieces[0] for pieces in cut if len(pieces) == 1}
        products = [word for word in words if word.kinds == "nw"]
        differences = [word for word in words if "s" in word.kinds]
        is_habit = any("nw" in word.kinds for word in differences)
        if products and not is_habit and all(uses[word.tokens[1]] == 1 for word in products):
            self._warn(products[0], "a number times a column")
        if not differences or any(_is_difference(word, alone) for word in differences):
            return
        for word in differences:
            if alone.isdisjoint(_pieces(word)):
                doubt = f"{word.text[:80]} may be one name with a hyphen, or a subtraction"
                raise error(self._path, word.line, f"{doubt}. {_ADVICE.format(word.text[:80])}")
        self._warn(differences[0], "a subtraction")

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


def _is_difference(word: Word, alone: set[str]) -> bool:
    looks_like_name = re.fullmatch("n?w(s[wn])+", word.kinds) and "+" not in word.text
    return not looks_like_name or alone.issuperset(_pieces(word))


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
