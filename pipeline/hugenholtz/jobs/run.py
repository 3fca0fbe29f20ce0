"""The main job: see what is left to do, refuse what cannot be done, and do the rest."""

import logging

from hugenholtz.catalogue.contents import Contents, is_whole
from hugenholtz.catalogue.sqlite.writer import filling, inspect
from hugenholtz.settings.settings import Settings
from hugenholtz.support.extras import require_extra
from hugenholtz.support.machine import check_memory_limits

log = logging.getLogger(__name__)


def run(settings: Settings) -> None:
    """Fill the catalogue, or go on filling it. This takes over the process: see `catalogue.sqlite.inserts`."""
    contents = Contents(settings.family, settings.part)
    for n in settings.orders:
        contents.family.check_order(n)
    if settings.scheduler:
        require_extra("dask", "--scheduler")

    existing = inspect(settings.db, contents)
    wanted = [n for n in settings.orders if not (existing and is_whole(existing.orders.get(n), settings.store))]
    for n in sorted(set(settings.orders) - set(wanted)):
        log.info("order %d is already finished", n)
    if existing and existing.is_one_file and not wanted:
        return

    check_memory_limits()
    stores = dict.fromkeys(wanted, settings.store)
    with filling(settings.db, contents, stores, settings.network_file_system) as connection:
        from hugenholtz.jobs.fill import fill_orders  # every refusal has come before Numba's slow import

        fill_orders(connection, settings)
