"""An option that is given twice. Click would keep the last value, and drop the other in silence."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import click

from .._interfaces import InputError
from .._interfaces.arguments import share
from .._interfaces.overlap import resolve_gamma

# Shares that agree to so many digits are one, such as 0.999 and 99.9%.
_DIGITS = 12


def refuse_repeats(context: click.Context, arguments: list[str]) -> None:
    """The same value may come again, as when a result's `options` are added to its command."""
    options = context.command.params
    single = [
        one
        for one in options
        if isinstance(one, click.Option) and not (one.multiple or one.is_flag or one.count)
    ]
    twins = [
        click.Option([*o.opts, str(o.name)], multiple=True) if o in single else o for o in options
    ]
    parser = click.Command(None, params=twins).make_parser(context)
    given = parser.parse_args(arguments)[0]
    for option in single:
        first, *others = given.get(str(option.name)) or [""]
        for other in others:
            if _meaning(option, other, context) != _meaning(option, first, context):
                raise InputError(
                    f"takes one value, but is given both {first} and {other}; leave one out",
                    option.opts[-1],
                )


def _meaning(option: click.Option, text: str, context: click.Context) -> object:
    """What two spellings of one value have in common."""
    value = option.type_cast_value(context, text)
    with suppress(InputError):  # The library refuses a value that it cannot read.
        value = _read(option, value, context.params)
    return f"{value:.{_DIGITS}g}" if isinstance(value, float) else value


def _read(option: click.Option, value: Any, chosen: Mapping[str, Any]) -> object:
    """The library reads these from text, and a result's `options` may spell them otherwise."""
    if option.metavar == "SHARE":
        return share(value, str(option.name))
    if option.metavar == "SHIFT" and chosen["batch_size"]:
        return resolve_gamma(value, chosen["batch_size"])
    if option.metavar == "NAME" and ":" not in value:
        return value.casefold()
    return value
