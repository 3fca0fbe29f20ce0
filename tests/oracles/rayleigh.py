"""Rayleigh-Schroedinger theory in the basis of determinants. It knows nothing of diagrams."""

from itertools import combinations, permutations

import numpy as np
from opt_einsum import contract


def random_system(seed, holes, particles, ranks, complex_elements=False):
    """Arguments for a Hamiltonian whose elements are Hermitian, antisymmetric and otherwise random."""
    generator, size = np.random.default_rng(seed), holes + particles
    energies = np.concatenate((generator.uniform(-2, -1, holes), generator.uniform(1, 2, particles)))
    system = {"energies": energies, "holes": holes}
    for rank in ranks:
        elements = generator.normal(size=(size,) * 2 * rank)
        if complex_elements:
            elements = elements + 1j * generator.normal(size=elements.shape)
        for _ in ("bra", "ket"):
            rest = range(rank, 2 * rank)
            elements = sum(parity(order) * elements.transpose(*order, *rest) for order in permutations(range(rank)))
            elements = elements.transpose(*rest, *range(rank))
        system[f"v{rank}"] = (elements + elements.transpose(*rest, *range(rank)).conj()) / (4 * rank**2)
    return system


def parity(sequence):
    return (-1) ** sum(first > second for first, second in combinations(sequence, 2))


def apply(operators, determinant):
    """Apply (orbital, creates) from the right to a determinant held as bits. Returns its sign, 0 if it vanishes."""
    sign = 1
    for orbital, creates in reversed(operators):
        if bool(determinant >> orbital & 1) == creates:
            return 0, None
        sign *= (-1) ** (determinant % (1 << orbital)).bit_count()
        determinant ^= 1 << orbital
    return sign, determinant


def operator_matrix(elements, basis, holes):
    """An antisymmetrised operator in normal order with respect to the first `holes` orbitals."""
    place = {determinant: row for row, determinant in enumerate(basis)}
    matrix = np.zeros((len(basis),) * 2, complex)
    subsets = list(combinations(range(len(elements)), elements.ndim // 2))
    for bra in subsets:
        for ket in (ket for ket in subsets if elements[bra + ket]):
            operators = [(p, True) for p in bra] + [(q, False) for q in reversed(ket)]
            # Whatever annihilates the reference goes to the right.
            order = sorted(range(len(operators)), key=lambda k: (operators[k][0] < holes) == operators[k][1])
            ordered, factor = [operators[k] for k in order], parity(order) * elements[bra + ket]
            for column, determinant in enumerate(basis):
                sign, result = apply(ordered, determinant)
                if sign and result in place:
                    matrix[place[result], column] += sign * factor
    return matrix


def determinants(size, electrons):
    """The reference comes first."""
    return [sum(1 << orbital for orbital in chosen) for chosen in combinations(range(size), electrons)]


def wave_functions(energies, perturbation, basis, highest):
    h0 = np.array([sum(e for p, e in enumerate(energies) if determinant >> p & 1) for determinant in basis])
    resolvent = np.concatenate(([0], 1 / (h0[0] - h0[1:])))
    states, corrections = [np.eye(len(basis))[0]], {}
    for n in range(1, highest + 1):
        corrections[n] = (perturbation @ states[-1])[0].real
        earlier = sum(corrections[k] * states[n - k] for k in range(1, n + 1))
        states.append(resolvent * (perturbation @ states[-1] - earlier))
    return states, {n: corrections[n] for n in range(2, highest + 1)}


def recursion(energies, perturbation, basis, highest):
    return wave_functions(energies, perturbation, basis, highest)[1]


def corrections(system, highest):
    """Each order's energy for a Hamiltonian in normal order."""
    basis = determinants(len(system["energies"]), system["holes"])
    perturbation = sum(operator_matrix(system[key], basis, system["holes"]) for key in system if key.startswith("v"))
    return recursion(system["energies"], perturbation, basis, highest)


def occupied_first(h, chemists, occupied):
    """h and the antisymmetrised elements."""
    order = [*occupied, *(p for p in range(len(h)) if p not in occupied)]
    direct = chemists[np.ix_(*[order] * 4)].transpose(0, 2, 1, 3)
    return h[np.ix_(order, order)], direct - direct.swapaxes(2, 3)


def molecule_expectation(molecule, operator, occupied, highest, core=0):
    """Orders 0 and up, for two triples of a constant, h and (pq|rs). The first `core` orbitals always stay filled."""
    h, v = occupied_first(*molecule[1:], occupied)
    energies = h.diagonal() + np.einsum("pipi->pi", v)[:, : len(occupied)].sum(axis=1)
    basis = [each for each in determinants(len(h), len(occupied)) if each % 2**core == 2**core - 1]
    perturbation = operator_matrix(h - np.diag(energies), basis, 0) + operator_matrix(v, basis, 0)
    observable = sum(operator_matrix(part, basis, 0) for part in occupied_first(*operator[1:], occupied))
    return expectation_values(energies, perturbation, observable + operator[0] * np.eye(len(basis)), basis, highest)


def molecule_energies(constant, h, chemists, occupied, highest):
    """The reference energy and the corrections, from bare integrals over spin orbitals. H0 is the Fock diagonal."""
    h, v = occupied_first(h, chemists, occupied)
    energies = h.diagonal() + np.einsum("pipi->pi", v)[:, : len(occupied)].sum(axis=1)
    basis = determinants(len(h), len(occupied))
    whole = operator_matrix(h, basis, 0) + operator_matrix(v, basis, 0)
    perturbation = whole - operator_matrix(np.diag(energies), basis, 0)
    return constant + whole[0, 0].real, recursion(energies, perturbation, basis, highest)


def expectation_values(energies, perturbation, observable, basis, highest):
    """Each order of <psi|O|psi> / <psi|psi>, from order 0."""
    states = wave_functions(energies, perturbation, basis, highest)[0]

    def order(n, matrix):
        return sum(states[k].conj() @ matrix @ states[n - k] for k in range(n + 1))

    values = []
    for n in range(highest + 1):
        values.append(order(n, observable) - sum(values[k] * order(n - k, np.eye(len(basis))) for k in range(n)))
    return values


def textbook_orders(energies, v, holes):
    """Orders 2 to 4 of a Hartree-Fock reference, from the amplitudes of coupled-cluster theory."""
    o, p = slice(holes), slice(holes, None)
    one = energies[o, None] - energies[p]
    two = one[:, None, :, None] + one[None, :, None, :]
    w = v[o, o, p, p]
    t = w / two

    def exchanged(x, *axes):
        return x - sum(x.swapaxes(axes[0], other) for other in axes[1:])

    singles = contract("akcd,ikcd->ia", v[p, o, p, p], t) / 2 - contract("klic,klac->ia", v[o, o, o, p], t) / 2
    doubles = contract("abcd,ijcd->ijab", v[p, p, p, p], t) / 2 + contract("klij,klab->ijab", v[o, o, o, o], t) / 2
    doubles += exchanged(exchanged(contract("kbcj,ikac->ijab", v[o, p, p, o], t), 0, 1), 2, 3)
    triples = contract("jkae,eibc->ijkabc", t, v[p, o, p, p]) - contract("imbc,majk->ijkabc", t, v[o, p, o, o])
    triples = exchanged(exchanged(triples, 0, 1, 2), 3, 4, 5)
    quadruples = contract("klcd,ijcd,klab->ijab", w, t, t) / 4 + 2 * contract("klcd,ikac,jlbd->ijab", w, t, t)
    quadruples -= contract("klcd,ikdc,ljab->ijab", w, t, t) + contract("klcd,lkac,ijdb->ijab", w, t, t)
    three = two[:, :, None, :, :, None] + one[None, None, :, None, None, :]
    fourth = np.sum(singles**2 / one) + np.sum(doubles**2 / two + quadruples * t) / 4 + np.sum(triples**2 / three) / 36
    return {2: np.sum(w * t) / 4, 3: np.sum(doubles * t) / 4, 4: fourth}
