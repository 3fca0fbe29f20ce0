"""`hugenholtz run`"""

import click

import hugenholtz
from hugenholtz.cli.options import FAMILY, NETWORK, WORKERS, Call, command


@command(
    "run",
    click.argument("orders", required=False),
    WORKERS,
    click.option("--shard-depth", metavar="K", help="Split the search by the first K pairs."),
    *FAMILY,
    click.option("--store", metavar="labellings|parquet|topologies|census", help="What to keep, and how."),
    click.option("--part", metavar="I/N", help="Do only the I-th of N shares, in a file of its own."),
    click.option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler."),
    NETWORK,
    click.option("--start-method", metavar="METHOD", help="How to start workers: fork, spawn or forkserver."),
    example="hugenholtz run 2-6",
)
def run(call: Call) -> None:
    """Fill the catalogue, or go on filling it."""
    from hugenholtz.settings.settings import with_part_file

    settings = call.settings if "db" in call.flags else with_part_file(call.settings)
    hugenholtz.run(
        settings.orders,
        settings.db,
        vertices=settings.vertices,
        max_excitation=settings.max_excitation,
        store=settings.store,
        workers=settings.workers,
        shard_depth=settings.shard_depth,
        part=settings.part,
        scheduler=settings.scheduler,
        network_file_system=settings.network_file_system,
        start_method=settings.start_method,
    ).close()
