"""A two-body interaction between new orbitals, each of which is a mixture of old ones of its own species."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from hugenholtz.hamiltonians.coupling import Interaction
from hugenholtz.support.array_type import Array


@dataclass(frozen=True, eq=False)
class Rotated:
    """An `Interaction` that is stored whole for each pair of one or two species."""

    elements: Array  # by the sum of the two species, and then by each orbital's place within its own
    species: Array
    places: Array

    def __call__(self, orbitals: Sequence[Array]) -> Array:
        species, places = [self.species[each] for each in orbitals], [self.places[each] for each in orbitals]
        signs, indices = [], []
        for first, second in ((0, 1), (2, 3)):
            is_turned = species[first] > species[second]
            signs.append(1 - 2 * is_turned)
            indices += [
                np.where(is_turned, places[one], places[other]) for one, other in ((second, first), (first, second))
            ]
        kinds = species[0] + species[1]
        block: Array = self.elements[kinds, *indices] * signs[0] * signs[1] * (kinds == species[2] + species[3])
        return block


def rotated_bytes(species: Array, item_bytes: int = 8) -> int:
    """What `rotated` gives for orbitals of these `species`."""
    counts = np.bincount(species)
    return item_bytes * (2 * len(counts) - 1) * int(counts.max()) ** 4


def rotated(interaction: Interaction, rotation: Array, species: Array) -> Rotated:
    """An `interaction` between the columns of a `rotation`, each of which has the `species` of its row."""
    members = [np.flatnonzero(species == each) for each in range(species.max() + 1)]
    places = np.empty(len(species), int)
    for own in members:
        places[own] = np.arange(len(own))
    kind = np.result_type(interaction([np.zeros(1, int)] * 4), rotation, float)
    elements = np.zeros((2 * len(members) - 1, *[max(map(len, members))] * 4), kind)
    for first, second in combinations_with_replacement(range(len(members)), 2):
        one, other = members[first], members[second]
        outer, inner = rotation[np.ix_(one, one)], rotation[np.ix_(other, other)]
        block = elements[first + second, : len(one), : len(other), : len(one), : len(other)]
        for row, orbital in zip(block, one):  # a slab at a time, so that no second copy is needed
            slab = interaction([np.array(orbital), *np.ix_(other, one, other)])
            row[:] = np.tensordot(inner.conj(), outer.T @ slab @ inner, (0, 0))
        for column in range(len(other)):
            block[:, column] = np.tensordot(outer.conj(), block[:, column], (0, 0))
    return Rotated(elements, species, places)
