"""The equation of state of neutron matter with the Minnesota force, order by order."""

import matplotlib.pyplot as plt

import hugenholtz

DENSITIES = [0.02, 0.04, 0.06, 0.08, 0.12, 0.16]
NEUTRONS, STATES = 14, 358

curves = {}
for density in DENSITIES:
    energies = hugenholtz.evaluate(hugenholtz.Hamiltonian.neutron_matter(density, NEUTRONS, STATES), "2-4")
    totals = {"Hartree-Fock": energies.reference} | {
        f"through order {n}": each for n, each in energies.running_totals.items()
    }
    for label, total in totals.items():
        curves.setdefault(label, []).append(total / NEUTRONS)
    print(f"density {density:.2f}:", *(f"{total / NEUTRONS:7.3f}" for total in totals.values()))

for (label, curve), marker in zip(curves.items(), "os^x"):
    plt.plot(DENSITIES, curve, marker=marker, label=label)
plt.xlabel("Neutrons per cubic fm")
plt.ylabel("Energy per neutron in MeV")
plt.legend()
plt.savefig("neutron-matter.png")
