"""Registers the built-in plugins. Each factory imports its solver library only when called."""

from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from omrp_core import Problem, SAASolver, hookimpl

from ._formats.adapters.known import ADAPTERS
from ._problems.knapsack import Knapsack
from ._problems.knapsack_solvers import Enumeration, OrTools
from ._problems.newsvendor import Newsvendor, OrderStatistic

Factories = dict[str, Callable[..., Any]]


def cep1() -> Problem:
    """Capacity expansion: buy and plan machine hours before the demand for parts is known."""
    from ._problems.capacity import capacity_expansion

    return capacity_expansion()


def db1() -> Problem:
    """Vehicle allocation: place a fleet before the loads on a network's lanes are known."""
    from ._problems.vehicles import VehicleAllocation

    return VehicleAllocation()


def decomposition() -> SAASolver:
    """The L-shaped method, which shares cuts and second-stage solves between batches."""
    from ._solvers.decomposition import Decomposition

    return Decomposition()


def extensive() -> SAASolver:
    """Gives HiGHS the extensive form of a two-stage linear or mixed-integer program."""
    from ._solvers.extensive import Extensive

    return Extensive()


def pyomo(backend: str | None = None) -> SAASolver:
    """Solves the extensive form through Pyomo. `pyomo:NAME` picks one of Pyomo's solvers."""
    from ._formats.pyomo.solver import PyomoSolver

    return PyomoSolver(backend)


def smps(source: Path | ModuleType) -> Callable[..., Problem] | None:
    """Reads a two-stage SMPS instance from its folder, its stem or one of its files."""
    from ._formats.smps.files import reader

    return reader(source) if isinstance(source, Path) else None


def mpisppy(source: Path | ModuleType) -> Callable[..., Problem] | None:
    """Reads a model module that was written for mpi-sppy."""
    if not isinstance(source, ModuleType) or not hasattr(source, "scenario_creator"):
        return None
    from ._formats.mpisppy.options import reader

    return reader(source)


@hookimpl
def omrp_problems() -> Factories:
    return {"nvd": Newsvendor, "cep1": cep1, "10d": Knapsack, "db1": db1}


@hookimpl
def omrp_solvers() -> Factories:
    return {
        "quantile": OrderStatistic,
        "enumeration": Enumeration,
        "ortools": OrTools,
        "decomposition": decomposition,
        "extensive": extensive,
        "pyomo": pyomo,
    }


@hookimpl
def omrp_readers() -> Factories:
    return {"smps": smps, "mpisppy": mpisppy}


@hookimpl
def omrp_model_adapters() -> Factories:
    return dict(ADAPTERS)
