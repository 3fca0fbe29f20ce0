"""Writing a module of generated code, in the language that is asked for."""

from collections.abc import Iterable
from pathlib import Path

from hugenholtz.codegen.comments import Function, arrays_of
from hugenholtz.codegen.fortran import fortran_module
from hugenholtz.codegen.python import python_module
from hugenholtz.diagrams.bogoliubov.graph import FEYNMAN, BogoliubovGraph, members
from hugenholtz.diagrams.graph import Graph
from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.support.output import format_by_ending, output_stream

MOST_DIAGRAMS = 200_000
_ENDINGS = {"py": "python"} | dict.fromkeys(("f90", "f95", "f03", "f08"), "fortran")


def write_module(
    diagrams: Iterable[Graph | BogoliubovGraph],
    count: int,
    path: Path | None,
    language: str | None,
    complex_elements: bool,
) -> None:
    """Write `count` `diagrams` to a `path` or to standard output. With no `language`, the path's ending decides.

    Raises UsageError for an unknown language or too many diagrams, and HugenholtzError for none.
    """
    language = language or format_by_ending(path, _ENDINGS, "python")
    if language not in ("python", "fortran"):
        raise UsageError(f"the language must be python or fortran, not {language!r}")
    if count == 0:
        raise HugenholtzError("no diagram matches, so there is no code to write")
    if count > MOST_DIAGRAMS:
        raise UsageError(
            f"{count:,} diagrams are too many for one module (the limit is {MOST_DIAGRAMS:,});"
            " narrow them with --where or a range such as 7:1-1000"
        )
    functions = list({diagram.name: _function(diagram) for diagram in diagrams}.values())
    arrays = arrays_of(functions)
    lines = (
        python_module(functions, arrays)
        if language == "python"
        else fortran_module(functions, arrays, complex_elements)
    )
    with output_stream(path) as stream:
        stream.writelines(f"{line}\n".encode() for line in lines)


def _function(diagram: Graph | BogoliubovGraph, prefix: str = "diagram") -> Function:
    """A Feynman diagram is computed as its time orderings, since each of those needs only one sweep."""
    name = f"{prefix}_{diagram.n}_{diagram.number}"
    if isinstance(diagram, Graph):
        return Function(name, diagram.name, diagram.expression, diagram.term)
    parts = [_function(each, "time_ordering") for each in members(diagram)] if diagram.theory == FEYNMAN else []
    return Function(name, diagram.name, diagram.expression, diagram.terms[0], parts)
