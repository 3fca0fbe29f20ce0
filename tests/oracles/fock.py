"""Quasiparticles in Fock space, as plain matrices."""

from functools import reduce
from itertools import combinations, permutations

import numpy as np
from opt_einsum import contract
from scipy import sparse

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


def with_fixed_numbers(levels, perturbation, excesses, highest, observable):
    """As `series`, where each order of the perturbation has what keeps that order of the `excesses` at zero."""
    resolvent = np.r_[0, 1 / (levels[0] - levels[1:])]
    waves, energies, terms = [np.eye(len(levels))[0]], [0], [0, perturbation]

    def order(n, matrix):
        return sum(waves[k] @ matrix @ waves[n - k] for k in range(n + 1))

    for n in range(1, highest + 1):
        pushed = sum(terms[k] @ waves[n - k] for k in range(1, min(n + 1, len(terms))))
        energies.append(pushed[0])
        waves.append(resolvent * (pushed - sum(energies[k] * waves[n - k] for k in range(1, n))))
        if n > 1:
            responses = [resolvent * each[0] for each in excesses]
            matrix = [[2 * each[0] @ response for response in responses] for each in excesses]
            weights = np.linalg.solve(matrix, [-order(n, each) for each in excesses])
            waves[n] += weights @ responses
            terms.append(np.tensordot(weights, excesses, 1))
    values = []
    for n in range(highest + 1):
        values.append(
            order(n, observable) - sum(order(k, np.eye(len(levels))) * values[n - k] for k in range(1, n + 1))
        )
    return dict(enumerate(energies[2:], 2)), dict(enumerate(values))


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


def paired_fields(h, v, species, counts):
    """Hartree-Fock-Bogoliubov between states, with no symmetry but the species: h - mu with its field, and Delta."""
    size = len(h)
    density, pairs = np.diag([counts[each] / np.sum(species == each) for each in species]), np.zeros((size, size))
    # Pair each state with its partner, by the force's own lowest pairs.
    for own in (np.flatnonzero(species == each) for each in range(2)):
        if len(own):
            pair = np.linalg.eigh(v[np.ix_(*[own] * 4)].reshape(len(own) ** 2, -1))[1][:, 0]
            pairs[np.ix_(own, own)] = pair.reshape(len(own), -1)
    for _ in range(400):
        fock, gap = h + np.einsum("pqrs,qs->pr", v, density), np.tensordot(v, pairs) / 2
        potentials, change = np.zeros(size), 0
        for each, own in enumerate(np.flatnonzero(species == each) for each in range(2)):
            block, low, high = np.ix_(own, own), -50, 50
            for _ in range(52):
                potentials[own] = middle = (low + high) / 2
                shifted = fock[block] - middle * np.eye(len(own))
                vectors = np.linalg.eigh(np.block([[shifted, gap[block]], [-gap[block], -shifted]]))[1]
                u, w = np.split(vectors[:, len(own) :], 2)
                low, high = (middle, high) if np.sum(w**2) < counts[each] - 1e-13 else (low, middle)
                if abs(np.sum(w**2) - counts[each]) < 1e-13:
                    break
            change += abs(w @ u.T - pairs[block]).max(initial=0) + abs(w @ w.T - density[block]).max(initial=0)
            density[block], pairs[block] = w @ w.T, w @ u.T
        if change < 1e-12:
            break
    return fock, gap, potentials


def around_vacuum(h, v, species, counts, highest, operator, fixed=()):
    """The vacuum's energy, the energy's corrections, and the orders of an `operator`'s two parts, from order 0.

    The numbers of the `fixed` species are kept.
    """
    fock, gap, potentials = paired_fields(h, v, species, counts)
    modes = [sparse.csr_array(mode) for mode in annihilators(len(h))]
    pairs = list(combinations(range(len(h)), 2))
    ended = [modes[q] @ modes[p] for p, q in pairs]

    def whole(one_body, two_body):
        total = sum(one_body[p, q] * (modes[p].T @ modes[q]) for p, q in np.argwhere(one_body))
        for bra, made in zip(pairs, ended):
            total += made.T @ sum(two_body[bra + ket] * other for ket, other in zip(pairs, ended))
        return total.toarray()

    pairing = sum(gap[pair] * each for pair, each in zip(pairs, ended)).toarray()
    levels, states = np.linalg.eigh(whole(fock - np.diag(potentials), 0 * v) + pairing + pairing.T)
    perturbation = states.T @ whole(h - np.diag(potentials), v) @ states - np.diag(levels)
    energy, observable = states[:, 0] @ whole(h, v) @ states[:, 0], states.T @ whole(*operator) @ states
    if fixed:
        numbers = [states.T @ whole(np.diag(species == each) * 1.0, 0 * v) @ states for each in fixed]
        excesses = [number - counts[each] * np.eye(len(levels)) for number, each in zip(numbers, fixed)]
        return energy, *with_fixed_numbers(levels, perturbation, excesses, highest, observable)
    return energy, series(levels, perturbation, highest), series(levels, perturbation, highest, observable)
