"""Choosing a nucleus's spherical reference."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.support.array_type import Array
from hugenholtz.systems.nuclei.elements.pairs import Coupled
from hugenholtz.systems.nuclei.fields.deformed_field import DeformedHartreeFock
from hugenholtz.systems.nuclei.fields.fillings import is_closed
from hugenholtz.systems.nuclei.fields.hartree_fock import Field, HartreeFock, is_below
from hugenholtz.systems.nuclei.orbits import SPECIES, Orbit

_FOR_OPEN_SHELLS = "Use --reference bogoliubov or --reference deformed, or name whole orbits with --occupied"
_MOST_STATES_TO_DEFORM = 48  # in passing, which then takes under a second

log = logging.getLogger(__name__)


def lowest_closed_field(name: str, hamiltonian: Coupled, nucleons: Sequence[int]) -> Field:
    """The lowest Hartree-Fock field of whole orbits, for the nucleus `name` with so many protons and neutrons.

    Raises HugenholtzError if the nucleus has an open shell, or the field does not converge.
    """
    solver, orbits = HartreeFock(name, hamiltonian), hamiltonian.orbits
    closed, open_shell, is_closed_by_levels = solver.search(nucleons)
    if open_shell and (closed is None or is_below(open_shell, closed)):
        if not is_closed_by_levels:
            check_is_closed(name, orbits, open_shell.filling, _FOR_OPEN_SHELLS)
        log.warning(
            "%s may have an open shell: the field is lower if %s", name, _open_orbit(orbits, open_shell.filling)
        )
    assert closed is not None
    if not is_closed_by_levels and sum(orbit.j + 1 for orbit in orbits) <= _MOST_STATES_TO_DEFORM:
        _warn_if_deformed_is_lower(name, hamiltonian, nucleons, closed)
    return solver.solve(closed.filling, closed.density)


def _warn_if_deformed_is_lower(name: str, hamiltonian: Coupled, nucleons: Sequence[int], closed: Field) -> None:
    with suppress(HugenholtzError):
        gain = closed.energy - DeformedHartreeFock(name, hamiltonian, nucleons).lowest().energy
        if gain > 1e-4 * abs(closed.energy):
            log.warning(
                "%s may have an open shell: --reference deformed is %.3g MeV lower",
                name,
                gain,
            )


def check_is_closed(name: str, orbits: Sequence[Orbit], filling: Array, advice: str) -> None:
    """Raise HugenholtzError with `advice` if a `filling` of the `orbits` gives the nucleus `name` an open shell."""
    if not is_closed(filling):
        raise HugenholtzError(f"{name} has an open shell: {_open_orbit(orbits, filling)}. {advice}")


def _open_orbit(orbits: Sequence[Orbit], filling: Array) -> str:
    orbit, share = next((orbit, share) for orbit, share in zip(orbits, filling) if 0 < share < 1)
    return f"its {SPECIES[orbit.tz]} take {share * (orbit.j + 1):.0f} of the {orbit.j + 1} states of {orbit.name}"


def named_filling(
    orbits: Sequence[Orbit], numbers: Sequence[int], words: Sequence[str], nucleons: Sequence[int]
) -> Array:
    """The filling that some `words` name, of `orbits` that have these `numbers` in their file.

    Raises UsageError unless it holds the `nucleons`.
    """
    filling = np.zeros(len(orbits))
    for word in words:
        if span := re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", word):
            first, last = int(span[1]), int(span[2] or span[1])
            chosen = [place for place, number in enumerate(numbers) if first <= number <= last]
            chosen = chosen if len(chosen) == last - first + 1 else []
        else:
            spellings = [(orbit.name, SPECIES[orbit.tz][0] + orbit.name) for orbit in orbits]
            chosen = [place for place, names in enumerate(spellings) if word.lower() in names]
        if not chosen:
            raise UsageError(
                f"occupied: there is no orbit {word}; give the file's numbers from 1 to {numbers[-1]}, or names such as"
                f" {orbits[0].name} for both species and p{orbits[0].name} or n{orbits[0].name} for one"
            )
        filling[chosen] = 1
    for (tz, species), count in zip(SPECIES.items(), nucleons):
        held = sum(orbit.j + 1 for orbit, share in zip(orbits, filling) if share and orbit.tz == tz)
        if held != count:
            raise UsageError(f"occupied: those orbits hold {held} {species}, but the nucleus has {count} in this space")
    return filling
