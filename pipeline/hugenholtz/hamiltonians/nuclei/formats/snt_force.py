"""From the lines of an `.snt` file to its operator in one nucleus, on whose mass number the elements depend."""

import logging
from pathlib import Path

import numpy as np

from hugenholtz.errors import HugenholtzError, UsageError
from hugenholtz.hamiltonians.normal_order import InertCore
from hugenholtz.hamiltonians.nuclei.coupled import Coupled, PairMatrices, Pairs
from hugenholtz.hamiltonians.nuclei.force import Force, kept_pairs, valence_nucleons
from hugenholtz.hamiltonians.nuclei.formats.remarks import hw_in_name
from hugenholtz.hamiltonians.nuclei.formats.snt_file import Block, SntFile
from hugenholtz.hamiltonians.nuclei.kinetic import add_two_body_kinetic, one_body_kinetic
from hugenholtz.hamiltonians.nuclei.nuclides import Nuclide
from hugenholtz.hamiltonians.nuclei.pair_kernels import put_lines
from hugenholtz.hamiltonians.options import Options
from hugenholtz.support.array_type import Array
from hugenholtz.support.progress import progress

log = logging.getLogger(__name__)


def force_of(file: SntFile, nuclide: Nuclide, options: Options, max_memory: int) -> Force:
    """A `file`'s Hamiltonian for a `nuclide`, with the kinetic energy added if it lacks that.

    Raises HugenholtzError, before any two-body line is read, if it is too large or does not suit the `options`.
    """
    kept = {
        number: orbit
        for number, orbit in enumerate(file.orbits, 1)
        if options.emax is None or orbit.quanta <= options.emax
    }
    if not kept:
        raise UsageError(f"{file.name} has no orbit up to --emax {options.emax}")
    if options.emax is not None and options.emax > (highest := max(orbit.quanta for orbit in file.orbits)):
        raise UsageError(f"{file.name} has orbits only up to emax {highest}, and not up to --emax {options.emax}")
    nucleons = valence_nucleons(file.name, list(kept.values()), file.core, nuclide)
    is_normal = _is_in_normal_order(file, nuclide, bool(options.normal_ordered))
    if is_normal and options.hw not in (None, file.remarks.hw):
        raise UsageError(f"--hw is for a file that lacks the kinetic energy, and {file.name} is in normal order")
    hw = None if is_normal else _hw_to_add(file, options.hw)

    hamiltonian = operator_for(file, kept_pairs(file.name, list(kept.values()), max_memory), nuclide.mass)
    if hw:
        hamiltonian = hamiltonian._replace(one_body=one_body_kinetic(hamiltonian.orbits, hw, nuclide.mass))
        if not _has_kinetic_column(file):
            add_two_body_kinetic(hamiltonian.two_body, hw, nuclide.mass)
    core = InertCore(str(Nuclide(*map(abs, file.core))), file.constant) if any(file.core) else None
    name = f"{nuclide} in {Path(file.name).name}"
    signs = tuple(-1 if count < 0 else 1 for count in file.core)
    return Force(name, nuclide, nucleons, hamiltonian, list(kept), options.emax, core, is_normal, signs=signs)


def _hw_to_add(file: SntFile, hw: float | None) -> float | None:
    """The oscillator energy, if the file lacks the kinetic energy."""
    stated = [block.parameters[0] for block in (file.one_body, file.two_body) if block.method == 10]
    if len({*stated, *([hw] if hw else [])}) > 1:
        raise HugenholtzError(f"{file.name}: hw is given as both {stated[0]:g} and {hw or stated[1]:g}")
    sign = _sign_of_a_bare_potential(file, hw)
    if sign is None:
        if hw and not stated:
            raise UsageError(f"--hw is for a file that lacks the kinetic energy, and {file.name} has all that it needs")
        if file.two_body.method == 10 and file.two_body.lines and not _has_kinetic_column(file):
            raise HugenholtzError(f"{file.name}: method 10 needs the column T after each V")
        return None

    if not (hw := hw or next(iter(stated), None)):
        raise UsageError(
            f"{file.name} has no core and {sign}, as in files that leave out the kinetic energy; give --hw to add it"
            + (", or remove that line if the file has it already" if file.one_body_lines[:, 2].any() else "")
        )
    if (hinted := file.remarks.hw or hw_in_name(Path(file.name))) not in (None, hw):
        log.warning("the name or a comment of %s says that hw is %g, but %g is used", file.name, hinted, hw)
    if file.one_body_lines[:, 2].any():
        log.warning("%s has %s, so the kinetic energy for hw = %g replaces its one-body part", file.name, sign, hw)
    return hw


def _sign_of_a_bare_potential(file: SntFile, hw: float | None) -> str | None:
    if file.core != (0, 0):
        return None
    if file.zero_body_line is not None and not _has_kinetic_column(file):
        return "a zero-body line"
    if not file.one_body.lines or (hw and not file.one_body_lines[:, 2].any()):
        return "no one-body part"
    if not file.one_body_lines[:, 2].any():
        log.warning("%s has no core, and its one-body part is zero; --hw would add the kinetic energy", file.name)
    return None


def _has_kinetic_column(file: SntFile) -> bool:
    return file.two_body.values_per_line > 1


def _is_in_normal_order(file: SntFile, nuclide: Nuclide, is_declared: bool) -> bool:
    """Whether a Hamiltonian's `file` is in normal order: if its comments say so, or if that `is_declared`.

    Raises HugenholtzError if it is for another `nuclide`, or cannot be in normal order. Doubts are warnings.
    """
    check_target(file, nuclide)
    a, b, values = file.one_body_lines.T
    is_bound = bool((values[a == b] < 0).any())
    if not (is_declared or file.remarks.normal_ordered_for):
        if file.core == (0, 0) and file.constant and is_bound:
            log.warning(
                "%s has no core, yet it has a constant and negative one-body energies, as a file in normal order has;"
                " if it is one, give --normal-ordered", file.name,
            )  # fmt: skip
        return False
    if file.one_body.method or file.two_body.method or not values.any():
        raise UsageError(
            f"{file.name} is not in normal order: it has no one-body part, or its elements scale with the mass number"
        )
    if not file.constant:
        log.warning("%s is read as in normal order, but has no zero-body term; the reference is taken as 0", file.name)
    elif file.core == (0, 0) and not is_bound:
        log.warning("%s is read as in normal order, but none of its levels is bound; check that it is", file.name)
    return True


def check_target(file: SntFile, nuclide: Nuclide) -> None:
    """Raise HugenholtzError if a `file` says that it is in normal order for another `nuclide`."""
    if file.remarks.normal_ordered_for not in (None, nuclide):
        raise HugenholtzError(
            f"{file.name} is in normal order with respect to {file.remarks.normal_ordered_for}, and serves no other"
            f" nucleus; write one for {nuclide}"
        )


def operator_for(file: SntFile, pairs: Pairs, mass: int) -> Coupled:
    """Just what a `file` lists for the orbits of some `pairs`, for a `mass` number. Another's is a warning."""
    if file.remarks.mass not in (None, mass):
        log.warning(
            "%s was made for the mass number %d, so its kinetic energy is wrong for %d; write one for this nucleus",
            file.name, file.remarks.mass, mass,
        )  # fmt: skip
    places = {orbit: place for place, orbit in enumerate(pairs.orbits)}
    new_orbit = np.array([-1, *(places.get(orbit, -1) for orbit in file.orbits)])  # by the file's number

    one_body = np.zeros((len(places),) * 2)
    scale = file.one_body.parameters[0] * (mass - 1) / mass if file.one_body.method == 10 else 1
    for *numbers, value in file.one_body_lines.tolist():
        a, b = (new_orbit[int(number)] for number in numbers)
        if min(a, b) >= 0:
            one_body[a, b] = one_body[b, a] = scale * value

    two_body = PairMatrices.of_zeros(pairs)
    with progress(f"reading {file.name}", file.two_body.lines, unit="lines") as advance:
        for table in file.two_body.tables:
            put_lines(two_body.arrays, table, _scaled(file.two_body, table[:, 5:], mass), new_orbit)
            advance(len(table))
    return Coupled(file.constant or 0, one_body, two_body)


def _scaled(block: Block, values: Array, mass: int) -> Array:
    scaled = values[:, 0]
    if block.method == 1:
        scaled = scaled * (mass / block.parameters[0]) ** block.parameters[1]
    elif block.values_per_line > 1:  # V T, or NuclearToolkit's V V_2n3n T
        force = scaled if block.values_per_line == 2 else scaled + values[:, 1]
        scaled = force + values[:, -1] * block.parameters[0] / mass
    return np.ascontiguousarray(scaled)
