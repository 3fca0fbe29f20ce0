"""`hugenholtz export`"""

import click

from hugenholtz.cli.options import CHOICE, Call, choose, command


@command(
    "export",
    *CHOICE,
    click.option(
        "--format",
        type=click.Choice(["paper", "csv", "jsonl", "parquet", "adg", "amc"]),
        help="By default the output's ending decides, or else paper.",
    ),
    click.option("-o", "--output", metavar="PATH", help="The file, or for adg the folder; by default standard output."),
    example="hugenholtz export 5 --format adg -o order-5",
)
def export(call: Call, format: str | None, output: str | None) -> None:
    """Write DIAGRAMS for other programs to read."""
    choose(call).export(output, format)
