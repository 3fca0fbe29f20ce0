"""Exact totals, with no enumeration. It shares no code with the search, so that each checks the other.

Vertices are added from the bottom. All that the future needs to know of the past is how many lines each earlier vertex
still has open, so the recursion counts the ways to reach each such state. A topology's vertex has one kind of open
line. A diagram's has two, out and in.

Under a cap the state also says which vertices are joined. Without one, it is cheaper to count all graphs and then take
the connected part. That is not possible under a cap, because the levels of a graph's pieces add up.
"""

from collections import Counter
from functools import cache
from math import comb
from typing import NamedTuple

from hugenholtz.diagrams.family import Family
from hugenholtz.support.wording import counted

Vertex = tuple[int, ...]  # its open lines of each kind
Group = tuple[Vertex, ...]  # vertices joined to one another, sorted
State = tuple[Group, ...]  # sorted


class Totals(NamedTuple):
    """How many topologies and labellings (that is, diagrams) an order has."""

    topologies: int
    labellings: int

    def __str__(self) -> str:
        return f"{counted(self.topologies, 'topology', 'topologies')} and {counted(self.labellings, 'diagram')}"


@cache
def totals(family: Family, n: int) -> Totals:
    """
    >>> totals(Family(), 4)
    Totals(topologies=12, labellings=39)
    """
    family.check_order(n)
    undirected: list[Vertex] = [(2 * rank,) for rank in family.vertices]
    directed: list[Vertex] = [(rank, rank) for rank in family.vertices]
    exact = Totals(_connected_graphs(family, n, undirected), _connected_graphs(family, n, directed))
    _take_from_group.cache_clear()
    _take_from_groups.cache_clear()
    return exact


def _connected_graphs(family: Family, n: int, fresh_vertices: list[Vertex]) -> int:
    track_groups = family.is_capped_at(n)
    states: Counter[State] = Counter({(): 1})
    closed = [1]  # for each size, the graphs that have no open line
    for placed in range(1, n + 1):
        most_open = 2 * min(family.highest_level(n), family.top_rank * (n - placed))
        states = _add_vertex(states, fresh_vertices, most_open, track_groups)
        closed.append(states[()])
        if track_groups:
            states.pop((), None)
    return closed[n] if track_groups else _connected_part(closed)


def _connected_part(graphs: list[int]) -> int:
    """Every graph is the piece that holds vertex 1, beside any graph on the other vertices."""
    connected = [0]
    for n in range(1, len(graphs)):
        in_pieces = sum(comb(n - 1, size - 1) * connected[size] * graphs[n - size] for size in range(1, n))
        connected.append(graphs[n] - in_pieces)
    return connected[-1]


def _add_vertex(
    states: Counter[State], fresh_vertices: list[Vertex], most_open: int, track_groups: bool
) -> Counter[State]:
    # While it takes up lines, the new vertex stands apart: (its own open lines, the group it joined, the others).
    joining: Counter[tuple[Vertex, Group, State]] = Counter()
    for state, ways in states.items():
        for vertex in fresh_vertices:
            joining[(vertex, (), state) if track_groups else (vertex, sum(state, ()), ())] += ways
    for kind in range(len(fresh_vertices[0])):
        joining = _take_lines(joining, kind)

    after: Counter[State] = Counter()
    for (vertex, joined, others), ways in joining.items():
        group = _with_vertex(joined, vertex)
        if not group and others:
            continue  # a piece has closed, and can never join the others
        state = tuple(sorted((group, *others))) if group else ()
        if sum(sum(vertex) for group in state for vertex in group) <= most_open:
            after[state] += ways
    return after


def _take_lines(joining: Counter[tuple[Vertex, Group, State]], kind: int) -> Counter[tuple[Vertex, Group, State]]:
    """Let the new vertex take up any number of one kind of open line. Their out lines are its in lines."""
    after: Counter[tuple[Vertex, Group, State]] = Counter()
    own_kind = -1 - kind
    for (vertex, joined, others), ways in joining.items():
        for count in range(vertex[own_kind] + 1):
            left = _minus(vertex, own_kind, count)
            for (group, apart), choices in _take_from_groups(joined, others, kind, count).items():
                after[left, group, apart] += ways * choices
    return after


@cache
def _take_from_groups(joined: Group, others: State, kind: int, count: int) -> Counter[tuple[Group, State]]:
    """The ways to close `count` lines. Any of the other groups that gives a line merges with `joined`."""
    if not others:
        return Counter({(group, ()): ways for group, ways in _take_from_group(joined, kind, count).items()})
    outcomes: Counter[tuple[Group, State]] = Counter()
    for here in range(count + 1):
        for (group, apart), ways in _take_from_groups(joined, others[1:], kind, count - here).items():
            if here == 0:
                outcomes[group, (others[0], *apart)] += ways
                continue
            for touched, choices in _take_from_group(others[0], kind, here).items():
                outcomes[tuple(sorted(group + touched)), apart] += ways * choices
    return outcomes


@cache
def _take_from_group(group: Group, kind: int, count: int) -> Counter[Group]:
    if count == 0:
        return Counter({group: 1})
    outcomes: Counter[Group] = Counter()
    if group:
        for here in range(min(count, group[0][kind]) + 1):
            left = _minus(group[0], kind, here)
            for rest, ways in _take_from_group(group[1:], kind, count - here).items():
                outcomes[_with_vertex(rest, left)] += ways
    return outcomes


def _minus(vertex: Vertex, kind: int, count: int) -> Vertex:
    left = list(vertex)
    left[kind] -= count
    return tuple(left)


def _with_vertex(group: Group, vertex: Vertex) -> Group:
    return tuple(sorted((*group, vertex))) if any(vertex) else group
