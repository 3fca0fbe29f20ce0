"""Plot the two-neutron separation energies of the oxygen isotopes. Give a valence-space .snt file, or use a toy."""

import sys
from itertools import combinations_with_replacement
from math import sqrt
from pathlib import Path

import hugenholtz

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
rows = hugenholtz.scan(
    file, nucleus="16O-26O", reference="bogoliubov", fix_numbers=True, plot="separation-energies.png"
)
for row in rows[1:]:
    print(f"{row['nucleus']}: S2n {row['s2n']:7.3f} MeV ({row['verdict']})")
