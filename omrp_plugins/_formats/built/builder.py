"""Calling the user's builder, and reading what it returns."""

import inspect
import os
import sysconfig
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from omrp_core import InputError, model_adapters

from ..._linear.matrices import Matrices
from ..._linear.program import Program
from .containers import members
from .quiet import printing_aside, taking_turns

# A builder may keep state, and standard output belongs to all the threads of a process.
_LOCK = threading.RLock()
# An error shows so many of the user's innermost lines.
_LINES = 4


class Builder:
    """What the first build prints goes to standard error, and what the others print is dropped."""

    def __init__(self, function: Callable[..., Any]) -> None:
        if not callable(function):
            fault = f"must be the function that builds the model, not {type(function).__name__}"
            raise InputError(fault, "builder")
        self._function, self._is_first = function, True
        # For one that writes files, its first folder. Workers would overwrite each other's files.
        self._turns: str | None = None
        self.warnings: list[str] = []

    def __call__(self, data: Any) -> Program:
        """`data` may be changed."""
        positional, keywords = _arguments(self._function, data)
        with _LOCK, taking_turns(self._turns), printing_aside(shown=self._is_first):
            returned = self._function(*positional, **keywords)
            thing, found = self._model_in(returned)
        if isinstance(thing, str | os.PathLike) and self._turns is None:
            self._turns = str(Path(thing).resolve().parent)
        self._is_first = False
        return _program(found)

    def _model_in(self, returned: Any) -> tuple[Any, Matrices]:
        """There may be no job to take an adapter's warnings, so the problem keeps them."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = _model_in(returned)
        texts = (str(own.message) for own in caught if own.category is UserWarning)
        self.warnings = list(dict.fromkeys([*self.warnings, *texts]))
        return found


def _arguments(function: Callable[..., Any], data: Any) -> tuple[list[Any], dict[str, Any]]:
    """The data whole, unless the function's parameters are named for its members."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # A compiled function may not tell.
        return [data], {}
    every = signature.parameters.values()
    named = [p.name for p in every if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    fault = _misfit(signature, data)
    if fault is None and not isinstance(data, Mapping):
        return [data], {}
    given = {member.labels[0]: member.content for member in members(data) if member.is_dotted}
    is_open = any(p.kind is p.VAR_KEYWORD for p in every)
    keywords = {name: value for name, value in given.items() if is_open or name in named}
    takes_all = len(given) == len(members(data)) > 0 and set(given) <= set(named)
    begins_with_one = len(every) > 1 and next(iter(signature.parameters)) in given
    if fault is None and not (takes_all or begins_with_one):
        return [data], {}
    if (other := _misfit(signature, **keywords)) is None:
        return [], keywords
    if fault is None:
        return [data], {}
    raise InputError(
        f"the builder takes {signature}, which fits the data neither whole ({fault}) nor as "
        f"keywords ({other})"
    )


def _misfit(signature: inspect.Signature, /, *positional: Any, **keywords: Any) -> str | None:
    try:
        signature.bind(*positional, **keywords)
    except TypeError as error:
        return str(error)
    return None


def _model_in(returned: Any) -> tuple[Any, Matrices]:
    """What was returned, or else the one model that it holds. A file is the last choice."""
    held = [returned]
    if isinstance(returned, tuple | list | dict):
        held += returned.values() if isinstance(returned, dict) else returned
    things = {id(thing): thing for thing in held}.values()
    for is_file in (False, True):
        own = (thing for thing in things if isinstance(thing, str | os.PathLike) == is_file)
        found = [(thing, matrices) for thing in own if (matrices := _adapted(thing)) is not None]
        if len(found) > 1:
            raise InputError(f"the builder returned {len(found)} models; it must return one")
        if found:
            return found[0]
    what = repr(returned) if isinstance(returned, str | None) else f"a {type(returned).__name__}"
    known = ", ".join(name.partition("/")[2] for name in model_adapters())
    raise InputError(
        f"the builder returned {what}, which is no model; it must return a model, a tuple that "
        f"holds one, or the path of an LP or MPS file. The adapters are {known}"
    )


def _adapted(thing: Any) -> Matrices | None:
    for name, adapter in model_adapters().items():
        try:
            found = adapter(thing)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"the adapter {name} failed: {_explained(error)}") from error
        if isinstance(found, Matrices):
            return found
        if found is not None:
            raise InputError(
                f"the adapter {name} must give omrp_plugins.Matrices or None, not "
                f"{type(found).__name__}"
            )
    return None


def _program(found: Matrices) -> Program:
    """`Matrices` have checked their numbers. A limit that no value meets is checked here."""
    rows, bounds, entries = found.constraints, found.bounds, found.constraints.A
    for names, limits in ((found.columns, bounds), (found.rows, rows)):
        if (empty := (limits.lb == np.inf) | (limits.ub == -np.inf)).any():
            raise InputError(f"no finite value meets the limits of {names[empty.argmax()]}")
    live = entries.data != 0
    return Program(
        found.columns,
        found.rows,
        np.arange(len(found.rows)).repeat(np.diff(entries.indptr))[live],
        entries.indices[live].astype(int),
        found.integrality == 1,
        {
            "offset": np.array([found.offset]), "cost": found.cost,
            "lower": bounds.lb, "upper": bounds.ub,
            "row_lower": rows.lb, "row_upper": rows.ub, "matrix": entries.data[live],
        },
        found.sense == "max",
    )  # fmt: skip


@contextmanager
def blaming(scenario: str) -> Iterator[None]:
    """Make any fault an `InputError` that names the scenario, and so travels from a worker."""
    try:
        yield
    except InputError as error:
        lines = _user_lines(error)
        raise InputError("\n".join([f"for {scenario}, {error}", *lines])) from error
    except (Exception, SystemExit) as error:
        raise InputError(f"the builder failed for {scenario}: {_explained(error)}") from error


def _explained(error: BaseException) -> str:
    summary = "".join(traceback.format_exception_only(error)).rstrip()
    return "\n".join([summary, *_user_lines(error)])


def _user_lines(error: BaseException) -> list[str]:
    paths = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    package = Path(__file__).parents[2]
    libraries = (*paths, str(package), str(package.with_name("omrp_core")), "<frozen")
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if not f.filename.startswith(libraries) and ".pyx" not in f.filename]
    return [f"  {f.filename}, line {f.lineno}, in {f.name}: {f.line}" for f in own[-_LINES:]]
