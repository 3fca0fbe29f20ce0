"""What a picture needs to know of a diagram, in any theory."""

from hugenholtz.diagrams import notation
from hugenholtz.diagrams.bogoliubov import notation as bogoliubov_notation
from hugenholtz.diagrams.bogoliubov.graph import CATEGORIES, FEYNMAN, BogoliubovGraph, quasiparticle_lines, upwards
from hugenholtz.diagrams.graph import Graph, named_lines
from hugenholtz.diagrams.term import Line

Drawable = Graph | BogoliubovGraph


def lines_of(diagram: Drawable) -> list[Line]:
    """Its lines, pair by pair."""
    return named_lines(diagram) if isinstance(diagram, Graph) else quasiparticle_lines(diagram.lines)


def vertex_marks(diagram: Drawable) -> list[tuple[str, str]]:
    """The symbol and the superscript beside each vertex, if it has such."""
    return [] if isinstance(diagram, Graph) else bogoliubov_notation.vertex_names(diagram.terms[0])


def formula_rows(diagram: Drawable) -> list[notation.LatexRow]:
    """Its value, in rows that fit beside its picture."""
    if isinstance(diagram, Graph):
        return notation.latex_rows(diagram.term)
    return bogoliubov_notation.latex_rows(diagram.terms, is_broken=True)


def group_of(diagram: Drawable) -> tuple[int, str]:
    """The place and the name of its excitation class, or of a Feynman diagram's category."""
    if isinstance(diagram, BogoliubovGraph) and diagram.theory == FEYNMAN:
        return CATEGORIES.index(diagram.category), diagram.category
    level = (diagram if isinstance(diagram, Graph) else upwards(diagram)).excitation_class
    return level, notation.class_name(level)


def caption(diagram: Drawable) -> list[str]:
    """Its name, or the paper's two lines for a diagram that has no number."""
    if isinstance(diagram, Graph) and not diagram.number:
        return [f"+ {diagram.lines}", f"* {diagram.ups}"]
    return [diagram.name]
