"""A three-body force, as far as a spherical density needs it."""

import hashlib
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import product

import numpy as np

from hugenholtz.support.angular import clebsch_gordan
from hugenholtz.support.array_type import Array
from hugenholtz.support.machine import usable_cores
from hugenholtz.support.sequence import in_threads
from hugenholtz.systems.nuclei.elements import triple_kernels
from hugenholtz.systems.nuclei.elements.pairs import PairMatrices
from hugenholtz.systems.nuclei.elements.triple_kernels import BRA_ISOSPIN, KET_ISOSPIN, Table
from hugenholtz.systems.nuclei.orbits import SPECIES, Orbit, same_wave

DOUBLED_ISOSPIN = (1, 1, 1, 1, 3)  # of all three nucleons, for each of an element's five numbers

_SHARES = 16  # of a job for threads


class ThreeBodyForce:
    """One between some `shells`, which are orbits of one species, with at most `e3max` quanta in a triple.

    It has no `numbers` until they are set, and needs room for a `count` of them.
    """

    def __init__(self, shells: Sequence[Orbit], e3max: int) -> None:
        self.shells, self.e3max = tuple(shells), e3max
        j, quanta = np.array([(shell.j, shell.quanta) for shell in shells]).T.copy()
        a, b = np.nonzero(np.tril(np.add.outer(quanta, quanta) <= e3max))
        self.pairs, numbers = np.column_stack((a, b)), np.full((len(j),) * 2, -1)
        numbers[a, b], room = np.arange(len(a)), np.minimum(e3max - quanta[a] - quanta[b], quanta.max())

        fits = np.greater_equal.outer(np.arange(quanta.max() + 1), quanta)
        both_fit = fits[:, None, :, None] & fits[None, :, None, :] & same_wave(shells)
        places = both_fit.reshape(len(fits), len(fits), -1).cumsum(axis=2, dtype=np.int32).reshape(both_fit.shape)
        low, high, parities = abs(j[a] - j[b]) // 2, (j[a] + j[b]) // 2, (quanta[a] + quanta[b]) % 2
        starts, self.count = np.full((len(a),) * 2, -1), 0
        for bra in range(len(a)):
            kets = slice(bra + 1)
            totals = (np.minimum(high[bra], high[kets]) - np.maximum(low[bra], low[kets]) + 1).clip(0)
            sizes = 5 * totals * places[room[bra], room[kets], -1, -1] * (parities[kets] == parities[bra])
            starts[bra, kets] = np.where(sizes, self.count + sizes.cumsum() - sizes, -1)
            self.count += int(sizes.sum())
        self._index = j, numbers, room, starts, np.where(both_fit, places - 1, -1).astype(np.int32)
        self.numbers: Array = np.zeros(0)

    @property
    def table(self) -> Table:
        """Itself, as kernels take it."""
        return Table(*self._index, self.numbers)

    @cached_property
    def digest(self) -> Array:
        """Stands for its numbers in a fingerprint."""
        shares = np.array_split(self.numbers, _SHARES)
        digests = in_threads(lambda share: hashlib.sha256(share.data).digest(), shares, usable_cores())
        return np.append(np.frombuffer(b"".join(digests), np.uint8), [len(self.shells), self.e3max]).astype("<i8")

    def places_among(self, orbits: Sequence[Orbit]) -> Array:
        """For each species and each shell, which of some `orbits` it is, or -1."""
        places = {orbit: place for place, orbit in enumerate(orbits)}
        return np.array([[places.get(shell._replace(tz=tz), -1) for shell in self.shells] for tz in SPECIES])

    def densities_at(self, shells: Array, orbits: Sequence[Orbit], density: Array) -> Array:
        """For each species, what a `density` between `orbits` has for each row of two `shells`."""
        places = self.places_among(orbits)
        densities: Array = np.pad(density, (0, 1))[places[:, shells[:, 0]], places[:, shells[:, 1]]]
        return densities

    def add_two_body_part(self, density: Array, out: PairMatrices) -> None:
        """Add what is left of it when one nucleon is summed over a spherical `density`."""
        spectators = np.argwhere(same_wave(self.shells))
        densities = self.densities_at(spectators, out.bras.orbits, density).T
        is_filled = densities.any(axis=1)
        arguments = spectators[is_filled], densities[is_filled], isospin_weights(), self.places_among(out.bras.orbits)

        def add_share(share: int) -> None:
            bras = np.arange(share, len(self.pairs), _SHARES)
            triple_kernels.add_two_body_part(self.table, self.pairs, bras, *arguments, out.arrays)

        list(in_threads(add_share, range(_SHARES), usable_cores()))


@cache
def isospin_weights() -> Array:
    """Those of the five numbers, by the species of a, b, d and e as a binary number, and that of the spectator."""

    def coupling(first: int, second: int, third: int, of_pair: int, whole: int) -> float:
        if abs(first + second) > 2 * of_pair:
            return 0
        return clebsch_gordan(1, first, 1, second, 2 * of_pair) * clebsch_gordan(
            2 * of_pair, first + second, 1, third, whole
        )

    weights = [
        coupling(a, b, spectator, of_bra, whole) * coupling(d, e, spectator, of_ket, whole)
        for a, b, d, e, spectator in product(SPECIES, repeat=5)
        for of_bra, of_ket, whole in zip(BRA_ISOSPIN, KET_ISOSPIN, DOUBLED_ISOSPIN)
    ]
    return np.reshape(weights, (16, 2, 5))
