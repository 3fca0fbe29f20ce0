"""Evaluating the series."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from typing import Any

from hugenholtz.api.arguments import FileName, Numbers
from hugenholtz.api.hamiltonian import Hamiltonian
from hugenholtz.catalogue.contents import Contents, check_holds
from hugenholtz.diagrams.batch import Batch
from hugenholtz.diagrams.family import Family
from hugenholtz.diagrams.names import Span
from hugenholtz.errors import HugenholtzError
from hugenholtz.evaluation import cost
from hugenholtz.evaluation.energies import Energies
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.selection.choice import ChoiceByName
from hugenholtz.selection.source import MOST_IN_MEMORY, Source, open_source
from hugenholtz.settings.parsers import parse_settings
from hugenholtz.settings.settings import Settings
from hugenholtz.support.machine import memory_to_use, usable_cores
from hugenholtz.support.wording import counted, duration_text, size_text

_WAYS_TO_NARROW = "narrow it with fewer --orders, --max-excitation or --where"

log = logging.getLogger(__name__)


def evaluate(
    hamiltonian: Hamiltonian,
    orders: Numbers = "2-4",
    *,
    where: str | None = None,
    vertices: Numbers | None = None,
    max_excitation: int | None = None,
    db: FileName | None = None,
    name: str | None = None,
    workers: int | None = None,
    max_memory: int | str = Settings.max_memory,
    max_hours: float = 24,
    sample: int | None = None,
    seed: int | None = None,
) -> Energies:
    """Add up the diagrams of some orders. With `db`, use that catalogue's family, and keep the values in it.

    >>> round(evaluate(Hamiltonian.pairing(g=1), 2).orders[2], 6)
    -0.219048
    """
    from hugenholtz.catalogue.sqlite.values import keeping_values
    from hugenholtz.evaluation.series import add_up

    given = parse_settings(
        {
            "orders": orders,
            "vertices": vertices,
            "max_excitation": max_excitation,
            "db": db,
            "workers": workers,
            "max_memory": max_memory,
        }
    )
    normal = hamiltonian._normal_ordered
    settings = replace(Settings(vertices=normal.vertices), **given)
    settings = replace(settings, max_memory=memory_to_use(settings.max_memory))
    with closing(_source(normal, settings, given)) as source:
        family, batches = source.contents.family, _choose(source, settings.orders, where)
    _warn_of_surprises(normal, family)

    workers = settings.workers or usable_cores()
    every_batch = [batch for of_order in batches.values() for batch in of_order]
    count = sum(len(batch.number) for batch in every_batch)
    budget = cost.budget(normal, count, workers, settings.max_memory)
    seconds = cost.core_seconds(normal, every_batch, budget.most_elements) / min(workers, usable_cores())
    work = f"{counted(count, 'diagram')} with {normal.holes} holes and {normal.particles} particles"
    if seconds > 3600 * max_hours:
        raise HugenholtzError(
            f"{work} would take roughly {duration_text(seconds)}; {_WAYS_TO_NARROW},"
            " use --frozen-core, or raise --max-hours"
        )
    log.info(
        "%s: roughly %s with %s, within %s",
        work,
        duration_text(max(seconds, 0.1)),
        counted(workers, "worker"),
        size_text(settings.max_memory),
    )

    keeping = (
        keeping_values(settings.db, name or normal.name, normal.fingerprint(), normal.reference)
        if db
        else nullcontext()
    )
    with keeping as kept:
        return add_up(normal, batches, family.vertices, budget, workers, kept)


def _source(hamiltonian: NormalOrdered, settings: Settings, given: Mapping[str, Any]) -> Source:
    path = settings.db if "db" in given else None
    family = {key: given[key] for key in ("vertices", "max_excitation") if key in given}
    source = open_source(path, settings.family, family, True, settings.max_memory)
    held = source.contents.family
    needed = held if set(settings.vertices) <= set(held.vertices) else replace(held, vertices=settings.vertices)
    check_holds(path, source.contents, Contents(needed))
    return source


def _choose(source: Source, orders: Sequence[int], where: str | None) -> dict[int, list[Batch]]:
    source.contents.family.check_order(max(orders))
    if where is None and (total := sum(map(source.total, orders))) > MOST_IN_MEMORY:  # before any is made
        raise _too_many(f"{total:,}")
    choices = {n: ChoiceByName(source, [Span(n)], where) for n in reversed(orders)}  # the likeliest refusal first
    chosen: dict[int, list[Batch]] = {n: [] for n in orders}
    count = 0
    for n, choice in choices.items():
        for batch in choice.batches():
            if (count := count + len(batch.number)) > MOST_IN_MEMORY:
                raise _too_many(f"{count:,} or more")
            chosen[n].append(batch)
    return chosen


def _too_many(count: str) -> HugenholtzError:
    return HugenholtzError(
        f"{count} diagrams are too many to evaluate (the limit is {MOST_IN_MEMORY:,}); {_WAYS_TO_NARROW}"
    )


def _warn_of_surprises(hamiltonian: NormalOrdered, family: Family) -> None:
    if not set(hamiltonian.vertices) <= set(family.vertices) or family.max_excitation:
        log.warning("these are partial sums: they have only the diagrams of %s", family)
    holes, particles = hamiltonian.energies[: hamiltonian.holes], hamiltonian.energies[hamiltonian.holes :]
    if len(holes) and len(particles) and holes.max() > particles.min():
        log.warning("a hole lies above a particle, so the series is unlikely to converge; check the reference")
