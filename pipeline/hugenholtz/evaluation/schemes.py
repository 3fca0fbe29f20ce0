"""The two kinds of tensor, and what each needs of a Hamiltonian."""

from hugenholtz.errors import UsageError
from hugenholtz.evaluation.quantity import Quantity
from hugenholtz.evaluation.tensors.abelian.algebra import AbelianAlgebra
from hugenholtz.evaluation.tensors.blocks import Vertices
from hugenholtz.evaluation.tensors.cache import Cache
from hugenholtz.evaluation.tensors.coupled.algebra import CoupledAlgebra
from hugenholtz.evaluation.tensors.interface import Algebra
from hugenholtz.evaluation.tensors.levels import Levels
from hugenholtz.hamiltonians.normal_order import NormalOrdered


def number_type(hamiltonian: NormalOrdered, quantity: Quantity) -> type:
    """What holds the elements of a `hamiltonian` and of a `quantity`'s operator."""
    return complex if hamiltonian.is_complex or (quantity.operator and quantity.operator.is_complex) else float


def schemes_to_try(hamiltonian: NormalOrdered, quantity: Quantity, wanted: str | None) -> list[str]:
    """Those of "j" and "m" that can serve, or just the `wanted` one. Raises UsageError if it cannot serve."""
    coupling, operator = hamiltonian.coupling, quantity.operator
    if coupling is None or (operator and operator.coupled is None):
        if wanted == "j":
            cause = "the operator's arrays may break" if coupling else f"the reference of {hamiltonian.name} breaks"
            raise UsageError(f"--scheme j needs rotational symmetry, or for a molecule that of spin, which {cause}")
        return ["m"]
    return [wanted] if wanted else ["j", "m"]


def algebra_for(hamiltonian: NormalOrdered, quantity: Quantity, scheme: str, cache: Cache) -> tuple[Levels, Algebra]:
    """The levels and the tensors of a `scheme`, for a `quantity` of a `hamiltonian`. Layouts go into the `cache`."""
    levels, dtype, operator = Levels(hamiltonian, scheme == "j"), number_type(hamiltonian, quantity), quantity.operator
    if scheme == "m":
        vertices = Vertices(hamiltonian.interactions, operator.interactions if operator else {}, dtype)
        return levels, AbelianAlgebra(levels, vertices, cache)
    assert hamiltonian.coupling is not None
    vertices = Vertices(hamiltonian.coupling.interactions, (operator and operator.coupled) or {}, dtype)
    return levels, CoupledAlgebra(levels, vertices, cache)
