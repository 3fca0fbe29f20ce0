"""Neutron matter with the Minnesota force, in MeV and fm."""

import numpy as np

from hugenholtz.hamiltonians.normal_order import NormalOrdered
from hugenholtz.support.array_type import Array
from hugenholtz.systems.models.box import Box, Twist
from hugenholtz.systems.models.plane_waves import in_plane_waves

_KINETIC = 197.3269788**2 / (2 * 939.5654133)  # (hbar c)^2 / 2 m c^2
_GAUSSIANS = ((200.0, 1.487), (-91.85, 0.465))  # each is V exp(-k r^2)


def neutron_matter(
    density: float = 0.08, neutrons: int = 14, states: int = 114, twist: Twist = (0.0,) * 3
) -> NormalOrdered:
    """So many `neutrons` at a `density`, in so many `states` with a `twist`.

    Raises UsageError unless both numbers close a shell.
    """
    parameters, box = dict(locals()), Box((neutrons / density) ** (1 / 3), states, twist)
    waves = box.waves(_KINETIC, "neutrons", neutrons)
    in_singlets = box.potential(waves, _minnesota)._replace(keeping=0.5, swapping=-0.5)
    return in_plane_waves("neutron-matter", parameters, "MeV", waves, neutrons, in_singlets)


def _minnesota(q: Array) -> Array:
    return np.asarray(sum(depth * (np.pi / k) ** 1.5 * np.exp(-(q**2) / (4 * k)) for depth, k in _GAUSSIANS))
