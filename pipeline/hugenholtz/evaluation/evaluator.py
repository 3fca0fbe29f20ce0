"""The value of one diagram."""

from collections.abc import Mapping

import numpy as np

from hugenholtz.diagrams.term import Term
from hugenholtz.evaluation.blocks import Tensor
from hugenholtz.evaluation.contraction import Contractor, Vertices
from hugenholtz.evaluation.cost import Budget
from hugenholtz.evaluation.orbitals import Orbitals
from hugenholtz.evaluation.plans import Planner
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.support.array_type import Array

_SECONDS_PER_DIAGRAM = 2.5e-4
_COMPLEX_SLOWDOWN = 2.5


class Evaluator:
    """Evaluates terms for a `hamiltonian` with some `vertices`, within a `budget`. Threads may share it.

    With `is_open`, a term's value is the matrix whose product with a one-body operator's elements would be summed.
    """

    def __init__(self, hamiltonian: NormalOrdered, vertices: Vertices, budget: Budget, is_open: bool = False) -> None:
        self._hamiltonian, self._vertices, self._budget, self._is_open = hamiltonian, vertices, budget, is_open
        self._orbitals = Orbitals(hamiltonian)
        self.use_tolerance(0)

    def use_tolerance(self, tolerance: float) -> None:
        """Allow each denominator this relative error from now on."""
        top_rank = max([*self._vertices.interaction, *self._vertices.operator])
        self._planner = Planner(self._orbitals, self._budget.most_elements, tolerance, top_rank, self._is_open)
        self._contractor = Contractor(self._hamiltonian.name, self._orbitals, self._vertices, self._budget.cache_bytes)

    @property
    def tolerance(self) -> float:
        return self._planner.tolerance

    def cancel(self) -> None:
        """Make every evaluation that is under way raise CancelledError soon."""
        self._contractor.cancelled = True

    def seconds(self, term: Term, shared: float) -> float:
        """About how long a `term` takes, if it does the part `shared` of the work that it has in common with others."""
        if self._vanishes(term):
            return _SECONDS_PER_DIAGRAM / 4
        arithmetic = self._planner.seconds(self._planner.plan(term), shared)
        return _SECONDS_PER_DIAGRAM + arithmetic * (_COMPLEX_SLOWDOWN if self._vertices.dtype is complex else 1)

    def value(self, term: Term) -> tuple[Array, float]:
        """A `term`'s value, and the tolerance that it used. Raises HugenholtzError if a denominator vanishes."""
        count = len(self._hamiltonian.labels.species)
        total = np.zeros((count, count) if self._is_open else (), complex)
        if self._vanishes(term):
            return total, 0
        plan = self._planner.plan(term)
        for tree, ranges in self._planner.slices(plan):
            tensor = self._contractor.compute(tree.root.node, self._planner.exponentials if plan.split else None)
            if self._is_open:
                self._add_to_matrix(total, term, tensor, tree.root.names, ranges, tree.sign)
            else:
                total += tree.sign * tensor.data[0]
        return total * (term.sign / term.factor.denominator), self.tolerance if plan.split else 0

    def _vanishes(self, term: Term) -> bool:
        if not (self._orbitals.holes and self._orbitals.particles):
            return True
        return any(
            len(element.bra) not in self._vertices.interaction
            for place, element in enumerate(term.elements)
            if place != term.operator
        )

    def _add_to_matrix(
        self, matrix: Array, term: Term, tensor: Tensor, names: tuple[str, ...], ranges: Mapping[str, range], sign: int
    ) -> None:
        assert term.operator is not None
        (bra,), (ket,) = term.elements[term.operator]
        layout = tensor.layout
        for first_row, end_row, first_column, end_column, start in layout.blocks.tolist():
            rows, columns = np.mgrid[first_row:end_row, first_column:end_column].reshape(2, -1)
            coordinates = np.hstack((layout.rows.coordinates[rows], layout.columns.coordinates[columns])).T
            orbitals = {name: self._orbitals.names[ranges[name].start + each] for name, each in zip(names, coordinates)}
            matrix[orbitals[bra], orbitals[ket]] += sign * tensor.data[start : start + len(rows)]
