"""Made-up nuclear forces of any size, for hw = 16 MeV. They serve for timing only."""

import gzip
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hugenholtz.systems.nuclei.formats.me3j_layouts import Limits, Me3j, No2b


def shells_up_to(emax: int) -> np.ndarray:
    """A row of n, l and 2j for each, in the sequence of an me2j file."""
    waves = [((e - orbital) // 2, orbital) for e in range(emax + 1) for orbital in range(e % 2, e + 1, 2)]
    return np.array([(n, orbital, j) for n, orbital in waves for j in (2 * orbital - 1, 2 * orbital + 1) if j > 0])


def elements(emax: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each bra: rows of a, b, c, d and J, and their elements of isospin 0 and 1."""
    n, orbital, j = shells_up_to(emax).T
    size = np.exp(-(2 * n + orbital) / 5 + 0.012 * (j - 2 * orbital) * (orbital + 0.5))
    firsts, seconds = np.tril_indices(len(n))
    generator, totals = np.random.default_rng(0), np.arange(j.max() + 1)
    couples = (abs(j[firsts] - j[seconds])[:, None] <= 2 * totals) & (2 * totals <= (j[firsts] + j[seconds])[:, None])
    parities = (orbital[firsts] + orbital[seconds]) % 2
    for bra, (a, b) in enumerate(zip(firsts, seconds)):
        ket, total = np.nonzero(couples[: bra + 1] & couples[bra] & (parities[: bra + 1] == parities[bra])[:, None])
        c, d = firsts[ket], seconds[ket]
        values = 0.25 * generator.normal(size=(2, len(ket))) - 5.0 * (ket == bra) * (1 + (a == b))
        values -= 0.3 * np.sqrt((j[a] + 1) * (j[c] + 1)) * ((a == b) & (c == d) & (total == 0))
        values *= np.sqrt(size[a] * size[b] * size[c] * size[d])
        values *= np.where((a == b) | (c == d), [total % 2, 1 - total % 2], 1)
        yield np.column_stack(np.broadcast_arrays(a, b, c, d, total)), *values


def write_me2j(path: Path, emax: int) -> None:
    with gzip.open(path, "wt", compresslevel=1) as out:
        out.write("made up\n")
        for _, singlet, triplet in elements(emax):
            numbers = np.column_stack((singlet, triplet, triplet, triplet)).ravel().tolist()
            out.write((" %12.8f" * 4 + "\n") * len(singlet) % tuple(numbers))


def write_three_body(path: Path, emax: int, e3max: int) -> None:
    """Small numbers in the right places: a file takes as long to use whatever they are."""
    layout = (No2b if "NO2B" in path.name else Me3j)(Limits(emax, e3max, emax))
    left, generator = int(layout.counts.sum()), np.random.default_rng(0)
    numbers = generator.uniform(-1e-5, 1e-5, 10**6).astype("<f4")  # below the noise that the Pauli principle allows
    numbers[:10] = np.multiply(layout.first_numbers, 1e-5)
    with gzip.open(path, "wb", compresslevel=1) if path.suffix == ".gz" else path.open("wb") as out:
        out.write({".gz": b"made up\n", ".bin": b"me3j-f2-bin".ljust(255) * (layout.name == "me3j")}[path.suffix])
        while left:
            own, left = numbers[:left], max(0, left - len(numbers))
            text = ("%16.8f" * 5 + "\n") * (len(own) // 5)
            out.write((text % tuple(own.tolist())).encode() if path.suffix == ".gz" else own.tobytes())


def write_snt(path: Path, emax: int) -> None:
    """A bare potential, which needs --hw."""
    shells, tables = shells_up_to(emax), []
    count = len(shells)
    for lines, singlet, triplet in elements(emax):
        a, b, c, d, _ = lines.T
        like = triplet / np.sqrt((1 + (a == b)) * (1 + (c == d)))
        by_species = {
            (0, 0, 0, 0): like,
            (1, 1, 1, 1): like,
            **dict.fromkeys([(0, 1, 0, 1), (1, 0, 1, 0)], (triplet + singlet) / 2),
            **dict.fromkeys([(0, 1, 1, 0), (1, 0, 0, 1)], (triplet - singlet) / 2),
        }
        for species, values in by_species.items():
            tables.append(
                np.column_stack((np.add(lines, [*(count * each + 1 for each in species), 0]), values))[values != 0]
            )
    with path.open("w") as out:
        out.write(f"{count} {count} 0 0\n")
        for number, (n, orbital, j) in enumerate([*shells, *shells], 1):
            out.write(f"{number} {n} {orbital} {j} {-1 if number <= count else 1}\n")
        out.write(f"0 0\n{sum(map(len, tables))} 0\n")
        for table in tables:
            out.write("%4d %4d %4d %4d %3d %15.8f\n" * len(table) % tuple(table.ravel().tolist()))
