"""The words that generated code has in every language."""

from collections.abc import Iterator, Sequence
from textwrap import wrap

from hugenholtz.diagrams.graph import Graph
from hugenholtz.diagrams.notation import LEGEND

_WIDTH = 110
_ELEMENTS = {
    1: "the one-body elements: v1{}p, q{} = <p||q>",
    2: "the antisymmetrised two-body elements: v2{}p, q, r, s{} = <pq||rs> = <pq|rs> - <pq|sr>",
    3: "the antisymmetrised three-body elements: v3{}p, q, r, s, t, u{} = <pqr||stu>",
}


def arguments(ranks: Sequence[int]) -> str:
    return ", ".join(["energies", *(f"v{rank}" for rank in ranks), "holes"])


def module_comment(ranks: Sequence[int], brackets: str) -> Iterator[str]:
    yield "Diagrams of many-body perturbation theory, written by `hugenholtz codegen`."
    yield ""
    yield f"energy({arguments(ranks)}) is the sum of them all, and each has a function of its own. They take"
    yield ""
    yield "    energies  the energy of each spin orbital, the occupied ones first"
    yield from (f"    v{rank}        {_ELEMENTS[rank].format(*brackets)}" for rank in ranks)
    yield "    holes     how many orbitals are occupied"
    yield ""
    yield "The elements are in normal order with respect to the occupied orbitals. No denominator may vanish."
    yield ""
    for line in LEGEND.splitlines():
        yield from wrap(line, _WIDTH)


def diagram_comment(diagram: Graph) -> list[str]:
    return wrap(f"{diagram.name} = {diagram.expression}", _WIDTH, subsequent_indent="    ")
