"""`hugenholtz count`"""

import sys

import click

import hugenholtz
from hugenholtz.cli.options import FAMILY, ROW_FORMAT, Call, command, flags


@command(
    "count",
    click.argument("orders"),
    *FAMILY,
    *flags("operator_rank", "theory"),
    ROW_FORMAT,
    example="hugenholtz count 2-10",
)
def count(call: Call, format: str) -> None:
    """Print exact totals."""
    from hugenholtz.export.rows import format_rows

    settings = call.settings
    family = {"vertices": settings.vertices, "max_excitation": settings.max_excitation, **call.choice}
    rows = [(n, *hugenholtz.count(n, **family)) for n in reversed(settings.orders)][::-1]  # a refusal comes first
    sys.stdout.writelines(format_rows(("n", "topologies", "diagrams"), rows, format))
