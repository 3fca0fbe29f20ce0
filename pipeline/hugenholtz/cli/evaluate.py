"""`hugenholtz evaluate`"""

import json
import sys
from typing import Any

import click

import hugenholtz
from hugenholtz.cli.options import (
    FAMILY,
    SAMPLE,
    WHERE,
    WORKERS,
    Call,
    command,
)


@command(
    "evaluate",
    click.argument("file"),
    click.option("--orders", metavar="ORDERS", default="2-4", show_default=True, help="The orders to add up."),
    WHERE,
    *SAMPLE,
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
    from hugenholtz.export.energies import energy_facts, energy_lines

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
        **call.choice,
        **options,
    )
    if as_json:
        click.echo(json.dumps(energy_facts(energies, each_diagram), indent=2))
    else:
        sys.stdout.writelines(energy_lines(energies, each_diagram))
