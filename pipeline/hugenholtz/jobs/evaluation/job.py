"""The job that adds up a series: choose the diagrams, estimate the work, do it, and keep the values."""

import logging
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from copy import deepcopy
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from hugenholtz.catalogue.contents import Contents, check_holds
from hugenholtz.catalogue.sqlite.creation import is_yet_to_be_made
from hugenholtz.catalogue.sqlite.kept_values import keeping_values
from hugenholtz.catalogue.sqlite.systems import System
from hugenholtz.diagrams.family import Family
from hugenholtz.errors import HugenholtzError
from hugenholtz.evaluation.budget import needs_of
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.jobs.evaluation.doubts import neglected_effect, warn_if_diverging, warn_of_a_drift, warn_of_omissions
from hugenholtz.jobs.evaluation.order_sum import OrderSum
from hugenholtz.jobs.evaluation.pools import cluster_pool, machine_pool
from hugenholtz.jobs.evaluation.summation import Summation, size_of_an_order
from hugenholtz.quantities.quantity import AllSums, Fields, Quantity
from hugenholtz.quantities.table import QUANTITIES
from hugenholtz.selection.samples import Sampling
from hugenholtz.selection.source import Source, open_source
from hugenholtz.selection.summands import WAYS_TO_NARROW, Summands
from hugenholtz.series.series import Series, missing_orders
from hugenholtz.settings import values
from hugenholtz.settings.options import Options
from hugenholtz.support.machine import usable_cores
from hugenholtz.support.shelf import shelved_bytes
from hugenholtz.support.wording import counted, duration_text, size_text
from hugenholtz.theories.table import THEORIES

log = logging.getLogger(__name__)


def evaluate(hamiltonian: NormalOrdered, options: Options, sampling: Sampling | None, started: float) -> Fields:
    """The fields of a `hamiltonian`'s series. Any operator in the `options` is in normal order.

    Its input was read from the time `started`. Raises HugenholtzError for too much work, or a denominator of zero.
    """
    quantities = [quantity for kind in QUANTITIES for quantity in kind.wanted(hamiltonian, options)]
    sums, _, fields = add_up(hamiltonian, quantities, options, sampling, started)
    fields |= {**deepcopy(hamiltonian.reference.facts), "theory": hamiltonian.reference.theory}
    for kind in reversed(QUANTITIES):
        kind.finish(hamiltonian, sums, options, fields)
    series = Series(**fields)
    warn_if_diverging(hamiltonian, series)
    warn_of_a_drift(series)
    return fields | {"neglected_effect": neglected_effect(hamiltonian, series, options.operator)}


def add_up(
    hamiltonian: NormalOrdered,
    quantities: Sequence[Quantity],
    options: Options,
    sampling: Sampling | None,
    started: float | None,
) -> tuple[AllSums, Family, Fields]:
    """The sums of some `quantities` of a `hamiltonian`, their family, and fields that say how they were made.

    Work that `started` at some time is announced, with any omissions. With None, it only follows up on such work.
    Raises HugenholtzError as `evaluate` does.
    """
    options = Options({"workers": usable_cores(), "max_hours": 24, "name": hamiltonian.name} | options)
    is_new = options.db is None or is_yet_to_be_made(options.db)
    fingerprint = hamiltonian.fingerprint() if options.db else ""
    with closing(_source(hamiltonian, options, None if is_new else options.db, fingerprint)) as source:
        family, theory = source.contents.family, THEORIES[hamiltonian.reference.theory]
        tables = [quantity.summands(source.of(theory), options, sampling) for quantity in quantities]
    omissions = _omissions(hamiltonian, options, family, tables[0])
    if started is not None:
        warn_of_omissions(omissions, options.where)

    problems = {quantity.key: quantity.problem for quantity in quantities}
    needs, count = needs_of(problems.values(), options.max_memory), sum(len(each.number) for each in chain(*tables))
    budget = needs.budget(count, options.workers, options.max_memory - shelved_bytes())

    def planned(size: float) -> tuple[list[Summation], list[OrderSum]]:
        summations = [Summation(quantity, own, options, budget, size) for quantity, own in zip(quantities, tables)]
        return summations, [order for summation in summations for order in summation.orders]

    def check_roughly() -> object:
        return is_new and _check_time(hamiltonian, planned(0)[1], options)

    needs_size = options.tolerance is None and any(table.highest_level > 2 for table in chain(*tables))
    summations, orders = planned(
        size_of_an_order(hamiltonian, options.scheme, budget, check_roughly) if needs_size else 0
    )
    tables.clear()  # a part has its own share of each
    settings = {name: setting.value for name, setting in hamiltonian.origin.settings.items()}

    with ExitStack() as stack:
        if is_new:  # so that a refusal leaves no file
            _check_time(hamiltonian, orders, options)
        if options.db:
            kept = stack.enter_context(keeping_values(options.db, Contents(family, options.part)))
            energy = hamiltonian.reference.energy
            for summation in summations:
                summation.go_on_from(
                    kept, System(options.name, fingerprint, energy, theory.name, family.ranks_text, settings)
                )
        work = _check_time(hamiltonian, orders, options)
        if started is not None:
            _announce(*work, options, time.monotonic() - started)
        for order in orders:  # so that `status` and `merge` know of the later ones too
            order.begin()
        seconds = np.concatenate([order.left.arithmetic for order in orders])
        if options.scheduler and len(seconds):
            pool = stack.enter_context(cluster_pool(problems, needs, options.scheduler, options.max_memory))
        else:
            pool = stack.enter_context(machine_pool(problems, needs, budget, seconds, options.workers))
        for order in orders:
            order.compute(pool)

    origins = {name: setting.origin for name, setting in hamiltonian.origin.settings.items() if setting.origin}
    fields: Fields = {"settings": settings, "origins": origins, "vertices": family.vertices, "part": options.part}
    fields |= {"omissions": tuple(omissions), "complete": not (omissions or options.part)}
    return {each.quantity: each.sums() for each in summations}, family, fields


def _source(hamiltonian: NormalOrdered, options: Options, path: Path | None, fingerprint: str) -> Source:
    """The catalogue's cap holds for all its values, but each system has its own vertex ranks."""
    needed, cap = hamiltonian.vertices, {"max_excitation": options.max_excitation} if options.max_excitation else {}
    source = open_source(path, Family(needed), cap, True, options.max_memory)
    family, part = source.contents
    check_holds(path, source.contents, Contents(family, options.part if path else part))
    # Those of its kept values, so that they are found again; or those of the stored diagrams, so that they join.
    kept = [values.ranks(each.vertices) for each in source.systems().values() if each.input == fingerprint]
    usual = [*kept, *[family.vertices] * bool(source.orders()), needed]
    vertices = options.vertices or next(ranks for ranks in usual if set(needed) <= set(ranks))
    if vertices == family.vertices:
        return source
    source.close()
    return Source(None, replace(family, vertices=vertices), options.max_memory)


def _omissions(hamiltonian: NormalOrdered, options: Options, family: Family, tables: Sequence[Summands]) -> list[str]:
    """What the total of some `tables` of a `family` lacks, in words."""
    needed, omissions = hamiltonian.vertices, []
    if missing := missing_orders({table.n for table in tables}):
        omissions.append(f"order{'s' * (len(missing) > 1)} {', '.join(map(str, missing))}")
    if lacking := set(needed) - set(family.vertices):
        omissions.append(f"the diagrams with vertices of rank {' or '.join(map(str, sorted(lacking)))}")
    if family.max_excitation or options.where or options.sample:
        whole = sum(
            THEORIES[each.theory].total(Family(family.vertices, None, each.operator_rank), each.n) for each in tables
        )
        if left_out := whole - sum(len(table.number) for table in tables):
            omissions.append(f"{left_out:,} of the {counted(whole, 'diagram')} of its orders")
    return omissions


def _check_time(hamiltonian: NormalOrdered, orders: Sequence[OrderSum], options: Options) -> tuple[str, float]:
    """The work in words, and about how long it takes. A cluster's size is not known, so it is never refused."""
    work = f"{counted(sum(order.share.share for order in orders), 'diagram')} with {hamiltonian.extent}"
    cores = 1 if options.scheduler else min(options.workers, usable_cores())
    seconds = sum(order.left.seconds for order in orders) / cores
    if seconds > 3600 * options.max_hours and not options.scheduler:
        raise HugenholtzError(
            f"{work} would take roughly {duration_text(seconds)}; {WAYS_TO_NARROW},"
            " use --frozen-core, --part or --scheduler, or raise --max-hours"
        )
    return work, seconds


def _announce(work: str, seconds: float, options: Options, spent: float) -> None:
    if seconds:
        workers = "one core of the cluster" if options.scheduler else counted(options.workers, "worker")
        duration, memory = duration_text(max(spent + seconds, 0.1)), size_text(options.max_memory)
        so_far = f"; {duration_text(spent)} of that went into reading and the reference" * (spent > 1)
        log.info("%s: roughly %s with %s, within %s%s", work, duration, workers, memory, so_far)
    else:
        log.info("%s: nothing is left to compute", work)
