"""The program in an LP or MPS file, with the sense that the file or the user gives."""

from pathlib import Path
from typing import NamedTuple

from attrs import evolve

from omrp_core import InputError

from ..._linear.targets import NamedProgram, Placed
from ..lp.reader import LpFile
from ..mps.core import Core, read_core
from ..mps.sense import sense_warnings
from .arrays import NO_NAME, check_sense, named_program

# Not in backquotes, as the command has no flag for it.
_REMEDY = 'Give LinearProblem.read the argument sense="max" or sense="min".'


class ModelFile(NamedTuple):
    """`senseless` is the file if it is MPS, and neither it nor the user has given a sense."""

    named: NamedProgram
    notes: list[str]
    senseless: Core | None = None

    def warnings(self, placed: Placed, remedy: str = _REMEDY) -> list[str]:
        doubts = sense_warnings(self.senseless, placed, remedy) if self.senseless else []
        return [*self.notes, *doubts]


def _ending(path: Path) -> str:
    return path.name.lower().removesuffix(".gz").rpartition(".")[2]


def is_model_file(path: Path) -> bool:
    return _ending(path) in ("lp", "mps", "cor", "core")


def read_file(path: Path, sense: str | None) -> ModelFile:
    if sense is not None:
        check_sense(sense)
    if not is_model_file(path):
        raise InputError(f"{path}: must end in .mps or .lp, perhaps with .gz after that")
    if _ending(path) == "lp":
        file = LpFile(path)
        program = file.program()
        _check_agreement(path, "max" if program.maximise else "min", sense)
        objective = NO_NAME if file.objective in program.rows else file.objective
        return ModelFile(named_program(program, objective), file.warnings)
    core = read_core(path)
    stated, named = core.sense or core.commented_sense, core.named_program()
    _check_agreement(path, stated, sense)
    named = evolve(named, program=evolve(named.program, maximise="max" in (stated, sense)))
    return ModelFile(named, core.warnings, None if stated or sense else core)


def _check_agreement(path: Path, stated: str | None, given: str | None) -> None:
    """A writer that turns the sense also negates the costs, so to turn it back would be wrong."""
    if stated and given and stated != given:
        raise InputError(
            f"is {given!r}, but {path} says to {stated}imise. Leave it out if the file is right, "
            "as it is if its writer negated the costs; or else correct the file",
            "sense",
        )
