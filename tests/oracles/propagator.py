"""The self-energy from the exact propagator in Fock space. It knows nothing of diagrams."""

import numpy as np

from oracles.rayleigh import apply, operator_matrix

POINTS, RADIUS = 16, 0.1


def self_energy(system, highest):
    """A function from omega to each order's matrix. The orders come from Cauchy's integral in the coupling."""
    energies, holes = np.array(system["energies"]), system["holes"]
    states, reference = range(2 ** len(energies)), 2**holes - 1
    perturbation = sum(operator_matrix(system[key], states, holes) for key in system if key.startswith("v"))
    unperturbed = np.diag([sum(e for p, e in enumerate(energies) if state >> p & 1) for state in states])
    removals = np.zeros((len(energies), len(states), len(states)))
    for p, state in np.ndindex(removals.shape[:2]):
        sign, result = apply([(p, False)], state)
        removals[p, result or 0, state] = sign

    def ground_state(coupling):
        whole = unperturbed + coupling * perturbation
        own = [state for state in states if state.bit_count() == holes]
        levels, vectors = np.linalg.eig(whole[np.ix_(own, own)])
        nearest = abs(levels - unperturbed[reference, reference]).argmin()
        left, right = np.zeros((2, len(states)), complex)
        left[own], right[own] = np.linalg.inv(vectors)[nearest], vectors[:, nearest]
        return whole - levels[nearest] * np.eye(len(states)), left, right

    solved = [ground_state(RADIUS * np.exp(2j * np.pi * k / POINTS)) for k in range(POINTS)]

    def exact(omega, excitation, left, right):
        shift = omega * np.eye(len(states))
        added = (left @ removals) @ np.linalg.solve(shift - excitation, (right @ removals).T)
        removed = (removals @ left) @ np.linalg.solve(shift + excitation, (removals @ right).T)
        return np.diag(omega - energies) - np.linalg.inv(added + removed.T)

    def orders(omega):
        coefficients = np.fft.fft([exact(omega, *each) for each in solved], axis=0) / POINTS
        return {n: coefficients[n] / RADIUS**n for n in range(1, highest + 1)}

    return orders
