"""The commands that answer with text or data."""

import sys
from contextlib import closing

import click

from hugenholtz.cli.options import CHOICE, FAMILY, ROW_FORMAT, WORKERS, Call, choose, command
from hugenholtz.errors import UsageError


@command("list", click.argument("order", required=False), *FAMILY, WORKERS, example="hugenholtz list 3")
def list_(call: Call, order: str | None) -> None:
    """Print an order in the paper's format, with no database.

    With no ORDER, read it from standard input.
    """
    from hugenholtz.diagrams.names import parse_orders
    from hugenholtz.support.machine import usable_cores

    orders = parse_orders(_ask_for_order() if order is None else order)
    call.settings.family.check_order(max(orders))

    from hugenholtz.search.listing import listing

    for n in orders:
        with closing(listing(call.settings.family, n, call.settings.workers or usable_cores())) as text:
            sys.stdout.buffer.writelines(text)


def _ask_for_order() -> str:
    from hugenholtz.support.text_files import STANDARD_INPUT, text_lines

    if sys.stdin.isatty():
        click.echo("Order of the diagrams: ", err=True, nl=False)
    with closing(text_lines(STANDARD_INPUT)) as lines:
        for line in filter(str.strip, lines):
            return line.strip()
    raise UsageError("no order was given; try `hugenholtz list 4`")


@command("count", click.argument("orders"), *FAMILY, ROW_FORMAT, example="hugenholtz count 2-10")
def count(call: Call, format: str) -> None:
    """Print exact totals, with no enumeration."""
    from hugenholtz.counting.totals import totals
    from hugenholtz.export.rows import format_rows

    family, orders = call.settings.family, call.settings.orders
    family.check_order(max(orders))
    sys.stdout.writelines(
        format_rows(("n", "topologies", "diagrams"), [(n, *totals(family, n)) for n in orders], format)
    )


@command(
    "query",
    click.argument("sql"),
    ROW_FORMAT,
    example='hugenholtz query "SELECT * FROM diagrams WHERE n = 3"',
)
def query(call: Call, sql: str, format: str) -> None:
    """Run read-only SQL on the catalogue."""
    from hugenholtz import Catalogue
    from hugenholtz.export.rows import format_rows

    with Catalogue(call.settings.db) as catalogue:
        rows = catalogue.query(sql)
        if not rows.columns:
            raise UsageError("the SQL asks for nothing; try SELECT * FROM diagrams WHERE n = 3")
        sys.stdout.writelines(format_rows(rows.columns, rows, format))


@command(
    "show",
    *CHOICE,
    click.option("--latex", is_flag=True, help="Give the term in LaTeX."),
    example='hugenholtz show 5 --where "excitation_class = 3 AND conjugate_weight > 0"',
)
def show(call: Call, diagrams: tuple[str, ...], where: str | None, file: str | None, latex: bool) -> None:
    """Print the properties and the term of DIAGRAMS, such as 4:17."""
    from hugenholtz.cli.reports import diagram_lines

    sys.stdout.writelines(diagram_lines(choose(call, diagrams, where, file), latex))


@command(
    "export",
    *CHOICE,
    click.option(
        "--format",
        type=click.Choice(["paper", "csv", "jsonl", "parquet", "adg"]),
        help="By default the output's ending decides, or else paper.",
    ),
    click.option("-o", "--output", metavar="PATH", help="The file, or for adg the folder; by default standard output."),
    example="hugenholtz export 5 --format adg -o order-5",
)
def export(
    call: Call, diagrams: tuple[str, ...], where: str | None, file: str | None, format: str | None, output: str | None
) -> None:
    """Write DIAGRAMS for other programs to read."""
    choose(call, diagrams, where, file).export(output, format)


COMMANDS = (list_, count, query, show, export)
