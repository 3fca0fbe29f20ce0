"""The commands that turn diagrams into pictures, pages, code and energies."""

import json
import sys
from typing import Any

import click

from hugenholtz.cli.options import CHOICE, FAMILY, WHERE, WORKERS, Call, choose, command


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
def draw(
    call: Call, diagrams: tuple[str, ...], where: str | None, file: str | None, output: str, **options: Any
) -> None:
    """Draw DIAGRAMS."""
    choose(call, diagrams, where, file).draw(output, **options)


@command(
    "browse",
    click.option("--port", type=click.IntRange(0, 65535), help="By default 8001, or any free port if that is taken."),
    example="hugenholtz browse --port 8001",
)
def browse(call: Call, port: int | None) -> None:
    """Serve the catalogue as web pages, to this machine only."""
    from hugenholtz import Catalogue
    from hugenholtz.support.extras import require_extra

    Catalogue(call.settings.db).close()
    require_extra("browse", "browse")

    from hugenholtz.web.server import serve

    serve(call.settings.db, port, lambda address: click.echo(f"{address} (Ctrl-C to stop)"))


@command(
    "codegen",
    *CHOICE,
    click.option(
        "--language", type=click.Choice(["python", "fortran"]), help="By default the output's ending decides."
    ),
    click.option("--complex", "complex_elements", is_flag=True, help="Fortran for complex matrix elements."),
    click.option("-o", "--output", metavar="FILE", help="By default standard output."),
    example="hugenholtz codegen 2-4 -o mbpt.py",
)
def codegen(
    call: Call, diagrams: tuple[str, ...], where: str | None, file: str | None, output: str | None, **options: Any
) -> None:
    """Write a Python or Fortran module that evaluates DIAGRAMS."""
    choose(call, diagrams, where, file).codegen(output, **options)


@command(
    "evaluate",
    click.argument("file"),
    click.option("--orders", metavar="ORDERS", default="2-4", show_default=True, help="The orders to add up."),
    WHERE,
    *FAMILY,
    click.option("--occupied", metavar="ORBITALS", help="An FCIDUMP's reference: 1,2,5, or alpha/beta as 1-4/1-2."),
    click.option(
        "--frozen-core", metavar="K", type=click.IntRange(0), default=0, help="Leave out the K lowest orbitals."
    ),
    click.option("--diagrams", "each_diagram", is_flag=True, help="Also give the value of each diagram."),
    click.option("--json", "as_json", is_flag=True, help="Print JSON."),
    click.option(
        "--keep", is_flag=True, help="Keep the values in the catalogue, and go on from them. --db implies it."
    ),
    click.option("--name", help="The Hamiltonian's name in the catalogue; by default the file's."),
    WORKERS,
    click.option("--max-memory", metavar="SIZE", help="For all workers together; by default 2GB."),
    click.option(
        "--max-hours", metavar="H", type=click.FloatRange(0), default=24, help="Refuse work estimated above this."
    ),
    example="hugenholtz evaluate pairing:g=0.5 --orders 2-4",
)
def evaluate(
    call: Call,
    file: str,
    occupied: str | None,
    frozen_core: int,
    each_diagram: bool,
    as_json: bool,
    keep: bool,
    **options: Any,
) -> None:
    """Compute energies from a Hamiltonian.

    FILE is an FCIDUMP, a .npz, or pairing:g=0.5,levels=4,particles=4 for the built-in model.
    """
    import hugenholtz
    from hugenholtz.cli.reports import energy_facts, energy_lines

    settings = call.settings
    hamiltonian = hugenholtz.Hamiltonian.read(file, occupied=occupied, max_memory=settings.max_memory)
    energies = hugenholtz.evaluate(
        hamiltonian.with_frozen_core(frozen_core),
        settings.orders,
        vertices=settings.vertices if "vertices" in call.flags else None,
        max_excitation=settings.max_excitation if "max_excitation" in call.flags else None,
        db=settings.db if keep or "db" in call.flags else None,
        workers=settings.workers,
        max_memory=settings.max_memory,
        **options,
    )
    if as_json:
        click.echo(json.dumps(energy_facts(energies, each_diagram), indent=2))
    else:
        sys.stdout.writelines(energy_lines(energies, each_diagram))


COMMANDS = (draw, browse, codegen, evaluate)
