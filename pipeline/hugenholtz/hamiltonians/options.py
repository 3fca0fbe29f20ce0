"""What a user may say about a Hamiltonian's input, beside its name."""

from collections.abc import Sequence
from typing import NamedTuple

Ranges = Sequence[tuple[int, int]]  # each from its first number to its last

REFERENCES = SPHERICAL, BOGOLIUBOV, DEFORMED = "spherical", "bogoliubov", "deformed"


class Options(NamedTuple):
    """Each is None unless it was given."""

    orbitals: Sequence[Ranges] | None = None  # the occupied ones of a molecule: for both spins, or for each
    orbits: Sequence[str] | None = None  # the occupied ones of a nucleus
    nucleus: tuple[int, int] | None = None  # protons and neutrons
    hw: float | None = None
    normal_ordered: bool | None = None
    not_normal_ordered: bool | None = None
    kinetic_mass: int | None = None
    core: tuple[int, int] | None = None
    emax: int | None = None
    e2max: int | None = None
    lmax: int | None = None
    reference: str | None = None  # one of the REFERENCES
    semicanonical: bool | None = None
