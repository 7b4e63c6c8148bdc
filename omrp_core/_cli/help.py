"""What every command shares: `--help` with the options in groups, and errors that name flags."""

from typing import Any

import click

from .._interfaces import InputError
from .repeats import refuse_repeats
from .wording import respelt_error

# The groups in order, with the library's names of their options. The rest come first.
_GROUPS = {
    "The model and its data": "settings scenarios holdout cvar risk_weight risk",
    "Let omrp choose the design": "auto tolerance max_seconds",
    "Or choose it": "batch_size samples gamma sampler estimator bags scheme batch_exponent",
    "Solving": "solver slack time_limit workers cluster",
    "The result": "confidence interval rng as_json output plot verbose",
}


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        rest = super().parse_args(ctx, list(args))
        if not ctx.resilient_parsing:
            refuse_repeats(ctx, list(args))
        return rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise respelt_error(error) from error

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = (one for one in self.get_params(ctx) if isinstance(one, click.Option))
        records = {one.name: one.get_help_record(ctx) for one in options}
        groups = {
            title: [records.pop(name, None) for name in names.split()]
            for title, names in _GROUPS.items()
        }
        if not any(groups["Let omrp choose the design"]):
            groups = {title.replace("Or choose it", "The design"): g for title, g in groups.items()}
        for title, rows in {"Options": [*records.values()], **groups}.items():
            if shown := [row for row in rows if row]:
                with formatter.section(title):
                    formatter.write_dl([(flags.ljust(26), text) for flags, text in shown])


class Group(click.Group):
    command_class = Command

    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of their definition, which is that of their importance."""
        return list(self.commands)
