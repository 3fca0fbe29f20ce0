"""Quasiparticles in Fock space, as plain matrices."""

from functools import reduce
from itertools import combinations, permutations

import numpy as np
from opt_einsum import contract

from oracles.rayleigh import parity


def annihilators(count):
    """After Jordan and Wigner. The vacuum is state 0."""
    lower, sign = np.array([[0, 1], [0, 0]]), np.diag([1, -1])
    return [reduce(np.kron, [sign] * mode + [lower] + [np.eye(2)] * (count - 1 - mode)) for mode in range(count)]


def random_vertices(seed, count, ranks, is_complex=False):
    """Energies, and a Hermitian operator's antisymmetric elements by how many lines they make and end."""
    generator, vertices = np.random.default_rng(seed), {}
    for rank in ranks:
        for outs in range(rank, 2 * rank + 1):
            ins, shape = 2 * rank - outs, (count,) * 2 * rank
            elements = generator.normal(size=shape) + (1j * generator.normal(size=shape) if is_complex else 0)
            for first, length in ((0, outs), (outs, ins)):
                before, after = range(first), range(first + length, 2 * rank)
                terms = [
                    parity(order) * elements.transpose(*before, *(first + each for each in order), *after)
                    for order in permutations(range(length))
                ]
                elements = sum(terms) / np.sqrt(len(terms))
            adjoint = elements.transpose(*range(outs, 2 * rank), *range(outs)).conj()
            vertices[outs, ins], vertices[ins, outs] = (elements + adjoint,) * 2 if outs == ins else (elements, adjoint)
    return generator.uniform(2, 4, count), {shape: elements / 4 for shape, elements in vertices.items()}


def matrix_of(vertices, count):
    modes, total = annihilators(count), 0
    for (outs, ins), elements in vertices.items():
        for made in combinations(range(count), outs):
            for ended in combinations(range(count), ins):
                factors = [modes[k].T for k in made] + [modes[k] for k in reversed(ended)]
                total = total + elements[made + ended] * reduce(np.matmul, factors)
    return total


def series(unperturbed, perturbation, highest, observable=None):
    """Rayleigh-Schroedinger theory around state 0, for the diagonal `unperturbed`: energies, or expectation values."""
    gaps = unperturbed[0] - unperturbed
    resolvent = np.divide(1, gaps, out=np.zeros(len(gaps)), where=np.arange(len(gaps)) > 0)
    waves, energies = [np.eye(len(gaps))[0]], [0]
    for n in range(1, highest + 1):
        energies.append((perturbation @ waves[-1])[0])
        waves.append(resolvent * (perturbation @ waves[-1] - sum(energies[k] * waves[n - k] for k in range(1, n))))
    if observable is None:
        return {n: energies[n] for n in range(2, highest + 1)}
    values = []
    for n in range(highest + 1):
        above = sum(np.vdot(waves[k], observable @ waves[n - k]) for k in range(n + 1))
        norms = [sum(np.vdot(waves[k], waves[m - k]) for k in range(m + 1)) for m in range(n + 1)]
        values.append(above - sum(norms[m] * values[n - m] for m in range(1, n + 1)))
    return dict(enumerate(values))


def corrections(energies, vertices, highest, operator=None):
    count = len(energies)
    unperturbed = sum(energy * (mode.T @ mode).diagonal() for energy, mode in zip(energies, annihilators(count)))
    return series(unperturbed, matrix_of(vertices, count), highest, operator and matrix_of(operator, count))


def value(diagram, energies, vertices, operator=None):
    """A Bogoliubov diagram's terms, summed as they are written."""
    total = 0
    for term in diagram.terms:
        operands = []
        for place, (outs, ins) in enumerate(term.elements):
            operands += [(operator if place == term.operator else vertices)[len(outs), len(ins)], [*outs, *ins]]
        for _, lines in term.denominators:
            operands += [-1 / reduce(np.add.outer, [energies] * len(lines)), list(lines)]
        total += term.sign * float(term.factor) * contract(*operands, [], optimize="greedy")
    return total
