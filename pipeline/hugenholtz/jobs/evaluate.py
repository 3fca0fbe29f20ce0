"""Adding up a series: of the energy or of an expectation value, and of the density matrix."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from math import fsum
from typing import NamedTuple

import numpy as np

from hugenholtz.catalogue.sqlite.kept_values import KeptValues
from hugenholtz.diagrams.batch import Batch
from hugenholtz.diagrams.graph import Graph
from hugenholtz.evaluation.contraction import Vertices
from hugenholtz.evaluation.cost import budget
from hugenholtz.evaluation.estimate import estimate
from hugenholtz.evaluation.evaluator import Evaluator
from hugenholtz.evaluation.values import Result, Value, default_tolerance, elapsed, evaluate_order
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.hamiltonians.operators import NormalOperator
from hugenholtz.support.array_type import Array

Diagrams = Mapping[int, Sequence[Batch]]  # by order

_SECOND_ORDER = Graph("4", "2"), Graph("2", "1")


class Resources(NamedTuple):
    workers: int
    max_memory: int
    tolerance: float | None  # None for one that keeps each order within ACCURACY


class Sums(NamedTuple):
    orders: dict[int, complex]
    excitation_classes: dict[int, dict[int, complex]]
    diagrams: dict[str, complex]


class Summation:
    """Some `diagrams` of a `hamiltonian`, planned within the `resources`.

    They are the energy's; or with an `operator` its expectation value's; or if `is_open` the density's.
    """

    def __init__(
        self,
        hamiltonian: NormalOrdered,
        diagrams: Diagrams,
        resources: Resources,
        operator: NormalOperator | None = None,
        is_open: bool = False,
    ) -> None:
        self.count = sum(len(batch.number) for batches in diagrams.values() for batch in batches)
        self._resources, self._operator = resources, operator
        self._size = len(hamiltonian.labels.species)
        dtype = complex if hamiltonian.is_complex or (operator and operator.is_complex) else float
        vertices = Vertices(hamiltonian.interactions, operator.interactions if operator else {}, dtype)
        room = budget(hamiltonian, np.dtype(dtype).itemsize, self.count, resources.workers, resources.max_memory)

        tolerance = resources.tolerance
        if tolerance is None:  # second order's diagrams are as large as a later order's, if the series converges
            trial = Evaluator(hamiltonian, vertices, room)
            with np.errstate(over="ignore", invalid="ignore"):
                size = sum(abs(complex(trial.value(diagram.term)[0])) for diagram in _SECOND_ORDER)
            tolerance = default_tolerance(max(size, 1) if operator or is_open else size)
        self._evaluator = Evaluator(hamiltonian, vertices, room, is_open)
        self._evaluator.use_tolerance(tolerance)
        self._work = {n: estimate(self._evaluator, batches) for n, batches in diagrams.items()}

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
        """Each order's sum, for open diagrams."""
        zero = np.zeros((self._size, self._size), complex)
        return {
            n: self._evaluate(f"density of order {n}", n, lambda values: sum((each.value for each in values), zero))
            for n in self._work
        }

    def _evaluate(
        self, label: str, n: int, collect: Callable[[Iterator[Value]], Result], kept: KeptValues | None = None
    ) -> Result:
        workers, _, tolerance = self._resources
        return evaluate_order(label, self._evaluator, self._work[n], collect, workers, kept, tolerance is None)

    def _by_name(self, values: Iterator[Value]) -> dict[str, tuple[int, complex]]:
        return {self._name(each.diagram): (each.diagram.excitation_class, complex(each.value)) for each in values}

    def _name(self, diagram: Graph) -> str:
        """The diagrams of a two-body operator's one-body part are a family of their own."""
        if self._operator and 2 in self._operator.interactions and sum(diagram.adjacency[diagram.operator or 0]) == 1:
            return f"{diagram.name} (rank 1)"
        return diagram.name


def _sum(values: Sequence[complex]) -> complex:
    """Exactly rounded, so that the imaginary parts of conjugates cancel, and the sequence does not matter."""
    real, imaginary = fsum(value.real for value in values), fsum(value.imag for value in values)
    return complex(real, imaginary) if imaginary else real
