"""The mean field of a density, as a sum of terms. The solvers know none of them, nor how they depend on the density."""

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import NamedTuple, Protocol

import numpy as np

from hugenholtz.support.array_type import Array
from hugenholtz.systems.nuclei.elements.pair_kernels import averages
from hugenholtz.systems.nuclei.elements.pairs import Coupled
from hugenholtz.systems.nuclei.orbits import Orbit, same_wave


class Space(NamedTuple):
    """The elements that a symmetric matrix, such as a density or a field, may have. *Packed*, it is a list of them."""

    rows: Array
    columns: Array
    weights: Array  # of each in a trace

    def packed(self, matrix: Array) -> Array:
        """The elements of a `matrix`."""
        elements: Array = matrix[self.rows, self.columns]
        return elements

    def unpacked(self, elements: Array) -> Array:
        """The matrix with these `elements`."""
        matrix = np.zeros((self.rows.max() + 1,) * 2)
        matrix[self.columns, self.rows] = matrix[self.rows, self.columns] = elements
        return matrix


class Fields(NamedTuple):
    energy: float
    field: Array
    pairing_field: Array


class Term(Protocol):
    """Everything here is packed."""

    def fields(self, density: Array, pair_density: Array) -> Fields:
        """Its share of the energy, and of that energy's derivatives by both densities."""

    def response(self, density: Array) -> Array | float:
        """The derivative of its field by the `density`."""


class OneBodyTerm(NamedTuple):
    weights: Array
    constant: float
    elements: Array

    def fields(self, density: Array, pair_density: Array) -> Fields:
        return Fields(self.constant + self.weights @ (self.elements * density), self.elements, 0 * pair_density)

    def response(self, density: Array) -> float:
        return 0


class TwoBodyTerm(NamedTuple):
    weights: Array
    normal: Array  # what each element of the density adds to each of the field
    pairing: Array | None  # likewise for pairs, if there can be any

    def fields(self, density: Array, pair_density: Array) -> Fields:
        field, gap = self.normal @ density, 0 * pair_density if self.pairing is None else self.pairing @ pair_density
        return Fields(self.weights @ (field * density + gap * pair_density) / 2, field, gap)

    def response(self, density: Array) -> Array:
        return self.normal


class MeanField(NamedTuple):
    orbits: tuple[Orbit, ...]
    space: Space
    terms: Sequence[Term]

    def __call__(self, density: Array, pair_density: Array | None = None) -> Fields:
        """The sum of the terms, with matrices in and out."""
        packed = self.space.packed(density)
        pairs = np.zeros_like(packed) if pair_density is None else self.space.packed(pair_density)
        energy, field, gap = (reduce(add, each) for each in zip(*(term.fields(packed, pairs) for term in self.terms)))
        return Fields(float(energy), self.space.unpacked(field), self.space.unpacked(gap))

    def trace(self, matrix: Array, density: Array) -> float:
        """The expectation value of a one-body `matrix` in a `density`."""
        return float(self.space.weights @ self.space.packed(matrix * density))


def spherical_space(orbits: Sequence[Orbit]) -> Space:
    """That of spherical matrices between some `orbits`."""
    rows, columns = map(np.ascontiguousarray, np.nonzero(same_wave(orbits)))
    return Space(rows, columns, np.array([orbit.j + 1 for orbit in orbits])[rows])


def two_body_field(operator: Coupled) -> MeanField:
    """What spherical densities between orbits make of an `operator`'s two-body part."""
    rows, columns, states = space = spherical_space(operator.orbits)
    pairs, pairing = np.column_stack((rows, columns)), np.empty((len(rows),) * 2)
    operator.two_body(0, pairs, pairs, pairing)
    normal = averages(operator.two_body.arrays, rows, columns) / states[:, None]
    term = TwoBodyTerm(states, normal, pairing * np.sqrt(states / states[:, None]) / 2)
    return MeanField(operator.orbits, space, [term])


def spherical_field(hamiltonian: Coupled) -> MeanField:
    """Likewise, of a whole `hamiltonian`."""
    orbits, space, terms = two_body_field(hamiltonian)
    one_body = OneBodyTerm(space.weights, hamiltonian.constant, space.packed(hamiltonian.one_body))
    return MeanField(orbits, space, [one_body, *terms])


def out_of_normal_order(operator: Coupled, filling: Array) -> Coupled:
    """The same `operator` with respect to the vacuum, if it is in normal order with respect to a `filling`."""
    mean_field, density = two_body_field(operator), np.diag(filling)
    energy, potential, _ = mean_field(density)
    one_body = operator.one_body - potential
    return operator._replace(
        constant=operator.constant - mean_field.trace(one_body, density) - energy, one_body=one_body
    )
