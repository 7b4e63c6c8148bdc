"""The options of an mpi-sppy module, as the keyword arguments of its problem's factory."""

import inspect
from collections.abc import Callable
from types import ModuleType
from typing import Any

from omrp_core import InputError, OmrpError, Problem

from .mpisppy import ENDLESS, ModuleSource, module_problem


def reader(module: ModuleType) -> Callable[..., Problem]:
    if not hasattr(module, "scenario_names_creator"):
        raise InputError(f"{module.__file__} has scenario_creator but no scenario_names_creator")

    def create(**options: Any) -> Problem:
        config = _config(module)
        for name, value in options.items():
            try:
                config[name] = value
            except ValueError as error:
                reason = str(error).splitlines()[-1].strip()
                raise InputError(f"the option {name} cannot be {value!r}: {reason}") from None
        count = config["num_scens"]
        if count is not None and not 1 <= count <= ENDLESS:
            raise InputError(f"the option num_scens must be from 1 to {ENDLESS:,}, not {count}")
        try:
            keywords = module.kw_creator(config) if hasattr(module, "kw_creator") else {}
            functions = module.scenario_creator, module.scenario_names_creator
            return module_problem(ModuleSource(*functions, keywords, count), count)
        except Exception as error:
            if count is None and not isinstance(error, OmrpError):
                error.add_note("If the module has a finite set of scenarios, set num_scens.")
            raise

    defaults = _config(module)
    create.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=defaults[name])
            for name in defaults
            if name.isidentifier()
        ]
    )
    return create


def _config(module: ModuleType) -> Any:
    try:
        from mpisppy.utils.config import Config
    except ImportError:
        raise InputError(
            'this needs mpi-sppy: in omrp\'s folder, pip install ".[mpisppy]"'
        ) from None
    config = Config()
    if hasattr(module, "inparser_adder"):
        module.inparser_adder(config)
    if "num_scens" not in config:
        config.num_scens_optional()
    return config
