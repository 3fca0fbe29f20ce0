"""Orbits, and a scalar operator between pairs of them that are coupled to a total angular momentum J."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from hugenholtz.support.array_type import Array

PROTON, NEUTRON = -1, 1
SPECIES = {PROTON: "protons", NEUTRON: "neutrons"}
_LETTERS = "spdfghijklmnoqrtuvwxyz"


class Orbit(NamedTuple):
    n: int
    l: int  # noqa: E741
    j: int  # doubled
    tz: int  # doubled

    @property
    def name(self) -> str:
        """
        >>> Orbit(0, 2, 5, PROTON).name
        '0d5/2'
        """
        letter = _LETTERS[self.l] if self.l < len(_LETTERS) else f"[l={self.l}]"
        return f"{self.n}{letter}{self.j}/2"

    @property
    def wave(self) -> tuple[int, int, int]:
        """What the orbits that a spherical field can mix have in common."""
        return self.l, self.j, self.tz


class Channel(NamedTuple):
    """What a scalar operator conserves."""

    total: int  # J, which is not doubled
    parity: int
    tz: int


class Pairs:
    """The pairs of some `orbits`, in both sequences, by channel."""

    def __init__(self, orbits: Sequence[Orbit]) -> None:
        members = defaultdict(list)
        for (a, first), (b, second) in product(enumerate(orbits), repeat=2):
            for total in range(abs(first.j - second.j) // 2, (first.j + second.j) // 2 + 1):
                members[Channel(total, (first.l + second.l) % 2, first.tz + second.tz)].append((a, b))
        self.orbits = tuple(orbits)
        self.members: dict[Channel, Array] = {channel: np.array(pairs).T for channel, pairs in members.items()}
        # By J and both orbits: a pair's place in its channel, or -1.
        self.places = np.full((max(orbit.j for orbit in orbits) + 1, len(orbits), len(orbits)), -1)
        for channel, (a, b) in self.members.items():
            self.places[channel.total, a, b] = np.arange(len(a))


class Coupled(NamedTuple):
    """The two-body elements are antisymmetrised but not normalised: sqrt((1 + d_ab)(1 + d_cd)) times KSHELL's."""

    pairs: Pairs
    constant: float
    one_body: Array
    two_body: dict[Channel, Array]

    def transformed(self, coefficients: Array) -> "Coupled":
        """The same operator between new orbits, which are the columns of `coefficients`."""
        two_body = {}
        for channel, (a, b) in self.pairs.members.items():
            of_pairs = coefficients[np.ix_(a, a)] * coefficients[np.ix_(b, b)]
            two_body[channel] = of_pairs.T @ self.two_body[channel] @ of_pairs
        return self._replace(one_body=coefficients.T @ self.one_body @ coefficients, two_body=two_body)
