"""A diagram's value as a tree of operations on tensors.

Equal operations are one object, whichever diagram asks for them, so that a cache can share their results.
"""

from dataclasses import dataclass
from functools import lru_cache

from hugenholtz.evaluation.tensors.interface import Axes, Bundles, flipped

_MOST_NODES = 2**14


@dataclass(frozen=True, eq=False)
class Node:
    axes: Axes
    rows: int  # how many of the axes the rows run over
    children: tuple["Node", ...]
    gaps: frozenset[int]  # the split gaps on whose exponentials it depends


@dataclass(frozen=True, eq=False)
class Elements(Node):
    """A vertex, with its lines out before its lines in."""

    of_operator: bool
    bundles: Bundles


@dataclass(frozen=True, eq=False)
class Arranged(Node):
    """Its child, with the axes in another order."""

    order: tuple[int, ...]


class Product(Node):
    """The matrix product of its two children."""


@dataclass(frozen=True, eq=False)
class Applied(Node):
    """The product of its child with a vertex that is never stored, which has its axes in this order."""

    vertex: Axes
    order: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Overlap(Node):
    """The sum over all axes of the product of its children. The first's axes are the second's in this order."""

    order: tuple[int, ...]


class Divided(Node):
    """Its child over the denominator of all its lines."""


class Conjugated(Node):
    """Its child's complex conjugate, with every line turned round."""


@dataclass(frozen=True, eq=False)
class Damped(Node):
    """Its child, with an exponential on each axis for each split gap that its line crosses."""

    crossings: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Summed(Node):
    """The weighted sum of its child over the exponentials of some split gaps, which have these levels."""

    levels: tuple[int, ...]


@lru_cache(_MOST_NODES)
def elements(axes: Axes, of_operator: bool, bundles: Bundles) -> Node:
    """The `Elements` node with these `axes`."""
    return Elements(axes, len(axes) // 2, (), frozenset(), of_operator, bundles)


@lru_cache(_MOST_NODES)
def arranged(child: Node, order: tuple[int, ...], rows: int) -> Node:
    """The `child` with its axes in an `order`, of which the first `rows` are the rows."""
    if rows == child.rows and order == tuple(range(len(order))) and not isinstance(child, Conjugated):
        return child
    return Arranged(tuple(child.axes[axis] for axis in order), rows, (child,), child.gaps, order)


@lru_cache(_MOST_NODES)
def product(left: Node, right: Node) -> Node:
    """The `Product` of two nodes, where the columns of the `left` are the rows of the `right`."""
    return Product(left.axes[: left.rows] + right.axes[right.rows :], left.rows, (left, right), left.gaps | right.gaps)


@lru_cache(_MOST_NODES)
def applied(child: Node, vertex: Axes, order: tuple[int, ...]) -> Node:
    """A `vertex`, `Applied` to the columns of a `child`. Those are the first of its axes in that `order`."""
    free = tuple(vertex[axis] for axis in order[len(child.axes) - child.rows :])
    return Applied(child.axes[: child.rows] + free, child.rows, (child,), child.gaps, vertex, order)


def overlap(left: Node, right: Node, order: tuple[int, ...]) -> Node:
    """The `Overlap` of two nodes. No other diagram has it."""
    return Overlap((), 0, (left, right), left.gaps | right.gaps, order)


@lru_cache(_MOST_NODES)
def divided(child: Node) -> Node:
    """The `child`, `Divided`."""
    return Divided(child.axes, child.rows, (child,), child.gaps)


@lru_cache(_MOST_NODES)
def conjugated(child: Node) -> Node:
    """The `child`, `Conjugated`."""
    return Conjugated(flipped(child.axes), child.rows, (child,), child.gaps)


def damped(child: Node, crossings: tuple[tuple[int, ...], ...]) -> Node:
    """The `child`, `Damped` if any of its axes has `crossings`."""
    if not any(crossings):
        return child
    return Damped(child.axes, child.rows, (child,), child.gaps.union(*crossings), crossings)


def summed(child: Node, levels: tuple[int, ...]) -> Node:
    """The `child`, `Summed` over the split gaps with these `levels`."""
    return Summed(child.axes, child.rows, (child,), frozenset(), levels)
