"""Build a Hamiltonian from arrays: a half-filled Hubbard ring of six sites, in plane waves."""

import numpy as np

import hugenholtz

SITES, ELECTRONS, HOPPING, REPULSION = 6, 6, 1.0, 2.0

# Spin orbitals, with the lowest kinetic energy first.
momentum = np.repeat([0, 1, -1, 2, -2, 3], 2)
spin = np.tile([0, 1], SITES)
kinetic = -2 * HOPPING * np.cos(2 * np.pi * momentum / SITES)

p, q, r, s = np.indices([2 * SITES] * 4)
conserves_momentum = (momentum[p] + momentum[q] - momentum[r] - momentum[s]) % SITES == 0
keeps_spins = (spin[p] == spin[r]) & (spin[q] == spin[s])
direct = np.where(conserves_momentum & keeps_spins, REPULSION / SITES, 0)
antisymmetrised = direct - direct.swapaxes(2, 3)

# In normal order, the occupied orbitals' mean field belongs to H0.
mean_field = np.einsum("pipi->p", antisymmetrised[:, :ELECTRONS, :, :ELECTRONS])
reference = np.sum(kinetic[:ELECTRONS] + mean_field[:ELECTRONS] / 2)
ring = hugenholtz.Hamiltonian(kinetic + mean_field, ELECTRONS, v2=antisymmetrised, reference=reference)

for order, total in hugenholtz.evaluate(ring, "2-4").running_totals.items():
    print(f"through order {order}: {total:.6f}")
