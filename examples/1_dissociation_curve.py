"""Stretch H2, and watch the series leave the exact energy as the gap closes. It needs `pip install pyscf`."""

from pyscf import fci, gto, scf

import hugenholtz

print(f"{'R / Å':>6} {'HF':>10} {'MP2':>10} {'MP3':>10} {'MP4':>10} {'exact':>10}")
for distance in (0.5, 0.74, 1.0, 1.5, 2.0, 3.0):
    molecule = gto.M(atom=f"H 0 0 0; H 0 0 {distance}", basis="cc-pvdz", verbose=0)
    mean_field = scf.RHF(molecule).run(conv_tol=1e-12, conv_tol_grad=1e-10, max_cycle=200)
    series = hugenholtz.evaluate(hugenholtz.Hamiltonian.from_pyscf(mean_field), "2-4")
    exact, _ = fci.FCI(mean_field).kernel()
    energies = [series.reference, *series.running_totals.values(), exact]
    print(f"{distance:6.2f}", *(f"{energy:10.6f}" for energy in energies))
