"""A Fortran 2008 module. Each function goes up through its diagram, with an array for the lines across each gap."""

from collections.abc import Iterator, Mapping, Sequence
from textwrap import wrap

from hugenholtz.codegen import comments
from hugenholtz.codegen.comments import Function, arguments, arrays_of, sum_name, with_parts
from hugenholtz.errors import UsageError
from hugenholtz.theories.theory import AnyTheory

HIGHEST_LEVEL = 7  # Fortran allows an array 15 dimensions
_WIDTH = 118


def fortran_module(
    theory: AnyTheory, functions: Sequence[Function], arrays: Sequence[str], complex_elements: bool
) -> Iterator[str]:
    """The lines of a module with these `functions`. Raises UsageError for a diagram that Fortran cannot hold."""
    every = with_parts(functions)
    for function in every:
        if max(len(holes + particles) for holes, particles in function.term.denominators) > 2 * HIGHEST_LEVEL:
            raise UsageError(
                f"diagram {function.diagram} needs an array of more dimensions than Fortran allows;"
                f' add --where "max_excitation <= {HIGHEST_LEVEL}", or use Python'
            )
    kind = "complex(dp)" if complex_elements else "real(dp)"
    yield from (f"! {line}".rstrip() for line in comments.module_comment(theory, arrays, "()"))
    yield f"! A diagram's function takes only the elements that it uses. They are {kind}, and dp is real64."
    yield "module hugenholtz_diagrams"
    yield "  use, intrinsic :: iso_fortran_env, only: dp => real64"
    yield "  implicit none"
    yield "  private :: dp"
    yield "\ncontains"
    for function in every:
        body = _sum_of(theory, function.parts) if function.parts else _body(function, theory.has_holes, kind)
        yield ""
        yield from (f"  ! {line}" for line in comments.function_comment(function))
        yield from _function(theory, function.name, arrays_of([function]), kind, body)
    yield ""
    yield from _function(theory, sum_name(arrays), arrays, kind, _sum_of(theory, functions))
    yield "\nend module hugenholtz_diagrams"


def _sum_of(theory: AnyTheory, functions: Sequence[Function]) -> Iterator[str]:
    yield "value = 0"
    yield from (f"value = value + {each.name}({arguments(theory, arrays_of([each]))})" for each in functions)


def _function(theory: AnyTheory, name: str, arrays: Sequence[str], kind: str, body: Iterator[str]) -> Iterator[str]:
    declarations = [
        "real(dp), intent(in) :: energies(:)",
        f"{kind}, intent(in) :: {', '.join(f'{array}({_shape(comments.dimensions(array))})' for array in arrays)}",
        *["integer, intent(in) :: holes"] * theory.has_holes,
        f"{kind} :: value",
    ]
    heading = f"pure function {name}({arguments(theory, arrays)}) result(value)"
    for statement in [heading, *(f"  {each}" for each in (*declarations, *body))]:
        indent = " " * (2 + len(statement) - len(statement.lstrip()))
        yield " &\n".join(wrap(statement.strip(), _WIDTH, initial_indent=indent, subsequent_indent=indent + "    "))
    yield f"  end function {name}"


def _body(function: Function, has_holes: bool, kind: str) -> Iterator[str]:
    term, first = function.term, "holes+1" if has_holes else "1"
    bounds = dict.fromkeys(term.holes, ("1", "holes")) | dict.fromkeys(term.particles, (first, "top"))
    gaps = [particles + holes for holes, particles in term.denominators]
    yield f"{kind}, allocatable :: {', '.join(f't{place}({_shape(len(gap))})' for place, gap in enumerate(gaps, 1))}"
    yield f"integer :: top, {', '.join(term.particles + term.holes)}"
    yield ""
    yield "top = size(energies)"
    below: tuple[str, ...] = ()
    for place, (array, (bra, ket), above) in enumerate(zip(function.arrays, term.elements, [*gaps, ()]), 1):
        target = f"t{place}({','.join(above)})" if above else "value"
        product = f"{array}({','.join(bra + ket)})" + (f" * t{place - 1}({','.join(below)})" if below else "")
        summed = [name for name in below if name not in above]
        total = (
            [f"{target} = 0", *_loops(summed, bounds, f"{target} = {target} + {product}")]
            if summed
            else [f"{target} = {product}"]
        )
        if above:
            energies = " ".join(f"{'+' if name in term.holes else '-'} energies({name})" for name in reversed(above))
            yield f"allocate(t{place}({', '.join(':'.join(bounds[name]) for name in above)}))"
            yield f"do concurrent ({', '.join(f'{name}={bounds[name][0]}:{bounds[name][1]}' for name in above)})"
            yield from (f"  {line}" for line in total)
            yield f"  {target} = {target} / ({energies.removeprefix('+ ')})"
            yield "end do"
        else:
            yield from total
        below = above
    yield f"value = {'-' if term.sign < 0 else ''}value / {term.factor.denominator}"


def _loops(names: Sequence[str], bounds: Mapping[str, tuple[str, str]], statement: str) -> list[str]:
    lines = [statement]
    for name in names:
        lines = [f"do {name} = {', '.join(bounds[name])}", *(f"  {line}" for line in lines), "end do"]
    return lines


def _shape(dimensions: int) -> str:
    return ",".join(":" * dimensions)
