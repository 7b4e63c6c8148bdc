"""An extensive form that is given as the program of one scenario.

Its second stage falls into blocks that share no row, have one shape, and use the same first-stage
columns. Products do not, as each has its own first stage, nor do shops that share a stock or
periods that pass one on. Periods that only share a capacity do, so the blocks' names, their costs
and their random numbers have the last word.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._linear.program import Program, Slot
from ..._types import Array

_SCENARIO = re.compile(r"scen[a-z]*|scn|omega|outcome|sample|reali[sz]ation")
_PERIOD_OR_PLACE = re.compile(
    r"t|time|period|per|step|slot|hour|hr|h|shift|day|night|week|wk|weekday|weekend|month|quarter|q"
    r"|year|yr|season|spring|summer|autumn|fall|winter|morning|afternoon|evening|peak|offpeak|block"
    r"|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|jan(uary)?|feb(ruary)?|mar(ch)?"
    r"|apr(il)?|may|june?|july?|aug(ust)?|sep(tember)?|oct(ober)?|nov(ember)?|dec(ember)?"
    r"|shop|store|site|plant|depot|market|region|zone|city|customer|product|prod|item|machine"
    r"|north|south|east|west"
)
# A word of a name, with the number that follows it: scen and 1 in sold_scen_1 or soldScen[1].
_LABEL = re.compile(r"([A-Z]?[a-z]+|[A-Z]+(?![a-z]))(?:[\W_]*(\d+))?")
# A file's costs are probabilities times prices, perhaps rounded to three or four digits.
_ROUNDING = 0.005


class _Copy(NamedTuple):
    """`links` has the column of each of its first-stage entries. NaN is a random number."""

    columns: list[str]
    links: list[int]
    costs: list[float]
    recourse: list[float]
    limits: list[float]


def copy_warnings(program: Program, first: Sequence[int], slots: Sequence[Slot]) -> list[str]:
    """Warn if most of the second stage is copies, and they seem to be scenarios."""
    shapes: dict[tuple[int, ...], list[_Copy]] = defaultdict(list)
    for block in _blocks(program, first, slots):
        shapes[len(block.columns), len(block.recourse), *sorted(block.links)].append(block)
    groups = [group for group in shapes.values() if len(group) > 1]
    copied = sum(len(block.columns) for group in groups for block in group)
    if 2 * copied <= sum(len(block.columns) for group in shapes.values() for block in group):
        return []
    for group in filter(_are_scenarios, groups):
        return [
            f"The model looks like an extensive form: its second stage has {len(group):,} copies "
            f"of one block, such as those of {group[0].columns[0]} and {group[1].columns[0]}. omrp "
            "takes the whole model for one scenario. If the copies are scenarios, keep one, with "
            "no probability in its costs."
        ]
    return []


def _are_scenarios(group: list[_Copy]) -> bool:
    """Without a telling name: if they differ by a weight, and the user made only a few random."""
    labels = [set.intersection(*map(_labels, block.columns)) for block in group]
    words = {word for word, _ in set.union(*labels) - set.intersection(*labels)}
    if any(map(_SCENARIO.fullmatch, words)):
        return True
    random = sum(np.isnan(block.costs + block.recourse + block.limits).any() for block in group)
    if not 0 < 2 * random <= len(group) or any(map(_PERIOD_OR_PLACE.fullmatch, words)):
        return False
    # Any two single columns have one shape, so their names must share a word too.
    if len(group[0].columns) == 1 and not set.intersection(*({w for w, _ in x} for x in labels)):
        return False
    costs, recourse = zip(*((block.costs, block.recourse) for block in group), strict=True)
    return _are_multiples(costs) and _are_multiples(recourse)


def _labels(name: str) -> set[tuple[str, str]]:
    return {(word.lower(), number) for word, number in _LABEL.findall(name)}


def _are_multiples(lists: Sequence[list[float]]) -> bool:
    """In any order, and by a positive factor. A list with a random number fits any."""
    table = np.sort(lists, axis=1)
    table = table[~np.isnan(table).any(axis=1)]
    sizes = np.abs(table).max(axis=1, keepdims=True)
    table = table / np.where(sizes > 0, sizes, 1)
    return bool(np.allclose(table, table[:1], rtol=0, atol=_ROUNDING))


def _blocks(program: Program, first: Sequence[int], slots: Sequence[Slot]) -> list[_Copy]:
    """The second stage's parts that share no row and that the first stage acts on, if several."""
    data = {kind: np.array(numbers, dtype=float) for kind, numbers in program.data.items()}
    for kind, place in slots:
        data[kind][place] = np.nan
    live = data["matrix"] != 0
    rows, columns = program.entry_rows[live], program.entry_columns[live]
    values, height, width = data["matrix"][live], len(program.rows), len(program.columns)

    # A row x − y = 0 ties a scenario's own copy of a first-stage column to the others.
    is_tie = (np.bincount(rows, minlength=height) == 2) & (np.bincount(rows, values, height) == 0)
    is_tie &= (data["row_lower"] == 0) & (data["row_upper"] == 0)
    decision = _components(rows[is_tie[rows]], columns[is_tie[rows]], height, width)[height:]
    late = ~np.isin(decision, decision[list(first)])

    own = late[columns]
    numbers = _components(rows[own], columns[own], height, width)
    if len(np.intersect1d(numbers[rows[~own]], numbers[height:][late])) < 2:
        return []
    parts = numbers.tolist()
    blocks: dict[int, _Copy] = defaultdict(lambda: _Copy([], [], [], [], []))
    for j in np.flatnonzero(late).tolist():
        block = blocks[parts[height + j]]
        block.columns.append(program.columns[j])
        block.costs.append(data["cost"][j])
        block.limits.extend((data["lower"][j], data["upper"][j]))
    for i, j, value in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
        if (found := blocks.get(parts[i])) is None:
            continue
        found.limits.extend((data["row_lower"][i], data["row_upper"][i], value))
        if late[j]:
            found.recourse.append(value)
        else:
            found.links.append(int(decision[j]))
    return [block for block in blocks.values() if block.links]


def _components(rows: Array, columns: Array, height: int, width: int) -> Array:
    """A number for each row and then each column, which is the same for those that entries join.

    This is the hooking and shortcutting of Shiloach and Vishkin. SciPy's `connected_components`
    takes longer to import than most models take to read.
    """
    root = np.arange(height + width)
    while ((a := root[rows]) != (b := root[height + columns])).any():
        np.minimum.at(root, np.maximum(a, b), np.minimum(a, b))
        while (root != (above := root[root])).any():
            root = above
    return root
