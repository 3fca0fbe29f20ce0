"""A Python module that needs only NumPy. Each function goes up through its diagram, a contraction for each vertex."""

from collections.abc import Iterator, Mapping, Sequence
from string import ascii_uppercase

from hugenholtz.codegen.comments import arguments, diagram_comment, module_comment, sum_name, vertex_arrays
from hugenholtz.diagrams.graph import Graph
from hugenholtz.diagrams.term import Term

_HELPERS = '''
import numpy as np


def contract(indices, amplitude, elements):
    # With two operands there is only one path, and `optimize` just sends it to BLAS.
    return np.einsum(indices, amplitude, elements, optimize=True)


def denominator(energies, holes, level):
    """D at an excitation level, with the particles' axes first."""
    total = np.zeros(())
    for orbitals in [-energies[holes:]] * level + [energies[:holes]] * level:
        total = np.add.outer(total, orbitals)
    return total'''


def python_module(functions: Mapping[str, Graph], arrays: Sequence[str]) -> Iterator[str]:
    """The lines of a module with these `functions`, which need these `arrays`."""
    yield '"""' + "\n".join(module_comment(arrays, "[]")) + '\n"""'
    yield _HELPERS
    for function, diagram in functions.items():
        yield f"\n\ndef {function}({arguments(arrays)}):"
        yield from (f"    # {line}" for line in diagram_comment(diagram))
        yield from (f"    {line}" for line in _body(diagram.term))
    yield "\n\nDIAGRAMS = {"
    yield from (f'    "{diagram.name}": {function},' for function, diagram in functions.items())
    yield "}"
    yield f"\n\ndef {sum_name(arrays)}({arguments(arrays)}):"
    yield f"    return sum(diagram({arguments(arrays)}) for diagram in DIAGRAMS.values())"


def _body(term: Term) -> Iterator[str]:
    capitals = iter(ascii_uppercase)  # einsum wants one letter for each index, so i1 needs another
    letter = {name: name if len(name) == 1 else next(capitals) for name in term.holes + term.particles}

    def indices(names: Sequence[str]) -> str:
        return "".join(map(letter.__getitem__, names))

    yield "h, p = slice(holes), slice(holes, None)"
    before = ""
    gaps = (*term.denominators, ((), ()))
    for array, (bra, ket), (holes, particles) in zip(vertex_arrays(term), term.elements, gaps):
        value = f"{array}[{', '.join('h' if name in term.holes else 'p' for name in bra + ket)}]"
        if before:
            value = f'contract("{before},{indices(bra + ket)}->{indices(particles + holes)}", t, {value})'
        before = indices(particles + holes)
        if holes:
            yield f"t = {value} / denominator(energies, holes, {len(holes)})"
        else:
            sign = "-" if term.sign < 0 else ""
            divisor = f" / {term.factor.denominator}" if term.factor != 1 else ""
            yield f"return {sign}{value}{divisor}"
