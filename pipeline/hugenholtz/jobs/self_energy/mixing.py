"""Whether the self-energy mixes an orbital with others. A pole from its diagonal element alone would then mislead."""

from collections.abc import Sequence

import numpy as np

from hugenholtz.diagrams.family import Family
from hugenholtz.evaluation.budget import needs_of
from hugenholtz.evaluation.evaluator import Evaluator
from hugenholtz.evaluation.probes import Probes, window_of
from hugenholtz.evaluation.problem import Problem
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.support.array_type import Array
from hugenholtz.theories.table import SELF_ENERGY

_MOST_PARTNERS = 12
_LEAST_WEIGHT = 0.9
_HARMLESS_SHIFT = 1e-3  # of the gap


def mixings(hamiltonian: NormalOrdered, places: Sequence[int], max_memory: int) -> dict[int, tuple[float, float]]:
    """For each orbital at these `places` that second order mixes strongly: the weight that it keeps, and its shift."""
    energies, partners = hamiltonian.energies, {place: _partners(hamiltonian, place) for place in places}
    points = list(
        dict.fromkeys((other, energies[place]) for place, own in partners.items() if own[1:] for other in own)
    )
    if not points:
        return {}
    orbitals, omegas = zip(*points)
    sigma, found = (
        _second_order(Problem(hamiltonian, probes=Probes(np.array(orbitals), np.array(omegas))), max_memory),
        {},
    )
    for place, own in partners.items():
        if own[1:]:
            rows = [points.index((other, energies[place])) for other in own]
            block = np.diag(energies[own]) + sigma[np.ix_(rows, rows)]
            levels, states = np.linalg.eigh(block)
            weights = abs(states[0]) ** 2
            shift = float(levels[weights.argmax()] - block[0, 0].real)
            if weights.max() < _LEAST_WEIGHT and abs(shift) > _HARMLESS_SHIFT * window_of(hamiltonian, place).gap:
                found[place] = float(weights.max()), shift
    return found


def _partners(hamiltonian: NormalOrdered, place: int) -> list[int]:
    """An orbital, and then the nearest ones that have its symmetry."""
    kinds = [hamiltonian.labels.charges()[0], *([hamiltonian.coupling.j] if hamiltonian.coupling else [])]
    active = np.column_stack(kinds)[hamiltonian.orbitals]
    others = np.flatnonzero((active == active[place]).all(axis=1) & (np.arange(len(active)) != place))
    nearest = abs(hamiltonian.energies[others] - hamiltonian.energies[place]).argsort()[:_MOST_PARTNERS]
    return [place, *others[nearest].tolist()]


def _second_order(problem: Problem, max_memory: int) -> Array:
    budget, family = needs_of([problem], max_memory).budget(0, 1, max_memory), Family(problem.hamiltonian.vertices)
    evaluator = Evaluator(problem, problem.schemes(None)[0], budget, 0)
    batches = (
        batch for n in (1, 2) for batch in SELF_ENERGY.store(family).read_range(n, 1, SELF_ENERGY.total(family, n))
    )
    total: Array = np.sum([evaluator.value(each.term)[0] for batch in batches for each in batch.diagrams()], axis=0)
    return total
