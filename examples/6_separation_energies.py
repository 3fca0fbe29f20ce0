"""Plot the two-neutron separation energies of the oxygen isotopes. Give a valence-space .snt file, or use a toy."""

import sys
from itertools import combinations_with_replacement
from math import sqrt
from pathlib import Path

from matplotlib.figure import Figure

import hugenholtz

MASSES = range(18, 28, 2)
ORBITS = [(0, 2, 5, -4.14), (1, 0, 1, -3.27), (0, 2, 3, 0.94)]  # n, l, 2j and the energy in MeV
PAIRING = 0.5


def write_toy(path: Path) -> Path:
    """Neutrons outside 16O, with a force that moves pairs."""
    lines = [f"0 {len(ORBITS)} 8 8"]
    lines += [f"{a} {n} {orbital} {j} 1" for a, (n, orbital, j, _) in enumerate(ORBITS, 1)]
    lines += [f"{len(ORBITS)} 0", *(f"{a} {a} {orbit[3]}" for a, orbit in enumerate(ORBITS, 1))]
    pairs = list(combinations_with_replacement(enumerate(ORBITS, 1), 2))
    lines.append(f"{len(pairs)} 0")
    for (a, first), (b, second) in pairs:
        lines.append(f"{a} {a} {b} {b} 0 {-PAIRING * sqrt((first[2] + 1) * (second[2] + 1)) / 2}")
    path.write_text("\n".join(lines) + "\n")
    return path


file = sys.argv[1] if len(sys.argv) > 1 else write_toy(Path("toy.snt"))
series = [hugenholtz.evaluate(file, "2-3", nucleus=f"{mass}O", reference="bogoliubov") for mass in MASSES]
curves = {"reference": [each.reference for each in series], "through order 3": [each.total for each in series]}

figure = Figure(figsize=(4.5, 3.2), layout="constrained")
axes = figure.subplots()
for label, energies in curves.items():
    # Energies are relative to the core, so that of 16O is zero.
    separations = [lighter - heavier for lighter, heavier in zip([0, *energies], energies)]
    axes.plot(MASSES, separations, "o-", label=label)
    print(f"{label:>15}:", *(f"{each:7.3f}" for each in separations))
axes.set(xlabel="mass number of oxygen", ylabel="$S_{2n}$ in MeV", xticks=MASSES)
axes.legend()
figure.savefig("separation-energies.png", dpi=150)
