"""Integrate the electron gas's second-order exchange energy by Monte Carlo, from an exported diagram's momenta.

Momenta are in units of the Fermi momentum. The result does not depend on the density, and is known exactly.
"""

import json
from pathlib import Path

import numpy as np

import hugenholtz

POINTS = 4_000_000
EXACT = np.log(2) / 3 - 3 * 1.2020569031596 / (2 * np.pi**2)  # in rydberg: Onsager, Mittag and Stephen (1966)

hugenholtz.Catalogue.in_memory().select("2:1").export("second.jsonl", momenta=True)
diagram = json.loads(Path("second.jsonl").read_text())
term, random = diagram["term"], np.random.default_rng(1)


def draw(is_hole):
    """Momenta, and one over their density. A hole is in the Fermi sphere, and a particle's tail falls as 1 / k^4."""
    direction, share = random.normal(size=(POINTS, 3)), 1 - random.random(POINTS)
    size = share ** (1 / 3) if is_hole else 1 / share
    volume = 4 * np.pi / 3 if is_hole else 4 * np.pi * size**4
    return direction * (size / np.linalg.norm(direction, axis=1))[:, None], volume


independent, weight = [], np.ones(POINTS)
for letter in diagram["independent"]:
    momentum, volume = draw(letter in term["holes"])
    independent.append(momentum)
    weight *= volume
k = {letter: np.tensordot(multiples, independent, 1) for letter, multiples in diagram["momenta"].items()}
square = {letter: (momentum**2).sum(axis=1) for letter, momentum in k.items()}

for letter in k:
    weight *= (square[letter] < 1) == (letter in term["holes"])
for gap in term["denominators"]:
    weight /= (
        sum(square[letter] for letter in gap["holes"]) / 2 - sum(square[letter] for letter in gap["particles"]) / 2
    )


def coulomb(element, exchanged):
    """The direct part of a vertex, or its exchange part."""
    return (-4 if exchanged else 4) * np.pi / ((k[element["bra"][0]] - k[element["ket"][exchanged]]) ** 2).sum(axis=1)


# Take one direct part and one exchange part. All four spins are then alike, which leaves two ways.
lower, upper = term["elements"]
weight *= 2 * (coulomb(lower, 0) * coulomb(upper, 1) + coulomb(lower, 1) * coulomb(upper, 0))

density, rydbergs_in_a_hartree = 1 / (3 * np.pi**2), 2
weight *= term["sign"] / term["factor"][1] / (2 * np.pi) ** (3 * len(independent)) / density * rydbergs_in_a_hartree
print(f"{weight.mean():.5f} +/- {weight.std() / np.sqrt(POINTS):.5f} rydberg for each electron; exactly {EXACT:.5f}")
