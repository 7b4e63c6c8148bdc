"""Which words of an LP file are names, although its grammar would cut them up.

By the grammar `new-york` is a difference, `24h` is a product, and `desk_08:00` is a row's label and
a number. Writers let such names through all the same, and put spaces between their terms. People
leave the spaces out. So a word is judged by its place, by the file's writer, and by whether the
file uses its pieces elsewhere.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from .text import INTEGER_SECTIONS, Section
from .tokens import Token, Word, error

# How the writers that let such names through begin a file. PuLP's mark is a bare comment, which a
# person might write too, and it replaces each sign in a name.
_ANY_NAME = re.compile(r"LP format - for model browsing|File written by HiGHS|SCIP STATISTICS")
_PULP = re.compile(r"\\\* \S+ \*\\\nM")
_REFUSED = {"->": "indicator constraints", "::": "special ordered sets"}
_ADVICE = "Put spaces around its signs and after its numbers, or, for a name, add {} >= 0 to Bounds"


class Names:
    """`whole` has the names that must not be cut. `head` is the beginning of the file's text."""

    def __init__(self, path: Path, head: str, sections: list[Section]) -> None:
        self._path, self.warnings = path, list[str]()
        self.whole = {word.text for section in sections for word in _surely_names(section)}
        words = {
            word.text: word
            for section in reversed(sections)
            for word, is_label in reversed(list(_labelled(section)))
            if not is_label and word.text not in self.whole
        }
        self._alone = self.whole | {own[0] for w in words.values() if len(own := _pieces(w)) == 1}
        self._uses = Counter(piece for word in words.values() for piece in set(_pieces(word)))
        self._bare = {text for text, word in words.items() if word.kinds == "w"}
        joined = [w for w in reversed(words.values()) if w.kinds != "w" and _may_be_name(w)]
        if _ANY_NAME.search(head):
            self._trust_writer(joined)
        elif _PULP.match(head) and not any(self._is_formula(word) for word in joined):
            self._trust_writer([word for word in joined if "s" not in word.kinds])
            self._trust_grammar([word for word in joined if "s" in word.kinds])
        else:
            self._trust_grammar(joined)

    def tokens(self, section: Section) -> Iterator[Token]:
        for word, is_label in _labelled(section):
            if is_label:
                yield Token("w", word.text.removesuffix(":"), word.line)
                yield from [Token("c", ":", word.line)] * word.text.endswith(":")
            elif word.text in self.whole:
                yield Token("w", word.text, word.line)
            elif "x" in word.kinds:
                sign = word.tokens[word.kinds.index("x")].text
                what = _REFUSED.get(sign, "quadratic terms")
                raise error(self._path, word.line, f"{what} ({sign}) are not supported")
            else:
                yield from word.tokens

    def _is_formula(self, word: Word) -> bool:
        """Whether each piece is a column in its own right, as in `2x`, `x-y` or `x<=3`."""
        return bool(pieces := _pieces(word)) and self._bare.issuperset(pieces)

    def _trust_writer(self, words: list[Word]) -> None:
        """The writer meant names. But a person may have added a formula to its file."""
        for word in words:
            if not self._is_formula(word):
                self.whole.add(word.text)
            elif re.fullmatch("n?w(sn?w)*|w(sn)+", word.kinds):
                self.whole.add(word.text)
                self._warn(word, "one name, as the file's writer would mean it")

    def _trust_grammar(self, words: list[Word]) -> None:
        """A word is in doubt if nothing else in the file is written without spaces in its way."""
        products = [word for word in words if word.kinds == "nw"]
        differences = [word for word in words if "s" in word.kinds]
        if products and all(self._uses[_pieces(word)[0]] == 1 for word in products):
            if all("nw" not in word.kinds for word in differences):
                self._warn(products[0], "a number times a column")
        if not differences or any(map(self._is_difference, differences)):
            return
        for word in differences:
            if self._alone.isdisjoint(_pieces(word)):
                doubt = f"{word.text[:80]} may be one name with a hyphen, or a subtraction"
                raise error(self._path, word.line, f"{doubt}. {_ADVICE.format(word.text[:80])}")
        self._warn(differences[0], "a subtraction")

    def _is_difference(self, word: Word) -> bool:
        looks_like_name = re.fullmatch("n?w(s[wn])+", word.kinds) and "+" not in word.text
        return not looks_like_name or self._alone.issuperset(_pieces(word))

    def _warn(self, word: Word, reading: str) -> None:
        self.warnings = self.warnings or [
            f"{self._path}, line {word.line}: {word.text[:80]} has two readings, and is read as "
            f"{reading}. {_ADVICE.format(word.text[:80])}."
        ]


def _pieces(word: Word) -> list[str]:
    return [token.text for token in word.tokens if token.kind == "w"]


def _may_be_name(word: Word) -> bool:
    """Not a number, an operator, or a term that begins with one."""
    return word.kinds[0] in "wn" and word.kinds != "n"


def _labelled(section: Section) -> Iterator[tuple[Word, bool]]:
    """Each word, and whether it is a row's name: it begins a line, and a colon ends or follows it."""
    words, has_rows = section.words, section.name in ("min", "max", "st")
    for k, word in enumerate(words):
        begins_line = k == 0 or words[k - 1].line < word.line
        after = words[k + 1] if k + 1 < len(words) else word
        has_colon = word.text.endswith(":") or (after.text, after.line) == (":", word.line)
        yield word, has_rows and begins_line and has_colon and word.text.strip(":") != ""


def _surely_names(section: Section) -> Iterator[Word]:
    """The words that stand where the grammar's reading of them makes no sense."""
    if section.name in (*INTEGER_SECTIONS, "bounds"):
        yield from (word for word in section.words if _may_be_name(word) and _is_column(word))
        return
    before = ""
    for (last, is_label), (word, _) in pairwise(_labelled(section)):
        before = before[-2:] + ("wc" if is_label else last.kinds)
        if _may_be_name(word) and "o" not in word.kinds and not re.search("os?n?$", before):
            second_number = before[-1] == "n" and word.kinds[0] == "n"
            late_colon = before[-1] in "csn" and "c" in word.kinds
            if second_number or late_colon:
                yield word


def _is_column(word: Word) -> bool:
    """In a bound or a list, where there are no sums."""
    return word.kinds != "w" and "o" not in word.kinds and not word.text.endswith(":")
