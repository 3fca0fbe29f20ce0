"""The commands that fill a catalogue and look after it. This process is ours alone, so the jobs run right in it."""

import json
import sys

import click

from hugenholtz.cli.options import FAMILY, NETWORK, WORKERS, Call, command
from hugenholtz.errors import HugenholtzError


@command(
    "run",
    click.argument("orders", required=False),
    WORKERS,
    click.option("--shard-depth", metavar="K", help="Split the search by the first K pairs."),
    *FAMILY,
    click.option("--store", metavar="labellings|topologies|census", help="How much to keep."),
    click.option("--part", metavar="I/N", help="Do only the I-th of N shares, in a file of its own."),
    click.option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler."),
    NETWORK,
    click.option("--start-method", metavar="METHOD", help="How to start workers: fork, spawn or forkserver."),
    example="hugenholtz run 2-6",
)
def run(call: Call) -> None:
    """Fill the catalogue, or go on filling it."""
    from hugenholtz.jobs.run import run
    from hugenholtz.settings.settings import with_part_file

    run(call.settings if "db" in call.flags else with_part_file(call.settings))


@command("status", click.option("--json", "as_json", is_flag=True, help="Print JSON."), example="hugenholtz status")
def status(call: Call, as_json: bool) -> None:
    """Say what is stored, what is left, and whether a run is alive."""
    from dataclasses import asdict

    from hugenholtz import Catalogue
    from hugenholtz.cli.reports import status_lines

    with Catalogue(call.settings.db) as catalogue:
        if as_json:
            facts = {name: getattr(catalogue, name) for name in ("vertices", "max_excitation", "part", "running")}
            orders = [asdict(order) for order in catalogue.orders.values()]
            click.echo(json.dumps({"db": str(call.settings.db), **facts, "orders": orders}, indent=2))
        else:
            sys.stdout.writelines(status_lines(call.settings.db, catalogue))


@command(
    "verify",
    click.option("--deep", is_flag=True, help="Also check every stored row against the rules."),
    example="hugenholtz verify --deep",
)
def verify(call: Call, deep: bool) -> None:
    """Check the catalogue, and exit with 1 if it is damaged."""
    from hugenholtz import Catalogue

    with Catalogue(call.settings.db) as catalogue:
        if findings := catalogue.verify(deep):
            click.echo("\n".join(findings))
            raise HugenholtzError(f"{call.settings.db} is damaged; restore it from a copy, or run into a new file")
        notes = "".join(f"; order {n} is unfinished" for n, order in catalogue.orders.items() if not order.finished)
        click.echo(f"{call.settings.db} is sound{notes}")


@command(
    "merge",
    click.argument("parts", metavar="PART...", nargs=-1, required=True),
    NETWORK,
    example="hugenholtz merge catalogue.part-*.sqlite --db merged.sqlite",
)
def merge(call: Call, parts: tuple[str, ...]) -> None:
    """Join the parts of a run into one catalogue."""
    from hugenholtz.jobs.merge import merge
    from hugenholtz.settings.settings import parse_path

    merge(call.settings, [parse_path(part) for part in parts])


@command("classify", click.argument("orders"), NETWORK, example="hugenholtz classify 2-6")
def classify(call: Call) -> None:
    """Group stored diagrams that differ only in time order."""
    from hugenholtz.jobs.classify import classify

    classify(call.settings)


COMMANDS = (run, status, verify, merge, classify)
