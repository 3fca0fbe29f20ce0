"""Get water's natural occupations and its dipole from one density matrix. It needs `pip install pyscf`."""

import numpy as np
from pyscf import gto, scf

import hugenholtz

molecule = gto.M(atom="O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692", basis="6-31g", verbose=0)
mean_field = scf.RHF(molecule).run(conv_tol=1e-12, conv_tol_grad=1e-10, max_cycle=200)
density = hugenholtz.evaluate(mean_field, "2-3", density=True).density
print("occupations:", *(f"{occupation:.4f}" for occupation in density.occupations))
print(f"electrons: {density.occupations.sum():.6f}")

orbitals = mean_field.mo_coeff
z = orbitals.T @ molecule.intor("int1e_r")[2] @ orbitals
dipole = molecule.atom_charges() @ molecule.atom_coords()[:, 2]
for order, matrix in density.orders.items():
    dipole -= np.einsum("pq,pq", z, matrix)
    print(f"dipole through order {order}: {dipole:.5f} e a0")
