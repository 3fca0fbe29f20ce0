"""`hugenholtz count`"""

import sys

import click

import hugenholtz
from hugenholtz.cli.options import FAMILY, ROW_FORMAT, Call, command


@command("count", click.argument("orders"), *FAMILY, ROW_FORMAT, example="hugenholtz count 2-10")
def count(call: Call, format: str) -> None:
    """Print exact totals, with no enumeration."""
    from hugenholtz.export.rows import format_rows

    settings = call.settings
    settings.family.check_order(max(settings.orders))
    rows = [
        (n, *hugenholtz.count(n, vertices=settings.vertices, max_excitation=settings.max_excitation))
        for n in settings.orders
    ]
    sys.stdout.writelines(format_rows(("n", "topologies", "diagrams"), rows, format))
