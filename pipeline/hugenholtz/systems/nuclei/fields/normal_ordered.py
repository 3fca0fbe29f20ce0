"""Files in normal order with respect to one nucleus: their constant is its energy, and their one-body part its field.

That is how a three-body force comes: what it adds to the lower ranks is kept, and its own rank is dropped.
"""

import numpy as np

from hugenholtz.support.array_type import Array
from hugenholtz.systems.nuclei.elements.pairs import Coupled
from hugenholtz.systems.nuclei.fields.hartree_fock import HartreeFock


def out_of_normal_order(operator: Coupled, filling: Array) -> Coupled:
    """The same `operator` with respect to the vacuum, if it is in normal order with respect to a `filling`."""
    contractions, density = HartreeFock("", operator), np.diag(filling)
    potential = contractions.potential(density)
    one_body = operator.one_body - potential
    constant = operator.constant - contractions.trace(one_body + potential / 2, density)
    return operator._replace(constant=constant, one_body=one_body)
