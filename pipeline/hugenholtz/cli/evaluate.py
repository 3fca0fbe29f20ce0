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
    click.option(
        "--orders",
        metavar="ORDERS",
        default="2-4",
        show_default=True,
        help="The orders to add up. An operator and a density get all up to the highest.",
    ),
    click.option("--nucleus", metavar="NAME", help="For a nuclear force: which nucleus, such as 16O."),
    click.option("--hw", metavar="MEV", help="For a force with no kinetic energy: the oscillator energy."),
    click.option("--emax", metavar="K", help="Use only the orbits with 2n + l up to K."),
    click.option("--e2max", metavar="K", help="An me2j file's limit for a pair, if its name does not give it."),
    click.option("--lmax", metavar="K", help="An me2j file's highest l, if its name does not give it."),
    click.option(
        "--normal-ordered", is_flag=True, help="The .snt file is in normal order for --nucleus, and does not say so."
    ),
    click.option("--not-normal-ordered", is_flag=True, help="It is not in normal order, whatever it suggests."),
    click.option("--kinetic-mass", metavar="A", help="The mass number whose kinetic energy the .snt has built in."),
    click.option("--core", metavar="NAME", help="The .snt's inert core, or none, if its heading has another."),
    click.option(
        "--occupied", metavar="ORBITALS", help="The reference: 1,2,5; alpha/beta as 1-4/1-2; or orbits, as 0s1/2."
    ),
    click.option("--reference", metavar="KIND", help="For a nucleus: spherical, the default, bogoliubov or deformed."),
    click.option("--semicanonical", is_flag=True, help="For a molecule: use semicanonical orbitals, as in ROHF-MBPT."),
    click.option(
        "--frozen-core",
        metavar="K",
        default="0",
        help="Leave out the K lowest pairs of electrons, or orbits of each species.",
    ),
    click.option("--operator", metavar="FILE", help="Give this operator's expectation value, and not the energy."),
    click.option("--density", metavar="OUT.npz", help="Write the one-body density matrix, and print its occupations."),
    click.option("--plot", metavar="OUT.svg", help="Draw how the series converges; also .pdf and .png."),
    WHERE,
    *SAMPLE,
    *FAMILY,
    click.option(
        "--tolerance",
        metavar="X",
        help="The relative error allowed in a denominator; 0 is exact. By default each order is within 1e-9.",
    ),
    click.option("--scheme", metavar="j|m", help="Coupled or uncoupled tensors; by default the cheaper."),
    click.option("--diagrams", "each_diagram", is_flag=True, help="Also give the value of each diagram."),
    click.option("--json", "as_json", is_flag=True, help="Print JSON."),
    click.option(
        "--keep", is_flag=True, help="Keep the values in the catalogue, and go on from them. --db implies it."
    ),
    click.option("--name", help="The Hamiltonian's name in the catalogue; by default the file's."),
    WORKERS,
    click.option("--part", metavar="I/N", help="Do only the I-th of N shares, in a file of its own, for `merge`."),
    click.option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler."),
    click.option("--max-memory", metavar="SIZE", help="For all workers together; by default 2GB."),
    click.option("--max-hours", metavar="H", default="24", show_default=True, help="Refuse work estimated above this."),
    example="hugenholtz evaluate pairing:g=0.5 --orders 2-4",
)
def evaluate(call: Call, file: str, each_diagram: bool, as_json: bool, keep: bool, **options: Any) -> None:
    """Compute energies and other observables from a Hamiltonian.

    FILE is an FCIDUMP, an .snt, an .snt.bin, an .me2j or an .npz. The built-in model is
    pairing:g=0.5,levels=4,particles=4.
    """
    from hugenholtz.export.energies import series_facts, series_lines
    from hugenholtz.settings.settings import with_part_file

    settings, part = call.settings, call.settings.part if "part" in call.flags else None
    if part and "db" not in call.flags:
        settings = with_part_file(settings)
    energies = hugenholtz.evaluate(
        file,
        settings.orders,
        vertices=settings.vertices if "vertices" in call.flags else None,
        max_excitation=settings.max_excitation if "max_excitation" in call.flags else None,
        db=settings.db if keep or part or "db" in call.flags else None,
        workers=settings.workers,
        part=part,
        scheduler=settings.scheduler if "scheduler" in call.flags else None,
        max_memory=settings.max_memory,
        **call.choice,
        **options,
    )
    if as_json:
        click.echo(json.dumps(series_facts(energies, each_diagram), indent=2))
    else:
        sys.stdout.writelines(series_lines(energies, each_diagram))
