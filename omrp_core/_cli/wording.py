"""The library's messages, with each keyword respelt as the running command's flag."""

import shlex
from collections.abc import Iterable
from typing import Any, TypeVar

import attrs
import click

from .._interfaces import InputError
from .._results.record import Record
from .._results.spelling import as_keywords, flag, with_flags

R = TypeVar("R", bound=Record)

_SETTINGS = "omrp.settings"


def note_settings(names: Iterable[str]) -> None:
    """These are the problem's own options, which a message may ask for with `--set`."""
    click.get_current_context().meta[_SETTINGS] = {*names, "NAME"}  # NAME stands for any of them.


def _flags() -> set[str]:
    return {name for own in click.get_current_context().command.params for name in own.opts}


def respelt(message: str) -> str:
    return with_flags(message, _flags(), click.get_current_context().meta.get(_SETTINGS, ()))


def respelt_error(error: InputError) -> InputError:
    """An argument that is no option of the command is the user's own, and keeps its name."""
    option = flag(error.option or "")
    return InputError(respelt(error.message), option if option in _flags() else error.option)


def respelt_result(result: R) -> R:
    fields, changes = attrs.asdict(result, recurse=False), dict[str, Any]()
    changes["warnings"] = tuple(map(respelt, fields["warnings"]))
    if fields.get("advice"):
        changes["advice"] = respelt(fields["advice"])
    if fields.get("assessment"):
        changes["assessment"] = respelt_result(fields["assessment"])
    return attrs.evolve(result, **changes)


def result_text(result: Record) -> str:
    options = getattr(result, "options", None)
    return str(result).replace(as_keywords(options), options) if options else str(result)


def command_text(**fixed: object) -> str:
    """The running command, with these options too, and less those of where it runs or prints."""
    context = click.get_current_context()
    values = context.params | fixed | dict.fromkeys(["workers", "cluster", "as_json"])
    words = ["omrp", str(context.info_name)]
    for option in context.command.params:
        value, name = values.get(option.name or ""), option.opts[-1]
        if isinstance(value, dict):
            words += [word for key, own in value.items() for word in (name, f"{key}={own}")]
        elif value is not None and value is not False:
            words += [name] * isinstance(option, click.Option) + [str(value)] * (value is not True)
    return shlex.join(words)
