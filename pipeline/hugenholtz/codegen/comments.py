"""The words and names that generated code has in every language."""

from collections.abc import Iterable, Iterator, Sequence
from textwrap import wrap

from hugenholtz.diagrams.graph import Graph
from hugenholtz.diagrams.notation import legend
from hugenholtz.diagrams.term import Term

_WIDTH = 110
_ELEMENTS = {
    "v1": "the one-body elements: v1{}p, q{} = <p||q>",
    "v2": "the antisymmetrised two-body elements: v2{}p, q, r, s{} = <pq||rs> = <pq|rs> - <pq|sr>",
    "v3": "the antisymmetrised three-body elements: v3{}p, q, r, s, t, u{} = <pqr||stu>",
    "o1": "the operator's one-body elements: o1{}p, q{} = <p|O|q>",
    "o2": "the operator's antisymmetrised two-body elements: o2{}p, q, r, s{} = <pq|O|rs>",
}


def vertex_arrays(term: Term) -> list[str]:
    """The name of the array that holds each of a `term`'s elements."""
    return [f"{'o' if place == term.operator else 'v'}{len(bra)}" for place, (bra, _) in enumerate(term.elements)]


def arrays_of(diagrams: Iterable[Graph]) -> list[str]:
    """The arrays that some `diagrams` need, in the sequence of the arguments."""
    needed = {name for diagram in diagrams for name in vertex_arrays(diagram.term)}
    return [name for name in _ELEMENTS if name in needed]


def arguments(arrays: Sequence[str]) -> str:
    """The arguments of a function that needs these `arrays`."""
    return ", ".join(["energies", *arrays, "holes"])


def sum_name(arrays: Sequence[str]) -> str:
    """The name of the function that adds up diagrams which need these `arrays`."""
    return "expectation_value" if _has_operator(arrays) else "energy"


def module_comment(arrays: Sequence[str], brackets: str) -> Iterator[str]:
    """The lines at the top of a module, in a language that indexes its `arrays` with these `brackets`."""
    yield "Diagrams of many-body perturbation theory, written by `hugenholtz codegen`."
    yield ""
    call = f"{sum_name(arrays)}({arguments(arrays)})"
    yield f"{call} is the sum of them all, and each has a function of its own. They take"
    yield ""
    yield "    energies  the energy of each spin orbital, the occupied ones first"
    yield from (f"    {name}        {_ELEMENTS[name].format(*brackets)}" for name in arrays)
    yield "    holes     how many orbitals are occupied"
    yield ""
    yield "The elements are in normal order with respect to the occupied orbitals. No denominator may vanish."
    yield ""
    for line in legend(_has_operator(arrays)).splitlines():
        yield from wrap(line, _WIDTH)


def diagram_comment(diagram: Graph) -> list[str]:
    """The lines that give a `diagram`'s name and term."""
    return wrap(f"{diagram.name} = {diagram.expression}", _WIDTH, subsequent_indent="    ")


def _has_operator(arrays: Sequence[str]) -> bool:
    return arrays[-1].startswith("o")
