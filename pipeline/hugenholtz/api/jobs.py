"""Counting, and the jobs that write a catalogue. Each job runs in a process of its own, and reads no config.yaml."""

from collections.abc import Iterable
from functools import partial

from hugenholtz.api.arguments import FileName, Numbers
from hugenholtz.api.catalogue import Catalogue
from hugenholtz.counting.totals import totals
from hugenholtz.diagrams.census import Totals
from hugenholtz.pools.isolated import run_isolated
from hugenholtz.settings.parsers import parse_settings
from hugenholtz.settings.settings import Settings, with_part_file
from hugenholtz.settings.values import file_name


def count(n: int, *, vertices: Numbers = 2, max_excitation: int | None = None) -> Totals:
    """The exact numbers of `topologies` and `labellings` of an order, with no enumeration."""
    return totals(_settings(False, vertices=vertices, max_excitation=max_excitation).family, n)


def run(
    orders: Numbers,
    db: FileName | None = None,
    *,
    vertices: Numbers = 2,
    max_excitation: int | None = None,
    store: str = "labellings",
    workers: int | None = None,
    shard_depth: int | None = None,
    part: str | tuple[int, int] | None = None,
    scheduler: str | None = None,
    network_file_system: bool | None = None,
    start_method: str | None = None,
    log_file: FileName | None = None,
    quiet: bool = False,
) -> Catalogue:
    """Fill a catalogue, or go on filling it. The arguments are those of `hugenholtz run`."""
    from hugenholtz.jobs.run import run as run_job

    settings = _settings(
        quiet,
        orders=orders,
        db=db,
        vertices=vertices,
        max_excitation=max_excitation,
        store=store,
        workers=workers,
        shard_depth=shard_depth,
        part=part,
        scheduler=scheduler,
        network_file_system=network_file_system,
        start_method=start_method,
        log_file=log_file,
    )
    settings = settings if db else with_part_file(settings)
    run_isolated(partial(run_job, settings), settings.log_level, settings.log_file)
    return Catalogue(settings.db)


def merge(
    parts: Iterable[FileName],
    db: FileName | None = None,
    *,
    network_file_system: bool | None = None,
    quiet: bool = False,
) -> Catalogue:
    """Join all the parts of a run into one catalogue."""
    from hugenholtz.jobs.merge import merge as merge_job

    settings = _settings(quiet, db=db, network_file_system=network_file_system)
    run_isolated(
        partial(merge_job, [file_name(part) for part in parts], settings.db, settings.network_file_system),
        settings.log_level,
        None,
    )
    return Catalogue(settings.db)


def classify(
    orders: Numbers, db: FileName | None = None, *, network_file_system: bool | None = None, quiet: bool = False
) -> Catalogue:
    """Group stored diagrams into classes, which SQL then finds in `classes` and `diagram_classes`."""
    from hugenholtz.jobs.classify import classify as classify_job

    settings = _settings(quiet, orders=orders, db=db, network_file_system=network_file_system)
    run_isolated(
        partial(classify_job, settings.orders, settings.db, settings.network_file_system), settings.log_level, None
    )
    return Catalogue(settings.db)


def _settings(quiet: bool, **values: object) -> Settings:
    return Settings(**parse_settings(values), log_level="warning" if quiet else "info")
