"""The pairing model around a Bogoliubov vacuum. It is solved as neutrons, with an s orbit for each level."""

from dataclasses import replace

import numpy as np

from hugenholtz.errors import UsageError
from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.hamiltonians.options import BOGOLIUBOV
from hugenholtz.hamiltonians.provenance import Setting
from hugenholtz.systems.nuclei.elements.pair_kernels import put_lines
from hugenholtz.systems.nuclei.elements.pairs import Coupled, PairMatrices
from hugenholtz.systems.nuclei.fields.hfb import HartreeFockBogoliubov
from hugenholtz.systems.nuclei.force import Force, kept_pairs
from hugenholtz.systems.nuclei.nuclides import Nuclide
from hugenholtz.systems.nuclei.orbits import NEUTRON, Orbit
from hugenholtz.systems.nuclei.references.bogoliubov import NO_PAIRING, around_vacuum

MOST_PAIRED_LEVELS = 40


def paired(model: NormalOrdered, max_memory: int) -> NormalOrdered:
    """The `model` around its vacuum, or as it is if its pairs are too weak for one.

    Raises HugenholtzError if it is too large, or its field does not converge.
    """
    g, levels = model.data[0][0], int(model.data[0][1])
    if g <= 0 or model.holes in (0, 2 * levels):
        return replace(model, pairing=NO_PAIRING)
    if levels > MOST_PAIRED_LEVELS:
        raise UsageError(f"with --reference bogoliubov, the pairing model can have at most {MOST_PAIRED_LEVELS} levels")
    orbits, every = [Orbit(level, 0, 1, NEUTRON) for level in range(levels)], np.arange(levels)
    moves = PairMatrices.of_zeros(kept_pairs(model.name, orbits, max_memory))
    lines = np.array([(a, a, b, b, 0) for a in every for b in every], float)
    put_lines(moves.arrays, lines, np.full(len(lines), -g / 2), every)
    nucleons, hamiltonian = (0, model.holes), Coupled(0, np.diag(every.astype(float)), moves)
    solver = HartreeFockBogoliubov(model.name, hamiltonian)
    field = solver.paired(nucleons, solver.solve((every < model.holes // 2).astype(float)), (False, True))
    if not field.is_paired:
        return replace(model, pairing=NO_PAIRING)

    force = Force(model.name, Nuclide(*nucleons), nucleons, hamiltonian, (), None, model.settings)
    nucleus = around_vacuum(force, field, max_memory)
    assert nucleus.vacuum is not None
    alphas_first = np.concatenate((2 * every + 1, 2 * every))
    vacuum = nucleus.vacuum._replace(u=nucleus.vacuum.u[alphas_first], v=nucleus.vacuum.v[alphas_first])
    settings = {**model.settings, "reference": Setting(BOGOLIUBOV)}
    return replace(
        nucleus, data=model.data, occupied={}, basis=model.basis, unit=model.unit, vacuum=vacuum, settings=settings
    )
