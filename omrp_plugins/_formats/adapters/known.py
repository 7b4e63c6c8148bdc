"""The built-in adapters. Each imports its reader only when it meets a model of its library."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..._linear.matrices import Matrices


def _read(thing: Any, reader: str, *classes: str) -> "Matrices | None":
    """Whoever made a model has imported its library, so one that is not loaded is left alone."""
    for path in classes:
        module, _, name = path.rpartition(".")
        if isinstance(thing, getattr(sys.modules.get(module), name, ())):
            found: Matrices = import_module(f".{reader}", __package__).read(thing)
            return found
    return None


def matrices(thing: Any) -> "Matrices | None":
    """Takes `Matrices` as they are."""
    from ..._linear.matrices import Matrices

    return thing if isinstance(thing, Matrices) else None


def pulp(thing: Any) -> "Matrices | None":
    """Reads PuLP's `LpProblem`."""
    return _read(thing, "pulp", "pulp.LpProblem")


def pyomo(thing: Any) -> "Matrices | None":
    """Reads Pyomo's `ConcreteModel`, or a `Block`."""
    blocks = "pyomo.core.base.block.BlockData", "pyomo.core.kernel.block.IBlock"
    return _read(thing, "pyomo", *blocks)


ADAPTERS = {adapter.__name__: adapter for adapter in (matrices, pulp, pyomo)}
