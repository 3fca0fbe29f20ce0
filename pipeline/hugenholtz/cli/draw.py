"""`hugenholtz draw`"""

from typing import Any

import click

from hugenholtz.cli.options import CHOICE, Call, choose, command


@command(
    "draw",
    *CHOICE,
    click.option("-o", "--output", metavar="FILE", required=True, help="Ends in .svg, .pdf, .png or .tex."),
    click.option("--letters", is_flag=True, help="Put each line's index beside it."),
    click.option("--expressions", is_flag=True, help="Put each term beside its picture, with the letters."),
    click.option("--group", is_flag=True, help="Group by excitation class: singles, doubles, triples, ..."),
    click.option(
        "--latex", type=click.Choice(["feynmf", "tikz"]), help="What draws in a .tex file; by default feynmf."
    ),
    click.option("--fragment", is_flag=True, help="Write LaTeX to \\input, not a whole document."),
    example="hugenholtz draw 4 -o order-4.pdf",
)
def draw(call: Call, output: str, **options: Any) -> None:
    """Draw DIAGRAMS."""
    choose(call).draw(output, **options)
