"""Small forces whose nuclei are paired."""

from pathlib import Path

import numpy as np

from oracles.nuclei import NEUTRONS, PROTONS, random_nucleus, snt_file

S_WAVES = [(0, 0, 1), (1, 0, 1)]
SPACES = {
    "radial states mix": ([(*each, NEUTRONS) for each in (*S_WAVES, (0, 1, 3))], [1, 3, -1], (0, 2)),
    "closed protons": ([*((*each, PROTONS) for each in S_WAVES), (0, 1, 3, NEUTRONS)], [-9, 5, -2], (2, 2)),
    "both paired": ([(0, 1, 3, PROTONS), (0, 1, 3, NEUTRONS), (0, 0, 1, NEUTRONS)], [-2, -3, 1], (2, 2)),
}


def force(space, seed=0, attraction=2.0, strength=0.3):
    """Random elements, and an attraction in every pair of J = 0. It lies above a core of 4He."""
    orbits, levels, (protons, neutrons) = SPACES[space]
    nucleus = random_nucleus(seed, orbits, levels, strength)
    for a, b, c, d, total in nucleus.two_body:
        if (a, c, total) == (b, d, 0):
            nucleus.two_body[a, b, c, d, total] -= attraction
    Path("H.snt").write_text(snt_file(nucleus, core=(2, 2)))
    return nucleus, f"{4 + protons + neutrons}{'He' if protons == 0 else 'Be'}"


def with_operator(space):
    (nucleus, name), (orbits, _, counts) = force(space), SPACES[space]
    operator = random_nucleus(7, orbits, range(len(orbits)))
    Path("O.snt").write_text(snt_file(operator, core=(2, 2)))
    species = np.array([orbits[orbit][3] == NEUTRONS for orbit, _ in nucleus.states()], int)
    return name, nucleus.m_scheme(), operator.m_scheme(), species, counts
