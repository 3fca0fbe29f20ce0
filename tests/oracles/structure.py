"""Each column of a diagram's structure, straight from its definition."""

from functools import cache
from itertools import combinations


def pieces(vertices, lines):
    left, found = set(vertices), []
    while left:
        piece = {left.pop()}
        while more := {end for line in lines if piece & set(line) for end in line} & left:
            piece, left = piece | more, left - more
        found.append(piece)
    return found


def structure(adjacency):
    n = len(adjacency)
    lines = [(u, v) for u in range(n) for v in range(n) for _ in range(adjacency[u][v])]

    def leaving(vertices):
        return {place for place, (u, v) in enumerate(lines) if (u in vertices) != (v in vertices)}

    def ranks(vertices):
        return [len(leaving(piece)) // 2 for piece in pieces(vertices, lines)]

    def ranks_on_the_way(vertices):
        return [rank for count in range(1, len(vertices) + 1) for rank in ranks(vertices[:count])]

    @cache
    def power(vertices):
        halves = [frozenset(half) for size in range(1, len(vertices)) for half in combinations(vertices, size)]
        steps = (max(len(leaving(a) | leaving(vertices - a)), power(a), power(vertices - a)) for a in halves)
        return min(steps, default=0)

    def adds_triples(gap):
        below, above = range(gap), range(n - 1, gap + 1, -1)
        is_within_ccsd = max(ranks_on_the_way(below) + ranks_on_the_way(above)) <= 2
        return ranks(range(gap + 1)) == [3] and ranks(below) == [2] and len(ranks(above)) == 1 and is_within_ccsd

    splitting = [
        (lines[i], lines[j])
        for i, j in combinations(range(len(lines)), 2)
        if len(pieces(range(n), [line for k, line in enumerate(lines) if k not in (i, j)])) > 1
    ]
    bonds = [
        [(adjacency[u][v], adjacency[v][u]) for v in range(n) if adjacency[u][v] + adjacency[v][u]] for u in range(n)
    ]
    is_second_order = bonds == [[(2, 2)], [(2, 2)]]
    columns = {
        "skeleton": not splitting,
        "anomalous": any((one[0] < one[1]) != (other[0] < other[1]) for one, other in splitting),
        "cluster_rank": max(ranks_on_the_way(range(n - 1))),
        "cluster_singles": 1 in ranks_on_the_way(range(n - 1)),
        "perturbative_triples": any(map(adds_triples, range(1, n - 2))),
        "scaling": power(frozenset(range(n))),
        "ladder": is_second_order or all(sorted(own) == [(0, 2), (2, 0)] for own in bonds),
        "ring": is_second_order or all(own == [(1, 1), (1, 1)] for own in bonds),
    }
    return {name: int(value) for name, value in columns.items()}
