"""A distribution that is keyed by paths, with each of its numbers matched to one of the data.

An outcome or a parameter for a container may be shaped like that container. If both have labels,
those decide which number is which. Or else the order does, which is row by row in any table.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

import numpy as np

from omrp_core import Discrete, Distribution, InputError

from .containers import End, ends, is_frame, is_number, labels_of, members, positions
from .paths import Paths, word_count

Named = Sequence[tuple[str, End]]
Label = tuple[str, ...]


def random_numbers(data: Any, given: Any) -> tuple[Distribution, list[End]]:
    """The distribution, and the number that each of its names stands for."""
    paths = Paths(data)
    if hasattr(given, "columns"):
        given = Distribution(given)
    if isinstance(given, Distribution):
        return given, _once([_single(paths, name) for name in given.names])
    if not isinstance(given, Mapping):
        raise InputError("must be a dict from paths to their distributions", "distribution")
    each = (pair for key, law in given.items() for pair in _unnested(key, law))
    parts = [(key, _named(paths, key), law) for key, law in each]
    found = _once([end for _, named, _ in parts for _, end in named])
    laws = {tuple(dict(own)): _arranged(paths, key, own, law) for key, own, law in parts}
    return Distribution(laws), found


def _unnested(key: Any, law: Any) -> Iterator[tuple[Any, Any]]:
    """A list or a dict of distributions has one for each member of a container."""
    inner = members(law) if isinstance(key, str) and isinstance(law, Mapping | list) else []
    if inner and all(hasattr(own.content, "ppf") or hasattr(own.content, "icdf") for own in inner):
        yield from ((key + own.text, own.content) for own in inner)
    else:
        yield key, law


def _once(found: list[End]) -> list[End]:
    seen = set()
    for end in found:
        if end.steps in seen:
            raise InputError(f"names {end.path} twice", "distribution")
        seen.add(end.steps)
    return found


def _named(paths: Paths, key: Any) -> list[tuple[str, End]]:
    """A number keeps the user's spelling, and a container's members get the usual one."""
    return [
        (path if word_count(path) == word_count(end.path) else end.path, end)
        for path in (key if isinstance(key, tuple) else [key])
        for end in _by_rows(paths.find(path))
    ]


def _by_rows(found: Sequence[End]) -> list[End]:
    """A frame holds its numbers column by column, but its `values` go row by row."""

    def frame(end: End) -> Any:
        return end.steps[:-2] if len(end.way) > 1 and is_frame(end.way[-2][0]) else None

    ordered: list[End] = []
    for place, own in groupby(found, frame):
        ordered += sorted(own, key=(lambda end: 0) if place is None else lambda end: end.steps[-1])
    return ordered


def _single(paths: Paths, path: str) -> End:
    if len(found := paths.find(path)) > 1:
        fault = f"{path} holds {len(found):,} numbers; name each, as {found[0].path}"
        raise InputError(fault, "distribution")
    return found[0]


def _arranged(paths: Paths, key: Any, named: Named, law: Any) -> Any:
    """The law, with its numbers in the order of the `named` ones."""
    if is_frame(law):
        return _with_paths_for_columns(paths, key, named, law)
    if len(named) == 1:
        return law
    if isinstance(law, Discrete) and law.labels is not None:
        order = _order(key, named, [*map(labels_of, law.labels)])
        return Discrete(law.values[:, order], law.probabilities)
    if isinstance(law, list | tuple) or (isinstance(law, np.ndarray) and law.ndim > 2):
        return [_flat(key, named, outcome) for outcome in law]
    if hasattr(law, "dist") and hasattr(law, "kwds"):
        keywords = {name: _flat(key, named, own) for name, own in law.kwds.items()}
        return law.dist(*(_flat(key, named, own) for own in law.args), **keywords)
    return law


def _flat(key: Any, named: Named, thing: Any) -> Any:
    """The numbers of an outcome or a parameter, if it has one for each of those `named`."""
    if positions(thing) and not any(hasattr(own.content, "keys") for own in members(thing)[:1]):
        with suppress(ValueError):
            return np.reshape(np.asarray(thing, dtype=float), len(named))
        return thing
    dims = getattr(named[0][1].way[-1][0], "dims", ())
    if set(getattr(thing, "dims", [None])) == set(dims):
        thing = thing.transpose(*dims)
    found = _by_rows([end for end in ends(thing) if is_number(end.content)])
    if len(found) != len(named):
        return thing
    return np.array([end.content for end in found], float)[_order(key, named, _labels(found))]


def _labels(found: Sequence[End]) -> list[Label]:
    return [sum((member.labels for _, member in end.way), ()) for end in found]


def _order(key: Any, named: Named, given: Sequence[Label]) -> list[int]:
    """Where each of the `named` numbers stands among those that have the `given` labels."""
    wanted, names = _labels([end for _, end in named]), [(name,) for name, _ in named]
    if set(given) == set(names):
        return [given.index(name) for name in names]
    given, wanted = _telling(given), _telling(wanted)
    places = {label: place for place, label in enumerate(given)}
    if set(places) == set(wanted):
        return [places[label] for label in wanted]
    if _are_positions(given) or _are_positions(wanted):
        return list(range(len(given)))
    stray = next((label for label in given if label not in wanted), given[0])
    raise InputError(
        f"that of {key} has a number with the label {','.join(stray)}, but the data's labels are "
        f"such as {','.join(wanted[0])}; use the same labels, or plain rows",
        "distribution",
    )


def _telling(labels: Sequence[Label]) -> list[Label]:
    """The labels without the parts that are the same in all, as `crops` and `yield` may be."""
    shared = {k for k, parts in enumerate(zip(*labels, strict=False)) if len(set(parts)) == 1}
    return [tuple(part for k, part in enumerate(own) if k not in shared) for own in labels]


def _are_positions(labels: Sequence[Label]) -> bool:
    return all(word.isdecimal() for label in labels for word in label) and not any(
        map(int, labels[0])
    )


def _with_paths_for_columns(paths: Paths, key: Any, named: Named, law: Any) -> Any:
    """A pandas frame whose columns are a container's labels, as a pivot table's are, renamed."""
    if {name for name, _ in named} <= set(law.columns):
        return law
    names = {end.steps: name for name, end in named}

    def renamed(column: Any) -> Any:
        for path in (f"{key}[{','.join(labels_of(column))}]", column):
            with suppress(InputError, KeyError):
                return names[_single(paths, path).steps]
        return column

    return law.set_axis([*map(renamed, law.columns)], axis=1)
