"""Ways to put nucleons into orbits. A *filling* gives each orbit the share of its states that is occupied."""

import heapq
from collections.abc import Sequence

import numpy as np

from hugenholtz.support.array_type import Array
from hugenholtz.systems.nuclei.orbits import NEUTRON, PROTON, Orbit

_MOST_OF_A_SPECIES = 300  # more than any valence space has


def is_closed(filling: Array) -> bool:
    """Whether each orbit of a `filling` is full or empty."""
    return bool(np.isin(filling, (0, 1)).all())


def lowest_levels_filled(orbits: Sequence[Orbit], nucleons: Sequence[int], levels: Array) -> Array:
    """The filling of the `orbits` with the lowest `levels`, for so many protons and neutrons."""
    filling = np.zeros(len(levels))
    for tz, left in zip((PROTON, NEUTRON), nucleons):
        for place in levels.argsort(kind="stable"):
            if orbits[place].tz == tz:
                taken = min(left, orbits[place].j + 1)
                filling[place] = taken / (orbits[place].j + 1)
                left -= taken
    return filling


def likely_fillings(orbits: Sequence[Orbit], tz: int, count: int, levels: Array) -> Array:
    """A row for each way to place `count` nucleons of the species `tz`, with at most one orbit open.

    In a large space there are too many, and those whose `levels` add up to the least are given.
    """
    # By the nucleons placed so far, and whether an orbit is open: the sum of their levels, and each orbit's share.
    ways: dict[tuple[int, bool], list[tuple[float, tuple[tuple[int, float], ...]]]] = {(0, False): [(0.0, ())]}
    rising = [place for place in levels.argsort(kind="stable").tolist() if orbits[place].tz == tz]
    for place in _within_reach(rising, orbits, count):
        room, level = orbits[place].j + 1, float(levels[place])
        longer = {key: list(own) for key, own in ways.items()}
        for (placed, has_open), own in ways.items():
            for taken in [room] if has_open else range(1, room + 1):
                if placed + taken <= count:
                    added = [(total + taken * level, (*shares, (place, taken / room))) for total, shares in own]
                    longer.setdefault((placed + taken, has_open or taken < room), []).extend(added)
        ways = {key: heapq.nsmallest(_MOST_OF_A_SPECIES, own) for key, own in longer.items()}

    whole = ways.get((count, False), []) + ways.get((count, True), [])
    fillings = np.zeros((len(whole), len(orbits)))
    for filling, (_, shares) in zip(fillings, whole):
        for place, share in shares:
            filling[place] = share
    return fillings


def _within_reach(rising: list[int], orbits: Sequence[Orbit], count: int) -> list[int]:
    """The orbits that the nucleons need, and about two major shells more."""
    needed = int(np.searchsorted(np.cumsum([orbits[place].j + 1 for place in rising]), count)) + 1
    return rising[: needed + 12]
