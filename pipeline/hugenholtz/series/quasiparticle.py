"""What the self-energy says of one orbital."""

from dataclasses import dataclass, field

from hugenholtz.series.convergence import Convergence

ELECTRONVOLTS_IN_A_HARTREE = 27.211386245988


@dataclass(frozen=True)
class Quasiparticle:
    """One orbital's self-energy, and its pole: the root of omega = energy + Sigma(omega) that is reached from `energy`.

    Minus the pole is the energy that it takes to remove the particle. For an empty orbital, that is from the system
    with one particle more. A part of a job has no `poles` and no `strengths`.

    Attributes:
        orbital: Its name, as `orbitals` takes it.
        occupied: Whether the reference fills it.
        energy: Its energy in H0.
        omega: Where `orders` and `diagrams` were evaluated.
        orders: Each order of the diagonal element of Sigma.
        diagrams: Each diagram's share of those, by its name.
        poles: The pole through each order, or None where no root was found.
        strengths: Likewise, 1 / (1 - dSigma/domega) at the pole: the spectroscopic factor of one state.
        convergence: The verdict on the series of poles, and an estimate of its limit.
        doubts: Each reason for not trusting them, in words. They are logged as warnings too.

    >>> from hugenholtz import self_energy
    >>> round(self_energy("pairing", 2).orbitals[0].strengths[2], 4)
    0.9874
    """

    orbital: str
    occupied: bool
    energy: float
    omega: float
    orders: dict[int, complex]
    diagrams: dict[str, complex] = field(repr=False)
    poles: dict[int, float | None] = field(default_factory=dict)
    strengths: dict[int, float | None] = field(default_factory=dict)
    convergence: Convergence = field(default_factory=Convergence)
    doubts: tuple[str, ...] = ()


def is_meaningful(strength: float | None) -> bool:
    """Whether a root with that `strength` can be a state. One that lies at 1 may be a little above it by round-off."""
    return strength is not None and 0 < strength <= 1 + 1e-6


def measured(quasiparticle: Quasiparticle, unit: str) -> tuple[str, float] | None:
    """What experiments call minus the pole of a `quasiparticle` in some `unit`, and the factor from that unit."""
    if unit == "hartree":
        name = "ionisation energy" if quasiparticle.occupied else "electron affinity"
        return f"{name} in eV", ELECTRONVOLTS_IN_A_HARTREE
    if unit == "MeV":
        return f"separation energy{'' if quasiparticle.occupied else ' of A+1'} in MeV", 1
    return None
