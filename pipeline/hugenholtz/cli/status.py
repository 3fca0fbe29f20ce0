"""`hugenholtz status`"""

import json
import sys
from collections.abc import Container, Iterator
from dataclasses import asdict

import click

import hugenholtz
from hugenholtz.cli.options import (
    Call,
    command,
)


@command("status", click.option("--json", "as_json", is_flag=True, help="Print JSON."), example="hugenholtz status")
def status(call: Call, as_json: bool) -> None:
    """Say what is stored, what is left, and whether a run is alive.

    It exits with 1 if any Parquet file is lost or damaged.
    """
    with hugenholtz.Catalogue(call.settings.db) as catalogue:
        flaws = catalogue._source.flaws()
        if as_json:
            facts = {name: getattr(catalogue, name) for name in ("vertices", "max_excitation", "part", "running")}
            orders = [
                asdict(order) | ({"finished": False, "damage": flaws[n]} if n in flaws else {})
                for n, order in catalogue.orders.items()
            ]
            click.echo(json.dumps({"db": str(call.settings.db), **facts, "orders": orders}, indent=2))
        else:
            sys.stdout.writelines(_lines(str(call.settings.db), catalogue, flaws))
    if flaws:
        raise hugenholtz.HugenholtzError(next(iter(flaws.values())))


def _lines(name: str, catalogue: "hugenholtz.Catalogue", flaws: Container[int]) -> Iterator[str]:
    from hugenholtz.catalogue.contents import Contents
    from hugenholtz.diagrams.family import Family
    from hugenholtz.export.rows import format_rows

    contents = Contents(Family(catalogue.vertices, catalogue.max_excitation), catalogue.part)
    yield f"{name}: {contents}; {'a run is writing to it' if catalogue.running else 'no run is alive'}\n"
    rows = []
    for order in catalogue.orders.values():
        state = "finished, classified" if order.classified else "finished"
        if order.n in flaws:
            state = "damaged"
        elif not order.finished:
            left = order.total_labellings // (contents.part[1] if contents.part else 1) - order.labellings
            kept = f"; has its whole {order.complete_store}" if order.complete_store else ""
            state = f"unfinished, {'about ' if contents.part else ''}{max(left, 0):,} diagrams left{kept}"
        rows.append((order.n, order.store, order.topologies, order.labellings, state))
    yield from format_rows(("n", "store", "topologies", "diagrams", "state"), rows, "table")
