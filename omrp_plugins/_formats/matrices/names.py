"""From the names that a user gives to the first-stage columns and the random numbers."""

import difflib
import re
from collections.abc import Collection, Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from omrp_core import InputError

from ..._linear.targets import BOUNDS, NamedProgram, Placed, Target

COST = "cost"


def first_columns(named: NamedProgram, given: Iterable[Any]) -> list[int]:
    """In the order of the names, and for one pattern in the order of the columns."""
    keys = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    first = list(dict.fromkeys(j for key in keys for j in _matches(named.columns, key)))
    if not first:
        raise InputError("must list at least one column", "first_stage")
    return first


def _matches(columns: dict[str, int], key: Any) -> list[int]:
    if isinstance(key, Integral) and not isinstance(key, bool) and 0 <= int(key) < len(columns):
        return [int(key)]
    if not isinstance(key, str):
        raise InputError(f"{key!r} is neither a column's name nor its number", "first_stage")
    if key in columns:
        return [columns[key]]
    pattern = wildcard(key)
    if not (found := [j for name, j in columns.items() if pattern.fullmatch(name)]):
        raise InputError(f"no column matches {key!r}{nearest(key, columns)}", "first_stage")
    return found


def wildcard(key: str) -> re.Pattern[str]:
    """Brackets are common in names, so they are not special here as they are in a shell."""
    return re.compile(re.escape(key).replace(r"\*", ".*").replace(r"\?", "."))


def nearest(name: str, known: Collection[str]) -> str:
    """Writers change the case and the punctuation of a name, and add to both of its ends."""

    def letters(text: str) -> str:
        return re.sub(r"[\W_]", "", text.casefold())

    own = letters(name)
    longer = sorted((other for other in known if own and own in letters(other)), key=len)
    near = [*dict.fromkeys([*longer[:5], *difflib.get_close_matches(name, known, 5, 0.5)])][:5]
    if near:
        return f"; the nearest are {', '.join(near)}"
    return f"; there are {', '.join(list(known)[:10]) or 'none'}{', …' * (len(known) > 10)}"


def target(named: NamedProgram, name: str) -> Target:
    """ROW, COLUMN:ROW, COLUMN:cost or COLUMN:UP, where the names may hold colons themselves."""
    splits = [(name[:k], name[k + 1 :]) for k, letter in enumerate(name) if letter == ":"]
    found = [Target("RHS", "", name)] if name in named.rows else []
    for column, part in splits:
        if column in named.columns:
            found += [Target("entry", column, part)] * (part in named.rows)
            found += [Target("entry", column, named.objective)] * (part in (COST, named.objective))
            found += [Target(part, column, "")] * (part in BOUNDS)
    if len(found) > 1:
        raise InputError(f"{name} may mean two numbers; rename its row", "distribution")
    if not found:
        raise InputError(_unknown(named, name, splits), "distribution")
    if found[0].kind == "RHS" and not np.isfinite(named.reach[named.rows[name]]).any():
        raise InputError(
            f"the row {name} has two different limits, or none, so it is unclear which is random; "
            "give it one finite limit, or split it into two rows",
            "distribution",
        )
    return found[0]


def _unknown(named: NamedProgram, name: str, splits: Sequence[tuple[str, str]]) -> str:
    for column, part in splits:
        if column in named.columns:
            return f"{name} names no row{nearest(part, [*named.rows, COST, *BOUNDS])}"
    if splits:
        return f"{name} names no column{nearest(splits[0][0], named.columns)}"
    if name in named.columns:
        return f"{name} is a column; say {name}:{COST}, {name}:ROW, {name}:UP or {name}:LO"
    return f"{name} names no row{nearest(name, named.rows)}"


def check_random(placed: Placed, first: Sequence[int]) -> None:
    """Each random number must be named once, and be unknown when the first stage is decided."""
    program, slots, _ = placed
    if len(set(slots)) < len(slots):
        raise InputError("two of its names mean the same number", "distribution")
    live = program.data["matrix"] != 0
    live[[place for kind, place in slots if kind == "matrix"]] = True
    late = set(program.entry_rows[live & ~np.isin(program.entry_columns, first)].tolist())
    for kind, place in slots:
        row = int(program.entry_rows[place]) if kind == "matrix" else place
        if kind in ("lower", "upper") and place in first:
            fault = f"a bound of the first-stage column {program.columns[place]} is random"
        elif kind in ("matrix", "row_lower", "row_upper") and row not in late:
            fault = f"the row {program.rows[row]} has a random number, but only first-stage columns"
        else:
            continue
        raise InputError(
            f"{fault}. The first stage is decided before that number is known, so nothing could "
            "respond to it; add a second-stage column for the shortfall, or check `first_stage`",
            "distribution",
        )
