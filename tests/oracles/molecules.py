"""Small made-up molecules, and FCIDUMP files of them in each program's layout."""

from itertools import product
from typing import NamedTuple

import numpy as np


class Molecule(NamedTuple):
    constant: float
    h: np.ndarray  # by spin
    chemists: np.ndarray  # by the spins of both pairs
    alphas: int
    betas: int

    def in_spin_orbitals(self):
        """Alpha orbitals first."""
        size, same = 2 * self.h.shape[1], np.eye(2)
        h = np.einsum("st,spq->sptq", same, self.h).reshape(size, size)
        return self.constant, h, np.einsum("ab,cd,acpqrs->apbqcrds", same, same, self.chemists).reshape((size,) * 4)


def random_molecule(seed, levels, alphas, betas, unrestricted=False):
    """Its lowest determinant fills the lowest of `levels`. The Fock matrix is not diagonal."""
    generator, size = np.random.default_rng(seed), len(levels)

    def symmetric(*shape):
        raw = generator.normal(size=(2, *shape, size, size))
        return (raw + raw.swapaxes(-1, -2))[[0, int(unrestricted)]]

    factors = 0.06 * symmetric(4)
    h = np.diag(levels) + 0.02 * symmetric()
    return Molecule(generator.normal(), h, np.einsum("axpq,cxrs->acpqrs", factors, factors), alphas, betas)


def plane_waves(seed, sites, complex_elements=False):
    """Two electrons on a ring: integrals that conserve momentum, with fourfold symmetry only."""
    generator, momenta = np.random.default_rng(seed), np.arange(sites)
    transfer = (momenta[:, None] - momenta) % sites
    strengths = generator.uniform(0.1, 0.3, sites)[np.minimum(transfer, transfer.T)]
    chemists = np.einsum("pq,pqrs->pqrs", strengths, transfer[:, :, None, None] == transfer.T)
    h = np.diag(np.sort(generator.uniform(0, 2, sites)) - 3 * (momenta == 0))
    if complex_elements:
        turn = np.linalg.qr(np.eye(sites) + 0.1j * generator.normal(size=(sites, sites)))[0]
        h, chemists = turn.conj().T @ h @ turn, np.einsum("abcd,ap,bq,cr,ds", chemists, *[turn.conj(), turn] * 2)
    return Molecule(0.5, np.array([h, h]), np.array([[chemists] * 2] * 2), 1, 1)


def fourfold_file(molecule, every_repeat, spell=str, more=""):
    lines = []
    for (p, q, r, s), value in np.ndenumerate(molecule.chemists[0, 0]):
        if value and (every_repeat or (p, q, r, s) >= max((r, s, p, q), (q, p, s, r), (s, r, q, p))):
            lines.append(f"{spell(value)} {p + 1} {q + 1} {r + 1} {s + 1}\n")
    lines += [f"{spell(value)} {p + 1} {q + 1} 0 0\n" for (p, q), value in np.ndenumerate(molecule.h[0]) if p >= q]
    return header(molecule, molecule.h.shape[1], more) + "".join(lines) + f"{spell(molecule.constant)} 0 0 0 0\n"


def rows(array, every_repeat=False, unlike_pairs=False, label=lambda axis, orbital: orbital + 1):
    for indices in product(range(len(array)), repeat=array.ndim):
        left, right = indices[:2], indices[2:]
        is_first = left[0] >= left[1] and right >= right[::-1] and (unlike_pairs or left >= right)
        if is_first or every_repeat:
            labels = [label(axis, orbital) for axis, orbital in enumerate(indices)] + [0] * (4 - array.ndim)
            yield row(array[indices], *labels)


def row(value, *indices):
    return f"{value:24.16E}" + "".join(f"{index:4}" for index in indices) + "\n"


def header(molecule, orbitals, more=""):
    electrons = f"NELEC={molecule.alphas + molecule.betas},MS2={molecule.alphas - molecule.betas}"
    return f" &FCI NORB={orbitals},{electrons},\n  ORBSYM={'1,' * orbitals}\n  ISYM=1,{more}\n &END\n"


def restricted_file(molecule, every_repeat=False):
    body = [*rows(molecule.chemists[0, 0], every_repeat), *rows(molecule.h[0], every_repeat)]
    return header(molecule, molecule.h.shape[1]) + "".join(body) + row(molecule.constant, 0, 0, 0, 0)


def molpro_uhf_file(molecule):
    two = molecule.chemists
    blocks = rows(two[0, 0]), rows(two[1, 1]), rows(two[0, 1], unlike_pairs=True), *map(rows, molecule.h)
    body = "".join("".join(block) + row(0, 0, 0, 0, 0) for block in blocks)
    return header(molecule, molecule.h.shape[1], "IUHF=1,") + body + row(molecule.constant, 0, 0, 0, 0)


def psi4_uhf_file(molecule):
    def interleaved(*spins):
        return lambda axis, orbital: 2 * orbital + 1 + spins[axis // 2]

    body = []
    for left, right in ((0, 0), (1, 1), (0, 1)):
        body += rows(molecule.chemists[left, right], unlike_pairs=left != right, label=interleaved(left, right))
    for spin in (0, 1):
        body += rows(molecule.h[spin], label=interleaved(spin))
    text = header(molecule, 2 * molecule.h.shape[1], "UHF=.TRUE.,") + "".join(body)
    return text + row(molecule.constant, 0, 0, 0, 0)
