"""Evaluating many diagrams: one of each conjugate pair, on several threads, and none that is known already."""

import cmath
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from math import fsum

import numpy as np
from threadpoolctl import threadpool_limits

from hugenholtz.catalogue.sqlite.values import KeptValues
from hugenholtz.diagrams.batch import Batch
from hugenholtz.diagrams.graph import Graph
from hugenholtz.errors import HugenholtzError
from hugenholtz.evaluation.contraction import Contractor
from hugenholtz.evaluation.cost import Budget
from hugenholtz.evaluation.energies import Energies
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.support.progress import progress
from hugenholtz.support.sequence import in_sequence

_AHEAD_PER_WORKER = 32


def add_up(
    hamiltonian: NormalOrdered,
    batches: dict[int, list[Batch]],
    vertices: tuple[int, ...],
    budget: Budget,
    workers: int,
    kept: KeptValues | None,
) -> Energies:
    names = (f"{n}:{number}" for n in batches for batch in batches[n] for number in batch.number.tolist())
    diagrams: dict[str, complex] = dict.fromkeys(names, 0.0)  # sets their sequence
    by_class: dict[int, dict[int, list[complex]]] = {n: defaultdict(list) for n in batches}
    contractor = Contractor(hamiltonian, *budget)
    # NumPy releases the GIL, and threads share the cache. One BLAS thread each keeps them to `workers` cores.
    with threadpool_limits(1), ThreadPoolExecutor(workers) as threads:
        try:
            for n, of_order in batches.items():
                known = kept.read(n) if kept else {}
                total = sum(len(batch.number) for batch in of_order)
                with progress(f"order {n}", total, min(total, len(known))) as advance:
                    for diagram, value in _values(of_order, known, contractor, threads, workers):
                        diagrams[diagram.name] = value if value.imag else value.real
                        by_class[n][diagram.excitation_class].append(value)
                        if diagram.number not in known:
                            advance(1)
                            if kept:
                                kept.add(diagram, value)
        finally:
            contractor.cancelled = True
    orders = {n: _sum([value for values in split.values() for value in values]) for n, split in by_class.items()}
    classes = {n: {level: _sum(split[level]) for level in sorted(split)} for n, split in by_class.items()}
    return Energies(hamiltonian.reference, orders, classes, diagrams, vertices, occupied=hamiltonian.occupied)


def _values(
    batches: Sequence[Batch],
    known: dict[int, complex],
    contractor: Contractor,
    threads: ThreadPoolExecutor,
    workers: int,
) -> Iterator[tuple[Graph, complex]]:
    """In the catalogue's sequence, in which diagrams that start alike are close together."""
    of_conjugates: dict[tuple[str, str], complex] = {}

    def submit(diagram: Graph) -> Callable[[], tuple[Graph, complex]]:
        value = known.get(diagram.number or 0, of_conjugates.get((diagram.lines, diagram.ups)))
        if value is not None:
            return lambda: (diagram, value)
        return threads.submit(_evaluate, contractor, diagram).result

    for later_of_a_pair in (False, True):
        chosen = (batch.take((batch.conjugate_weight == 0) == later_of_a_pair) for batch in batches)
        diagrams = (diagram for batch in chosen for diagram in batch.diagrams())
        for diagram, value in in_sequence(submit, diagrams, lambda: _AHEAD_PER_WORKER * workers):
            if not later_of_a_pair:
                conjugate = diagram.conjugate
                of_conjugates[conjugate.lines, conjugate.ups] = value.conjugate()
            yield diagram, value


def _evaluate(contractor: Contractor, diagram: Graph) -> tuple[Graph, complex]:
    with np.errstate(over="ignore", invalid="ignore"):
        value = contractor.value(diagram.term)
    if not cmath.isfinite(value):
        raise HugenholtzError(f"the value of diagram {diagram.name} overflows; scale the Hamiltonian down")
    return diagram, value.real if diagram.conjugate_weight == 1 else value


def _sum(values: Sequence[complex]) -> complex:
    """Exactly rounded, so that the imaginary parts of conjugates cancel, and the sequence does not matter."""
    real, imaginary = fsum(value.real for value in values), fsum(value.imag for value in values)
    return complex(real, imaginary) if imaginary else real
