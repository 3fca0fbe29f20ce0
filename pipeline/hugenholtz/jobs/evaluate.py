"""The job that adds up a series: choose the diagrams, estimate the work, do it, and keep the values."""

import logging
import random
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial
from math import fsum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hugenholtz.catalogue.contents import Contents, check_holds
from hugenholtz.catalogue.sqlite.kept_values import KeptValues, keeping_values
from hugenholtz.diagrams.batch import Batch
from hugenholtz.diagrams.family import Family
from hugenholtz.diagrams.graph import Graph
from hugenholtz.errors import HugenholtzError
from hugenholtz.evaluation.budget import budget
from hugenholtz.evaluation.density import density_of
from hugenholtz.evaluation.doubts import neglected_effect, warn_before
from hugenholtz.evaluation.estimate import estimate
from hugenholtz.evaluation.evaluator import Evaluator
from hugenholtz.evaluation.quantity import DENSITY, ENERGY, Quantity
from hugenholtz.evaluation.schemes import number_type, schemes_to_try
from hugenholtz.evaluation.series import Series
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.jobs.diagram_values import Result, Value, default_tolerance, elapsed, evaluate_order
from hugenholtz.selection.source import Source, open_source
from hugenholtz.selection.summands import WAYS_TO_NARROW, diagrams_by_order
from hugenholtz.support.array_type import Array
from hugenholtz.support.machine import usable_cores
from hugenholtz.support.wording import counted, duration_text, size_text

Diagrams = Mapping[int, Sequence[Batch]]  # by order

_SECOND_ORDER = Graph("4", "2"), Graph("2", "1")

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


class Resources(NamedTuple):
    workers: int
    max_memory: int
    max_hours: float
    tolerance: float | None  # None for one that keeps each order within ACCURACY
    scheme: str | None  # None for the cheaper


class Sums(NamedTuple):
    orders: dict[int, complex]
    excitation_classes: dict[int, dict[int, complex]]
    diagrams: dict[str, complex]


def evaluate(request: Request, resources: Resources) -> Series:
    """The series of a `request`. Raises HugenholtzError for too much work, or a denominator that vanishes."""
    hamiltonian, operator = request.hamiltonian, request.quantity.operator
    with closing(_source(request, resources.max_memory)) as source:
        family, is_narrowed = source.contents.family, bool(request.sampling or request.where)
        warn_before(hamiltonian, family, _orders_of(request, request.quantity), is_narrowed)
        summations = []
        for quantity in [request.quantity, DENSITY] if request.wants_density else [request.quantity]:
            sources = list(map(source.with_operator, quantity.operator_ranks))
            diagrams = diagrams_by_order(sources, _orders_of(request, quantity), request.where, request.sampling)
            summations.append(Summation(hamiltonian, quantity, diagrams, resources))
    _announce(hamiltonian, summations, resources)

    started, db = time.monotonic(), request.db
    with (
        keeping_values(db, request.name, hamiltonian.fingerprint(), hamiltonian.reference)
        if db
        else nullcontext() as kept
    ):
        sums = summations[0].add_up(kept)
    core = None if operator else hamiltonian.inert_core
    series = Series(
        (operator or hamiltonian).reference,
        *sums,
        family.vertices,
        occupied={kind: list(names) for kind, names in hamiltonian.occupied.items()},
        unit="" if operator else hamiltonian.unit,
        operator=operator.name if operator else None,
        density=density_of(hamiltonian, summations[1].matrices()) if request.wants_density else None,
        relative_to_core=core.name if core else None,
        core_energy=core.energy if core else None,
    )
    log.debug("evaluated in %s", duration_text(time.monotonic() - started))
    return replace(series, neglected_effect=neglected_effect(hamiltonian, series, operator))


def _orders_of(request: Request, quantity: Quantity) -> Sequence[int]:
    return request.orders if quantity.kind == "energy" else range(1, max(request.orders) + 1)


def _source(request: Request, max_memory: int) -> Source:
    needed = request.hamiltonian.vertices
    source = open_source(request.db, Family(needed), request.family, True, max_memory)
    held = source.contents.family
    lacks_vertices = "vertices" not in request.family and not set(needed) <= set(held.vertices)
    check_holds(request.db, source.contents, Contents(replace(held, vertices=needed) if lacks_vertices else held))
    return source


def _announce(hamiltonian: NormalOrdered, summations: Sequence["Summation"], resources: Resources) -> None:
    count = counted(sum(each.count for each in summations), "diagram")
    work = f"{count} with {hamiltonian.holes} holes and {hamiltonian.particles} particles"
    seconds = sum(each.seconds(min(resources.workers, usable_cores())) for each in summations)
    if seconds > 3600 * resources.max_hours:
        raise HugenholtzError(
            f"{work} would take roughly {duration_text(seconds)}; {WAYS_TO_NARROW},"
            " use --frozen-core, or raise --max-hours"
        )
    duration, workers = duration_text(max(seconds, 0.1)), counted(resources.workers, "worker")
    log.info("%s: roughly %s with %s, within %s", work, duration, workers, size_text(resources.max_memory))


class Summation:
    """The `diagrams` of a `quantity` for a `hamiltonian`, planned within the `resources`."""

    def __init__(
        self, hamiltonian: NormalOrdered, quantity: Quantity, diagrams: Diagrams, resources: Resources
    ) -> None:
        self.count = sum(len(batch.number) for batches in diagrams.values() for batch in batches)
        self._resources, self._quantity = resources, quantity
        self._size = len(hamiltonian.labels.species)
        item_bytes = np.dtype(number_type(hamiltonian, quantity)).itemsize
        room = budget(hamiltonian, item_bytes, self.count, resources.workers, resources.max_memory)

        tolerance, schemes = resources.tolerance, schemes_to_try(hamiltonian, quantity, resources.scheme)
        if tolerance is None:  # second order's diagrams are as large as a later order's, if the series converges
            trial = Evaluator(hamiltonian, ENERGY, schemes[-1], room, 0)
            with np.errstate(over="ignore", invalid="ignore"):
                size = sum(abs(complex(trial.value(diagram.term)[0])) for diagram in _SECOND_ORDER)
            tolerance = default_tolerance(size if quantity.kind == "energy" else max(size, 1))
        evaluators = [Evaluator(hamiltonian, quantity, scheme, room, tolerance) for scheme in schemes]
        works = [{n: estimate(each, batches) for n, batches in diagrams.items()} for each in evaluators]
        log.debug("%s", [(e.scheme, sum(elapsed(each, 1) for each in w.values())) for e, w in zip(evaluators, works)])
        self._evaluator, self._work = min(
            zip(evaluators, works), key=lambda pair: sum(elapsed(each, 1) for each in pair[1].values())
        )
        self._with_tolerance = partial(Evaluator, hamiltonian, quantity, self._evaluator.scheme, room)

    def seconds(self, cores: int) -> float:
        """About how long it will take on that many `cores`."""
        return sum(elapsed(work, cores) for work in self._work.values())

    def add_up(self, kept: KeptValues | None) -> Sums:
        """The sums and the diagrams' values. Those that are `kept` are used, and new ones are added."""
        sums = Sums({}, {}, {})
        for n in self._work:
            values = self._evaluate(f"order {n}", n, self._by_name, kept)
            by_class = defaultdict(list)
            for name, (excitation_class, value) in values.items():
                sums.diagrams[name] = value if value.imag else value.real
                by_class[excitation_class].append(value)
            sums.orders[n] = _sum([value for _, value in values.values()])
            sums.excitation_classes[n] = {level: _sum(by_class[level]) for level in sorted(by_class)}
        return sums

    def matrices(self) -> dict[int, Array]:
        """Each order's sum, for the density."""
        zero = np.zeros((self._size, self._size), complex)
        return {
            n: self._evaluate(f"density of order {n}", n, lambda values: sum((each.value for each in values), zero))
            for n in self._work
        }

    def _evaluate(
        self, label: str, n: int, collect: Callable[[Iterator[Value]], Result], kept: KeptValues | None = None
    ) -> Result:
        finer = self._with_tolerance if self._resources.tolerance is None else None
        return evaluate_order(label, self._evaluator, finer, self._work[n], collect, self._resources.workers, kept)

    def _by_name(self, values: Iterator[Value]) -> dict[str, tuple[int, complex]]:
        return {self._name(each.diagram): (each.diagram.excitation_class, complex(each.value)) for each in values}

    def _name(self, diagram: Graph) -> str:
        """The diagrams of a two-body operator's one-body part are a family of their own."""
        if 2 in self._quantity.operator_ranks and sum(diagram.adjacency[diagram.operator or 0]) == 1:
            return f"{diagram.name} (rank 1)"
        return diagram.name


def _sum(values: Sequence[complex]) -> complex:
    """Exactly rounded, so that the imaginary parts of conjugates cancel, and the sequence does not matter."""
    real, imaginary = fsum(value.real for value in values), fsum(value.imag for value in values)
    return complex(real, imaginary) if imaginary else real
