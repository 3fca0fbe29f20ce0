"""Relabelling the vertices of graphs, so that those which differ only in time order come to look alike."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from hugenholtz.diagrams.arrays import as_text
from hugenholtz.diagrams.graph import Graph
from hugenholtz.diagrams.pairs import pairs
from hugenholtz.support.array_type import Array


def as_matrices(upward: Array, downward: Array, n: int) -> Array:
    """An adjacency matrix on `n` vertices for each row of digits that count the lines `upward` and `downward`."""
    lower, upper = np.triu_indices(n, 1)
    matrices = np.zeros((len(upward), n, n), np.uint8)
    matrices[:, lower, upper], matrices[:, upper, lower] = upward, downward
    return matrices


def rough_forms(matrices: Array) -> tuple[Array, Array]:
    """For symmetric `matrices`, a text that many of each class share, and the sequence of vertices that gives it."""
    lower, upper = np.triu_indices(matrices.shape[1], 1)
    orders = _breadth_first_order(matrices)
    return as_text(matrices[np.arange(len(matrices))[:, None], orders[:, lower], orders[:, upper]]), orders


def time_orderings(diagram: Graph) -> Iterator[Graph]:
    """Each one of an energy's `diagram`, once, beginning with itself."""
    seen, joins, n = set(), diagram.adjacency, diagram.vertex_count
    for order in permutations(range(n)):
        ends = [(order[lower], order[upper]) for lower, upper in pairs(n)]
        lines = "".join(str(joins[lower][upper] + joins[upper][lower]) for lower, upper in ends)
        graph = Graph(lines, "".join(str(joins[lower][upper]) for lower, upper in ends))
        if graph not in seen:
            seen.add(graph)
            yield graph


def _breadth_first_order(matrices: Array) -> Array:
    """From vertex 0, always on to the vertex with the most lines to the earliest ones taken."""
    count, n, _ = matrices.shape
    each, order, score = np.arange(count), np.zeros((count, n), np.int64), np.zeros((count, n), np.int64)
    for place in range(1, n):
        score[each, order[:, place - 1]] = -1  # and negative it stays, as no pair has 8 lines
        score = 8 * score + matrices[each, order[:, place - 1]]
        order[:, place] = score.argmax(axis=1)
    return order
