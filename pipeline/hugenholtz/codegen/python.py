"""A Python module that needs only NumPy. Each function goes up through its diagram, a contraction for each vertex."""

from collections.abc import Iterator, Sequence
from string import ascii_lowercase, ascii_uppercase

from hugenholtz.codegen import comments
from hugenholtz.codegen.comments import Function, arguments, sum_name, with_parts
from hugenholtz.theories.theory import AnyTheory

_HELPERS = """
import numpy as np


def contract(indices, amplitude, elements):
    # With two operands there is only one path, and `optimize` just sends it to BLAS.
    return np.einsum(indices, amplitude, elements, optimize=True)"""

_DENOMINATOR = '''

def denominator(energies, holes, level):
    """D at an excitation level, with the particles' axes first."""
    total = np.zeros(())
    for orbitals in [-energies[holes:]] * level + [energies[:holes]] * level:
        total = np.add.outer(total, orbitals)
    return total'''

_BOGOLIUBOV_DENOMINATOR = '''

def denominator(energies, lines):
    """D for a gap that so many lines cross."""
    total = np.zeros(())
    for _ in range(lines):
        total = np.subtract.outer(total, energies)
    return total'''


def python_module(theory: AnyTheory, functions: Sequence[Function], arrays: Sequence[str]) -> Iterator[str]:
    """The lines of a module with these `functions`, which need these `arrays`."""
    yield '"""' + "\n".join(comments.module_comment(theory, arrays, "[]")) + '\n"""'
    yield _HELPERS
    yield _DENOMINATOR if theory.has_holes else _BOGOLIUBOV_DENOMINATOR
    for function in with_parts(functions):
        yield f"\n\ndef {function.name}({arguments(theory, arrays)}):"
        yield from (f"    # {line}" for line in comments.function_comment(function))
        if function.parts:
            yield f"    orderings = [{', '.join(part.name for part in function.parts)}]"
            yield f"    return sum(ordering({arguments(theory, arrays)}) for ordering in orderings)"
        else:
            yield from (f"    {line}" for line in _body(function, theory.has_holes))
    yield "\n\nDIAGRAMS = {"
    yield from (f'    "{function.diagram}": {function.name},' for function in functions)
    yield "}"
    yield f"\n\ndef {sum_name(arrays)}({arguments(theory, arrays)}):"
    yield f"    return sum(diagram({arguments(theory, arrays)}) for diagram in DIAGRAMS.values())"


def _body(function: Function, has_holes: bool) -> Iterator[str]:
    term = function.term
    capitals = iter(ascii_uppercase + ascii_lowercase)  # einsum wants one letter for each index, so i1 needs another
    letter = {name: name if len(name) == 1 else next(capitals) for name in term.holes + term.particles}

    def indices(names: Sequence[str]) -> str:
        return "".join(map(letter.__getitem__, names))

    if has_holes:
        yield "h, p = slice(holes), slice(holes, None)"
    before = ""
    gaps = (*term.denominators, ((), ()))
    for array, (bra, ket), (holes, particles) in zip(function.arrays, term.elements, gaps):
        ranges = ", ".join("h" if name in term.holes else "p" for name in bra + ket)
        value = f"{array}[{ranges}]" if has_holes else array
        if before:
            value = f'contract("{before},{indices(bra + ket)}->{indices(particles + holes)}", t, {value})'
        before = indices(particles + holes)
        if holes:
            yield f"t = {value} / denominator(energies, holes, {len(holes)})"
        elif particles:
            yield f"t = {value} / denominator(energies, {len(particles)})"
        else:
            sign = "-" if term.sign < 0 else ""
            divisor = f" / {term.factor.denominator}" if term.factor != 1 else ""
            yield f"return {sign}{value}{divisor}"
