"""The first stage of a built model: which columns it has, and that no scenario changes it."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from attrs import evolve

from omrp_core import InputError

from ..._linear.aligned import Union
from ..._linear.program import Kind, Program
from ..._types import Array
from ..matrices.names import nearest, wildcard
from .families import is_auxiliary, variable_families

_BY_COLUMN: tuple[Kind, ...] = ("cost", "lower", "upper")


def first_patterns(given: Any, columns: Collection[str]) -> list[re.Pattern[str]]:
    """One for each of the user's names and patterns. Each matches some of the `columns`."""
    keys = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not keys:
        raise InputError("must list at least one variable", "first_stage")
    return [_pattern(key, columns) for key in keys]


def _pattern(key: Any, columns: Collection[str]) -> re.Pattern[str]:
    if not isinstance(key, str):
        raise InputError(f"must hold names and patterns as text, not {key!r}", "first_stage")
    if key in columns:
        return re.compile(re.escape(key))
    visible = "" if is_auxiliary(key) else "(?!_)"
    for text in (key, f"{key}[*]", key.replace(", ", ",")):
        pattern = re.compile(visible + wildcard(text).pattern)
        if any(map(pattern.fullmatch, columns)):
            return pattern
    # PuLP joins a name and its indices with underscores. But so does a user who means two families,
    # as with buy_1 and buy_later_1, so all the members must look alike.
    flat = [name[len(key) :] for name in columns if name.startswith(f"{key}_")]
    if len({re.sub(r"\d+", "0", re.sub(r"[^\W\d_]\w*?(?=\b|_)", "a", own)) for own in flat}) == 1:
        return re.compile(re.escape(key) + "_.*")
    known = [name for name in columns if not is_auxiliary(name)]
    near = nearest(key, [family.partition(" (")[0] for family in variable_families(known)])
    if "[" in key or "_" in key:
        near = nearest(key, known)
    raise InputError(f"no variable matches {key!r}{near}", "first_stage")


def first_names(patterns: Sequence[re.Pattern[str]], columns: Collection[str]) -> list[str]:
    """In the order of the patterns, and for one pattern in the order of the columns."""
    return list(dict.fromkeys(name for own in patterns for name in filter(own.fullmatch, columns)))


def with_first_in_front(
    program: Program, first: Sequence[str], holders: Mapping[str, Program]
) -> Program:
    """A first-stage column that the program lacks is taken from its holder, with no cost."""
    places = {name: j for j, name in enumerate(program.columns)}
    data, integer = dict(program.data), program.integer
    for name in (name for name in first if name not in places):
        holder, places[name] = holders[name], len(places)
        j = holder.columns.index(name)
        for kind in _BY_COLUMN:
            data[kind] = np.append(data[kind], 0 if kind == "cost" else holder.data[kind][j])
        integer = np.append(integer, holder.integer[j])
    columns = list(dict.fromkeys([*first, *places]))
    order = np.array([places[name] for name in columns])
    data |= {kind: data[kind][order] for kind in _BY_COLUMN}
    entry_columns = np.argsort(order)[program.entry_columns]
    return evolve(
        program, columns=columns, entry_columns=entry_columns, integer=integer[order], data=data
    )


def first_stage_slots(union: Union) -> Array:
    """The slots that are bounds of the first stage, or stand in a row that has only its columns."""
    (program, slots), first = union.statement, union.layout.first
    counts = [
        np.bincount(program.entry_rows[own], minlength=len(program.rows))
        for own in (program.entry_columns < first, program.entry_columns >= first)
    ]
    early = (counts[0] > 0) & (counts[1] == 0)
    flags: dict[Kind, Array] = {
        "row_lower": early,
        "row_upper": early,
        "matrix": early[program.entry_rows],
    }
    flags["lower"] = flags["upper"] = np.arange(len(program.columns)) < first
    return np.flatnonzero([kind in flags and flags[kind][place] for kind, place in slots])
