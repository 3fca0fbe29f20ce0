"""Input for AMC, which turns m-scheme equations into J-coupled ones."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from hugenholtz.diagrams.batch import Batch
from hugenholtz.diagrams.graph import Graph

_HEADING = """\
# Diagrams of many-body perturbation theory, written by `hugenholtz export`. Reduce them with `amc FILE`.
# i, j, k, ... are holes and a, b, c, ... particles. The elements are antisymmetrised and in normal order.
# D2_ijab is 1 / (e_i + e_j - e_a - e_b), and likewise at each level."""
_INTERACTIONS = {1: "F", 2: "H", 3: "W"}


class _Tensor(NamedTuple):
    name: str
    indices: Sequence[str]
    properties: str

    def __str__(self) -> str:
        return f"{self.name}_{_subscript(self.indices)}"


def amc_lines(batches: Iterable[Batch]) -> Iterator[str]:
    """An equation for each diagram of the `batches`, with each tensor declared before its first use."""
    yield _HEADING
    declared = set()
    for diagram in (diagram for batch in batches for diagram in batch.diagrams()):
        term, tensors = diagram.term, _tensors(diagram)
        result = f"{'E' if diagram.operator is None else 'X'}{diagram.n}n{diagram.number}"
        yield f"\n# {diagram.name}"
        for tensor in tensors:
            if tensor.name not in declared:
                declared.add(tensor.name)
                yield f"declare {tensor.name} {{ {tensor.properties} }}"
        yield f'declare {result} {{ mode=0, latex="{result[0]}^{{({diagram.n})}}_{{{diagram.number}}}" }}'
        indices = term.particles + term.holes
        summation = f"sum_{_subscript(indices)}({' * '.join(map(str, tensors))})"
        yield f"{result} = {'-' if term.sign < 0 else ''}{term.factor} * {summation};"


def _tensors(diagram: Graph) -> list[_Tensor]:
    tensors = []
    for place, (bra, ket) in enumerate(diagram.term.elements):
        letter = "O" if place == diagram.operator else _INTERACTIONS[len(bra)]
        name = f"O{len(bra)}" if place == diagram.operator else letter
        tensors.append(_Tensor(name, bra + ket, f'mode={2 * len(bra)}, scalar=true, latex="{letter}"'))
    for holes, particles in diagram.term.denominators:
        tensors.append(_Tensor(f"D{len(holes)}", holes + particles, f'mode={4 * len(holes)}, diagonal=true, latex="D"'))
    return tensors


def _subscript(indices: Sequence[str]) -> str:
    return f"{{{' '.join(indices)}}}" if max(map(len, indices)) > 1 else "".join(indices)
