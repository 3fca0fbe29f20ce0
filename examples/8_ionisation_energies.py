"""Water's three lowest ionisation energies from the self-energy, beside PySCF's EOM-CCSD."""

from pyscf import gto, scf

import hugenholtz

EV = 27.211386

water = gto.M(atom="O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692", basis="cc-pVDZ", verbose=0)
field = scf.RHF(water).run(conv_tol=1e-12)
coupled_cluster, _ = field.CCSD().run().ipccsd(nroots=3)

print("orbital  Koopmans  order 2  order 3  order 4  EOM-CCSD")
for own, theirs in zip(hugenholtz.self_energy(field, 4, orbitals=[5, 4, 3]).orbitals, coupled_cluster):
    ours = "".join(f"{-EV * pole:9.2f}" for pole in (own.energy, *own.poles.values()))
    print(f"{own.orbital:8}{ours}{EV * theirs:10.2f}")
