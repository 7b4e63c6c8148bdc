"""The hooks of the `omrp` entry-point group. Each only registers: it maps names to factories."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import pluggy

hookspec = pluggy.HookspecMarker("omrp")
hookimpl = pluggy.HookimplMarker("omrp")

Factories: TypeAlias = Mapping[str, Callable[..., Any]] | None


@hookspec
def omrp_problems() -> Factories:
    """Each factory gives a `Problem`. Its keyword arguments are the problem's options."""


@hookspec
def omrp_samplers() -> Factories:
    """Each factory gives a `Sampler`."""


@hookspec
def omrp_schemes() -> Factories:
    """Each factory takes the batch size, and `gamma` if it names it, and gives a `BatchScheme`."""


@hookspec
def omrp_solvers() -> Factories:
    """Each factory gives an `SAASolver`. The name `solver:text` passes it the text."""


@hookspec
def omrp_estimators() -> Factories:
    """Each factory gives an `Estimator`."""


@hookspec
def omrp_risks() -> Factories:
    """Each factory gives a `RiskMeasure`. The name `risk:text` passes it the text."""


@hookspec
def omrp_readers() -> Factories:
    """Each takes a `Path` or a user's module, and gives a problem's factory if it can read it."""


@hookspec
def omrp_model_adapters() -> Factories:
    """Each takes what a user's builder returned, and gives its `Matrices` if it knows the type."""
