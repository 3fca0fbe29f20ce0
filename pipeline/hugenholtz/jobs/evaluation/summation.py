"""One quantity's series: choosing its scheme, its tolerance and a part's share, and adding up its values."""

import logging
from collections.abc import Sequence
from math import fsum, sqrt
from typing import NamedTuple

import numpy as np

from hugenholtz.catalogue.sqlite.kept_values import KeptValues, Share, Subject
from hugenholtz.catalogue.sqlite.systems import System
from hugenholtz.diagrams.bogoliubov.graph import time_ordered_term
from hugenholtz.diagrams.graph import Graph
from hugenholtz.evaluation.budget import MOST_ELEMENTS, Budget
from hugenholtz.evaluation.evaluator import Evaluator
from hugenholtz.evaluation.quantity import ENERGY, Quantity
from hugenholtz.evaluation.schemes import schemes_to_try
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.jobs.evaluation.chunks import Method, deal
from hugenholtz.jobs.evaluation.doubts import ACCURACY
from hugenholtz.jobs.evaluation.estimate import Estimate, estimate
from hugenholtz.jobs.evaluation.order_sum import OrderSum, default_tolerance
from hugenholtz.selection.summands import Summands
from hugenholtz.support.array_type import Array
from hugenholtz.support.digests import digest

_SECOND_ORDER = Graph("4", "2").term, Graph("2", "1").term, time_ordered_term("4", None)  # some vanish
_FEW_STATES = 32
# Parts are dealt as if every machine had these, whatever it has.
_DEALING_BUDGET, _DEALING_TOLERANCE, _DEALING_PLANS = Budget(2**26, MOST_ELEMENTS), 1e-9, 240

log = logging.getLogger(__name__)


class Sums(NamedTuple):
    orders: dict[int, complex]
    excitation_classes: dict[int, dict[int, complex]]
    diagrams: dict[str, complex]


def size_of_an_order(hamiltonian: NormalOrdered, scheme: str | None, budget: Budget) -> float:
    """About what the absolute values of an order's diagrams add up to: second order's, if the series converges."""
    schemes = schemes_to_try(hamiltonian, ENERGY, scheme)
    trial = Evaluator(hamiltonian, ENERGY, schemes[0 if len(hamiltonian.orbitals) > _FEW_STATES else -1], budget, 0)
    with np.errstate(over="ignore", invalid="ignore"):
        return sum(abs(complex(trial.value(term)[0])) for term in _SECOND_ORDER)


class Summation:
    """The diagrams of a `quantity` for a `hamiltonian`, in `tables`, or one `part` of them, planned within a `budget`.

    A `scheme` that is None is chosen here, and so is a `tolerance`, from the `size` of an order of the energy.
    """

    def __init__(
        self,
        hamiltonian: NormalOrdered,
        quantity: Quantity,
        tables: Sequence[Summands],
        part: tuple[int, int] | None,
        budget: Budget,
        tolerance: float | None,
        scheme: str | None,
        size: float,
    ) -> None:
        self.quantity, self._hamiltonian = quantity, hamiltonian
        schemes, accuracy = schemes_to_try(hamiltonian, quantity, scheme), None
        if tolerance is None:
            # Each part, and each rank of an operator, may use only its share of the accuracy. Parts have unlike sizes.
            parts = part[1] if part else 1
            accuracy = ACCURACY / parts / len(quantity.operator_ranks)
            tolerance = default_tolerance((size if quantity == ENERGY else max(size, 1)) / sqrt(parts), accuracy)

        shares = [self._share(table, part) for table in tables]
        estimates: dict[str, list[Estimate]] = {}
        for each in schemes:
            evaluator = Evaluator(hamiltonian, quantity, each, budget, tolerance)
            estimates[each] = [estimate(evaluator, own) for own, _ in shares]
            preparation = sum(own.preparation for own in estimates[each])
            if len(hamiltonian.orbitals) > _FEW_STATES and preparation < sum(
                own.arithmetic.sum() for own in estimates[each]
            ):
                break  # only their recoupling can make coupled tensors slower, and planning the others takes long
        method = Method(quantity.key, min(estimates, key=lambda each: _seconds(estimates[each])), tolerance)
        log.debug("%s: in the %s-scheme, with the tolerance %.1e", *method)
        self.orders = [OrderSum(*share, own, method, accuracy) for share, own in zip(shares, estimates[method.scheme])]

    def go_on_from(self, kept: KeptValues, system: System) -> None:
        """Use the values that are `kept` for a `system`, and keep new ones there."""
        operator = self.quantity.operator
        name, fingerprint = (operator.name, operator.fingerprint) if operator else (None, None)
        for order in self.orders:
            subject = Subject(system, self.quantity.kind, name, fingerprint, order.summands.operator_rank)
            order.go_on_from(kept.ledger(subject, order.share))

    def sums(self) -> Sums:
        """The sums and the diagrams' values, once all are computed."""
        sums = Sums({}, {}, {})
        for n in dict.fromkeys(order.share.n for order in self.orders):
            own = [order for order in self.orders if order.share.n == n]
            values = np.concatenate([order.values for order in own])
            classes = np.concatenate([order.summands.excitation_class for order in own])
            sums.orders[n] = _sum(values)
            sums.excitation_classes[n] = {each: _sum(values[classes == each]) for each in np.unique(classes).tolist()}
            for order in own:
                # The diagrams of a two-body operator's one-body part are a family of their own.
                is_apart = order.summands.operator_rank == 1 and 2 in self.quantity.operator_ranks
                for number, value in zip(order.summands.number.tolist(), order.values.tolist()):
                    sums.diagrams[f"{n}:{number}{' (rank 1)' * is_apart}"] = value if value.imag else value.real
        return sums

    def matrices(self) -> dict[int, Array]:
        """Each order's sum, for the density."""
        size = len(self._hamiltonian.labels.species)
        matrices = {order.share.n: order.matrix.elements for order in self.orders}
        return {n: np.resize(elements, (size, size)) for n, elements in matrices.items()}

    def _share(self, table: Summands, part: tuple[int, int] | None) -> tuple[Summands, Share]:
        whole = Share(table.n, table.choice(), "", len(table.number), len(table.number))
        if part is None:
            return table, whole
        scheme = schemes_to_try(self._hamiltonian, self.quantity, None)[0]
        evaluator = Evaluator(self._hamiltonian, self.quantity, scheme, _DEALING_BUDGET, _DEALING_TOLERANCE)
        seconds = estimate(evaluator, table, _DEALING_PLANS).arithmetic[table.is_computed]
        owners = deal(seconds, part[1])[table.number[table.is_computed].searchsorted(table.source)]
        own = table.take(owners == part[0])
        return own, whole._replace(deal=digest(part[1], [owners.astype("<i8")]), share=len(own.number))


def _seconds(estimates: Sequence[Estimate]) -> float:
    return sum(each.seconds for each in estimates)


def _sum(values: Array) -> complex:
    """Exactly rounded, so that the imaginary parts of conjugates cancel, and the sequence does not matter."""
    real, imaginary = fsum(values.real.tolist()), fsum(values.imag.tolist())
    return complex(real, imaginary) if imaginary else real
