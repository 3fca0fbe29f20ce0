"""Every theory."""

from hugenholtz.diagrams.batch import AnyGraph
from hugenholtz.theories.feynman import Feynman
from hugenholtz.theories.hugenholtz import Hugenholtz
from hugenholtz.theories.self_energy import SelfEnergy
from hugenholtz.theories.theory import AnyTheory
from hugenholtz.theories.time_ordered import TimeOrdered

HUGENHOLTZ, SELF_ENERGY = Hugenholtz(), SelfEnergy()
THEORIES: dict[str, AnyTheory] = {theory.name: theory for theory in (HUGENHOLTZ, TimeOrdered(), Feynman(), SELF_ENERGY)}


def theory_of(diagram: AnyGraph) -> AnyTheory:
    """The one that a `diagram` names."""
    return THEORIES[diagram.theory]
