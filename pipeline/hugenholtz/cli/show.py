"""`hugenholtz show`"""

import logging
import sys
from collections.abc import Iterable, Iterator

import click

import hugenholtz
from hugenholtz.cli.options import CHOICE, Call, choose, command

log = logging.getLogger(__name__)


@command(
    "show",
    *CHOICE,
    click.option("--latex", is_flag=True, help="Give the term in LaTeX."),
    example='hugenholtz show 5 --where "excitation_class = 3 AND conjugate_weight > 0"',
)
def show(call: Call, latex: bool) -> None:
    """Print the properties and the term of DIAGRAMS, such as 4:17."""
    sys.stdout.writelines(_lines(choose(call), latex))


def _lines(diagrams: Iterable["hugenholtz.Diagram"], latex: bool) -> Iterator[str]:
    from hugenholtz.theories.table import theory_of

    legend = None
    for diagram in diagrams:
        facts, legend = theory_of(diagram).properties(diagram), theory_of(diagram).legend(diagram.operator is not None)
        facts["term"] = diagram.latex if latex else diagram.expression
        yield f"{diagram.name}\n"
        yield from (f"  {name:<18}{value}\n" for name, value in facts.items())
        yield "\n"
    if legend:
        yield f"{legend}\n"
    else:
        log.warning("no diagram matches")
