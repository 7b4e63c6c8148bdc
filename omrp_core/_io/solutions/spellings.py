"""Knowing a problem's variables by the names that they get on the way to a solver.

Pyomo writes `x[1,a]` as `x(1_a)`, and PuLP as `x_1,a_` or `x_(1,_'a')`. An extensive form adds a
scenario's label to the name, as in `sold@0`, `sold_s1` or `Scen1.sold`.
"""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property

from ..names import Names

Words = tuple[str, ...]
# A fixed MPS file cuts names to this length, so a shorter start of a name is no sign of a cut.
_SHORTEST_CUT = 8
# No label of a scenario is longer, and the work on a name grows with this number's square.
_MOST_LABEL_WORDS = 6


class Spellings:
    """A variable is its place in `names`, where the first stage comes before the second."""

    def __init__(self, first: Sequence[str], second: Sequence[str]) -> None:
        self.first, self.second, self.names = first, second, [*first, *second]

    def finders(self, any_case: bool) -> Iterable[Callable[[str], int | None]]:
        """Ways to find a name, from the strictest. None finds one that fits two variables."""
        yield _unique((name, i) for i, name in enumerate(self.names)).get
        # Pyomo also replaces the letters beyond ASCII.
        marks = (r"\W", r"[^A-Za-z0-9]")
        masked = _unique((re.sub(m, "_", n), i) for i, n in enumerate(self.names) for m in marks)
        yield lambda name: masked.get(re.sub(r"\W", "_", name))
        yield lambda name: self._by_words.get(_words(name))
        if any_case:
            yield Names(self.names).find

    def as_copy(self, name: str) -> tuple[int, Words] | None:
        """The first-stage variable that the name ends in, and the label before it."""
        found = self._within(name)
        if found is None or found[0] is None or found[0] >= len(self.first) or found[2]:
            return None
        return (found[0], found[1]) if self._second_families.isdisjoint(found[1]) else None

    def is_second_stage(self, name: str) -> bool:
        """Whether the name is that of a second-stage variable, with or without a label."""
        if (found := self._within(name)) is not None:
            return found[0] is not None and found[0] >= len(self.first)
        # The label may also stand among the indices, as in `sold[s1,wheat]`.
        return not self._second_families.isdisjoint(_words(name))

    def resembles_first_stage(self, name: str) -> bool:
        """Whether the name could be a first-stage variable's, but numbered, labelled or cut."""
        words = _words(name.casefold())
        if not self._first_stems.isdisjoint(map(_stem, words)):
            return True
        return len(name) >= _SHORTEST_CUT and "".join(words)[:_SHORTEST_CUT] in self._first_starts

    def _within(self, name: str) -> tuple[int | None, Words, Words] | None:
        """The variable with the longest name among these words, and the words on either side."""
        words = _words(name)
        for spare in range(min(len(words), _MOST_LABEL_WORDS + 1)):
            for start in range(spare + 1):
                end = start + len(words) - spare
                if words[start:end] in self._by_words:
                    return self._by_words[words[start:end]], words[:start], words[end:]
        return None

    @cached_property
    def _by_words(self) -> dict[Hashable, int | None]:
        return _unique((_words(name), i) for i, name in enumerate(self.names))

    @cached_property
    def _second_families(self) -> set[str]:
        first = {word for name in self.first for word in _words(name)}
        return {word for name in self.second for word in _words(name)[:1]} - first

    @cached_property
    def _first_stems(self) -> set[str]:
        return {_stem(word) for name in self.first for word in _words(name.casefold())[:1]}

    @cached_property
    def _first_starts(self) -> set[str]:
        return {"".join(_words(name.casefold()))[:_SHORTEST_CUT] for name in self.first}


def _unique(pairs: Iterable[tuple[Hashable, int]]) -> dict[Hashable, int | None]:
    """Each key's variable, or None for a key that two variables have."""
    found: dict[Hashable, int | None] = {}
    for key, variable in pairs:
        found[key] = variable if found.get(key, variable) == variable else None
    return found


def _words(name: str) -> Words:
    """The @ of a copy is kept, or else the copy `y[1]@2` would be the variable `y[1,2]`."""
    return tuple(re.findall(r"[^\W_]+|@", name))


def _stem(word: str) -> str:
    return word.rstrip("0123456789") or word
