"""Made-up nuclear Hamiltonians, their `.snt` files, and the same in the m-scheme with no formula of Racah's."""

import struct
from functools import cache
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from opt_einsum import contract

PROTONS, NEUTRONS = -1, 1


class Nucleus(NamedTuple):
    orbits: list  # (n, l, 2j, 2tz)
    one_body: dict  # by (a, b), from 0
    two_body: dict  # by (a, b, c, d, J)

    def states(self):
        return [(a, m) for a, (_, _, j, _) in enumerate(self.orbits) for m in range(-j, j + 1, 2)]

    def m_scheme(self):
        states = self.states()
        h, v = np.zeros((len(states),) * 2), np.zeros((len(states),) * 4)
        for (a, b), value in self.one_body.items():
            for m in range(-self.orbits[a][2], self.orbits[a][2] + 1, 2):
                h[states.index((a, m)), states.index((b, m))] = h[states.index((b, m)), states.index((a, m))] = value
        for (a, b, c, d, total), value in self.two_body.items():
            part = value * np.tensordot(self._pair(a, b, total), self._pair(c, d, total), (0, 0))
            v += part if (a, b) == (c, d) else part + part.transpose(2, 3, 0, 1)
        return h, v

    def _pair(self, a, b, total):
        """For each M, the antisymmetric matrix of the pair's amplitudes."""
        orbit = np.array(self.states())[:, 0]
        amplitudes = np.zeros((2 * total + 1, len(orbit), len(orbit)))
        own = np.ix_(range(2 * total + 1), np.flatnonzero(orbit == a), np.flatnonzero(orbit == b))
        amplitudes[own] = multiplet(self.orbits[a][2], self.orbits[b][2], total)
        return (amplitudes - amplitudes.swapaxes(1, 2)) / np.sqrt(1 + (a == b))


def lowering(j):
    m = np.arange(-j, j + 1, 2)[1:]
    return np.diag(np.sqrt(j * (j + 2) - m * (m - 2)) / 2, 1)


@cache
def multiplet(first, second, total):
    """The state of highest M is the one that cannot be raised, and the others come by lowering it."""
    lower = np.kron(lowering(first), np.eye(second + 1)) + np.kron(np.eye(first + 1), lowering(second))
    m = np.add.outer(np.arange(-first, first + 1, 2), np.arange(-second, second + 1, 2)).ravel()
    state = np.zeros(len(m))
    state[m == 2 * total] = np.linalg.svd(lower.T[:, m == 2 * total])[2][-1]
    states = [state * np.sign(state[m == 2 * total][-1])]
    for _ in range(round(2 * total)):
        states.append(lower @ states[-1] / np.linalg.norm(lower @ states[-1]))
    return np.reshape(states, (-1, first + 1, second + 1))


def random_nucleus(seed, orbits, levels, strength=0.3):
    generator, one_body, channels = np.random.default_rng(seed), {}, {}
    for a, b in combinations_with_replacement(range(len(orbits)), 2):
        (_, la, ja, ta), (_, lb, jb, tb) = orbits[a], orbits[b]
        if (la, ja, ta) == (lb, jb, tb):
            one_body[a, b] = levels[a] if a == b else generator.normal()
        for total in range(abs(ja - jb) // 2, (ja + jb) // 2 + 1):
            if a != b or total % 2 == 0:
                channels.setdefault((total, (la + lb) % 2, ta + tb), []).append((a, b))
    two_body = {
        (*bra, *ket, total): strength * generator.normal()
        for (total, *_), pairs in channels.items()
        for bra, ket in combinations_with_replacement(pairs, 2)
    }
    return Nucleus(orbits, one_body, two_body)


def snt_file(nucleus, core=(0, 0), one=("0", 1), two=("0", lambda value: [value]), after_orbits=""):
    """`one` is the rest of its heading and what divides its values; `two` likewise has what gives its columns."""
    protons = sum(tz == PROTONS for *_, tz in nucleus.orbits)
    lines = ["! made up", f"{protons} {len(nucleus.orbits) - protons} {core[0]} {core[1]}"]
    lines += [f"{index} {' '.join(map(str, orbit))} ! an orbit" for index, orbit in enumerate(nucleus.orbits, 1)]
    lines += [after_orbits, f"{len(nucleus.one_body)} {one[0]}"]
    lines += [f"{a + 1} {b + 1} {value / one[1]}" for (a, b), value in nucleus.one_body.items()]
    lines += ["# two bodies", f"{len(nucleus.two_body)} {two[0]}"]
    for (*orbits, total), value in nucleus.two_body.items():
        lines.append(" ".join(map(str, [*(orbit + 1 for orbit in orbits), total, *two[1](value)])))
    return "\n".join(lines) + "\n"


def hartree_fock(h, v, count):
    """With no symmetry imposed: the energy, the levels, and the orbitals as columns."""
    orbitals = np.linalg.eigh(h)[1]
    for _ in range(300):
        density = orbitals[:, :count] @ orbitals[:, :count].T
        fock = h + np.einsum("piqj,ij->pq", v, density)
        levels, orbitals = np.linalg.eigh(fock)
    return np.sum((h + fock) * density) / 2, levels, orbitals


def rotated(elements, orbitals):
    if elements.ndim == 2:
        return orbitals.T @ elements @ orbitals
    return contract("abcd,ap,bq,cr,ds", elements, *[orbitals] * 4)


def in_normal_order(nucleus, filled):
    """The expectation value in the `filled` orbits, and the nucleus with their field as its one-body part."""
    (h, v), states = nucleus.m_scheme(), nucleus.states()
    holes = [place for place, (orbit, _) in enumerate(states) if orbit in filled]
    fock = h + sum(v[:, hole, :, hole] for hole in holes)
    one_body = {(a, b): fock[states.index((a, 1)), states.index((b, 1))] for a, b in nucleus.one_body}
    return (h + fock).diagonal()[holes].sum() / 2, nucleus._replace(one_body=one_body)


def oscillator_shells(emax, lmax=99):
    """(n, l, 2j), in the sequence of an me2j file."""
    shells = [((e - orbital) // 2, orbital) for e in range(emax + 1) for orbital in range(e % 2, min(e, lmax) + 1, 2)]
    return [(n, orbital, j) for n, orbital in shells for j in (2 * orbital - 1, 2 * orbital + 1) if j > 0]


def random_isospin_force(seed, emax, e2max=99, lmax=99):
    """The text of an me2j file, and the same force as a `Nucleus` with no one-body part."""
    shells, generator, numbers, two_body = oscillator_shells(emax, lmax), np.random.default_rng(seed), [], {}
    count, pairs = len(shells), [(a, b) for a in range(len(shells)) for b in range(a + 1)]
    pairs = [pair for pair in pairs if sum(2 * shells[each][0] + shells[each][1] for each in pair) <= e2max]
    for (a, b), (c, d) in ((bra, ket) for bra in pairs for ket in pairs if ket <= bra):
        (_, la, ja), (_, lb, jb), (_, lc, jc), (_, ld, jd) = (shells[each] for each in (a, b, c, d))
        for total in range(max(abs(ja - jb), abs(jc - jd)) // 2, min(ja + jb, jc + jd) // 2 + 1):
            if (la + lb + lc + ld) % 2:
                continue
            values = generator.normal(size=4) - (6 if (a, b) == (c, d) and a < 3 else 0)
            if a == b or c == d:
                values *= [1, 0, 0, 0] if total % 2 else [0, 1, 1, 1]
            singlet, neutrons, triplet, protons = values = values.round(6)
            numbers += values.tolist()
            norm = np.sqrt((1 + (a == b)) * (1 + (c == d)))
            two_body[a, b, c, d, total] = protons / norm
            two_body[a + count, b + count, c + count, d + count, total] = neutrons / norm
            for bra, ket in product(((a, b + count), (a + count, b)), ((c, d + count), (c + count, d))):
                is_direct = (bra[0] < count) == (ket[0] < count)
                two_body[(*bra, *ket, total)] = (triplet + singlet) / 2 if is_direct else (triplet - singlet) / 2
    rows = ["".join(f"{number:13.6f}" for number in numbers[at : at + 10]) for at in range(0, len(numbers), 10)]
    orbits = [(*shell, tz) for tz in (PROTONS, NEUTRONS) for shell in shells]
    return "\n".join(["a title with 3 numbers: 1 2", *rows, ""]), Nucleus(orbits, {}, two_body)


def binary_snt_file(nucleus, hw):
    """NuclearToolkit's, with each element spread over its first two columns."""
    protons = sum(tz == PROTONS for *_, tz in nucleus.orbits)
    parts = [struct.pack("<4q", protons, len(nucleus.orbits) - protons, 0, 0)]
    parts += [struct.pack("<5q", index, *orbit) for index, orbit in enumerate(nucleus.orbits, 1)]
    parts += [struct.pack("<2qd", len(nucleus.one_body), 0, hw)]
    parts += [struct.pack("<2qd", a + 1, b + 1, value) for (a, b), value in nucleus.one_body.items()]
    parts += [struct.pack("<2qd", len(nucleus.two_body), 10, hw)]
    for (*orbits, total), value in nucleus.two_body.items():
        parts.append(struct.pack("<5h3f", *(orbit + 1 for orbit in orbits), total, value / 4, 3 * value / 4, 0))
    return b"".join(parts)
