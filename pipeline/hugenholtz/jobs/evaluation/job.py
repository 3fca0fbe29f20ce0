"""The job that adds up a series: choose the diagrams, estimate the work, do it, and keep the values."""

import logging
import random
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hugenholtz.catalogue.contents import Contents, check_holds
from hugenholtz.catalogue.sqlite.creation import is_yet_to_be_made
from hugenholtz.catalogue.sqlite.kept_values import keeping_values
from hugenholtz.catalogue.sqlite.systems import System
from hugenholtz.diagrams.family import Family
from hugenholtz.errors import HugenholtzError
from hugenholtz.evaluation.budget import needs_of
from hugenholtz.evaluation.density import density_of
from hugenholtz.evaluation.quantity import DENSITY, Quantity
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.hamiltonians.operators import number_operators
from hugenholtz.jobs.evaluation.doubts import neglected_effect, warn_before
from hugenholtz.jobs.evaluation.pools import cluster_pool, machine_pool
from hugenholtz.jobs.evaluation.summation import Summation, size_of_an_order
from hugenholtz.selection.source import Source, open_source
from hugenholtz.selection.summands import WAYS_TO_NARROW, Summands, choose_summands
from hugenholtz.series.series import Series, missing_orders
from hugenholtz.settings import values
from hugenholtz.support.array_type import Array
from hugenholtz.support.machine import usable_cores
from hugenholtz.support.wording import counted, duration_text, size_text
from hugenholtz.theories.table import THEORIES

log = logging.getLogger(__name__)


class Request(NamedTuple):
    hamiltonian: NormalOrdered
    quantity: Quantity
    wants_density: bool
    orders: Sequence[int]
    family: Mapping[str, Any]  # those of its fields that were given
    where: str | None
    sampling: tuple[int, random.Random] | None
    db: Path | None
    name: str
    part: tuple[int, int] | None


class Resources(NamedTuple):
    workers: int
    max_memory: int
    max_hours: float
    tolerance: float | None  # None for one that keeps each order within ACCURACY
    scheme: str | None  # None for the cheaper
    scheduler: str | None
    started: float  # on the monotonic clock, before the input was read


def evaluate(request: Request, resources: Resources) -> Series:
    """The series of a `request`. Raises HugenholtzError for too much work, or a denominator that vanishes."""
    hamiltonian, db = request.hamiltonian, request.db
    numbers = [Quantity("particle number", operator) for operator in number_operators(hamiltonian)]
    quantities = {each.key: each for each in (request.quantity, *[DENSITY] * request.wants_density, *numbers)}
    is_new = db is None or is_yet_to_be_made(db)
    fingerprint = hamiltonian.fingerprint() if db else ""
    with closing(_source(request, None if is_new else db, fingerprint, resources.max_memory)) as source:
        family = source.contents.family
        tables = {key: _tables(request, source, quantity) for key, quantity in quantities.items()}
    omissions = _omissions(request, family, tables[request.quantity.key])
    warn_before(hamiltonian, omissions, request.where)
    count = sum(len(table.number) for each in tables.values() for table in each)
    needs = needs_of(hamiltonian, quantities.values(), resources.max_memory)
    room = needs.budget(count, resources.workers, resources.max_memory)
    tolerance, scheme = resources.tolerance, resources.scheme
    size = size_of_an_order(hamiltonian, scheme, room) if tolerance is None else 0
    summations = [
        Summation(hamiltonian, quantity, tables.pop(key), request.part, room, tolerance, scheme, size)
        for key, quantity in quantities.items()
    ]

    with ExitStack() as stack:
        if is_new:  # so that a refusal leaves no file
            _check_time(hamiltonian, summations, resources)
        if db:
            kept = stack.enter_context(keeping_values(db, Contents(family, request.part)))
            settings = {name: setting.value for name, setting in hamiltonian.settings.items()}
            system = System(
                request.name, fingerprint, hamiltonian.reference, hamiltonian.theory, family.ranks_text, settings
            )
            for summation in summations:
                summation.go_on_from(kept, system)
        _announce(hamiltonian, summations, resources)
        seconds, orders = _seconds_left(summations), [order for each in summations for order in each.orders]
        for order in orders:  # so that `status` and `merge` know of the later ones too
            order.begin()
        if resources.scheduler and len(seconds):
            workers = cluster_pool(hamiltonian, quantities, needs, resources.scheduler, resources.max_memory)
        else:
            workers = machine_pool(hamiltonian, quantities, needs, room, seconds, resources.workers)
        with workers as pool:
            for order in orders:
                order.compute(pool)
    log.debug("evaluated in %s", duration_text(time.monotonic() - resources.started))
    return _series(request, family, summations, omissions)


def _orders_of(request: Request, quantity: Quantity) -> Sequence[int]:
    if quantity.kind == "particle number":
        return [2]
    return request.orders if quantity.kind == "energy" else range(1, max(request.orders) + 1)


def _source(request: Request, path: Path | None, fingerprint: str, max_memory: int) -> Source:
    """The catalogue's cap holds for all its values, but each system has its own vertex ranks."""
    needed, given = request.hamiltonian.vertices, dict(request.family)
    vertices = given.pop("vertices", None)
    source = open_source(path, Family(needed), given, True, max_memory)
    family, part = source.contents
    check_holds(path, source.contents, Contents(family, request.part if path else part))
    # Those of its kept values, so that they are found again; or those of the stored diagrams, so that they join.
    kept = [values.ranks(each.vertices) for each in source.systems().values() if each.input == fingerprint]
    usual = [*kept, *[family.vertices] * bool(source.orders()), needed]
    vertices = vertices or next(ranks for ranks in usual if set(needed) <= set(ranks))
    if vertices == family.vertices:
        return source
    source.close()
    return Source(None, replace(family, vertices=vertices), max_memory)


def _omissions(request: Request, family: Family, tables: Sequence[Summands]) -> list[str]:
    """What the total of some `tables` of a `family` lacks, in words."""
    needed, omissions = request.hamiltonian.vertices, []
    if missing := missing_orders(_orders_of(request, request.quantity)):
        omissions.append(f"order{'s' * (len(missing) > 1)} {', '.join(map(str, missing))}")
    if lacking := set(needed) - set(family.vertices):
        omissions.append(f"the diagrams with vertices of rank {' or '.join(map(str, sorted(lacking)))}")
    if family.max_excitation or request.where or request.sampling:
        theory = THEORIES[request.hamiltonian.theory]
        whole = sum(theory.total(Family(family.vertices, None, each.operator_rank), each.n) for each in tables)
        if left_out := whole - sum(len(table.number) for table in tables):
            omissions.append(f"{left_out:,} of the {counted(whole, 'diagram')} of its orders")
    return omissions


def _tables(request: Request, source: Source, quantity: Quantity) -> list[Summands]:
    """For each order, one for each rank of the operator."""
    theory, where, sampling = THEORIES[request.hamiltonian.theory], request.where, request.sampling
    if quantity.kind == "particle number":  # it describes the reference, whatever diagrams were chosen
        source, where, sampling = Source(None, Family(), 0), None, None
    sources = [source.of(theory, rank) for rank in quantity.operator_ranks]
    return choose_summands(sources, _orders_of(request, quantity), where, sampling)


def _seconds_left(summations: Sequence[Summation]) -> Array:
    return np.concatenate([order.left.arithmetic for summation in summations for order in summation.orders])


def _check_time(hamiltonian: NormalOrdered, summations: Sequence[Summation], resources: Resources) -> tuple[str, float]:
    """The work in words, and about how long it takes. A cluster's size is not known, so it is never refused."""
    count = counted(sum(order.share.share for summation in summations for order in summation.orders), "diagram")
    work = f"{count} with {hamiltonian.holes} holes and {hamiltonian.particles} particles"
    if hamiltonian.vacuum:
        work = f"{count} with {hamiltonian.particles} quasiparticles"
    cores = 1 if resources.scheduler else min(resources.workers, usable_cores())
    seconds = sum(order.left.seconds for summation in summations for order in summation.orders) / cores
    if seconds > 3600 * resources.max_hours and not resources.scheduler:
        raise HugenholtzError(
            f"{work} would take roughly {duration_text(seconds)}; {WAYS_TO_NARROW},"
            " use --frozen-core, --part or --scheduler, or raise --max-hours"
        )
    return work, seconds


def _announce(hamiltonian: NormalOrdered, summations: Sequence[Summation], resources: Resources) -> None:
    work, seconds = _check_time(hamiltonian, summations, resources)
    if seconds:
        workers = "one core of the cluster" if resources.scheduler else counted(resources.workers, "worker")
        spent = time.monotonic() - resources.started
        duration, memory = duration_text(max(spent + seconds, 0.1)), size_text(resources.max_memory)
        so_far = f"; {duration_text(spent)} of that went into reading and the reference" * (spent > 1)
        log.info("%s: roughly %s with %s, within %s%s", work, duration, workers, memory, so_far)
    else:
        log.info("%s: nothing is left to compute", work)


def _series(request: Request, family: Family, summations: Sequence[Summation], omissions: list[str]) -> Series:
    hamiltonian, operator = request.hamiltonian, request.quantity.operator
    core, has_density = None if operator else hamiltonian.inert_core, request.wants_density and not request.part
    pairing = hamiltonian.pairing
    shifts = dict.fromkeys(pairing.chemical_potentials if pairing else (), 0.0)
    for summation in summations:
        if summation.quantity.kind == "particle number" and summation.quantity.operator:
            shifts[summation.quantity.operator.name] = summation.sums().orders[2].real
    potentials = dict(pairing.chemical_potentials) if pairing else {}
    for (species, potential), sign in zip(potentials.items(), pairing.signs if pairing else ()):
        if potential is not None:
            potentials[species], shifts[species] = sign * potential, sign * shifts[species]
    series = Series(
        (operator or hamiltonian).reference,
        *summations[0].sums(),
        family.vertices,
        occupied={kind: list(names) for kind, names in hamiltonian.occupied.items()},
        unit="" if operator else hamiltonian.unit,
        operator=operator.name if operator else None,
        density=density_of(hamiltonian, summations[1].matrices()) if has_density else None,
        relative_to_core=core.name if core else None,
        core_energy=core.energy if core else None,
        part=request.part,
        complete=not (omissions or request.part),
        omissions=tuple(omissions),
        theory=hamiltonian.theory,
        pairing_energy=pairing.energy if pairing else None,
        chemical_potentials=potentials or None,
        particle_number_shifts=shifts if pairing and not request.part else None,
        shape=dict(hamiltonian.shape) if hamiltonian.shape else None,
        settings={name: setting.value for name, setting in hamiltonian.settings.items()},
        origins={name: setting.origin for name, setting in hamiltonian.settings.items() if setting.origin},
    )
    return replace(series, neglected_effect=neglected_effect(hamiltonian, series, operator))
